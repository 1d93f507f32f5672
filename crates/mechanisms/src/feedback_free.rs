//! `feedback-free` (Zheng, Chan, Zhang, Zhu and Zhang): after each block a receiver picks, from parity and from
//! copies of the packets that it lost, the mix that is likeliest to repair it.

use layercast_dataplane::mechanism::{
    Allowance, Checks, Choice, Choices, Code, ParityRequests, Planner, ReceiverInfo, SchemeKind, Settings, Share,
    Situation, StreamInfo, StreamOutline, Time, spread, turnaround,
};
use layercast_maths::hybrid::{Menu, RepairAnalysis};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// The largest k. A receiver's choice takes time that grows with the cube of the block, and must not hold up packets.
const LONGEST_BLOCK: u8 = 64;
/// A group address has 8 bits for a layer's repair groups.
const MOST_REPAIR_GROUPS: usize = 255;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// Source packets in a block. Default 30.
    #[schemars(range(min = 1, max = 255))]
    k: Option<u8>,
    /// Parity packets for each block. Default: what menu creation finds.
    parity: Option<u8>,
    /// The copies of each source packet. Default: what menu creation finds.
    copies: Option<u8>,
    /// The loss that the menu is made for. Default 40%.
    design_loss: Option<Share>,
    /// The residual loss that the menu is made for. Default 4%.
    target_residual: Option<Share>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct FeedbackFree {
    k: u8,
    parity: u8,
    copies: u8,
    /// The repair packets in a block (the paper's n - K) that the menu's intended receiver has room for.
    repair: u8,
    design_loss: f64,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = FeedbackFree;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> FeedbackFree {
        let k = self.k.unwrap_or(30);
        if k > LONGEST_BLOCK {
            let hint = format!("write at most {LONGEST_BLOCK}");
            checks.refuse("k", "`feedback-free` cannot plan for blocks this long", hint);
            return FeedbackFree::default();
        }
        let design_loss = self.design_loss.map_or(0.4, Share::get);
        let analysis = RepairAnalysis::new(k.into(), 256 - usize::from(k), design_loss, false);
        let Some((repair, menu)) = analysis.create(self.target_residual.map_or(0.04, Share::get)) else {
            let message = "no block of 256 packets meets the target at this loss";
            checks.refuse("designLoss", message, "lower it or `k`, or raise `targetResidual`");
            return FeedbackFree::default();
        };
        let parity = self.parity.map_or(menu.parity, usize::from);
        let copies = self.copies.map_or(menu.copies, usize::from);
        if parity + copies * usize::from(k) > MOST_REPAIR_GROUPS {
            let hint = format!(
                "here it has {parity} of parity and {copies} times {k} of copies; lower `copies`, `parity` or `k`"
            );
            checks.refuse_all(format!("a block can have at most {MOST_REPAIR_GROUPS} repair packets"), hint);
        }
        Code::check_length(k, parity, checks);
        FeedbackFree { k, parity: parity as u8, copies: copies as u8, repair: repair as u8, design_loss }
    }
}

impl SchemeKind for FeedbackFree {
    /// Repair fills what the receivers' answers leave of the next block's time, and at least a quarter of it.
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        let block = stream.slot(place) * self.k.into();
        let start = turnaround(stream.times());
        let groups = usize::from(self.parity) + usize::from(self.copies) * usize::from(self.k);
        let windows = spread(groups, start..block.max(start + block / 4));
        Code::reed_solomon(self.k, self.parity, windows).with_waves([Time::ZERO])
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(*self)
    }
}

impl Planner for FeedbackFree {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        let level = situation.level(self.markup(situation.loss));
        let k = usize::from(self.k);
        let menu = Menu { parity: self.parity.into(), copies: self.copies.into() };
        let groups = menu.parity + menu.copies * k;
        // The paper's n is all that a receiver can take in a block's time.
        let data_bps = situation.bps_of(level);
        let room_within = |bps: u64| (bps.saturating_sub(data_bps) * k as u64 / data_bps) as usize;
        let room = situation.allowance.bps.map_or(self.repair.into(), room_within).min(groups);
        let analysis = RepairAnalysis::new(k, room, situation.loss.unwrap_or(self.design_loss), false);
        let selector: Rc<dyn ParityRequests> = Rc::new(Selector { analysis, k, room, menu });
        Some(situation.lowest(level, |place| match situation.usable[place] {
            reach if usize::from(reach) == groups && room > 0 => {
                Choice { standing: 0, reach, requests: Some(selector.clone()) }
            }
            _ => Choice::default(),
        }))
    }

    /// Leaves room for a block that loses three standard deviations more than the mean, up to what the menu is made
    /// for.
    fn markup(&self, loss: Option<f64>) -> f64 {
        let (k, p) = (f64::from(self.k), loss.unwrap_or(0.0));
        let lost = k * p + 3.0 * (k * p * (1.0 - p)).sqrt();
        1.0 + (lost / (1.0 - p)).ceil().min(self.repair.into()) / k
    }

    /// Given a rate, this planner itself keeps each block and its repair within that rate.
    fn repairs_on_top(&self, allowance: Allowance) -> bool {
        allowance.bps.is_none()
    }

    fn needs_loss(&self) -> bool {
        true
    }
}

struct Selector {
    analysis: RepairAnalysis,
    k: usize,
    room: usize,
    menu: Menu,
}

impl ParityRequests for Selector {
    fn choose(&self, _: usize, seen: &[bool]) -> Vec<u8> {
        let lost: Vec<usize> = (0..self.k).filter(|&place| !seen[place]).collect();
        let taken = self.analysis.select(lost.len(), self.room, self.menu);
        let mut groups: Vec<usize> = (1..=taken.parity).collect();
        // The copies go round the lost packets, so that each has one before any has two.
        for turn in 0..taken.copies {
            let (copy, place) = (turn / lost.len(), lost[turn % lost.len()]);
            groups.push(self.menu.parity + copy * self.k + place + 1);
        }
        groups.into_iter().map(|group| group as u8).collect()
    }
}
