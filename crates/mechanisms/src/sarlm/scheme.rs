//! Section II: protection streams, each later than the last. A receiver joins one after another until its block is
//! whole.

use layercast_dataplane::mechanism::{
    Allowance, Checks, Choice, Choices, Code, ParityRequests, Planner, ReceiverInfo, SchemeKind, Settings, Share,
    Situation, StreamInfo, StreamOutline, Time, turnaround,
};
use layercast_maths::residual_loss;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// The width of the window in which a protection stream's packet is sent. It keeps the layers' packets from leaving at
/// one instant.
const WIDTH: Time = Time::millis(20);

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// Source packets in a block. Default 8.
    #[schemars(range(min = 1, max = 255))]
    k: Option<u8>,
    /// The most protection streams of a layer. Default 8.
    parity: Option<u8>,
    /// The residual loss that the sender sizes the protection for. Default 1%.
    target_residual: Option<Share>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    k: u8,
    parity: u8,
    target_residual: f64,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> Planned {
        let (k, parity) = (self.k.unwrap_or(8), self.parity.unwrap_or(8));
        Code::check_length(k, parity.into(), checks);
        Planned { k, parity, target_residual: self.target_residual.map_or(0.01, Share::get) }
    }
}

impl SchemeKind for Planned {
    fn code(&self, stream: StreamInfo, _: usize) -> Code {
        let spacing = turnaround(stream.times()) + WIDTH;
        let streams = 0..u64::from(self.parity);
        let windows = streams.clone().map(|number| spacing * (number + 1) - WIDTH..spacing * (number + 1));
        Code::reed_solomon(self.k, self.parity, windows).with_waves(streams.map(|number| spacing * number))
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(SarlmPlanner { k: self.k })
    }

    fn allows_recutting(&self) -> bool {
        true
    }

    fn groups_for_loss(&self, loss: f64) -> Option<u8> {
        let k = usize::from(self.k);
        let is_enough = |&parity: &u8| residual_loss(k + usize::from(parity), k, loss) <= self.target_residual;
        Some((0..self.parity).find(is_enough).unwrap_or(self.parity))
    }
}

struct SarlmPlanner {
    k: u8,
}

impl Planner for SarlmPlanner {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        Some(situation.lowest(situation.level(self.markup(situation.loss)), |place| {
            let reach = situation.usable[place];
            Choice {
                standing: 0,
                reach,
                requests: Some(Rc::new(UntilWhole { k: self.k.into(), streams: reach.into() })),
            }
        }))
    }

    /// A receiver takes one more packet for each that is lost, lost repair included.
    fn markup(&self, loss: Option<f64>) -> f64 {
        1.0 / (1.0 - loss.unwrap_or(0.0).min(0.5))
    }

    fn repairs_on_top(&self, _: Allowance) -> bool {
        true
    }

    fn needs_loss(&self) -> bool {
        true
    }
}

struct UntilWhole {
    k: usize,
    streams: usize,
}

impl ParityRequests for UntilWhole {
    /// A block that lacks more packets than are still to come is given up.
    fn choose(&self, wave: usize, seen: &[bool]) -> Vec<u8> {
        let missing = self.k - seen.iter().filter(|&&seen| seen).count();
        if wave + missing <= self.streams { vec![wave as u8 + 1] } else { Vec::new() }
    }
}
