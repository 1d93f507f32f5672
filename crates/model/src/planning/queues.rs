//! Checks the queue of a link's direction.

use crate::mechanism::{Chosen, QueueOutline, QueueTraits};
use crate::plan::QueuePlan;
use crate::problem::{Pointer, Problems};
use crate::scenario::{self, MechanismFields};
use crate::units::{Limit, Rate, Size, Time};

/// The default limit in packets, which is that of ns-2.
const DEFAULT_LIMIT: u32 = 50;
const TYPICAL_PACKET: Size = Size::bytes(1000);
/// A run waits for every packet that may still be queued, so no default holds more than this.
const LONGEST_DEFAULT: Limit = Limit::Lasting(Time::secs(2));

/// The reverse direction's queue: its own fields, then the forward one's. A type's settings pass only to that type.
pub(super) fn inherit(own: &scenario::Queue, forward: &scenario::Queue) -> scenario::Queue {
    let kind = own.kind.clone().or(forward.kind.clone());
    let mut of_mechanisms = if kind == forward.kind { forward.of_mechanisms.clone() } else { MechanismFields::new() };
    of_mechanisms.extend(own.of_mechanisms.clone());
    scenario::Queue { kind, limit: own.limit.or(forward.limit), of_mechanisms }
}

/// Plans a queue that feeds a link of `rate`. `own_rate` is what is left to the queue when all others that share the
/// link are busy.
pub(super) fn plan_queue(
    given: &scenario::Queue,
    rate: Rate,
    own_rate: Rate,
    at: &Pointer,
    problems: &mut Problems,
) -> QueuePlan {
    let outline = QueueOutline {
        limit: given.limit.map_or(DEFAULT_LIMIT, |limit| limit.packets_of(TYPICAL_PACKET, rate)),
        given: given.limit,
        longest_default: LONGEST_DEFAULT.packets_of(TYPICAL_PACKET, own_rate).max(DEFAULT_LIMIT),
    };
    let name = given.kind.as_ref().map(|kind| kind.0.as_str());
    let settings = scenario::own_fields::<QueueTraits>(name, &given.of_mechanisms);
    let kind = Chosen::<QueueTraits>::plan(name, settings.clone(), &outline, at, problems);
    if !problems.is_replaced(&at.at("type")) {
        for field in given.of_mechanisms.keys() {
            problems.misplaced(at, &format!("a {} queue", kind.name()), &[(field, settings.get(field).is_none())]);
        }
    }
    QueuePlan { limit: kind.traits().limit.unwrap_or(Limit::Packets(outline.limit)), kind }
}
