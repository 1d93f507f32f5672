//! Self-clocked fair queuing (Golestani, 1994): the flows that have packets waiting get equal shares of the bytes.

use super::{Queue, Wire};
use crate::wire::{FlowKey, Packet};
use std::collections::BTreeMap;

pub(super) struct Fair {
    limit: u32,
    /// By finish tag, then by order of arrival.
    packets: BTreeMap<(u64, u64), Packet>,
    /// Only flows with packets waiting.
    flows: BTreeMap<FlowKey, Backlog>,
    /// The finish tag of the packet sent last, in bytes.
    virtual_time: u64,
    arrivals: u64,
}

struct Backlog {
    packets: u32,
    last_tag: u64,
}

impl Fair {
    pub(super) fn new(limit: u32) -> Self {
        Self { limit, packets: BTreeMap::new(), flows: BTreeMap::new(), virtual_time: 0, arrivals: 0 }
    }
}

impl Queue for Fair {
    fn enqueue(&mut self, packet: Packet, _: Wire) -> bool {
        let backlog = self.flows.entry(packet.flow()).or_insert(Backlog { packets: 0, last_tag: self.virtual_time });
        if backlog.packets >= self.limit {
            return false;
        }
        backlog.packets += 1;
        backlog.last_tag += u64::from(packet.size().as_bytes());
        self.arrivals += 1;
        self.packets.insert((backlog.last_tag, self.arrivals), packet);
        true
    }

    fn dequeue(&mut self) -> Option<Packet> {
        let ((tag, _), packet) = self.packets.pop_first()?;
        self.virtual_time = tag;
        match self.flows.get_mut(&packet.flow()) {
            Some(backlog) if backlog.packets > 1 => backlog.packets -= 1,
            _ => _ = self.flows.remove(&packet.flow()),
        }
        Some(packet)
    }

    fn len(&self) -> usize {
        self.packets.len()
    }

    fn backlog(&self, flow: FlowKey) -> usize {
        self.flows.get(&flow).map_or(0, |backlog| backlog.packets as usize)
    }

    fn fill(&self, flow: FlowKey) -> f64 {
        self.backlog(flow) as f64 / f64::from(self.limit)
    }

    fn separates_flows(&self) -> bool {
        true
    }
}
