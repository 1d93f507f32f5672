//! Writes down what a receiver's control and scheme decide, as it takes effect.

use super::layer::LayerReceiver;
use crate::decision_log::{DecisionLog, DecisionTopic};
use layercast_model::plan;
use layercast_model::samples::{DecisionKind, Sample};
use layercast_model::units::Time;

/// Requests for repair come with every loss, so they have a log of their own. It holds this many, or a quarter of the
/// main log's limit if that is less.
const MOST_REPAIRS: u32 = 2000;

pub(super) struct ReceiverLog {
    stream: u16,
    /// A bit for each layer of the subscription, and each layer's groups of parity, as last written down.
    subscribed: u64,
    parity: Vec<(u8, u8)>,
    main: DecisionLog,
    repairs: DecisionLog,
}

impl ReceiverLog {
    /// `None` for a receiver that is not followed.
    pub(super) fn new(plan: &plan::ReceiverPlan) -> Option<Self> {
        (plan.decision_room > 0).then(|| Self {
            stream: plan.stream.index,
            subscribed: 0,
            parity: vec![(0, 0); plan.stream.layers.len()],
            main: DecisionLog::new(plan.node, plan.decision_room, "decisions"),
            repairs: DecisionLog::new(plan.node, (plan.decision_room / 4).min(MOST_REPAIRS), "requests for repair"),
        })
    }

    /// Logs the layers that have been left and joined. `subscribed` has a bit for each layer.
    pub(super) fn on_subscription(&mut self, now: Time, subscribed: u64, reason: impl Fn() -> String) {
        let changed = std::mem::replace(&mut self.subscribed, subscribed) ^ subscribed;
        let layers = || (1..=self.parity.len() as u8).filter(|layer| changed >> (layer - 1) & 1 == 1);
        let is_joined = |layer: &u8| subscribed >> (layer - 1) & 1 == 1;
        for layer in layers().rev().filter(|layer| !is_joined(layer)).chain(layers().filter(is_joined)) {
            let kind = if is_joined(&layer) { DecisionKind::Join } else { DecisionKind::Leave };
            self.main.note(now, DecisionTopic { kind, stream: self.stream, layer }, &reason);
        }
    }

    /// Logs the changes to each layer's parity. `grounds` says what the scheme has planned for.
    pub(super) fn on_choices(&mut self, now: Time, layers: &[LayerReceiver], grounds: impl Fn() -> String) {
        for ((known, taken), layer) in self.parity.iter_mut().zip(layers).zip(1..) {
            let (standing, reach) = taken.choice.as_ref().map_or((0, 0), |choice| (choice.standing, choice.reach));
            if std::mem::replace(known, (standing, reach)) != (standing, reach) && taken.is_joined() {
                let on_demand = reach.saturating_sub(standing);
                self.main.note(now, DecisionTopic { kind: DecisionKind::Parity, stream: self.stream, layer }, || {
                    format!(
                        "takes {standing} of the groups of parity always, and {on_demand} more on demand; {}",
                        grounds()
                    )
                });
            }
        }
    }

    pub(super) fn on_repairs(&mut self, now: Time, layers: &mut [LayerReceiver]) {
        for (taken, layer) in layers.iter_mut().zip(1..) {
            let demand = taken.take_demand();
            if demand.groups + demand.packets > 0 {
                self.repairs.note(
                    now,
                    DecisionTopic { kind: DecisionKind::Repair, stream: self.stream, layer },
                    || {
                        let (what, count) = if demand.packets > 0 {
                            ("packets asked for again", demand.packets)
                        } else {
                            ("groups of parity joined", demand.groups)
                        };
                        format!("{what}: {count}; packets missing in the last gap: {}", demand.last_gap)
                    },
                );
            }
        }
    }

    pub(super) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        self.main.collect(sink);
        self.repairs.collect(sink);
    }
}
