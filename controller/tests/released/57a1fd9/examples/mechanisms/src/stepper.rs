//! `control: stepper` leaves a layer after a second with too much loss, and tries one more after five without.

use layercast::mechanism::{Checks, Control, ControlKind, Event, ReceiverInfo, Settings, Share, StreamOutline, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const INTERVAL: Time = Time::secs(1);
const CALM_INTERVALS: u32 = 5;

/// What a scenario may write under `stepper`. The doc comments become the help in editors.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    /// The loss that is put up with. Default 2%.
    tolerance: Option<Share>,
}

/// The same with its defaults, as it travels to the nodes.
#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    tolerance: f64,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> Planned {
        let tolerance = self.tolerance.map_or(0.02, Share::get);
        if tolerance == 1.0 {
            checks.refuse("tolerance", "no loss would ever be too much", "write less than 100%");
        }
        Planned { tolerance }
    }
}

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(Stepper {
            tolerance: self.tolerance,
            level: receiver.layers(),
            top: receiver.stream().layers(),
            received: 0,
            lost: 0,
            calm: 0,
            interval_end: receiver.start() + INTERVAL,
        })
    }
}

struct Stepper {
    tolerance: f64,
    level: u8,
    top: u8,
    received: u64,
    lost: u64,
    /// The intervals in a row without too much loss.
    calm: u32,
    interval_end: Time,
}

impl Stepper {
    fn decide(&mut self) {
        self.calm += 1;
        if self.lost as f64 > self.tolerance * (self.received + self.lost) as f64 {
            self.level = (self.level - 1).max(1);
            self.calm = 0;
        } else if self.calm == CALM_INTERVALS {
            self.level = (self.level + 1).min(self.top);
            self.calm = 0;
        }
        self.received = 0;
        self.lost = 0;
    }
}

impl Control for Stepper {
    fn level(&self) -> u8 {
        self.level
    }

    fn deadline(&self) -> Time {
        self.interval_end
    }

    fn handle(&mut self, now: Time, event: Event) {
        match event {
            Event::Packet { lost, .. } => {
                self.received += 1;
                self.lost += lost;
            }
            Event::Timer if now >= self.interval_end => {
                self.interval_end += INTERVAL;
                self.decide();
            }
            _ => {}
        }
    }
}
