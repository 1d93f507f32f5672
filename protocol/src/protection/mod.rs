//! Protection schemes: when the sender offers repair, and what a receiver takes within its control's allowance.

mod code;
mod epochs;
mod equal;
mod feedback_free;
mod layered;
mod ralf;
mod sarlm;
mod shortfall;

pub(crate) use code::{Code, JOIN_MARGIN, lateness_allowed};
pub(crate) use ralf::Ralf;
pub use shortfall::why_no_parity;

use crate::control::Allowance;
use layercast_model::plan::{Protection, Receiver, Stream};
use layercast_model::units::Time;
use std::rc::Rc;

/// How a receiver takes one data layer.
#[derive(Clone, Default)]
pub(crate) struct Choice {
    /// It stays in this many repair groups, from the first.
    pub standing: u8,
    /// The last repair group that playout must wait for.
    pub reach: u8,
    pub requests: Option<Rc<dyn Requests>>,
}

/// One for each data layer; `None` where it is not taken.
pub(crate) type Choices = Vec<Option<Choice>>;

/// Picks repair groups to join for one block only.
pub(crate) trait Requests {
    /// Before each of the code's waves. `seen` has the block's source packets and then its parity, short of `k` in all.
    fn choose(&self, wave: usize, seen: &[bool]) -> Vec<u8>;
}

/// What a receiver's choices follow from.
pub(crate) struct Situation<'a> {
    pub allowance: Allowance,
    /// Known or measured; `None` before the first measurement.
    pub loss: Option<f64>,
    pub layer_bps: &'a [u64],
    /// For each layer, the repair groups that are on offer and come within the receiver's latency.
    pub usable: &'a [u8],
    /// Whether a scheme that trades data for parity may spend the base layer's rate again, beyond the allowance. A
    /// control that wire losses hold at its lowest levels would otherwise never have room for parity.
    pub may_borrow: bool,
}

pub(crate) trait Planner {
    /// Is called when the situation changes, and at the deadline. `None` keeps the last choices.
    fn plan(&mut self, now: Time, situation: &Situation) -> Option<Choices>;

    fn deadline(&self) -> Time {
        Time::NEVER
    }

    /// What a data layer costs with its repair at this loss, as a multiple of its rate.
    fn markup(&self, _loss: Option<f64>) -> f64 {
        1.0
    }

    /// Whether it asks for repair after a loss without a bound of its own. The receiver then bounds it.
    fn repairs_on_top(&self, _: Allowance) -> bool {
        false
    }

    fn needs_loss(&self) -> bool {
        false
    }
}

impl Situation<'_> {
    /// For a scheme that trades data for parity: the allowed rate, and the layers that it may spend it on.
    fn budget(&self) -> (f64, usize) {
        let layers = usize::from(self.allowance.layers);
        let allowed = self.layer_bps[..layers].iter().sum::<u64>();
        let is_held_back = layers < self.layer_bps.len() && self.loss.is_some_and(|loss| loss > 0.0);
        match self.allowance.bps {
            Some(bps) => (bps as f64, layers),
            None if self.may_borrow && is_held_back => ((allowed + self.layer_bps[0]) as f64, layers),
            None => (allowed as f64, self.layer_bps.len()),
        }
    }

    /// The allowed layers that fit at `markup`. The base is always taken, or nothing could be measured.
    fn level(&self, markup: f64) -> usize {
        let fits = |&level: &usize| {
            self.allowance
                .bps
                .is_none_or(|bps| self.layer_bps[..level].iter().sum::<u64>() as f64 * markup <= bps as f64 + 0.5)
        };
        (1..=usize::from(self.allowance.layers)).take_while(fits).last().unwrap_or(1)
    }

    fn lowest(&self, level: usize, choose: impl Fn(usize) -> Choice) -> Choices {
        (0..self.layer_bps.len()).map(|place| (place < level).then(|| choose(place))).collect()
    }
}

/// The blocks of the layer at `place`.
pub(crate) fn code(stream: &Stream, place: usize) -> Code {
    let slot = stream.layers[place].time_for(stream.packet_size);
    match stream.protection {
        Protection::None => Code::new(1, 0, []),
        Protection::Fec { k, parity } => equal::code(k, parity, slot),
        Protection::Ralf { k, ref parity, timing, .. } => ralf::code(k, parity[place], &timing, slot),
        Protection::Layered { k, step, ref menu, stagger } => layered::code(k, step, menu, place, stagger, slot),
        Protection::Epochs { k, parity, epochs, .. } => epochs::code(k, parity, epochs, stream.times, slot),
        Protection::FeedbackFree { k, parity, copies, .. } => {
            feedback_free::code(k, parity, copies, stream.times, slot)
        }
        Protection::Sarlm { k, parity, .. } => sarlm::code(k, parity, stream.times),
    }
}

pub(crate) fn planner(receiver: &Receiver) -> Box<dyn Planner> {
    match receiver.stream.protection {
        Protection::None => Box::new(equal::Plain { standing: None }),
        Protection::Ralf { k, ref parity, .. } => Box::new(ralf::Layers::new(k, parity)),
        Protection::Fec { k, parity } => Box::new(equal::Plain { standing: Some((k, parity)) }),
        Protection::Layered { k, step, .. } => Box::new(layered::Layered::new(&receiver.stream, k, step)),
        Protection::Epochs { k, parity, late_cost, .. } => {
            Box::new(epochs::Optimiser::new(receiver, k, parity, late_cost))
        }
        Protection::FeedbackFree { k, parity, copies, repair, design_loss } => {
            Box::new(feedback_free::FeedbackFree { k, parity, copies, repair, design_loss })
        }
        Protection::Sarlm { k, .. } => Box::new(sarlm::Sarlm { k }),
    }
}

/// The MSE with none to all of the layers decoded. Validation gives a curve to every scheme that asks.
fn distortions(stream: &Stream) -> Vec<f64> {
    stream
        .distortion
        .as_ref()
        .map_or_else(|| vec![0.0; stream.layers.len() + 1], |curve| curve.by_layers(&stream.layer_bps()))
}
