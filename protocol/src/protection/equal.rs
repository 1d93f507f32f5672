//! `fec`: the same parity for every layer, always taken. Its planner also serves a stream without protection.

use super::code::spread;
use super::{Choice, Choices, Code, Planner, Situation};
use layercast_model::units::Time;

/// A block's parity is spread over the time of the next block, which keeps the stream's rate even.
pub(super) fn code(k: u8, parity: u8, slot: Time) -> Code {
    Code::new(k, parity, spread(parity.into(), Time::ZERO..slot * k.into()))
}

pub(super) struct Plain {
    /// `k` and the parity, if that is always taken.
    pub standing: Option<(u8, u8)>,
}

impl Planner for Plain {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        Some(situation.lowest(situation.level(self.markup(None)), |place| {
            let reach = situation.usable[place];
            Choice { standing: if self.standing.is_some() { reach } else { 0 }, reach, requests: None }
        }))
    }

    fn markup(&self, _: Option<f64>) -> f64 {
        self.standing.map_or(1.0, |(k, parity)| 1.0 + f64::from(parity) / f64::from(k))
    }
}
