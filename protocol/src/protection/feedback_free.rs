//! `feedback-free` (Zheng, Chan, Zhang, Zhu and Zhang): after each block a receiver picks, from parity and from
//! copies of the packets that it lost, the mix that is likeliest to repair it.

use super::code::{spread, turnaround};
use super::{Choice, Choices, Code, Planner, Requests, Situation};
use crate::control::Allowance;
use layercast_maths::hybrid::{Analysis, Menu};
use layercast_model::plan::PathTimes;
use layercast_model::units::Time;
use std::rc::Rc;

/// Repair fills what the receivers' answers leave of the next block's time, and at least a quarter of it.
pub(super) fn code(k: u8, parity: u8, copies: u8, times: PathTimes, slot: Time) -> Code {
    let (block, start) = (slot * k.into(), turnaround(times));
    let groups = usize::from(parity) + usize::from(copies) * usize::from(k);
    Code::new(k, parity, spread(groups, start..block.max(start + block / 4))).with_waves([Time::ZERO])
}

/// See [`layercast_model::plan::Protection::FeedbackFree`].
pub(super) struct FeedbackFree {
    pub k: u8,
    pub parity: u8,
    pub copies: u8,
    pub repair: u8,
    pub design_loss: f64,
}

impl Planner for FeedbackFree {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        let (level, k) = (situation.level(self.markup(situation.loss)), usize::from(self.k));
        let (data, menu) = (
            situation.layer_bps[..level].iter().sum::<u64>(),
            Menu { parity: self.parity.into(), copies: self.copies.into() },
        );
        let groups = menu.parity + menu.copies * k;
        // The paper's n is all that a receiver can take in a block's time.
        let room = situation
            .allowance
            .bps
            .map_or(self.repair.into(), |bps| (bps.saturating_sub(data) * k as u64 / data) as usize)
            .min(groups);
        let analysis = Analysis::new(k, room, situation.loss.unwrap_or(self.design_loss), false);
        let selector: Rc<dyn Requests> = Rc::new(Selector { analysis, k, room, menu });
        Some(situation.lowest(level, |place| match situation.usable[place] {
            reach if usize::from(reach) == groups && room > 0 => {
                Choice { standing: 0, reach, requests: Some(selector.clone()) }
            }
            _ => Choice::default(),
        }))
    }

    /// Room for a block that loses three standard deviations more than the mean, up to what the menu is made for.
    fn markup(&self, loss: Option<f64>) -> f64 {
        let (k, p) = (f64::from(self.k), loss.unwrap_or(0.0));
        let lost = k * p + 3.0 * (k * p * (1.0 - p)).sqrt();
        1.0 + (lost / (1.0 - p)).ceil().min(self.repair.into()) / k
    }

    /// Given a rate, it keeps each block within that by itself.
    fn repairs_on_top(&self, allowance: Allowance) -> bool {
        allowance.bps.is_none()
    }

    fn needs_loss(&self) -> bool {
        true
    }
}

struct Selector {
    analysis: Analysis,
    k: usize,
    room: usize,
    menu: Menu,
}

impl Requests for Selector {
    fn choose(&self, _: usize, seen: &[bool]) -> Vec<u8> {
        let lost: Vec<usize> = (0..self.k).filter(|&place| !seen[place]).collect();
        let taken = self.analysis.select(lost.len(), self.room, self.menu);
        let copies =
            (0..taken.copies).map(|turn| self.menu.parity + turn / lost.len() * self.k + lost[turn % lost.len()]);
        (0..taken.parity).chain(copies).map(|index| index as u8 + 1).collect()
    }
}
