//! Takes a scenario through the stages: loads it, runs it on a back end once or as a sweep, and saves the results.
//!
//! Nothing here prints or exits: a [`Watcher`](layercast_backends::Watcher) gets the messages, and can cancel. The
//! library, the command and the operator all build on this crate, whose interface may change in any release.

pub mod apart;
mod failure;
pub mod folder;
mod inputs;
pub mod live_metrics;
pub mod names;
mod program_files;
pub mod source;
pub mod stored;
pub mod sweep;
mod testbed;
pub mod warnings;

// The built-in mechanisms register themselves in any program that names their crate.
use layercast_mechanisms as _;

pub use failure::Failure;
pub use inputs::InputPaths;
pub use testbed::{RunSpec, Testbed};
