//! One file for each subcommand.

pub(crate) mod author;
pub(crate) mod calc;
pub(crate) mod compare;
pub(crate) mod doctor;
#[cfg(target_os = "linux")]
pub(crate) mod exec;
pub(crate) mod explain;
pub(crate) mod export;
#[cfg(feature = "kubernetes")]
pub(crate) mod fetch;
#[cfg(target_os = "linux")]
pub(crate) mod parts;
pub(crate) mod run;
pub(crate) mod sweep;
pub(crate) mod test;
pub(crate) mod unpack;
pub(crate) mod validate;
