//! The random impairments of a packet that has left the wire: loss, duplication, reordering and jitter.

use super::jitter::JitterProcess;
use super::loss::LossProcess;
use layercast_model::plan::Conditions;
use layercast_model::random::{Generator, Seed};
use layercast_model::units::Time;
use rand::RngExt;

pub(super) struct Impairments {
    pub loss: LossProcess,
    jitter: JitterProcess,
    /// The source of the draws for duplication and reordering.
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
        self.draw_with_probability(conditions.duplicate_share())
    }

    /// Whether the packet skips the link's delay.
    #[inline]
    pub(super) fn reorders(&mut self, conditions: &Conditions) -> bool {
        self.draw_with_probability(conditions.reorder.get())
    }

    #[inline]
    pub(super) fn delay(&mut self, now: Time, conditions: &Conditions) -> Time {
        let Conditions { delay, jitter, .. } = *conditions;
        if jitter.amount > Time::ZERO { self.jitter.delay(now, delay, jitter) } else { delay }
    }

    #[inline]
    fn draw_with_probability(&mut self, share: f64) -> bool {
        share > 0.0 && self.disorder.random::<f64>() < share
    }
}

/// The delay of every packet, or `None` if the conditions have any random impairment.
pub(super) fn steady_delay(conditions: &Conditions) -> Option<Time> {
    let is_steady = [conditions.lost_share(), conditions.duplicate_share(), conditions.reorder.get()] == [0.0; 3]
        && conditions.jitter.amount == Time::ZERO;
    is_steady.then_some(conditions.delay)
}
