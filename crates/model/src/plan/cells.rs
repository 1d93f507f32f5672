//! A Wi-Fi cell: stations that take turns on one channel.

use super::conditions::UNLIMITED;
use super::{Conditions, LinkSchedule, QueuePlan, airtime};
use crate::random::Seed;
use crate::units::{Rate, Size, Time};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The settings and stations of a Wi-Fi cell. The medium's own direction holds the multicast queue, and the stations'
/// default rate.
#[derive(Debug, Serialize, Deserialize)]
pub struct WifiPlan {
    pub multicast_rate: Rate,
    /// Whether each member of a group gets a unicast copy.
    pub sends_copies: bool,
    pub retries: u8,
    /// The stations, in rising order of their ports.
    pub stations: Vec<WifiStation>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct WifiStation {
    /// The cell's port toward the station.
    pub port: usize,
    pub down: WifiDirection,
    pub up: WifiDirection,
}

/// One direction between the access point and a station.
#[derive(Debug, Serialize, Deserialize)]
pub struct WifiDirection {
    pub seed: Seed,
    pub queue: QueuePlan,
    /// The direction's rate, and the loss of one try, over time.
    pub schedule: Arc<LinkSchedule>,
}

impl WifiPlan {
    pub(crate) const USUAL_RATE: Rate = Rate::bps(54_000_000);

    /// A station's own rate, or else the cell's.
    #[inline]
    pub fn rate_of(own: &Conditions, of_cell: Rate) -> Rate {
        if own.is_limited() { own.rate } else { of_cell }
    }

    /// How long a stream's packet takes to reach all stations, if nothing else is sent and no try fails.
    pub(crate) fn delivery_time(&self, size: Size, rate: Rate) -> Time {
        let frames = self.stations.iter().map(|station| airtime::of_unicast(size, station.down.slowest(rate), 0));
        if self.sends_copies {
            frames.sum()
        } else {
            frames.fold(airtime::of_multicast(size, self.multicast_rate), Time::max)
        }
    }

    /// The mean airtime of a frame of `size` in the direction `way` at its worst, with all its tries. `of_cell` is the
    /// medium's schedule.
    pub(crate) fn longest_turn(&self, way: &WifiDirection, size: Size, of_cell: &LinkSchedule) -> Time {
        let worst_loss = |schedule: &LinkSchedule| schedule.iter().map(|(_, now)| now.lost_share()).fold(0.0, f64::max);
        let loss = (worst_loss(&way.schedule) + worst_loss(of_cell)).min(1.0);
        let rate = way.slowest(of_cell.extremes().iter().map(|now| now.rate).fold(UNLIMITED, Rate::min));
        let mut turn = Time::ZERO;
        let mut chance = 1.0;
        for failed in 0..=self.retries {
            turn += airtime::of_unicast(size, rate, failed).scaled(chance);
            chance *= loss;
        }
        turn
    }
}

impl WifiDirection {
    fn slowest(&self, of_cell: Rate) -> Rate {
        self.schedule.extremes().iter().map(|now| WifiPlan::rate_of(now, of_cell)).fold(UNLIMITED, Rate::min)
    }
}
