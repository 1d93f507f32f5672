//! `rlc`: Receiver-driven Layered Congestion control (Vicisano, Rizzo and Crowcroft, 1998). One loss costs a layer.
//! Receivers join together at synchronisation points, after a burst that has tried the higher rate for them.

use layercast_dataplane::mechanism::{
    Checks, Control, ControlKind, Event, Pacing, ProbePacket, ReceiverInfo, Settings, StreamOutline, Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The base layer's first two packets of each cycle are its burst.
const BURST_PACKETS: u64 = 2;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// W: the base layer's packets from one burst to the next. Default 8.
    #[schemars(range(min = 3, max = 10_000))]
    burst_every: Option<u32>,
    /// P: the bursts from one synchronisation point of the base layer to the next. Default 1.
    #[schemars(range(min = 1, max = 10_000))]
    sync_every: Option<u32>,
    /// t_D: how long losses are ignored after a leave. Default: a little longer than the leave takes to show.
    deaf: Option<Time>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    burst_every: u32,
    sync_every: u32,
    deaf: Option<Time>,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;
    const IS_SET_ON_STREAM: bool = true;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> Planned {
        Planned {
            burst_every: self.burst_every.unwrap_or(8),
            sync_every: self.sync_every.unwrap_or(1),
            deaf: self.deaf,
        }
    }
}

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(Rlc {
            level: receiver.layers(),
            layers: receiver.stream().layers(),
            burst_every: self.burst_every.into(),
            sync_every: self.sync_every.into(),
            deaf_time: self.deaf.unwrap_or(receiver.leave_shows_after()),
            deaf_until: Time::ZERO,
            fatal_losses: 0,
            clean: true,
        })
    }

    fn pacing(&self) -> Pacing {
        Pacing::Bursts { every: self.burst_every }
    }
}

struct Rlc {
    level: u8,
    layers: u8,
    /// The base layer's packets between bursts, and the bursts between its synchronisation points.
    burst_every: u64,
    sync_every: u64,
    deaf_time: Time,
    deaf_until: Time,
    /// Whether nothing was lost since this level's last synchronisation point.
    clean: bool,
    /// The losses that have last cost a layer, or zero if the receiver has joined one since.
    fatal_losses: u64,
}

impl Rlc {
    fn on_probe(&mut self, now: Time, probe: ProbePacket) {
        let hears = now >= self.deaf_until;
        self.clean &= probe.lost == 0 || !hears;
        if probe.lost > probe.lost_in_burst && hears {
            self.level = (self.level - 1).max(1);
            self.deaf_until = now + self.deaf_time;
            self.fatal_losses = probe.lost - probe.lost_in_burst;
        }
        // The synchronisation point is the base layer's first packet after a burst, by when the burst's losses have
        // shown.
        if probe.layer == 1 && probe.index % self.burst_every == BURST_PACKETS {
            let bursts_between = self.sync_every.saturating_mul(1 << (self.level - 1));
            if (probe.index / self.burst_every).is_multiple_of(bursts_between) {
                if self.clean && now >= self.deaf_until {
                    self.level = (self.level + 1).min(self.layers);
                    self.fatal_losses = 0;
                }
                self.clean = true;
            }
        }
    }
}

impl Control for Rlc {
    fn level(&self) -> u8 {
        self.level
    }

    fn reason(&self) -> Option<String> {
        Some(if self.fatal_losses > 0 {
            format!("packets lost outside a burst: {}", self.fatal_losses)
        } else {
            let bursts = self.sync_every.saturating_mul(1 << self.level.saturating_sub(2));
            format!(
                "a synchronisation point, after no loss in {} packets of the base layer",
                bursts.saturating_mul(self.burst_every)
            )
        })
    }

    fn handle(&mut self, now: Time, event: Event) {
        if let Event::Probe(probe) = event {
            self.on_probe(now, probe);
        }
    }
}
