//! What a link's direction does to packets at one time.

use super::Jitter;
use crate::metric::Dimension;
use crate::problem::{Pointer, Problems};
use crate::scenario::Shape;
use crate::units::{Burst, Rate, Share, Time};
use serde::{Deserialize, Serialize};

/// The default rate of a link to a LAN, whose medium sets the rate.
pub(crate) const UNLIMITED: Rate = Rate::bps(1_000_000_000_000);

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    pub rate: Rate,
    pub delay: Time,
    pub jitter: Jitter,
    pub loss: Share,
    pub burst: Option<Burst>,
    pub reorder: Share,
    pub duplicate: Share,
    pub is_down: bool,
}

impl Conditions {
    /// Whether the link limits the rate. A link to a LAN that gives no rate of its own does not.
    #[inline]
    pub fn is_limited(&self) -> bool {
        self.rate < UNLIMITED
    }

    pub fn longest_delay(&self) -> Time {
        self.delay + self.jitter.reach()[1]
    }

    /// The shortest delay of a packet that does not skip the delay by being reordered.
    pub fn shortest_delay(&self) -> Time {
        self.delay - self.jitter.reach()[0]
    }

    pub(crate) fn reorders(&self) -> bool {
        self.reorder.get() > 0.0 || (self.jitter.reorders && self.jitter.amount > Time::ZERO)
    }

    /// The share of packets that the wire loses.
    #[inline]
    pub fn lost_share(&self) -> f64 {
        if self.is_down { 1.0 } else { self.loss.get() }
    }

    /// The share of packets that the wire copies. A wire that loses everything lets no copy through.
    #[inline]
    pub fn duplicate_share(&self) -> f64 {
        if self.lost_share() == 1.0 { 0.0 } else { self.duplicate.get() }
    }

    /// The chances that a packet is lost after one that arrived, and after one that was lost; `None` unless `burst`
    /// counts packets.
    ///
    /// A run ends with probability 1/burst, and runs begin just often enough for the share lost to be right.
    #[inline]
    pub fn chances_in_runs(&self) -> Option<[f64; 2]> {
        let loss = self.lost_share();
        let Some(Burst::Packets(burst)) = self.burst else { return None };
        (loss > 0.0 && loss < 1.0).then(|| [loss / (burst * (1.0 - loss)), 1.0 - 1.0 / burst])
    }

    pub(crate) fn with(self, shape: &Shape) -> Self {
        Self {
            rate: shape.rate.unwrap_or(self.rate),
            delay: shape.delay.unwrap_or(self.delay),
            jitter: Jitter {
                amount: shape.jitter.unwrap_or(self.jitter.amount),
                distribution: shape.jitter_distribution.unwrap_or(self.jitter.distribution),
                reorders: shape.jitter_reorders.unwrap_or(self.jitter.reorders),
            },
            loss: shape.loss.unwrap_or(self.loss),
            burst: shape.burst.or(self.burst),
            reorder: shape.reorder.unwrap_or(self.reorder),
            duplicate: shape.duplicate.unwrap_or(self.duplicate),
            is_down: self.is_down,
        }
    }

    pub(crate) fn check(&self, at: &Pointer, problems: &mut Problems) {
        // Each run of losses is followed by at least one packet that gets through.
        let loss = self.loss.get();
        if let Some(Burst::Packets(burst)) = self.burst
            && loss < 1.0
            && loss > burst / (burst + 1.0)
        {
            let message =
                format!("runs of {burst} losses cannot add up to {} of the packets", Dimension::Share.show(loss));
            let hint = format!("give a `burst` of at least {}", (loss / (1.0 - loss) - 1e-9).ceil());
            problems.add(&at.at("burst"), message, hint);
        }
    }
}
