//! Starts other processes: control programs, and Layercast's own parts.

mod control_process;
mod error_tail;
mod group;
pub mod own;

pub use control_process::{ControlProcess, complaint};
