//! Checks the queue of a link's direction.

use crate::mechanism::{Chosen, QueueOutline, QueueTraits};
use crate::plan::Queue;
use crate::problem::{Pointer, Problems};
use crate::scenario::{self, MechanismFields};

/// ns-2's default.
const DEFAULT_LIMIT: u32 = 50;

/// The reverse direction's queue: its own fields, then the forward one's. A type's settings pass only to that type.
pub(super) fn inherit(own: &scenario::Queue, forward: &scenario::Queue) -> scenario::Queue {
    let kind = own.kind.clone().or(forward.kind.clone());
    let mut of_mechanisms = if kind == forward.kind { forward.of_mechanisms.clone() } else { MechanismFields::new() };
    of_mechanisms.extend(own.of_mechanisms.clone());
    scenario::Queue { kind, limit: own.limit.or(forward.limit), of_mechanisms }
}

pub(super) fn plan_queue(given: &scenario::Queue, at: &Pointer, problems: &mut Problems) -> Queue {
    let limit = given.limit.unwrap_or(DEFAULT_LIMIT);
    let name = given.kind.as_ref().map(|kind| kind.0.as_str());
    let settings = scenario::own_fields::<QueueTraits>(name, &given.of_mechanisms);
    let kind = Chosen::plan(name, settings.clone(), &QueueOutline { limit }, at, problems);
    if !problems.is_replaced(&at.at("type")) {
        for field in given.of_mechanisms.keys() {
            problems.misplaced(at, &format!("a {} queue", kind.name()), &[(field, settings.get(field).is_none())]);
        }
    }
    Queue { limit, kind }
}
