//! `droptail`: first in, first out; a full queue drops the arrival.

use layercast_protocol::mechanism::qdisc::{Qdisc, words};
use layercast_protocol::mechanism::{Checks, Fifo, Queue, QueueKind, QueueOutline, Rate, Seed, Settings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct DropTail {
    limit: u32,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = DropTail;

    fn plan(self, queue: &QueueOutline, _: &mut Checks) -> DropTail {
        DropTail { limit: queue.limit }
    }
}

impl QueueKind for DropTail {
    fn queue(&self, _: Seed) -> Box<dyn Queue> {
        Box::new(Fifo::new(self.limit))
    }

    fn ignores_idle_link(&self) -> bool {
        true
    }

    fn qdisc(&self, _: Rate) -> Result<Qdisc, String> {
        Ok(Qdisc { name: "pfifo", options: words([self.limit]) })
    }
}
