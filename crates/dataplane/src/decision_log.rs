//! Keeps the decisions of a receiver, a sender or a router until they are collected, up to a limit.

use layercast_model::samples::{Decision, DecisionKind, Sample};
use layercast_model::units::Time;

pub(crate) struct DecisionLog {
    node: u32,
    /// How many more decisions the log can take.
    remaining: u32,
    /// What the log holds, in words, for the entry that says that the log is full.
    contents: &'static str,
    entries: Vec<Sample>,
}

/// What a decision is about.
#[derive(Clone, Copy)]
pub(crate) struct DecisionTopic {
    pub kind: DecisionKind,
    pub stream: u16,
    pub layer: u8,
}

impl DecisionLog {
    /// The most decisions that a sender or a router logs.
    pub(crate) const DEFAULT_LIMIT: u32 = 100_000;

    pub(crate) fn new(node: usize, remaining: u32, contents: &'static str) -> Self {
        Self { node: node as u32, remaining, contents, entries: Vec::new() }
    }

    /// Logs a decision. `reason` is called only if the decision is kept.
    pub(crate) fn note(&mut self, time: Time, about: DecisionTopic, reason: impl FnOnce() -> String) {
        let Some(left) = self.remaining.checked_sub(1) else { return };
        self.remaining = left;
        let (node, stream) = (Some(self.node), Some(about.stream));
        let decision = if left > 0 {
            Decision { time, kind: about.kind, node, stream, layer: about.layer, reason: reason() }
        } else {
            let reason = format!("its {} from here on are left out, since it has made so many", self.contents);
            Decision { time, kind: DecisionKind::Omitted, node, stream, layer: 0, reason }
        };
        self.entries.push(decision.to_sample());
    }

    pub(crate) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        for sample in self.entries.drain(..) {
            sink(sample);
        }
    }
}
