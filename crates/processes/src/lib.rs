//! Starts other processes: the advisers of controls, and Layercast's own parts.

mod control_process;
mod error_tail;
mod group;
pub mod own;

pub use control_process::{ControlProcess, complaint};
