//! The disciplines that hold packets while they wait for the wire.

mod drop_tail;
mod fair;
mod red;

use crate::wire::{FlowKey, Packet};
use layercast_model::plan;
use layercast_model::random::Seed;
use layercast_model::units::{Rate, Time};

/// The wire as an arriving packet finds it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wire {
    pub rate: Rate,
    /// Zero while a packet is being sent.
    pub idle_for: Time,
}

pub(crate) trait Queue {
    /// Returns false if the packet was dropped.
    fn enqueue(&mut self, packet: Packet, wire: Wire) -> bool;

    fn dequeue(&mut self) -> Option<Packet>;

    /// How near the buffer of `flow` is to dropping all arrivals, from 0 to 1. RALM watches this.
    fn fill(&self, flow: FlowKey) -> f64;

    /// All packets that wait.
    fn len(&self) -> usize;

    /// The packets in the buffer of `flow`.
    fn backlog(&self, _flow: FlowKey) -> usize {
        self.len()
    }

    /// Whether each flow has a buffer of its own.
    fn separates_flows(&self) -> bool {
        false
    }
}

pub(crate) fn new(queue: plan::Queue, seed: Seed) -> Box<dyn Queue> {
    match queue {
        plan::Queue::DropTail { limit } => Box::new(drop_tail::DropTail::new(limit)),
        plan::Queue::Red(settings) => Box::new(red::Red::new(settings, seed)),
        plan::Queue::Fair { limit } => Box::new(fair::Fair::new(limit)),
    }
}
