//! Chou et al., section VII: how many packets of a block to ask for in each epoch, as a Markov decision process.
//!
//! The paper's recursion takes time exponential in the epochs. This fills one table from the last epoch back.

use crate::binomial::table;
use crate::chain::LayerOption;
use crate::is_below;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

/// A process that takes more multiplications than this is solved only for prices a step apart, and once for each.
const MOST_EXACT_EFFORT: usize = 200_000;
/// The step between prices, in their logarithm. A policy for a price that is off by a tenth costs next to nothing more.
const PRICE_STEP: f64 = 0.2;
/// At a lower price than this, packets are as good as free.
const LOWEST_PRICE: f64 = 1e-12;

/// What the sender offers for a block. With one epoch this is plain FEC.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Epochs {
    pub count: usize,
    pub k: usize,
    /// The parity packets on offer in each epoch.
    pub parity: usize,
    /// What a packet after the first epoch costs. It is 2 if a slow leave lets an unwanted one follow it.
    pub late_cost: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Policy {
    /// Packets to ask for in the first epoch, source first.
    pub first: usize,
    /// The cost for each source packet, and the share that stays lost.
    pub outcome: LayerOption,
    k: usize,
    /// The parity packets to ask for, indexed by the epoch after the first, then by the source packets at hand, then by
    /// the parity packets at hand.
    later: Vec<u8>,
}

impl Policy {
    /// The last epoch in which the policy may ask for anything.
    pub fn last_epoch(&self) -> usize {
        self.later.iter().rposition(|&count| count > 0).map_or(0, |place| place / (self.k * self.k) + 1)
    }

    /// Parity packets to ask for in a later epoch, with so many packets of the block at hand.
    pub fn request(&self, epoch: usize, source: usize, parity: usize) -> usize {
        let place = ((epoch - 1) * self.k + source) * self.k + parity;
        if source + parity >= self.k { 0 } else { self.later.get(place).map_or(0, |&count| count.into()) }
    }
}

/// The value of a state: the packets expected to be missing at the end, and the expected cost until then.
#[derive(Debug, Clone, Copy, Default)]
struct StateValue {
    missing: f64,
    cost: f64,
}

/// The decision process on one path.
#[derive(Debug, Clone)]
pub struct DecisionProcess {
    epochs: Epochs,
    arrivals: Vec<Vec<f64>>,
    /// If there is only one epoch, the value of each first request, which then does not depend on the price.
    openings: Vec<StateValue>,
    /// The policies solved so far, keyed by their price in steps of `PRICE_STEP`.
    remembered: RefCell<BTreeMap<i32, Policy>>,
    spent: Cell<usize>,
}

impl DecisionProcess {
    pub fn new(epochs: Epochs, p: f64) -> Self {
        let arrivals = table(epochs.k.max(epochs.parity), p);
        let mut process =
            Self { epochs, arrivals, openings: Vec::new(), remembered: RefCell::default(), spent: Cell::new(0) };
        if epochs.count == 1 {
            let values = process.final_values();
            process.openings = process.firsts(0).map(|asked| process.open(&values, asked)).collect();
        }
        process
    }

    /// About how many multiplications [`DecisionProcess::solve`] takes.
    fn effort(&self) -> usize {
        let Epochs { count, k, parity, .. } = self.epochs;
        if count == 1 { parity + 1 } else { count * (k + 1) * (k + 1) * (parity + 1) * (k.min(parity) + 2) / 4 }
    }

    /// About how many multiplications have been made since the last call.
    pub(crate) fn take_spent(&self) -> usize {
        self.spent.take()
    }

    /// The best policy that asks for the whole block first. A large process is solved for a nearby price instead.
    pub(crate) fn solve_for_whole_blocks(&self, price: f64) -> Policy {
        let firsts = self.firsts(self.epochs.k);
        if self.effort() <= MOST_EXACT_EFFORT {
            return self.solve(price, firsts);
        }
        let step = (libm::log(price.max(LOWEST_PRICE)) / PRICE_STEP).round();
        let mut remembered = self.remembered.borrow_mut();
        remembered.entry(step as i32).or_insert_with(|| self.solve(libm::exp(step * PRICE_STEP), firsts)).clone()
    }

    /// Eq. 7 to 9: the policy with the least `residual + price * rate`, of those whose first request is in `firsts`.
    /// Ties go to the smaller request.
    pub fn solve(&self, price: f64, firsts: impl Iterator<Item = usize>) -> Policy {
        let Epochs { count, k, parity, late_cost } = self.epochs;
        let better = |best: (usize, StateValue), next: (usize, StateValue)| {
            let total = |value: StateValue| value.missing + price * value.cost;
            if is_below(total(next.1), total(best.1)) { next } else { best }
        };
        self.spent.set(self.spent.get() + self.effort());
        let mut values = if count == 1 { Vec::new() } else { self.final_values() };
        let mut later = vec![0; (count - 1) * k * k];
        for requests in later.chunks_mut(k * k).rev() {
            // A state looks only at those with at least its parity, so the table can be overwritten in this order.
            for (source, held) in (0..k).flat_map(|source| (0..k - source).map(move |held| (source, held))) {
                let ask =
                    |asked: usize| (asked, self.after(&values, source, held, asked).paying(asked as f64 * late_cost));
                let mut best = ask(0);
                for asked in 1..=parity {
                    // From this request up, the packets alone cost more than the best request does in all.
                    if price * asked as f64 * late_cost > best.1.missing + price * best.1.cost {
                        break;
                    }
                    best = better(best, ask(asked));
                }
                requests[source * k + held] = best.0 as u8;
                values[source * k + held] = best.1;
            }
        }
        let open =
            |asked: usize| (asked, self.openings.get(asked).copied().unwrap_or_else(|| self.open(&values, asked)));
        let (first, value) = firsts.map(open).reduce(better).unwrap_or_else(|| open(0));
        Policy {
            first,
            outcome: LayerOption { rate: value.cost / k as f64, residual: value.missing / k as f64 },
            k,
            later,
        }
    }

    /// The value of each state after the last epoch. A block with `k` packets is whole and has the value zero, so only
    /// states short of that are kept.
    fn final_values(&self) -> Vec<StateValue> {
        let k = self.epochs.k;
        (0..k * k).map(|state| StateValue { missing: (k - state / k) as f64, cost: 0.0 }).collect()
    }

    /// The expected value once a block with `source` and `held` packets has `asked` for more parity.
    fn after(&self, values: &[StateValue], source: usize, held: usize, asked: usize) -> StateValue {
        let k = self.epochs.k;
        let reachable = &values[source * k..][held..k - source];
        self.arrivals[asked]
            .iter()
            .zip(reachable)
            .fold(StateValue::default(), |sum, (chance, value)| sum.plus(*chance, *value))
    }

    /// The expected value of a first request.
    fn open(&self, values: &[StateValue], asked: usize) -> StateValue {
        let k = self.epochs.k;
        let mut sum = StateValue::default();
        for (source, &chance) in self.arrivals[asked.min(k)].iter().take(k).enumerate() {
            sum = sum.plus(chance, self.after(values, source, 0, asked.saturating_sub(k)));
        }
        sum.paying(asked as f64)
    }

    /// Every first request that the epochs allow, from `least` up.
    pub fn firsts(&self, least: usize) -> std::ops::RangeInclusive<usize> {
        least..=self.epochs.k + self.epochs.parity
    }

    pub fn k(&self) -> usize {
        self.epochs.k
    }

    /// The outcomes that are best at some price, by rising rate.
    pub fn hull(&self) -> Vec<LayerOption> {
        let at = |price: f64| self.solve(price, self.firsts(0)).outcome;
        let (mut corners, mut pending) = (vec![at(2.0)], vec![at(0.0)]);
        // Between two corners there is another if the price at which they tie finds a better outcome.
        while let (Some(&low), Some(&high)) = (corners.last(), pending.last()) {
            let price = (low.residual - high.residual) / (high.rate - low.rate);
            let total = |way: LayerOption| way.residual + price * way.rate;
            match (price > 0.0 && price.is_finite()).then(|| at(price)) {
                Some(middle) if total(middle) < total(low) * (1.0 - 1e-10) => pending.push(middle),
                _ => corners.extend(pending.pop()),
            }
        }
        corners
    }
}

impl StateValue {
    fn plus(self, chance: f64, other: Self) -> Self {
        Self { missing: self.missing + chance * other.missing, cost: self.cost + chance * other.cost }
    }

    fn paying(self, cost: f64) -> Self {
        Self { cost: self.cost + cost, ..self }
    }
}
