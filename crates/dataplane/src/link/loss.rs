//! Random loss: independent, or in bursts by Gilbert's two-state model.

use layercast_model::plan::Conditions;
use layercast_model::random::{Generator, Seed};
use layercast_model::units::{Burst, Time};
use rand::RngExt;

pub(super) struct LossProcess {
    random: Generator,
    /// When the previous packet came, and whether it was lost; `None` if the model has no past.
    previous: Option<(Time, bool)>,
}

impl LossProcess {
    pub(super) fn new(seed: Seed) -> Self {
        Self { random: seed.generator(), previous: None }
    }

    /// Ends any run of losses.
    pub(super) fn forget(&mut self) {
        self.previous = None;
    }

    /// Whether the next packet is lost.
    #[inline]
    pub(super) fn draw(&mut self, now: Time, conditions: &Conditions) -> bool {
        let loss = conditions.lost_share();
        if loss == 0.0 || loss == 1.0 {
            self.forget();
            return loss == 1.0;
        }
        let chance = match (self.previous, conditions.burst) {
            // The two states in continuous time: outages last `mean`, and the gaps between them make the share right.
            (Some((then, was_lost)), Some(Burst::Lasting(mean))) => {
                let memory = libm::exp(-(now - then).as_secs_f64() / (mean.as_secs_f64() * (1.0 - loss)));
                loss + (f64::from(was_lost) - loss) * memory
            }
            (Some((_, was_lost)), _) => {
                conditions.chances_in_runs().map_or(loss, |chances| chances[usize::from(was_lost)])
            }
            (None, _) => loss,
        };
        let is_lost = self.random.random::<f64>() < chance;
        self.previous = Some((now, is_lost));
        is_lost
    }
}
