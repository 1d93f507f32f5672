//! `codel`: one queue of packets under CoDel's control law. A full queue drops the arrival.

use super::law::{self, CoDelQueue, ControlLaw};
use layercast_dataplane::mechanism::qdisc::{Qdisc, attributes};
use layercast_dataplane::mechanism::{
    BufferUsage, Checks, FlowKey, Limit, Packet, Queue, QueueContext, QueueKind, QueueOutline, Rate, Seed, Settings,
    Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The default limit of Linux's `codel`, in packets.
const USUAL_LIMIT: u32 = 1000;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    #[serde(flatten)]
    law: law::Fields,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    law: ControlLaw,
    limit: Limit,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = Planned;

    fn plan(self, queue: &QueueOutline, checks: &mut Checks) -> Planned {
        Planned { law: self.law.plan(checks), limit: queue.limit_or(USUAL_LIMIT) }
    }
}

impl QueueKind for Planned {
    fn queue(&self, _: Seed) -> Box<dyn Queue> {
        Box::new(CoDel { law: self.law, usage: BufferUsage::new(self.limit), queue: CoDelQueue::default() })
    }

    fn limit(&self) -> Option<Limit> {
        Some(self.limit)
    }

    fn usual_wait(&self) -> Option<Time> {
        Some(self.law.target + self.law.interval)
    }

    fn qdisc(&self, rate: Rate) -> Result<Qdisc, String> {
        Ok(Qdisc { name: "codel", options: attributes(&self.law.options(self.limit, rate)), marks_at: Some(24) })
    }
}

struct CoDel {
    law: ControlLaw,
    usage: BufferUsage,
    queue: CoDelQueue,
}

impl Queue for CoDel {
    fn enqueue(&mut self, packet: Packet, link: &mut QueueContext) {
        if self.usage.fits(&packet, link) {
            self.queue.push(packet, &mut self.usage, link);
        } else {
            link.discard(packet);
        }
    }

    fn dequeue(&mut self, link: &mut QueueContext) -> Option<Packet> {
        self.queue.dequeue(self.law, &mut self.usage, link)
    }

    fn waiting(&self) -> usize {
        self.queue.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        self.queue.patience_used(self.law).max(self.usage.fill())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, busy_link, packet};

    /// The milliseconds at which the queue drops or marks, if a packet leaves in each and all have waited since the
    /// start.
    fn signals(has_ecn: bool, allows_marks: bool) -> (Vec<u64>, Vec<u64>) {
        let law = ControlLaw { target: at(5), interval: at(100), has_ecn };
        let mut queue = Planned { law, limit: 1000.into() }.queue(Seed(1));
        for _ in 0..1000 {
            let mut packet = packet(0, 1000);
            if allows_marks {
                packet.allow_marks();
            }
            queue.enqueue(packet, &mut busy_link(at(0)));
        }
        let (mut drops, mut marks) = (Vec::new(), Vec::new());
        for millis in 0..400 {
            let before = queue.waiting();
            if queue.dequeue(&mut busy_link(at(millis))).unwrap().is_marked() {
                marks.push(millis);
            }
            drops.extend((queue.waiting() + 1 < before).then_some(millis));
        }
        (drops, marks)
    }

    #[test]
    fn drops_begin_after_an_interval_and_then_follow_the_inverse_square_root() {
        // 5 + 100, and then 100, 70.7, 57.7 and 50 ms more.
        let expected = vec![105, 205, 276, 334, 384];
        assert_eq!(signals(true, true), (Vec::new(), expected.clone()));
        for (has_ecn, allows_marks) in [(false, false), (false, true), (true, false)] {
            assert_eq!(signals(has_ecn, allows_marks), (expected.clone(), Vec::new()));
        }
    }
}
