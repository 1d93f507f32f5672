//! How a link's delay varies about its mean.

use crate::scenario::JitterDistribution;
use crate::units::Time;
use serde::{Deserialize, Serialize};

/// As in netem's tables, the normal distribution ends at four deviations, and Pareto's of shape 3 at 4.5 times its
/// least.
const NORMAL_END: f64 = 4.0;
const PARETO_END: f64 = 4.5;
/// The mean and the deviation of the Pareto distribution that ends at [`PARETO_END`].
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

    /// The offsets from the mean, in multiples of the amount, between which the density is above `height` times its
    /// peak.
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

    /// The most that the jitter takes from the delay, and the most that it adds.
    pub fn reach(self) -> [Time; 2] {
        self.slice(0.0).map(|offset| self.amount.scaled(offset.abs()))
    }

    /// The mean of a delay that varies in this way about `delay`, but never falls below zero.
    pub(crate) fn mean_about(self, delay: Time) -> f64 {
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
