//! `fixed`: the same allowance all the time.

use layercast_dataplane::mechanism::{
    Allowance, Checks, Control, ControlKind, Event, Rate, ReceiverInfo, Settings, StreamOutline, Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned;

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> Planned {
        Planned
    }
}

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(Fixed(Allowance { layers: receiver.layers(), bps: receiver.rate().map(Rate::as_bps) }))
    }

    fn adapts(&self) -> bool {
        false
    }

    fn hears_packets(&self) -> bool {
        false
    }
}

struct Fixed(Allowance);

impl Control for Fixed {
    fn level(&self) -> u8 {
        self.0.layers
    }

    fn allowance(&self) -> Allowance {
        self.0
    }

    fn handle(&mut self, _: Time, _: Event) {}
}
