//! Queues, which hold packets while they wait for the wire.

use crate::wire::{FlowKey, Packet};
use layercast_model::samples::DroppedPacket;
use layercast_model::units::{Limit, Rate, Time};
use std::collections::VecDeque;

/// The link that a queue feeds, at the moment of one call.
#[derive(Debug)]
pub struct QueueContext {
    pub now: Time,
    pub rate: Rate,
    /// How long the wire has been idle. Zero while a packet is being sent.
    pub idle_for: Time,
    pub(crate) dropped: u64,
    pub(crate) dropped_bytes: u64,
    pub(crate) marked: u64,
    /// The dropped packets whose loss is traced.
    pub(crate) dropped_packets: Vec<DroppedPacket>,
}

impl QueueContext {
    #[inline]
    pub fn new(now: Time, rate: Rate, idle_for: Time) -> Self {
        Self { now, rate, idle_for, dropped: 0, dropped_bytes: 0, marked: 0, dropped_packets: Vec::new() }
    }

    /// Marks a packet as having met congestion (RFC 3168), and counts that. Returns false, and leaves the packet as it is,
    /// unless its sender has allowed marks.
    pub fn mark(&mut self, packet: &mut Packet) -> bool {
        let is_marked = packet.mark();
        self.marked += u64::from(is_marked);
        is_marked
    }

    /// Drops a packet, and counts it. A queue that loses one in any other way makes the run invalid.
    #[inline]
    pub fn discard(&mut self, packet: Packet) {
        self.dropped += 1;
        self.dropped_packets.extend(packet.as_dropped(self.now));
        self.dropped_bytes += u64::from(packet.size().as_bytes());
    }
}

/// The queue of one direction of a link. Joins, leaves and routers' notices go past it.
pub trait Queue {
    /// Keeps the packet, or discards it or others.
    fn enqueue(&mut self, packet: Packet, context: &mut QueueContext);

    /// Takes the next packet when the wire is free. The result may be `None` only if no packet is left.
    fn dequeue(&mut self, context: &mut QueueContext) -> Option<Packet>;

    /// The number of packets that wait, in all buffers.
    fn waiting(&self) -> usize;

    /// How near the buffer of `flow` is to dropping packets for good, from 0 to 1. A router that suspends groups watches this.
    fn fill(&self, flow: FlowKey) -> f64;

    /// The packets in the buffer of `flow`.
    fn backlog(&self, _flow: FlowKey) -> usize {
        self.waiting()
    }

    /// The limit of a plain [`Fifo`], and `None` for any other queue. The link does a FIFO's work itself, which is
    /// quicker.
    #[doc(hidden)]
    fn plain_limit(&self) -> Option<Limit> {
        None
    }
}

/// What a buffer holds, counted against its limit.
#[derive(Debug, Clone, Copy)]
pub struct BufferUsage {
    limit: Limit,
    /// The link's rate when the last packet came.
    rate: Rate,
    packets: u32,
    bytes: u64,
}

impl BufferUsage {
    pub fn new(limit: Limit) -> Self {
        Self { limit, rate: Rate::bps(1), packets: 0, bytes: 0 }
    }

    /// Whether a packet fits. One of any size fits into an empty buffer.
    #[inline]
    pub fn fits(&self, packet: &Packet, context: &QueueContext) -> bool {
        let bytes = self.bytes + u64::from(packet.size().as_bytes());
        match self.limit {
            Limit::Packets(most) => self.packets < most,
            limit => self.packets == 0 || limit.bytes_at(context.rate).is_some_and(|most| bytes <= most.into()),
        }
    }

    #[inline]
    pub fn add(&mut self, packet: &Packet, context: &QueueContext) {
        self.rate = context.rate;
        self.packets += 1;
        self.bytes += u64::from(packet.size().as_bytes());
    }

    #[inline]
    pub fn remove(&mut self, packet: &Packet) {
        self.packets -= 1;
        self.bytes -= u64::from(packet.size().as_bytes());
    }

    pub fn packets(&self) -> usize {
        self.packets as usize
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// How full the buffer is, from 0 to 1.
    pub fn fill(&self) -> f64 {
        match self.limit {
            Limit::Packets(most) => f64::from(self.packets) / f64::from(most),
            limit => (self.bytes as f64 / f64::from(limit.bytes_at(self.rate).unwrap_or(1))).min(1.0),
        }
    }
}

/// A drop-tail queue: first in, first out, and a packet that finds it full is dropped.
pub struct Fifo {
    usage: BufferUsage,
    packets: VecDeque<Packet>,
}

impl Fifo {
    pub fn new(limit: impl Into<Limit>) -> Self {
        Self { usage: BufferUsage::new(limit.into()), packets: VecDeque::new() }
    }

    pub fn room(&self) -> &BufferUsage {
        &self.usage
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Packet> {
        self.packets.pop_front().inspect(|packet| self.usage.remove(packet))
    }
}

impl Queue for Fifo {
    #[inline(always)]
    fn enqueue(&mut self, packet: Packet, context: &mut QueueContext) {
        if self.usage.fits(&packet, context) {
            self.usage.add(&packet, context);
            self.packets.push_back(packet);
        } else {
            context.discard(packet);
        }
    }

    #[inline]
    fn dequeue(&mut self, _: &mut QueueContext) -> Option<Packet> {
        self.pop()
    }

    fn waiting(&self) -> usize {
        self.packets.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        self.usage.fill()
    }

    fn plain_limit(&self) -> Option<Limit> {
        Some(self.usage.limit)
    }
}
