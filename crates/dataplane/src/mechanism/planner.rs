//! The planner, which spends a control's allowance on data and repair.

use super::Allowance;
use layercast_model::units::Time;
use std::rc::Rc;

/// How a receiver takes one data layer. The default takes no repair.
#[derive(Clone, Default)]
pub struct Choice {
    /// The number of repair groups that the receiver stays in, counted from the first.
    pub standing: u8,
    /// The last repair group that playout must wait for.
    pub reach: u8,
    pub requests: Option<Rc<dyn ParityRequests>>,
}

/// A choice for each data layer, or `None` for a layer that is not taken.
pub type Choices = Vec<Option<Choice>>;

/// Picks repair groups to join for one block only.
pub trait ParityRequests {
    /// Returns the repair groups to join. The receiver calls this before each of the code's waves, for a block that is
    /// not whole yet. `seen` says which of the block's source packets have come, and then which of its parity.
    fn choose(&self, wave: usize, seen: &[bool]) -> Vec<u8>;
}

/// Joins a layer's repair groups as soon as packets are missed, and holds them for a time.
pub trait LossResponder {
    fn on_loss(&mut self, now: Time, packets: u64);

    /// Whether the responder wants this repair group now. Groups count from 1.
    fn wants(&self, group: u8) -> bool;

    fn deadline(&self) -> Time;

    /// Runs the responder's timer. The receiver also calls this with [`Time::NEVER`] when the layer is left.
    fn on_timer(&mut self, now: Time);
}

/// What a receiver's choices follow from.
#[non_exhaustive]
pub struct Situation<'a> {
    pub allowance: Allowance,
    /// The share of packets lost, as the scenario gives it or as measured; `None` before the first measurement.
    pub loss: Option<f64>,
    /// What each level adds to the bit/s of the one below it.
    pub layer_bps: &'a [u64],
    /// For each layer, the repair groups that are on offer and come within the receiver's latency.
    pub usable: &'a [u8],
    /// Whether a scheme that trades data for parity may spend the base layer's rate again, beyond the allowance. A
    /// control that wire losses hold at its lowest levels would otherwise never have room for parity.
    pub(crate) may_borrow: bool,
}

/// The state machine of one receiver's scheme.
pub trait Planner {
    /// Makes new choices, or returns `None` to keep the last ones. The receiver calls this when the situation changes,
    /// and at the deadline.
    fn plan(&mut self, now: Time, situation: &Situation) -> Option<Choices>;

    fn deadline(&self) -> Time {
        Time::NEVER
    }

    /// What a data layer costs with its repair at this loss, as a multiple of its rate.
    fn markup(&self, _loss: Option<f64>) -> f64 {
        1.0
    }

    /// Whether the scheme asks for repair after a loss without a bound of its own. The receiver then bounds that
    /// repair.
    fn repairs_on_top(&self, _: Allowance) -> bool {
        false
    }

    /// Whether the receiver must measure its loss, and plan again when that changes.
    fn needs_loss(&self) -> bool {
        false
    }
}

impl Situation<'_> {
    /// For a scheme that trades data for parity: the allowed bit/s, and the layers that it may spend them on.
    pub fn budget(&self) -> (f64, usize) {
        let layers = usize::from(self.allowance.layers);
        let allowed = self.bps_of(layers);
        let is_held_back = layers < self.layer_bps.len() && self.loss.is_some_and(|loss| loss > 0.0);
        match self.allowance.bps {
            Some(bps) => (bps as f64, layers),
            None if self.may_borrow && is_held_back => ((allowed + self.layer_bps[0]) as f64, layers),
            None => (allowed as f64, self.layer_bps.len()),
        }
    }

    /// The allowed layers that fit at `markup`. The base is always taken, or nothing could be measured.
    pub fn level(&self, markup: f64) -> usize {
        let allowed = usize::from(self.allowance.layers);
        let Some(bps) = self.allowance.bps else { return allowed };
        let mut level = 1;
        while level < allowed && self.bps_of(level + 1) as f64 * markup <= bps as f64 + 0.5 {
            level += 1;
        }
        level
    }

    /// Takes the lowest `level` layers, each as `choose` says for its index.
    pub fn lowest(&self, level: usize, choose: impl Fn(usize) -> Choice) -> Choices {
        (0..self.layer_bps.len()).map(|index| (index < level).then(|| choose(index))).collect()
    }

    /// The rate of the lowest `level` layers together.
    pub fn bps_of(&self, level: usize) -> u64 {
        self.layer_bps[..level].iter().sum()
    }
}
