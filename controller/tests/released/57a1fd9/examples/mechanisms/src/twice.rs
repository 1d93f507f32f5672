//! `scheme: twice` sends every packet a second time, a little later.

use layercast::mechanism::{
    Checks, Choice, Choices, Code, Planner, ReceiverInfo, SchemeKind, Settings, Situation, StreamInfo, StreamOutline,
    Time, spread,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    /// The time from a packet to its copy. Default 50ms.
    gap: Option<Time>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Twice {
    gap: Time,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Twice;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> Twice {
        Twice { gap: self.gap.unwrap_or(Time::millis(50)) }
    }
}

impl SchemeKind for Twice {
    /// Blocks of one packet without parity, and one repair group, which therefore carries copies.
    fn code(&self, _: StreamInfo, _: usize) -> Code {
        Code::reed_solomon(1, 0, spread(1, self.gap..self.gap))
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(*self)
    }
}

impl Planner for Twice {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        let level = situation.level(self.markup(None));
        Some(situation.lowest(level, |place| {
            let groups = situation.usable[place];
            Choice { standing: groups, reach: groups, requests: None }
        }))
    }

    fn markup(&self, _: Option<f64>) -> f64 {
        2.0
    }
}
