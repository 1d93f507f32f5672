//! `erc`: equation-based rate control (Tan and Zakhor, section 5). The rate follows from the loss alone, so receivers
//! behind one bottleneck reach the same rate whenever they began.

use layercast_dataplane::mechanism::{
    Allowance, Checks, Control, ControlKind, Dimension, Event, ReceiverInfo, Settings, Size, StreamOutline, Time,
};
use layercast_maths::subscription::tcp_friendly_rate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const WINDOW: Time = Time::secs(3);
/// The weight of the past in the smoothed loss (the paper's λ).
const SMOOTHING: f64 = 0.9;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// The constant that stands for the round trip. Default 80ms.
    round_trip: Option<Time>,
    /// Default 1000B.
    mtu: Option<Size>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    round_trip: Time,
    mtu: Size,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;
    const IS_SET_ON_STREAM: bool = true;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> Planned {
        checks.require_positive("roundTrip", self.round_trip);
        // The paper names an MTU of 500 bytes, but the rates that it reports need 1000.
        Planned { round_trip: self.round_trip.unwrap_or(Time::millis(80)), mtu: self.mtu.unwrap_or(Size::bytes(1000)) }
    }
}

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(Erc::new(self, receiver))
    }
}

struct Erc {
    allowance: Allowance,
    layers: u8,
    /// The rate that Eq. 5 gives at a loss of 100%.
    least_bps: f64,
    loss: f64,
    window_end: Time,
    received: u64,
    lost: u64,
}

impl Erc {
    /// The paper gives no initial loss. This starts from the loss at which the equation gives the first layers' rate.
    fn new(settings: &Planned, receiver: ReceiverInfo) -> Self {
        let least_bps = tcp_friendly_rate(settings.mtu.as_bytes().into(), settings.round_trip.as_secs_f64(), 1.0);
        let first_bps: u64 = receiver.stream().step_bps()[..receiver.layers().into()].iter().sum();
        let root = least_bps / first_bps as f64;
        Self {
            allowance: Allowance { layers: receiver.layers(), bps: None },
            layers: receiver.stream().layers(),
            least_bps,
            loss: (root * root).min(1.0),
            window_end: receiver.start() + WINDOW,
            received: 0,
            lost: 0,
        }
    }
}

impl Control for Erc {
    fn level(&self) -> u8 {
        self.allowance.layers
    }

    fn reason(&self) -> Option<String> {
        let rate = Dimension::BitsPerSecond.show(self.allowance.bps? as f64);
        Some(format!("the equation gives {rate} for a smoothed loss of {}", Dimension::Share.show(self.loss)))
    }

    fn allowance(&self) -> Allowance {
        self.allowance
    }

    fn handle(&mut self, now: Time, event: Event) {
        match event {
            Event::Packet { lost, .. } | Event::Repair { lost } => {
                self.received += 1;
                self.lost += lost;
            }
            Event::Timer if now >= self.window_end => {
                self.window_end += WINDOW;
                let received = std::mem::take(&mut self.received);
                let lost = std::mem::take(&mut self.lost);
                if received > 0 {
                    self.loss = SMOOTHING * self.loss + (1.0 - SMOOTHING) * lost as f64 / (received + lost) as f64;
                    // Beyond any stream's rate, a further rise would only make the scheme plan again.
                    self.allowance = Allowance {
                        layers: self.layers,
                        bps: Some((self.least_bps / self.loss.sqrt()).min(1e13) as u64),
                    };
                }
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Time {
        self.window_end
    }
}
