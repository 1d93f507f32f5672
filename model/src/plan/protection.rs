//! A stream's protection scheme, with the papers' values as defaults.

use super::build::Builder;
use crate::problem::Pointer;
use crate::scenario::{self, Scheme};
use crate::units::{Share, Size, Time};
use layercast_maths::hybrid;
use serde::{Deserialize, Serialize};

/// Tan and Zakhor, section 6.
const DEFAULT_MENU: [u8; 4] = [5, 3, 1, 1];
/// A receiver's choice takes time that grows with the cube of the block, and must not hold up packets.
const LONGEST_PLANNED_BLOCK: u8 = 64;
/// A group address has 8 bits for a layer's repair groups.
const MOST_REPAIR_GROUPS: usize = 255;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Protection {
    None,
    Fec {
        k: u8,
        parity: u8,
    },
    /// `parity` has an entry for each data layer.
    Ralf {
        k: u8,
        parity: Vec<u8>,
        demote_parity: u8,
        timing: RalfTiming,
    },
    /// `step` packets of a block in each FEC layer, and `menu` FEC layers for each data layer.
    Layered {
        k: u8,
        step: u8,
        menu: Vec<u8>,
        stagger: bool,
    },
    /// `uep` or `pseudo-arq`, with `parity` in each epoch.
    Epochs {
        scheme: Scheme,
        k: u8,
        parity: u8,
        epochs: u8,
        late_cost: Option<f64>,
    },
    /// `repair` is the room, n - K, of the receiver that the menu is made for.
    FeedbackFree {
        k: u8,
        parity: u8,
        copies: u8,
        repair: u8,
        design_loss: f64,
    },
    Sarlm {
        k: u8,
        parity: u8,
        target_residual: f64,
    },
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PathTimes {
    /// The most that delay varies.
    pub jitter: Time,
    /// The longest, with empty queues.
    pub round_trip: Time,
}

/// The inputs of RALF's Eq. 1. See [`scenario::Protection`].
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct RalfTiming {
    pub delay: Option<Time>,
    pub hold: Option<Time>,
    pub replay: Option<Time>,
    pub jitter: Time,
    pub round_trip: Time,
}

impl Protection {
    pub fn scheme(&self) -> Scheme {
        match self {
            Self::None => Scheme::None,
            Self::Fec { .. } => Scheme::Fec,
            Self::Ralf { .. } => Scheme::Ralf,
            Self::Layered { .. } => Scheme::Layered,
            Self::Epochs { scheme, .. } => *scheme,
            Self::FeedbackFree { .. } => Scheme::FeedbackFree,
            Self::Sarlm { .. } => Scheme::Sarlm,
        }
    }
}

impl Builder<'_> {
    /// The slowest queue's drain time, plus the links' jitter.
    pub(super) fn delay_variation(&self, path: &[usize], size: Size) -> Time {
        let hops = || path.iter().map(|&direction| &self.plan.directions[direction]);
        let queue = hops().map(|hop| hop.drain_time(size)).max().unwrap_or_default();
        (queue + hops().map(|hop| hop.worst(|now| now.jitter.reach().into_iter().sum())).sum()).min(Time::LONGEST)
    }

    pub(super) fn path_times(&self, stream: &scenario::Stream, size: Size, paths: &[&[usize]]) -> PathTimes {
        let jitter = stream.protection.as_ref().and_then(|given| given.jitter);
        let round_trips = paths.iter().map(|path| self.one_way_times(path, size)).map(|(down, up)| down + up);
        PathTimes {
            jitter: jitter
                .or_else(|| paths.iter().map(|path| self.delay_variation(path, size)).max())
                .unwrap_or_default(),
            round_trip: round_trips.max().unwrap_or_default().min(Time::LONGEST),
        }
    }

    pub(super) fn protection(
        &mut self,
        stream: &scenario::Stream,
        size: Size,
        times: PathTimes,
        at: &Pointer,
    ) -> Protection {
        let Some(given) = &stream.protection else { return Protection::None };
        let k = given.k.unwrap_or(match given.scheme {
            Scheme::None | Scheme::Fec | Scheme::Ralf | Scheme::Layered => 10,
            Scheme::Uep | Scheme::Sarlm => 8,
            Scheme::PseudoArq => 4,
            Scheme::FeedbackFree => 30,
        });
        if k > LONGEST_PLANNED_BLOCK && matches!(given.scheme, Scheme::Uep | Scheme::PseudoArq | Scheme::FeedbackFree) {
            self.problems.add(
                &at.at("k"),
                format!("`{}` cannot plan for blocks this long", given.scheme),
                format!("write at most {LONGEST_PLANNED_BLOCK}"),
            );
            return Protection::None;
        }
        let (protection, parity) = match given.scheme {
            Scheme::None => (Protection::None, 0),
            Scheme::Fec => {
                let parity = given.parity.unwrap_or(3);
                (Protection::Fec { k, parity }, parity.into())
            }
            Scheme::Ralf => {
                let PathTimes { jitter, round_trip } = times;
                let parity = match &given.parity_by_layer {
                    Some(list) => self.for_each_layer(list, stream, &at.at("parityByLayer")),
                    None => vec![given.parity.unwrap_or(3); stream.layers.len()],
                };
                let most = parity.iter().copied().max().unwrap_or(0);
                let timing =
                    RalfTiming { delay: given.delay, hold: given.hold, replay: given.replay, jitter, round_trip };
                let block = stream.layers.iter().map(|rate| rate.time_for(size) * k.into()).max().unwrap_or_default();
                self.check_ralf(&timing, block, at);
                (Protection::Ralf { k, parity, demote_parity: given.demote_parity.unwrap_or(0), timing }, most.into())
            }
            Scheme::Layered => {
                let step = given.parity.unwrap_or(k.div_ceil(2));
                let default = &DEFAULT_MENU[..DEFAULT_MENU.len().min(stream.layers.len())];
                let menu = self.for_each_layer(given.menu.as_deref().unwrap_or(default), stream, &at.at("menu"));
                let most = menu.iter().copied().max().unwrap_or(0);
                (
                    Protection::Layered { k, step, menu, stagger: given.stagger.unwrap_or(true) },
                    usize::from(most) * usize::from(step),
                )
            }
            scheme @ (Scheme::Uep | Scheme::PseudoArq) => {
                let (parity, epochs) = (
                    given.parity.unwrap_or(k + k.div_ceil(2)),
                    if scheme == Scheme::Uep { 1 } else { given.epochs.unwrap_or(2) },
                );
                (
                    Protection::Epochs { scheme, k, parity, epochs, late_cost: given.late_cost },
                    usize::from(parity) * usize::from(epochs),
                )
            }
            Scheme::FeedbackFree => self.feedback_free(given, k, at),
            Scheme::Sarlm => {
                let (parity, target_residual) =
                    (given.parity.unwrap_or(8), given.target_residual.map_or(0.01, Share::get));
                (Protection::Sarlm { k, parity, target_residual }, parity.into())
            }
        };
        if usize::from(k) + parity > 256 {
            let hint = format!("it has {k} of source and {parity} of parity; lower either");
            self.problems.add_on_key(at, "a block can have at most 256 packets", hint);
        }
        protection
    }

    /// `list` with an entry for each of the stream's layers. Those past its end get 0.
    fn for_each_layer(&mut self, list: &[u8], stream: &scenario::Stream, at: &Pointer) -> Vec<u8> {
        if list.len() > stream.layers.len() {
            let message = format!("`{}` has only {} layers", stream.name, stream.layers.len());
            self.problems.add(at, message, "give at most one entry for each");
        }
        let mut list = list.to_vec();
        list.resize(stream.layers.len(), 0);
        list
    }

    /// The scheme, and its parity packets.
    fn feedback_free(&mut self, given: &scenario::Protection, k: u8, at: &Pointer) -> (Protection, usize) {
        let (design_loss, target) =
            (given.design_loss.map_or(0.4, Share::get), given.target_residual.map_or(0.04, Share::get));
        let Some((repair, menu)) =
            hybrid::Analysis::new(k.into(), 256 - usize::from(k), design_loss, false).create(target)
        else {
            self.problems.add(
                &at.at("designLoss"),
                "no block of 256 packets meets the target at this loss",
                "lower it or `k`, or raise `targetResidual`",
            );
            return (Protection::None, 0);
        };
        let (parity, copies) =
            (given.parity.map_or(menu.parity, usize::from), given.copies.map_or(menu.copies, usize::from));
        if parity + copies * usize::from(k) > MOST_REPAIR_GROUPS {
            let hint = format!(
                "here it has {parity} of parity and {copies} times {k} of copies; lower `copies`, `parity` or `k`"
            );
            self.problems.add_on_key(at, format!("a block can have at most {MOST_REPAIR_GROUPS} repair packets"), hint);
        }
        (
            Protection::FeedbackFree {
                k,
                parity: parity as u8,
                copies: copies as u8,
                repair: repair as u8,
                design_loss,
            },
            parity,
        )
    }

    fn check_ralf(&mut self, timing: &RalfTiming, block: Time, at: &Pointer) {
        self.check_positive(timing.hold, &at.at("hold"));
        if timing.delay.is_some_and(|delay| delay < block) {
            let hint = format!("the slowest layer's block takes {block}; write at least that");
            self.problems.add(&at.at("delay"), "parity cannot be sent before its block is complete", hint);
        }
        let least = timing.delay.unwrap_or(block) + timing.jitter;
        if timing.replay.is_some_and(|replay| replay < least) {
            let hint = format!("write at least {least}, or lower `jitter` ({}), `delay` or `k`", timing.jitter);
            self.problems.add(&at.at("replay"), "no parity could arrive within the replay time", hint);
        }
    }
}
