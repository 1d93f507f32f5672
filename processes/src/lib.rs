//! Starts other processes: the advisers of controls, and Layercast's own parts.

mod adviser;
mod error_tail;
mod group;
pub mod own;

pub use adviser::{AdviserProcess, complaint};
