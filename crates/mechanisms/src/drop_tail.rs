//! `droptail`: first in, first out; a full queue drops the arrival.

use layercast_dataplane::mechanism::qdisc::{Qdisc, words};
use layercast_dataplane::mechanism::{Checks, Fifo, Limit, Queue, QueueKind, QueueOutline, Rate, Seed, Settings, Size};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct DropTail {
    limit: Limit,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = DropTail;

    fn plan(self, queue: &QueueOutline, _: &mut Checks) -> DropTail {
        DropTail { limit: queue.exact_limit() }
    }
}

impl QueueKind for DropTail {
    fn queue(&self, _: Seed) -> Box<dyn Queue> {
        Box::new(Fifo::new(self.limit))
    }

    fn ignores_idle_link(&self) -> bool {
        true
    }

    fn limit(&self) -> Option<Limit> {
        Some(self.limit)
    }

    fn qdisc(&self, rate: Rate) -> Result<Qdisc, String> {
        let (name, limit) = match self.limit {
            Limit::Packets(packets) => ("pfifo", packets),
            limit => ("bfifo", limit.bytes_at(rate).unwrap_or(0).max(Size::MTU.as_bytes().into())),
        };
        Ok(Qdisc { name, options: words([limit]), marks_at: None })
    }
}
