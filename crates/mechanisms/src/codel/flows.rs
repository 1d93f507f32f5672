//! `fq-codel` (RFC 8290): a CoDel queue for each flow. The flows take turns by bytes, and a new one goes first.

use super::law::{self, CoDelQueue, ControlLaw};
use layercast_dataplane::mechanism::qdisc::{Qdisc, attributes};
use layercast_dataplane::mechanism::{
    BufferUsage, Checks, FlowKey, Limit, Packet, Queue, QueueContext, QueueKind, QueueOutline, Rate, Seed, Settings,
    Size, Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// The default limit in packets (RFC 8290, section 5.2.3).
const USUAL_LIMIT: u32 = 10_240;
/// The smallest quantum that Linux takes.
const LEAST_QUANTUM: Size = Size::bytes(256);
/// Section 4.1: a full queue drops half of the longest flow's queue, but no more packets than this.
const MOST_DROPPED_AT_ONCE: usize = 64;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    #[serde(flatten)]
    law: law::Fields,
    /// What a flow may send in one turn. Default 1500B.
    quantum: Option<Size>,
    /// Make each group of a stream a flow of its own, as a hash of addresses does. Default false: a stream is one flow.
    flow_per_group: Option<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Planned {
    law: ControlLaw,
    /// The limit of all flows together.
    limit: Limit,
    quantum: Size,
    separates_groups: bool,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = Planned;

    fn plan(self, queue: &QueueOutline, checks: &mut Checks) -> Planned {
        let quantum = self.quantum.unwrap_or(Size::MTU);
        if quantum < LEAST_QUANTUM {
            checks.refuse("quantum", "this quantum is too small", format!("write at least {LEAST_QUANTUM}"));
        }
        Planned {
            law: self.law.plan(checks),
            limit: queue.limit_or(USUAL_LIMIT),
            quantum,
            separates_groups: self.flow_per_group.unwrap_or(false),
        }
    }
}

impl QueueKind for Planned {
    fn queue(&self, _: Seed) -> Box<dyn Queue> {
        let usage = BufferUsage::new(self.limit);
        Box::new(FqCoDel { settings: *self, usage, flows: BTreeMap::new(), new: VecDeque::new(), old: VecDeque::new() })
    }

    fn separates_flows(&self) -> bool {
        true
    }

    fn separates_groups(&self) -> bool {
        self.separates_groups
    }

    fn limit(&self) -> Option<Limit> {
        Some(self.limit)
    }

    fn usual_wait(&self) -> Option<Time> {
        Some(self.law.target + self.law.interval)
    }

    fn qdisc(&self, rate: Rate) -> Result<Qdisc, String> {
        let mut options = self.law.options(self.limit, rate);
        // These are the numbers of Linux's attributes.
        let buckets = 5;
        let quantum = 6;
        options.extend([(buckets, 65_536), (quantum, self.quantum.as_bytes().into())]);
        Ok(Qdisc { name: "fq_codel", options: attributes(&options), marks_at: Some(12) })
    }
}

/// A flow, and the bits of its group's address if each group has its own queue.
type FlowQueueKey = (FlowKey, u32);

struct FqCoDel {
    settings: Planned,
    usage: BufferUsage,
    flows: BTreeMap<FlowQueueKey, FlowQueue>,
    /// The flows that have just become active, and the other active ones.
    new: VecDeque<FlowQueueKey>,
    old: VecDeque<FlowQueueKey>,
}

#[derive(Default)]
struct FlowQueue {
    queue: CoDelQueue,
    /// The bytes that the flow may still send in this turn.
    credits: i32,
    is_listed: bool,
}

impl FqCoDel {
    fn queues_of(&self, flow: FlowKey) -> impl Iterator<Item = &CoDelQueue> {
        self.flows.range((flow, 0)..=(flow, u32::MAX)).map(|(_, flow)| &flow.queue)
    }

    /// Drops from the head of the flow's queue that holds the most bytes.
    fn make_room(&mut self, link: &mut QueueContext) {
        // Of equally long queues, the last in the round loses. The keys' order would make that depend on addresses.
        let longest = self.new.iter().chain(&self.old).max_by_key(|key| self.flows[key].queue.bytes);
        let Some(FlowQueue { queue, .. }) = longest.and_then(|key| self.flows.get_mut(key)) else { return };
        let half = queue.bytes / 2;
        for _ in 0..MOST_DROPPED_AT_ONCE {
            let Some((_, packet)) = queue.pop(&mut self.usage) else { return };
            link.discard(packet);
            if queue.bytes <= half {
                return;
            }
        }
    }
}

impl Queue for FqCoDel {
    fn enqueue(&mut self, packet: Packet, link: &mut QueueContext) {
        // A link that idles has asked for a packet and found every flow's queue empty.
        if link.idle_for > Time::ZERO && self.usage.packets() == 0 {
            self.dequeue(link);
        }
        while !self.usage.fits(&packet, link) {
            self.make_room(link);
        }
        let has_own_queue = self.settings.separates_groups && packet.is_of_stream();
        let key = (packet.flow(), if has_own_queue { packet.destination().to_bits() } else { 0 });
        let flow = self.flows.entry(key).or_default();
        flow.queue.push(packet, &mut self.usage, link);
        if !flow.is_listed {
            flow.is_listed = true;
            flow.credits = self.settings.quantum.as_bytes().into();
            self.new.push_back(key);
        }
    }

    /// Serves the new flows first, and then the old ones in turn (RFC 8290, section 4.2).
    fn dequeue(&mut self, link: &mut QueueContext) -> Option<Packet> {
        loop {
            let is_new = !self.new.is_empty();
            let list = if is_new { &mut self.new } else { &mut self.old };
            let key = *list.front()?;
            let flow = self.flows.entry(key).or_default();
            let has_credits = flow.credits > 0;
            if !has_credits {
                flow.credits += i32::from(self.settings.quantum.as_bytes());
            } else if let Some(packet) = flow.queue.dequeue(self.settings.law, &mut self.usage, link) {
                flow.credits -= i32::from(packet.size().as_bytes());
                return Some(packet);
            }
            list.pop_front();
            // A new flow that has emptied goes through the old list, so that it cannot starve the others.
            flow.is_listed = is_new || !has_credits;
            if flow.is_listed {
                self.old.push_back(key);
            }
        }
    }

    fn waiting(&self) -> usize {
        self.usage.packets()
    }

    fn backlog(&self, flow: FlowKey) -> usize {
        self.queues_of(flow).map(CoDelQueue::len).sum()
    }

    fn fill(&self, flow: FlowKey) -> f64 {
        let share_of_buffer = self.usage.fill() * self.backlog(flow) as f64 / self.usage.packets().max(1) as f64;
        self.queues_of(flow).map(|queue| queue.patience_used(self.settings.law)).fold(share_of_buffer, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, busy_link, packet};

    fn queue_with(limit: u32, flows: &[(u16, u16, usize)]) -> Box<dyn Queue> {
        let law = ControlLaw { target: at(5), interval: at(100), has_ecn: false };
        let planned = Planned { law, limit: limit.into(), quantum: Size::MTU, separates_groups: false };
        let mut queue = planned.queue(Seed(1));
        for &(flow, size, count) in flows {
            for _ in 0..count {
                queue.enqueue(packet(flow, size), &mut busy_link(at(0)));
            }
        }
        queue
    }

    fn next_size(queue: &mut Box<dyn Queue>) -> u16 {
        queue.dequeue(&mut busy_link(at(0))).unwrap().size().as_bytes()
    }

    #[test]
    fn flows_share_bytes_and_a_new_one_goes_first() {
        let mut queue = queue_with(1000, &[(0, 1500, 100), (1, 500, 100)]);
        let sizes: Vec<u16> = (0..8).map(|_| next_size(&mut queue)).collect();
        assert_eq!(sizes, [1500, 500, 500, 500, 1500, 500, 500, 500]);
        queue.enqueue(packet(2, 100), &mut busy_link(at(0)));
        assert_eq!(next_size(&mut queue), 100);
    }

    #[test]
    fn a_full_queue_halves_its_longest_line() {
        let queue = queue_with(30, &[(0, 1000, 20), (1, 1000, 11)]);
        assert_eq!([0, 1].map(|flow| queue.backlog(packet(flow, 100).flow())), [10, 11]);
    }
}
