//! `rlc`: Receiver-driven Layered Congestion control (Vicisano, Rizzo and Crowcroft, 1998). One loss costs a layer.
//! Receivers join together at synchronisation points, after a burst that has tried the higher rate for them.

use super::{Control, Event, Probe};
use layercast_model::plan::{Pacing, Receiver};
use layercast_model::units::Time;

/// The base layer's first two packets of each cycle are its burst.
const BURST_PACKETS: u64 = 2;

pub(super) struct Rlc {
    level: u8,
    layers: u8,
    /// In packets of the base layer, and in bursts.
    burst_every: u64,
    sync_every: u64,
    deaf_time: Time,
    deaf_until: Time,
    /// Whether nothing was lost since this level's last synchronisation point.
    clean: bool,
}

impl Rlc {
    pub(super) fn new(receiver: &Receiver) -> Self {
        let (burst_every, sync_every) = match receiver.stream.pacing {
            Pacing::Bursts { every, sync_every } => (every.into(), sync_every.into()),
            _ => (u64::MAX, 1),
        };
        let layers = receiver.stream.layers.len() as u8;
        Self {
            level: receiver.layers,
            layers,
            burst_every,
            sync_every,
            deaf_time: receiver.deaf_time,
            deaf_until: Time::ZERO,
            clean: true,
        }
    }

    fn on_probe(&mut self, now: Time, probe: Probe) {
        let hears = now >= self.deaf_until;
        self.clean &= probe.lost == 0 || !hears;
        if probe.lost > probe.lost_in_burst && hears {
            self.level = (self.level - 1).max(1);
            self.deaf_until = now + self.deaf_time;
        }
        // The point is the base layer's first packet after a burst, by when the burst's losses have shown.
        if probe.layer == 1 && probe.index % self.burst_every == BURST_PACKETS {
            let bursts_between = self.sync_every.saturating_mul(1 << (self.level - 1));
            if (probe.index / self.burst_every).is_multiple_of(bursts_between)
                && std::mem::replace(&mut self.clean, true)
                && now >= self.deaf_until
            {
                self.level = (self.level + 1).min(self.layers);
            }
        }
    }
}

impl Control for Rlc {
    fn level(&self) -> u8 {
        self.level
    }

    fn handle(&mut self, now: Time, event: Event) -> Option<u8> {
        if let Event::Probe(probe) = event {
            self.on_probe(now, probe);
        }
        None
    }
}
