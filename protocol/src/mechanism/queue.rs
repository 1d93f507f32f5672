//! What holds packets while they wait for the wire.

use crate::wire::{FlowKey, Packet};
use layercast_model::units::{Rate, Time};
use std::collections::VecDeque;

/// The link that a queue feeds, at the moment of one call.
#[derive(Debug)]
pub struct Wire {
    pub now: Time,
    pub rate: Rate,
    /// How long no packet has been on it. Zero while one is being sent.
    pub idle_for: Time,
    pub(crate) dropped: u64,
    pub(crate) dropped_bytes: u64,
}

impl Wire {
    #[inline]
    pub fn new(now: Time, rate: Rate, idle_for: Time) -> Self {
        Self { now, rate, idle_for, dropped: 0, dropped_bytes: 0 }
    }

    /// Drops a packet, and counts it. A queue that loses one in any other way makes the run invalid.
    #[inline]
    pub fn discard(&mut self, packet: Packet) {
        self.dropped += 1;
        self.dropped_bytes += u64::from(packet.size().as_bytes());
    }
}

/// The queue of one direction of a link. Joins, leaves and routers' notices go past it.
pub trait Queue {
    /// Keeps the packet, or discards it or others.
    fn enqueue(&mut self, packet: Packet, wire: &mut Wire);

    /// The wire is free. Returns the next packet, which may be `None` only if none is left.
    fn dequeue(&mut self, wire: &mut Wire) -> Option<Packet>;

    /// All packets that wait.
    fn waiting(&self) -> usize;

    /// How near the buffer of `flow` is to dropping all arrivals, from 0 to 1. A router that suspends groups watches this.
    fn fill(&self, flow: FlowKey) -> f64;

    /// The packets in the buffer of `flow`.
    fn backlog(&self, _flow: FlowKey) -> usize {
        self.waiting()
    }
}

/// First in, first out; when it is full, it drops the arrival.
pub struct Fifo {
    limit: usize,
    packets: VecDeque<Packet>,
}

impl Fifo {
    pub fn new(limit: u32) -> Self {
        Self { limit: limit as usize, packets: VecDeque::new() }
    }
}

impl Queue for Fifo {
    #[inline]
    fn enqueue(&mut self, packet: Packet, wire: &mut Wire) {
        if self.packets.len() < self.limit {
            self.packets.push_back(packet);
        } else {
            wire.discard(packet);
        }
    }

    #[inline]
    fn dequeue(&mut self, _: &mut Wire) -> Option<Packet> {
        self.packets.pop_front()
    }

    fn waiting(&self) -> usize {
        self.packets.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        self.packets.len() as f64 / self.limit as f64
    }
}
