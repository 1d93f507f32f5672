//! How a link's delay varies about its mean.

use super::Conditions;
use super::build::Builder;
use crate::metric::Dimension;
use crate::scenario::JitterDistribution;
use crate::units::Time;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

/// As in netem's tables, the normal distribution ends at four deviations, and Pareto's of shape 3 at 4.5 times its least.
const NORMAL_END: f64 = 4.0;
const PARETO_END: f64 = 4.5;
/// The mean and the deviation of that Pareto distribution.
const PARETO_MEAN: f64 = 1.441_748;
const PARETO_DEVIATION: f64 = 0.529_699;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Jitter {
    /// Half the width of the uniform distribution, or the standard deviation of another.
    pub amount: Time,
    pub distribution: JitterDistribution,
    pub reorders: bool,
}

impl Jitter {
    pub const NONE: Self = Self { amount: Time::ZERO, distribution: JitterDistribution::Uniform, reorders: false };

    /// The offsets from the mean, in multiples of the amount, between which the density is above `height` times its peak.
    pub fn slice(self, height: f64) -> [f64; 2] {
        match self.distribution {
            JitterDistribution::Uniform => [-1.0, 1.0],
            JitterDistribution::Normal => {
                let reach = libm::sqrt(-2.0 * libm::log(height)).min(NORMAL_END);
                [-reach, reach]
            }
            JitterDistribution::Pareto => {
                [1.0, libm::pow(height, -0.25).min(PARETO_END)].map(|end| (end - PARETO_MEAN) / PARETO_DEVIATION)
            }
        }
    }

    /// The most that it takes from the delay, and the most that it adds.
    pub fn reach(self) -> [Time; 2] {
        self.slice(0.0).map(|offset| self.amount.scaled(offset.abs()))
    }

    /// The mean of a delay that varies in this way about `delay`, but never falls below zero.
    fn mean_about(self, delay: Time) -> f64 {
        const SLICES: u32 = 4000;
        let (mut area, mut moment) = (0.0, 0.0);
        for slice in 0..SLICES {
            let offsets = self.slice((f64::from(slice) + 0.5) / f64::from(SLICES));
            let [low, high] = offsets.map(|offset| delay.as_secs_f64() + offset * self.amount.as_secs_f64());
            area += high - low;
            moment += (high.max(0.0) * high - low.max(0.0) * low) / 2.0;
        }
        moment / area
    }
}

impl Conditions {
    pub fn longest_delay(&self) -> Time {
        self.delay + self.jitter.reach()[1]
    }

    /// Of a packet that does not skip the delay.
    pub fn shortest_delay(&self) -> Time {
        self.delay - self.jitter.reach()[0]
    }
}

impl Builder<'_> {
    /// No packet arrives before it is sent, so jitter that reaches below zero raises the mean.
    pub(super) fn warn_of_clipped_jitter(&mut self) {
        let mut seen = BTreeSet::new();
        let mut told = Vec::new();
        for direction in self.plan.directions.iter().filter(|direction| seen.insert(Arc::as_ptr(&direction.schedule))) {
            let excess = |now: &&Conditions| now.jitter.reach()[0] - now.delay;
            let worst = direction.schedule.iter().map(|(_, now)| now).max_by_key(excess);
            let Some(now) = worst.filter(|now| excess(now) > Time::ZERO && !told.contains(&(now.delay, now.jitter)))
            else {
                continue;
            };
            told.push((now.delay, now.jitter));
            let mean = now.jitter.mean_about(now.delay);
            if mean > 1.005 * now.delay.as_secs_f64() {
                let (link, jitter, delay, mean) =
                    (&direction.link, now.jitter.amount, now.delay, Dimension::Seconds.show(mean));
                self.plan.warnings.push(format!(
                    "on link `{link}`, a `jitter` of {jitter} would take the `delay` of {delay} below zero, so the mean delay \
                     is {mean}"
                ));
            }
        }
    }
}
