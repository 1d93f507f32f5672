//! What the seeds say about a change in one figure.

use crate::statistics::{Estimate, MeanDifference};
use std::collections::BTreeMap;

/// A run has collapsed if it moved this many times as far as any run that did not collapse.
const COLLAPSE_RATIO: f64 = 50.0;
/// The ratio that replaces [`COLLAPSE_RATIO`] if a run is also further from all old runs than they are from each other.
const OUTLIER_RATIO: f64 = 10.0;
/// A collapse counts only if it hits one run in this many, or if no other run moved at all. Among many runs, a few may
/// meet a rare fate by chance.
const COLLAPSE_IN: usize = 5;

/// One figure's value for each seed, on the old side and on the new.
pub(super) struct SeedValues {
    pub old: Estimate,
    pub new: Estimate,
    /// Each seed that both sides measured, with its old value and its new one.
    pairs: Vec<(u64, f64, f64)>,
    /// The new values, by seed.
    news: Vec<(u64, f64)>,
    olds: Vec<f64>,
}

/// The seeds in which a figure is far worse.
#[derive(Debug, Clone)]
pub(super) struct Collapse {
    pub seeds: Vec<u64>,
    /// The new value that is furthest off.
    pub worst: f64,
}

impl SeedValues {
    /// Takes each side's seeds and values. Returns `None` unless both sides measured something.
    pub(super) fn new(olds: &[(u64, f64)], news: &[(u64, f64)]) -> Option<Self> {
        let old_by_seed: BTreeMap<u64, f64> = olds.iter().copied().collect();
        let mut pairs = Vec::new();
        for &(seed, new) in news {
            if let Some(&old) = old_by_seed.get(&seed) {
                pairs.push((seed, old, new));
            }
        }
        Some(Self {
            old: Estimate::of(olds.iter().map(|&(_, value)| Some(value)))?,
            new: Estimate::of(news.iter().map(|&(_, value)| Some(value)))?,
            pairs,
            news: news.to_vec(),
            olds: olds.iter().map(|&(_, value)| value).collect(),
        })
    }

    pub(super) fn was_ever_zero(&self) -> bool {
        self.olds.contains(&0.0)
    }

    /// Whether `value` is worse than every old run by `margin` or more. `sign` is 1 if a higher value is worse, and
    /// else -1.
    pub(super) fn is_beyond_old_runs(&self, value: f64, sign: f64, margin: f64) -> bool {
        self.olds.iter().all(|old| sign * (value - old) >= margin)
    }

    /// Whether each new run has an old one with its seed.
    pub(super) fn is_paired(&self) -> bool {
        self.pairs.len() == self.news.len()
    }

    /// The new mean less the old one. If every new run has an old one with its seed, the other old runs are left out.
    pub(super) fn change(&self) -> f64 {
        match self.differences() {
            Some(differences) if self.is_paired() => differences.mean,
            _ => self.new.mean - self.old.mean,
        }
    }

    /// Whether no run's value moved, so that no test is needed.
    pub(super) fn is_unmoved(&self) -> bool {
        let is_one_value = self.old.mean == self.new.mean && self.old.is_constant() && self.new.is_constant();
        is_one_value || (self.is_paired() && self.pairs.iter().all(|(_, old, new)| old == new))
    }

    /// The t-tests of the change against the noise, each with the change that it sees in the figure's unit.
    ///
    /// A regression may take the same amount from each seed, or the same share. Where a change also alters the runs'
    /// random draws, pairing gains nothing, and the unpaired test has more degrees of freedom.
    pub(super) fn tests(&self) -> Vec<(f64, MeanDifference)> {
        let mut tests = Vec::new();
        if let Some(differences) = self.differences() {
            tests.extend(differences.gap_from_zero().map(|gap| (differences.mean, gap)));
            if self.pairs.iter().all(|&(_, old, new)| old > 0.0 && new > 0.0) {
                let ratios = Estimate::of(self.pairs.iter().map(|(_, old, new)| Some((new / old).ln())));
                let gap = ratios.and_then(|ratios| ratios.gap_from_zero());
                tests.extend(gap.filter(|gap| gap.size * differences.mean > 0.0).map(|gap| (differences.mean, gap)));
            }
        }
        tests.extend(self.old.gap_to(&self.new).map(|gap| (self.change(), gap)));
        tests
    }

    /// The runs that are worse by `gross` or more, if the other runs show that seeds alone do not do that. A mean
    /// hides them, since they widen the very noise that it is judged against.
    ///
    /// `sign` is 1 if a higher value is worse, and else -1. `level` is the p-value below which a test counts.
    pub(super) fn collapse(&self, sign: f64, gross: f64, level: f64) -> Option<Collapse> {
        let mut fallen: Vec<(u64, f64)> = Vec::new();
        let mut largest_harm: f64 = 0.0;
        let mut largest_other_move: f64 = 0.0;
        for &(seed, old, new) in &self.pairs {
            let harm = sign * (new - old);
            if harm >= gross {
                fallen.push((seed, new));
                largest_harm = largest_harm.max(harm);
            } else {
                largest_other_move = largest_other_move.max(harm.abs());
            }
        }
        let spread =
            self.olds.iter().copied().fold(f64::MIN, f64::max) - self.olds.iter().copied().fold(f64::MAX, f64::min);
        let is_far_out = |&(_, new): &(u64, f64)| self.is_beyond_old_runs(new, sign, gross.max(spread));
        // Fewer than two other runs show too little of the noise.
        let stands_out = self.pairs.len() - fallen.len() >= 2 && largest_harm >= COLLAPSE_RATIO * largest_other_move;
        let is_outlier = self.pairs.len() >= 2
            && fallen.iter().any(is_far_out)
            && largest_harm >= OUTLIER_RATIO * largest_other_move;
        if !stands_out && !is_outlier {
            fallen.clear();
        }
        let is_only_change = !fallen.is_empty() && largest_other_move == 0.0;
        if fallen.is_empty() {
            // Each new run is one more chance of a value far out, and a few old runs may hide a rare mode.
            let reach = self.old.reach_of_one_more(level / self.news.len() as f64)?.max(2.0 * gross);
            fallen.extend(self.news.iter().filter(|(_, new)| sign * (new - self.old.mean) >= reach));
        }
        if fallen.len() * COLLAPSE_IN < self.news.len() && !is_only_change {
            return None;
        }
        let worst = fallen.iter().map(|&(_, new)| new).max_by(|a, b| (sign * a).total_cmp(&(sign * b)))?;
        Some(Collapse { seeds: fallen.iter().map(|&(seed, _)| seed).collect(), worst })
    }

    fn differences(&self) -> Option<Estimate> {
        Estimate::of(self.pairs.iter().map(|(_, old, new)| Some(new - old)))
    }
}
