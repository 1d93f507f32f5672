//! `sarlm`: protection streams, each later than the last (Zhang, Guo, Ni, Zhu and Zhang, section II). A receiver
//! joins one after another until its block is whole.

use super::code::turnaround;
use super::{Choice, Choices, Code, Planner, Requests, Situation};
use crate::control::Allowance;
use layercast_model::plan::PathTimes;
use layercast_model::units::Time;
use std::rc::Rc;

/// Keeps the layers' packets from leaving at one instant.
const WIDTH: Time = Time::millis(20);

pub(super) fn code(k: u8, parity: u8, times: PathTimes) -> Code {
    let (spacing, streams) = (turnaround(times) + WIDTH, 0..u64::from(parity));
    let windows = streams.clone().map(|stream| spacing * (stream + 1) - WIDTH..spacing * (stream + 1));
    Code::new(k, parity, windows).with_waves(streams.map(|stream| spacing * stream))
}

pub(super) struct Sarlm {
    pub k: u8,
}

impl Planner for Sarlm {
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

    /// It takes one packet for each that is lost, repair included.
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

impl Requests for UntilWhole {
    /// A block that lacks more packets than are still to come is given up.
    fn choose(&self, wave: usize, seen: &[bool]) -> Vec<u8> {
        let missing = self.k - seen.iter().filter(|&&seen| seen).count();
        (wave + missing <= self.streams).then_some(wave as u8 + 1).into_iter().collect()
    }
}
