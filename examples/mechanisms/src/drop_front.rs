//! `type: dropfront` makes room in a full queue by dropping its oldest packet.

use layercast::mechanism::{Checks, FlowKey, Packet, Queue, QueueContext, QueueKind, QueueOutline, Seed, Settings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    limit: usize,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = Planned;

    fn plan(self, queue: &QueueOutline, _: &mut Checks) -> Planned {
        Planned { limit: queue.limit as usize }
    }
}

impl QueueKind for Planned {
    fn queue(&self, _: Seed) -> Box<dyn Queue> {
        Box::new(DropFront { limit: self.limit, packets: VecDeque::new() })
    }
}

struct DropFront {
    limit: usize,
    packets: VecDeque<Packet>,
}

impl Queue for DropFront {
    fn enqueue(&mut self, packet: Packet, wire: &mut QueueContext) {
        if self.packets.len() == self.limit
            && let Some(oldest) = self.packets.pop_front()
        {
            wire.discard(oldest);
        }
        self.packets.push_back(packet);
    }

    fn dequeue(&mut self, _: &mut QueueContext) -> Option<Packet> {
        self.packets.pop_front()
    }

    fn waiting(&self) -> usize {
        self.packets.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        self.packets.len() as f64 / self.limit as f64
    }
}
