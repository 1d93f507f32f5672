//! One direction of a link, and its conditions over time.

use super::{Capacity, Jitter, Queue, Schedule};
use crate::metric::Dimension;
use crate::problem::{Pointer, Problems};
use crate::random::Seed;
use crate::scenario::Shape;
use crate::units::{Burst, Rate, Share, Size, Time};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The default of a link to a LAN, whose medium sets the rate.
pub(super) const UNLIMITED: Rate = Rate::bps(1_000_000_000_000);

/// One direction of a link: queue, then rate, then loss, then delay.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Direction {
    pub index: u32,
    pub link: String,
    pub from: usize,
    pub to: usize,
    pub peer: String,
    /// Whether the peer is a host or a LAN.
    pub peer_is_host: bool,
    pub peer_is_lan: bool,
    /// The port of `to` that this direction arrives at.
    pub peer_port: usize,
    pub seed: Seed,
    pub queue: Queue,
    pub schedule: Arc<Schedule>,
    /// From a trace. The conditions then hold its mean rate.
    pub capacity: Option<Arc<Capacity>>,
    pub capture: bool,
    /// The streams and flows whose data comes this way, sorted.
    pub sharers: Vec<Sharer>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Sharer {
    Stream(u16),
    Flow(u16),
}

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

impl Sharer {
    /// A number in the same order, which is quicker to search for.
    #[inline]
    pub fn rank(self) -> u32 {
        match self {
            Self::Stream(index) => index.into(),
            Self::Flow(index) => 1 << 16 | u32::from(index),
        }
    }
}

impl Direction {
    /// The highest value that `figure` takes during the run. It must be one that [`Schedule::extremes`] covers.
    pub fn worst(&self, figure: impl Fn(&Conditions) -> Time) -> Time {
        self.schedule.extremes().iter().map(figure).max().unwrap_or_default()
    }

    /// As [`Direction::worst`], for a yes or a no.
    pub fn ever(&self, holds: impl Fn(&Conditions) -> bool) -> bool {
        self.schedule.extremes().iter().any(holds)
    }

    /// Whether a packet can overtake another.
    pub fn reorders(&self) -> bool {
        self.ever(Conditions::reorders)
    }

    /// The index of the same link's other direction.
    pub fn opposite(&self) -> usize {
        super::routes::opposite(self.index as usize)
    }

    /// No packet arrives sooner than this after leaving the wire.
    pub fn least_delay(&self) -> Time {
        let least = |then: &Conditions| if then.reorder.get() > 0.0 { Time::ZERO } else { then.shortest_delay() };
        self.schedule.extremes().iter().map(least).min().unwrap_or_default()
    }

    pub fn is_medium(&self) -> bool {
        self.from == self.to
    }

    /// False for the second direction of a LAN's medium, which is the LAN's last port.
    pub fn is_used(&self) -> bool {
        !self.is_medium() || self.index.is_multiple_of(2)
    }

    /// False for a link to a LAN that gives no rate of its own.
    pub fn is_limited(&self) -> bool {
        self.schedule[0].1.rate < UNLIMITED
    }

    /// For a trace, its mean.
    pub fn highest_rate(&self) -> Rate {
        self.schedule.extremes().iter().map(|then| then.rate).fold(Rate::bps(1), Rate::max)
    }

    /// For a trace, a guess.
    pub fn peak_bps(&self) -> u64 {
        self.highest_rate().as_bps() * if self.capacity.is_some() { 10 } else { 1 }
    }

    /// How long a packet that finds the queue full of packets of `size` waits, its own time on the wire included.
    pub(super) fn drain_time(&self, size: Size) -> Time {
        let packets = u64::from(self.queue.limit()) + 1;
        match &self.capacity {
            Some(capacity) => capacity.longest_for(packets * u64::from(size.as_bytes()) * 8),
            None => self.worst(|now| now.rate.time_for(size)) * packets,
        }
    }
}

impl Conditions {
    pub(super) fn reorders(&self) -> bool {
        self.reorder.get() > 0.0 || (self.jitter.reorders && self.jitter.amount > Time::ZERO)
    }

    /// The share of packets that the wire loses.
    #[inline]
    pub fn lost_share(&self) -> f64 {
        if self.is_down { 1.0 } else { self.loss.get() }
    }

    /// The share of packets that the wire copies. One that loses everything lets no copy through.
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

    pub(super) fn with(self, shape: &Shape) -> Self {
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

    pub(super) fn check(&self, at: &Pointer, problems: &mut Problems) {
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
