//! The queue of a link's direction.

use crate::problem::{Pointer, Problems};
use crate::scenario::{self, QueueKind};
use crate::units::Share;
use serde::{Deserialize, Serialize};

/// ns-2's default.
const DEFAULT_LIMIT: u32 = 50;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Queue {
    DropTail { limit: u32 },
    Red(Red),
    Fair { limit: u32 },
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Red {
    pub limit: u32,
    pub min: f64,
    pub max: f64,
    pub weight: Share,
    pub probability: Share,
}

impl Queue {
    pub fn limit(&self) -> u32 {
        match *self {
            Self::DropTail { limit } | Self::Fair { limit } | Self::Red(Red { limit, .. }) => limit,
        }
    }
}

/// The reverse direction's queue: its own fields, then the forward one's. RED's settings pass only to RED.
pub(super) fn inherit(own: &scenario::Queue, forward: &scenario::Queue) -> scenario::Queue {
    let kind = own.kind.or(forward.kind);
    let same = if kind == forward.kind { forward.clone() } else { scenario::Queue::default() };
    scenario::Queue {
        kind,
        limit: own.limit.or(forward.limit),
        min: own.min.or(same.min),
        max: own.max.or(same.max),
        weight: own.weight.or(same.weight),
        probability: own.probability.or(same.probability),
    }
}

pub(super) fn plan_queue(given: &scenario::Queue, at: &Pointer, problems: &mut Problems) -> Queue {
    let (kind, limit) = (given.kind.unwrap_or(QueueKind::DropTail), given.limit.unwrap_or(DEFAULT_LIMIT));
    if kind != QueueKind::Red && !problems.is_replaced(&at.at("type")) {
        let fields = [
            ("min", given.min.is_some()),
            ("max", given.max.is_some()),
            ("weight", given.weight.is_some()),
            ("probability", given.probability.is_some()),
        ];
        problems.misplaced(at, &format!("a {kind} queue"), &fields);
    }
    match kind {
        QueueKind::DropTail => Queue::DropTail { limit },
        QueueKind::Fair => Queue::Fair { limit },
        QueueKind::Red => {
            let red = Red {
                limit,
                min: given.min.unwrap_or(f64::from(limit) / 5.0),
                max: given.max.unwrap_or(f64::from(limit) * 3.0 / 5.0),
                weight: given.weight.unwrap_or(Share::new(0.002)),
                probability: given.probability.unwrap_or(Share::new(0.1)),
            };
            if (red.min >= red.max || red.max > f64::from(limit)) && !problems.any_within(at) {
                let hint = format!("here min is {}, max is {} and limit is {limit}", red.min, red.max);
                problems.add_on_key(at, "RED needs min < max <= limit", hint);
            }
            if red.weight.get() == 0.0 {
                problems.add(&at.at("weight"), "with no weight the average never moves", "the default is 0.002");
            }
            Queue::Red(red)
        }
    }
}
