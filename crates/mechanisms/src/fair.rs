//! `fq`: self-clocked fair queuing (Golestani, 1994): the flows that have packets waiting get equal shares of the
//! bytes.

use layercast_dataplane::mechanism::qdisc::{Qdisc, TYPICAL_PACKET, words};
use layercast_dataplane::mechanism::{
    BufferUsage, Checks, FlowKey, Limit, Packet, Queue, QueueContext, QueueKind, QueueOutline, Rate, Seed, Settings,
    Size,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The most packets that Linux's `sfq` queues for one flow (SFQ_MAX_DEPTH).
const DEEPEST_KERNEL_FLOW: u32 = 127;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    /// The limit of each flow's backlog.
    limit: Limit,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = Planned;

    fn plan(self, queue: &QueueOutline, _: &mut Checks) -> Planned {
        Planned { limit: queue.exact_limit() }
    }
}

impl QueueKind for Planned {
    fn queue(&self, _: Seed) -> Box<dyn Queue> {
        Box::new(Fair::new(self.limit))
    }

    fn separates_flows(&self) -> bool {
        true
    }

    fn limit(&self) -> Option<Limit> {
        Some(self.limit)
    }

    fn qdisc(&self, rate: Rate) -> Result<Qdisc, String> {
        let limit = self.limit.packets_of(TYPICAL_PACKET, rate);
        if limit > DEEPEST_KERNEL_FLOW {
            return Err(format!("queue more than {DEEPEST_KERNEL_FLOW} packets for each flow"));
        }
        let quantum = Size::MTU.as_bytes().into();
        let buckets = 65_536;
        let flows = 1024;
        // The limit of all flows together would otherwise be 127.
        let total = limit * flows;
        let options = [words([quantum, 0, total, buckets, flows, limit, 0, 0]), vec![0; 40]].concat();
        Ok(Qdisc { name: "sfq", options, marks_at: None })
    }
}

struct Fair {
    limit: Limit,
    /// The waiting packets, sorted by finish tag and then by order of arrival.
    packets: BTreeMap<(u64, u64), Packet>,
    /// The backlog of each flow that has packets waiting.
    flows: BTreeMap<FlowKey, Backlog>,
    /// The finish tag of the packet sent last, in bytes.
    virtual_time: u64,
    arrivals: u64,
}

struct Backlog {
    usage: BufferUsage,
    last_tag: u64,
}

impl Fair {
    fn new(limit: Limit) -> Self {
        Self { limit, packets: BTreeMap::new(), flows: BTreeMap::new(), virtual_time: 0, arrivals: 0 }
    }
}

impl Queue for Fair {
    fn enqueue(&mut self, packet: Packet, link: &mut QueueContext) {
        let backlog = self
            .flows
            .entry(packet.flow())
            .or_insert(Backlog { usage: BufferUsage::new(self.limit), last_tag: self.virtual_time });
        if !backlog.usage.fits(&packet, link) {
            return link.discard(packet);
        }
        backlog.usage.add(&packet, link);
        backlog.last_tag += u64::from(packet.size().as_bytes());
        self.arrivals += 1;
        self.packets.insert((backlog.last_tag, self.arrivals), packet);
    }

    fn dequeue(&mut self, _: &mut QueueContext) -> Option<Packet> {
        let ((tag, _), packet) = self.packets.pop_first()?;
        self.virtual_time = tag;
        match self.flows.get_mut(&packet.flow()) {
            Some(backlog) if backlog.usage.packets() > 1 => backlog.usage.remove(&packet),
            _ => _ = self.flows.remove(&packet.flow()),
        }
        Some(packet)
    }

    fn waiting(&self) -> usize {
        self.packets.len()
    }

    fn backlog(&self, flow: FlowKey) -> usize {
        self.flows.get(&flow).map_or(0, |backlog| backlog.usage.packets())
    }

    fn fill(&self, flow: FlowKey) -> f64 {
        self.flows.get(&flow).map_or(0.0, |backlog| backlog.usage.fill())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, busy_link, packet};

    #[test]
    fn it_shares_bytes_rather_than_packets_and_limits_each_flow() {
        let (mut fair, mut link) = (Fair::new(100.into()), busy_link(at(0)));
        for (flow, size) in [(0, 1000), (1, 250)] {
            for _ in 0..150 {
                fair.enqueue(packet(flow, size), &mut link);
            }
        }
        assert_eq!(fair.waiting(), 200);
        // Four small packets go for each large one.
        let small = (0..100).filter(|_| fair.dequeue(&mut link).unwrap().size().as_bytes() == 250).count();
        assert_eq!(small, 80);
    }
}
