//! What chance does to a packet that has left the wire: loss, copies, reordering and jitter.

use super::jitter::JitterProcess;
use super::loss::LossProcess;
use layercast_model::plan::Conditions;
use layercast_model::random::{Generator, Seed};
use layercast_model::units::Time;
use rand::RngExt;

pub(super) struct Impairments {
    pub loss: LossProcess,
    jitter: JitterProcess,
    disorder: Generator,
}

impl Impairments {
    pub(super) fn new(seed: Seed) -> Self {
        Self {
            loss: LossProcess::new(seed.named("loss")),
            jitter: JitterProcess::new(seed.named("jitter")),
            disorder: seed.named("disorder").generator(),
        }
    }

    #[inline]
    pub(super) fn duplicates(&mut self, conditions: &Conditions) -> bool {
        self.strikes(conditions.duplicate_share())
    }

    /// Whether the packet skips the link's delay.
    #[inline]
    pub(super) fn reorders(&mut self, conditions: &Conditions) -> bool {
        self.strikes(conditions.reorder.get())
    }

    #[inline]
    pub(super) fn delay(&mut self, now: Time, conditions: &Conditions) -> Time {
        let Conditions { delay, jitter, .. } = *conditions;
        if jitter.amount > Time::ZERO { self.jitter.delay(now, delay, jitter) } else { delay }
    }

    #[inline]
    fn strikes(&mut self, share: f64) -> bool {
        share > 0.0 && self.disorder.random::<f64>() < share
    }
}

/// The delay of every packet, under conditions that leave nothing to chance.
pub(super) fn steady_delay(now: &Conditions) -> Option<Time> {
    let is_steady =
        [now.lost_share(), now.duplicate_share(), now.reorder.get()] == [0.0; 3] && now.jitter.amount == Time::ZERO;
    is_steady.then_some(now.delay)
}
