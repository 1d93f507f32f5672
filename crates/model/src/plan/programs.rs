//! Users' own programs.

use crate::units::Time;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ProgramPlan {
    pub index: u32,
    pub node: usize,
    /// Unlike that of any other on its node.
    pub name: String,
    /// Never empty.
    pub command: Vec<String>,
    pub start: Time,
    /// At most the run's duration.
    pub stop: Time,
}
