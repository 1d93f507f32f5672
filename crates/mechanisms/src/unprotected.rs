//! `none`: no repair.

use layercast_dataplane::mechanism::{
    Checks, Choice, Choices, Code, Planner, ReceiverInfo, SchemeKind, Settings, Situation, StreamInfo, StreamOutline,
    Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct Unprotected;

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Unprotected;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> Unprotected {
        Unprotected
    }
}

impl SchemeKind for Unprotected {
    fn code(&self, _: StreamInfo, _: usize) -> Code {
        Code::none()
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(Self)
    }

    fn allows_recutting(&self) -> bool {
        true
    }

    fn steady_overhead(&self) -> Option<f64> {
        Some(0.0)
    }
}

impl Planner for Unprotected {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        Some(situation.lowest(situation.level(1.0), |_| Choice::default()))
    }
}
