//! Users' own programs.

use crate::units::Time;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ProgramPlan {
    pub index: u32,
    pub node: usize,
    /// A name that no other program on the node has.
    pub name: String,
    /// The executable and its arguments. The list is never empty.
    pub command: Vec<String>,
    pub start: Time,
    /// When the program is stopped, which is at the end of the run at the latest.
    pub stop: Time,
}
