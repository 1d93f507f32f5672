//! One direction of a link, and its conditions over time.

use super::{Capacity, Conditions, LinkSchedule, QueuePlan, WifiPlan};
use crate::random::Seed;
use crate::units::{Rate, Size, Time};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One direction of a link: queue, then rate, then loss, then delay.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DirectionPlan {
    pub index: u32,
    pub link: Arc<str>,
    pub from: usize,
    pub to: usize,
    pub peer: String,
    /// Whether the peer is a host or a LAN.
    pub peer_is_host: bool,
    pub peer_is_lan: bool,
    /// The port of `to` that this direction arrives at.
    pub peer_port: usize,
    pub seed: Seed,
    pub queue: QueuePlan,
    pub schedule: Arc<LinkSchedule>,
    /// The capacity over time, if a trace sets the rate. The conditions then hold the trace's mean rate.
    pub capacity: Option<Arc<Capacity>>,
    /// The Wi-Fi cell, if this direction is the medium of one.
    pub cell: Option<Arc<WifiPlan>>,
    pub capture: bool,
    /// The streams and flows whose data comes this way, sorted.
    pub flow_ids: Vec<FlowId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum FlowId {
    Stream(u16),
    Flow(u16),
}

impl FlowId {
    /// A number that sorts as the identifier does, and is quicker to search for.
    #[inline]
    pub fn rank(self) -> u32 {
        match self {
            Self::Stream(index) => index.into(),
            Self::Flow(index) => 1 << 16 | u32::from(index),
        }
    }
}

impl DirectionPlan {
    /// The highest value that `figure` takes during the run. It must be one that [`LinkSchedule::extremes`] covers.
    pub fn worst(&self, figure: impl Fn(&Conditions) -> Time) -> Time {
        self.schedule.extremes().iter().map(figure).max().unwrap_or_default()
    }

    /// Whether `holds` is true at any time of the run. It must be a test that [`LinkSchedule::extremes`] covers.
    pub fn ever(&self, holds: impl Fn(&Conditions) -> bool) -> bool {
        self.schedule.extremes().iter().any(holds)
    }

    /// Whether a packet can overtake another.
    pub fn reorders(&self) -> bool {
        self.ever(Conditions::reorders)
    }

    /// Whether a queue lets one group of a stream overtake another.
    pub(crate) fn separates_groups(&self) -> bool {
        let stations = self.cell.iter().flat_map(|cell| &cell.stations);
        let of_stations = stations.flat_map(|station| [&station.down.queue, &station.up.queue]);
        of_stations.chain([&self.queue]).any(|queue| queue.kind.traits().separates_groups)
    }

    /// The index of the same link's other direction.
    pub fn opposite(&self) -> usize {
        opposite(self.index as usize)
    }

    /// No packet arrives sooner than this after leaving the wire.
    pub fn least_delay(&self) -> Time {
        let least = |then: &Conditions| if then.reorder.get() > 0.0 { Time::ZERO } else { then.shortest_delay() };
        self.schedule.extremes().iter().map(least).min().unwrap_or_default()
    }

    pub fn is_medium(&self) -> bool {
        self.from == self.to
    }

    /// Whether packets can take this direction. They never take the second direction of a LAN's medium, which is the
    /// LAN's last port.
    pub fn is_used(&self) -> bool {
        !self.is_medium() || self.index.is_multiple_of(2)
    }

    /// The highest rate of the run. For a link with a trace, it is the trace's mean rate.
    pub fn highest_rate(&self) -> Rate {
        self.schedule.extremes().iter().map(|then| then.rate).fold(Rate::bps(1), Rate::max)
    }

    /// The peak rate in bit/s. For a link with a trace, it is a guess: ten times the mean.
    pub fn peak_bps(&self) -> u64 {
        self.highest_rate().as_bps() * if self.capacity.is_some() { 10 } else { 1 }
    }

    /// The most packets of `size` that can wait.
    pub fn most_waiting(&self, size: Size) -> u32 {
        self.queue.limit.packets_of(size, self.highest_rate())
    }

    /// How long a packet of `size` takes to be sent, if none waits before it.
    pub(crate) fn sending_time(&self, now: &Conditions, size: Size) -> Time {
        self.cell.as_ref().map_or_else(|| now.rate.time_for(size), |cell| cell.delivery_time(size, now.rate))
    }

    /// How long a packet that finds the queue full of packets of `size` waits, its own time on the wire included.
    pub(crate) fn drain_time(&self, size: Size) -> Time {
        // Smaller packets can fill what whole ones of this size leave of a limit in bytes.
        let rest = self.queue.limit.bytes_at(self.highest_rate()).is_some();
        let packets = u64::from(self.most_waiting(size)) + 1 + u64::from(rest);
        match &self.capacity {
            Some(capacity) => capacity.longest_for(packets * u64::from(size.as_bytes()) * 8),
            None => self.worst(|now| self.sending_time(now, size)) * packets,
        }
    }

    /// How long a packet of `size` usually waits at most. It is the drain time, or less for a queue that keeps itself
    /// short.
    pub(crate) fn usual_wait(&self, size: Size) -> Time {
        let Some(wait) = self.queue.kind.traits().usual_wait else { return self.drain_time(size) };
        self.drain_time(size).min(wait + self.worst(|now| self.sending_time(now, Size::MTU)) * 3)
    }
}

/// The other direction of the same link.
pub(crate) fn opposite(direction: usize) -> usize {
    direction ^ 1
}
