//! VP9 with spatial, quality and temporal layers, through libvpx.

mod code;
mod encoding;
mod gop;
#[cfg_attr(not(has_vp9), path = "absent.rs")]
mod library;
mod recording;
mod setup;
#[cfg(test)]
#[cfg(has_vp9)]
mod tests;

pub(crate) use code::{Decoding, Vp9Code};
pub(crate) use encoding::encode;
pub use recording::Recorder;
