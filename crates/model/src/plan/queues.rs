//! A queue, as its mechanism has planned it.

use crate::mechanism::{Chosen, QueueTraits};
use crate::units::Limit;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct QueuePlan {
    pub limit: Limit,
    pub kind: Chosen<QueueTraits>,
}
