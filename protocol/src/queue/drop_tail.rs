//! First in, first out; a full queue drops the arrival.

use super::{Queue, Wire};
use crate::wire::{FlowKey, Packet};
use std::collections::VecDeque;

pub(super) struct DropTail {
    limit: usize,
    packets: VecDeque<Packet>,
}

impl DropTail {
    pub(super) fn new(limit: u32) -> Self {
        Self { limit: limit as usize, packets: VecDeque::new() }
    }
}

impl Queue for DropTail {
    fn enqueue(&mut self, packet: Packet, _: Wire) -> bool {
        let fits = self.packets.len() < self.limit;
        if fits {
            self.packets.push_back(packet);
        }
        fits
    }

    fn dequeue(&mut self) -> Option<Packet> {
        self.packets.pop_front()
    }

    fn len(&self) -> usize {
        self.packets.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        self.packets.len() as f64 / self.limit as f64
    }
}
