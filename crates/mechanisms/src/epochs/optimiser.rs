//! Searches for a receiver's best policies, a little at a time, and follows them.

use layercast_dataplane::mechanism::{Choice, Choices, ParityRequests, Planner, ReceiverInfo, Situation, Time};
use layercast_maths::allocation::{Allocation, Layer, Search};
use layercast_maths::policy::{DecisionProcess, Epochs, Policy};
use std::collections::BTreeMap;
use std::rc::Rc;

/// The search runs in slices of about this many multiplications, which take some tenths of a millisecond.
const SLICE: usize = 100_000;
/// The time between two slices of the search. Counting work and not time gives the same plan at the same moment on
/// every machine.
const SLICE_EVERY: Time = Time::millis(1);
/// A measured loss is rounded to steps of this share, so that plans can be used again.
const LOSS_STEP: f64 = 0.04;
const MOST_REMEMBERED: usize = 256;

/// What a plan was made for: the bits of a loss and of a budget.
type PlanKey = (u64, u64);

pub(super) struct Optimiser {
    /// The shape of a block's epochs. Their count is set anew for each situation.
    epochs: Epochs,
    layers: Vec<Layer>,
    loss_is_known: bool,
    running: Option<(PlanKey, Search)>,
    resume_at: Time,
    remembered: BTreeMap<PlanKey, Choices>,
}

impl Optimiser {
    pub(super) fn new(receiver: ReceiverInfo, k: u8, parity: u8, late_cost: Option<f64>) -> Self {
        let stream = receiver.stream();
        let block = stream.slot(0) * k.into();
        let unwanted = receiver.leave_latency().as_nanos() / block.as_nanos();
        let distortions = stream.distortions();
        let layer = |(place, bps): (usize, u64)| Layer {
            rate: bps as f64,
            gain: distortions[place] - distortions[place + 1],
            needs: stream.needs()[place],
        };
        Self {
            epochs: Epochs {
                count: 1,
                k: k.into(),
                parity: parity.into(),
                late_cost: late_cost.unwrap_or(1.0 + unwanted as f64),
            },
            layers: stream.layer_bps().into_iter().enumerate().map(layer).collect(),
            loss_is_known: stream.known_loss().is_some(),
            running: None,
            resume_at: Time::NEVER,
            remembered: BTreeMap::new(),
        }
    }

    fn search(&self, situation: &Situation, loss: f64) -> Search {
        let (budget, layers) = situation.budget();
        let usable = situation.usable.iter().copied().min().map_or(0, usize::from);
        let epochs = match usable.checked_div(self.epochs.parity) {
            Some(count @ 1..) => Epochs { count, ..self.epochs },
            _ => Epochs { count: 1, parity: usable, ..self.epochs },
        };
        Search::new(self.layers[..layers].into(), DecisionProcess::new(epochs, loss), loss, budget)
    }

    fn choices(&self, situation: &Situation, found: Option<Allocation>) -> Choices {
        let Some(found) = found else { return situation.lowest(1, |_| Choice::default()) };
        let choice = |policy: Policy| {
            let (k, parity) = (self.epochs.k, self.epochs.parity);
            let (standing, last_epoch) = ((policy.first - k) as u8, policy.last_epoch());
            let reach = if last_epoch > 0 { ((last_epoch + 1) * parity) as u8 } else { standing };
            Choice {
                standing,
                reach,
                requests: (last_epoch > 0)
                    .then(|| Rc::new(PolicyRequests { policy, k, parity }) as Rc<dyn ParityRequests>),
            }
        };
        let mut choices: Choices = found.policies.into_iter().map(|policy| policy.map(choice)).collect();
        choices.resize(self.layers.len(), None);
        choices
    }
}

impl Planner for Optimiser {
    fn plan(&mut self, now: Time, situation: &Situation) -> Option<Choices> {
        let loss = match situation.loss.unwrap_or(0.0) {
            loss if self.loss_is_known => loss,
            ..1e-6 => 0.0,
            loss => libm::exp((libm::log(loss) / LOSS_STEP).round() * LOSS_STEP),
        };
        let key = (loss.to_bits(), situation.budget().0.to_bits());
        if let Some(choices) = self.remembered.get(&key) {
            self.running = None;
            self.resume_at = Time::NEVER;
            return Some(choices.clone());
        }
        // A search that is under way goes on, or changes that come faster than plans would starve the receiver.
        let (searched, mut search) = self.running.take().unwrap_or_else(|| (key, self.search(situation, loss)));
        let (mut found, mut effort) = (None, 0);
        while found.is_none() && effort < SLICE {
            found = search.step();
            effort += search.take_effort();
        }
        // A single step may be worth many slices.
        let next_slice = now + SLICE_EVERY * (effort / SLICE).max(1) as u64;
        let Some(found) = found else {
            self.running = Some((searched, search));
            self.resume_at = next_slice;
            return None;
        };
        self.resume_at = if searched == key { Time::NEVER } else { next_slice };
        if self.remembered.len() == MOST_REMEMBERED {
            self.remembered.clear();
        }
        let choices = self.choices(situation, found);
        Some(self.remembered.entry(searched).or_insert(choices).clone())
    }

    fn deadline(&self) -> Time {
        self.resume_at
    }

    fn needs_loss(&self) -> bool {
        true
    }
}

struct PolicyRequests {
    policy: Policy,
    k: usize,
    parity: usize,
}

impl ParityRequests for PolicyRequests {
    fn choose(&self, wave: usize, seen: &[bool]) -> Vec<u8> {
        let [source, parity] = [&seen[..self.k], &seen[self.k..]].map(|part| part.iter().filter(|&&seen| seen).count());
        let epoch = wave + 1;
        (1..=self.policy.request(epoch, source, parity)).map(|place| (epoch * self.parity + place) as u8).collect()
    }
}
