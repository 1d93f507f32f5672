//! Chou et al., section V: a policy for each layer of any dependency graph, by Lagrangian descent.
//!
//! The work comes in steps of one decision process each, so that a receiver can spread it between packets.

use crate::chain::LayerOption;
use crate::is_below;
use crate::policy::{DecisionProcess, Policy};

/// The limit on a descent's sweeps over the layers. It seldom needs more than four.
const MOST_SWEEPS: usize = 50;
/// Halvings of the range of log λ, which leave λ known to about 0.1%.
const BISECTIONS: u32 = 16;
const LAMBDA_RANGE: f64 = 1e-30;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    pub rate: f64,
    /// ΔD: how much decoding this layer lowers the distortion.
    pub gain: f64,
    /// A bit for each layer that this one needs, directly or not, and one for itself. Those layers all come before it.
    pub needs: u64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Allocation {
    /// Each layer's policy, or `None` for a layer that is not taken.
    pub policies: Vec<Option<Policy>>,
    pub rate: f64,
    /// The distortion above that of all layers without loss.
    pub excess: f64,
}

impl Allocation {
    fn taken(&self) -> u64 {
        self.policies.iter().rev().fold(0, |bits, policy| bits << 1 | u64::from(policy.is_some()))
    }
}

/// Eq. 4 and 6, for one λ: optimises one layer at a time, from the base up, until nothing changes.
#[derive(Debug, Clone)]
pub struct Descent {
    lambda: f64,
    /// A bit for each layer that must be taken, and no others are. With `None`, the descent chooses.
    forced: Option<u64>,
    outcomes: Vec<LayerOption>,
    policies: Vec<Option<Policy>>,
    steps: usize,
    /// The steps since the last change.
    calm: usize,
}

impl Descent {
    /// Starts a descent with every allowed layer taken without parity, which leaves a share `p` lost.
    pub fn new(layers: usize, p: f64, lambda: f64, forced: Option<u64>) -> Self {
        let taken = |layer: usize| forced.is_none_or(|bits| bits >> layer & 1 == 1);
        let outcomes = (0..layers)
            .map(|layer| if taken(layer) { LayerOption { rate: 1.0, residual: p } } else { UNTAKEN })
            .collect();
        Self { lambda, forced, outcomes, policies: vec![None; layers], steps: 0, calm: 0 }
    }

    /// Optimises the next layer. Returns the allocation once it has settled.
    pub fn step(&mut self, layers: &[Layer], process: &DecisionProcess) -> Option<Allocation> {
        let this = self.steps % layers.len();
        // S_l: what the layer's own residual loss is multiplied by in the distortion.
        let dependants = layers.iter().filter(|layer| layer.needs >> this & 1 == 1);
        let sensitivity: f64 = dependants.map(|layer| layer.gain * self.chance(layer.needs & !(1 << this))).sum();
        let price = (self.lambda * layers[this].rate / sensitivity).min(1e9);
        let is_forced = self.forced.map(|bits| bits >> this & 1 == 1);
        // A group is joined for whole blocks or not at all. At a price of 1, not even a sure packet pays.
        let policy = is_forced.unwrap_or(price < 1.0).then(|| process.solve_for_whole_blocks(price));
        let policy =
            policy.filter(|one| is_forced.is_some() || is_below(one.outcome.residual + price * one.outcome.rate, 1.0));
        let outcome = policy.as_ref().map_or(UNTAKEN, |policy| policy.outcome);
        self.calm = if outcome == self.outcomes[this] { self.calm + 1 } else { 1 };
        self.outcomes[this] = outcome;
        self.policies[this] = policy;
        self.steps += 1;
        (self.calm >= layers.len() || self.steps >= MOST_SWEEPS * layers.len()).then(|| Allocation {
            rate: layers.iter().zip(&self.outcomes).map(|(layer, outcome)| layer.rate * outcome.rate).sum(),
            excess: layers.iter().map(|layer| layer.gain * (1.0 - self.chance(layer.needs))).sum(),
            policies: std::mem::take(&mut self.policies),
        })
    }

    /// The probability that a packet of each of the layers in `bits` is there.
    fn chance(&self, bits: u64) -> f64 {
        let highest = (u64::BITS - bits.leading_zeros()) as usize;
        self.outcomes[..highest]
            .iter()
            .enumerate()
            .filter(|(layer, _)| bits >> layer & 1 == 1)
            .map(|(_, way)| 1.0 - way.residual)
            .product()
    }
}

const UNTAKEN: LayerOption = LayerOption { rate: 0.0, residual: 1.0 };

/// A search for the best allocation within a budget of rate, by bisecting λ.
///
/// Bisection alone finds only corners of the convex hull, and the last corner within the budget can leave most of a
/// layer unspent. So the layers of the corners on either side are then each held fixed, and λ is bisected again for
/// their parity.
#[derive(Debug, Clone)]
pub struct Search {
    layers: Vec<Layer>,
    process: DecisionProcess,
    p: f64,
    budget: f64,
    descent: Descent,
    /// The last λ that went over the budget and the last that fitted, each with the layers that it took.
    bracket: [(f64, u64); 2],
    bisections: u32,
    /// The sets of layers that are still to be tried.
    sets: Vec<u64>,
    best: Option<Allocation>,
}

impl Search {
    pub fn new(layers: Vec<Layer>, process: DecisionProcess, p: f64, budget: f64) -> Self {
        let descent = Descent::new(0, p, 0.0, None);
        let mut search = Self {
            layers,
            process,
            p,
            budget,
            descent,
            bracket: [(0.0, 0); 2],
            bisections: 0,
            sets: Vec::new(),
            best: None,
        };
        search.begin(None);
        search
    }

    /// Does one step. Returns `None` until the search is done, and then `Some` of the best allocation, which is itself
    /// `None` if not even the base layer fits.
    pub fn step(&mut self) -> Option<Option<Allocation>> {
        let found = self.descent.step(&self.layers, &self.process)?;
        let fits = !is_below(self.budget, found.rate);
        self.bracket[usize::from(fits)] = (self.descent.lambda, found.taken());
        let is_better = |best: &Allocation| {
            is_below(found.excess, best.excess) || (found.excess <= best.excess && found.rate < best.rate)
        };
        if fits && found.taken() != 0 && self.best.as_ref().is_none_or(is_better) {
            self.best = Some(found);
        }
        self.bisections += 1;
        if self.bisections < BISECTIONS {
            self.descend(self.descent.forced);
            return None;
        }
        if self.descent.forced.is_none() {
            // Layers that gain alike all enter at one λ, so the sets between the two corners are tried as well.
            let [(_, dear), (_, cheap)] = self.bracket;
            let bare = |bits: u64| {
                self.layers
                    .iter()
                    .enumerate()
                    .filter(|(place, _)| bits >> place & 1 == 1)
                    .map(|(_, layer)| layer.rate)
                    .sum::<f64>()
            };
            let mut set = cheap;
            let mut sets = vec![cheap];
            for (index, layer) in self.layers.iter().enumerate() {
                if (dear & !cheap) >> index & 1 == 1 {
                    set |= layer.needs;
                    sets.push(set);
                }
            }
            sets.retain(|&bits| bits != 0 && !is_below(self.budget, bare(bits)));
            self.sets = sets;
        }
        let Some(set) = self.sets.pop() else { return Some(self.best.take()) };
        self.begin(Some(set));
        None
    }

    /// About how many multiplications the last step took. Call this once after each step.
    pub fn take_effort(&self) -> usize {
        self.process.take_spent() + self.layers.len() * self.layers.len() / 2
    }

    fn begin(&mut self, forced: Option<u64>) {
        let gain: f64 = self.layers.iter().map(|layer| layer.gain).sum();
        let dearest = 2.0 * gain / self.layers.iter().map(|layer| layer.rate).fold(f64::INFINITY, f64::min);
        self.bracket = [(dearest * LAMBDA_RANGE, 0), (dearest, 0)];
        self.bisections = 0;
        self.descend(forced);
    }

    fn descend(&mut self, forced: Option<u64>) {
        self.descent = Descent::new(self.layers.len(), self.p, (self.bracket[0].0 * self.bracket[1].0).sqrt(), forced);
    }
}
