//! The stage after a run: samples become results, many results become statistics, and two of those become a verdict.
//!
//! Nothing here prints or writes a file. This crate is a part of `layercast`, and its interface may change in any
//! release.

pub mod attachments;
pub mod checks;
pub mod comparison;
pub mod events;
mod exit;
pub mod losses;
pub mod parallel;
pub mod statistics;
pub mod summary;
pub mod totals;
pub mod viewing;
pub mod words;

pub use exit::Exit;
