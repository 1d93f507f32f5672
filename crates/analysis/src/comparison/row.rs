//! One figure of a comparison, and what is found about it.

use super::Tolerances;
use super::seed_values::{Collapse, SeedValues};
use super::side::ComparisonSide;
use crate::statistics::{Estimate, MOST_SEEDS};
use crate::summary::{Figure, PointSummary};
use crate::words::{count, show};
use layercast_model::metric::{Dimension, Metric, Scope, Worse};

/// A run is far worse if it is off by this many tolerances: a quarter of its throughput, by default.
const GROSS: f64 = 5.0;
/// The least rise in a share that makes a run far worse, in a single layer or where some runs lose nothing. There, one
/// burst of loss is already many tolerances.
const GROSS_RARE_LOSS: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChangeVerdict {
    Same,
    /// The change is beyond the tolerance and not for the worse, but seeds alone could cause it.
    Noise,
    /// The figure is worse by more than the tolerance, but the seeds are too few to tell that from noise.
    Undecided,
    /// The change is real, in a figure that is neither good nor bad.
    Changed,
    Better,
    Worse,
}

pub struct ComparisonRow<'a> {
    pub point: &'a PointSummary,
    pub figure: &'a Figure,
    pub old: Estimate,
    pub new: Estimate,
    pub finding: ChangeVerdict,
    /// The seeds on each side that would decide an undecided figure, if its noise is known.
    pub seeds_needed: Option<usize>,
    /// The runs that are far worse, if the figure is worse in only some of its runs.
    collapse: Option<Collapse>,
    seed_values: SeedValues,
    pub(super) is_judged: bool,
    loses_few: bool,
    /// Whether some runs had nothing to measure. The figure then depends on the seed, even if its noise cannot be
    /// estimated.
    is_rare: bool,
}

impl<'a> ComparisonRow<'a> {
    /// `runs` is the number of runs on both sides together.
    pub(super) fn new(old: &ComparisonSide<'a>, figure: &'a Figure, seed_values: SeedValues, runs: usize) -> Self {
        Self {
            point: old.point,
            is_judged: old.judges(figure),
            loses_few: old.loses_few(figure),
            figure,
            old: seed_values.old,
            new: seed_values.new,
            finding: ChangeVerdict::Same,
            seeds_needed: None,
            collapse: None,
            is_rare: seed_values.old.count + seed_values.new.count < runs,
            seed_values,
        }
    }

    /// The p-value: how likely seeds alone are to move a judged figure this far. `None` if the figure has no test or
    /// needs none.
    pub(super) fn chance(&self) -> Option<f64> {
        if !self.is_judged || self.seed_values.is_unmoved() {
            return None;
        }
        // Each further test is one more chance of a false alarm, so the p-values are multiplied by their number.
        let tests = self.seed_values.tests();
        tests.iter().map(|(_, gap)| gap.chance() * tests.len() as f64).min_by(f64::total_cmp)
    }

    /// Sets the row's finding. `level` is the p-value up to which a test counts.
    pub(super) fn judge(&mut self, tolerances: &Tolerances, level: f64) {
        if self.seed_values.is_unmoved() {
            return;
        }
        let allowed = tolerances.allowed(self.figure.metric, self.old.mean);
        let change = self.seed_values.change();
        let tests = self.seed_values.tests();
        let level_of_each = level / tests.len().max(1) as f64;
        // A corrupt packet is never chance, and two single runs have no measure of noise.
        let is_certain = self.figure.metric == Metric::Corrupt || (tests.is_empty() && !self.is_rare);
        let is_shown = |sign: f64| {
            (is_certain && sign * change > allowed)
                || tests.iter().any(|(change, gap)| sign * change > allowed && gap.chance() <= level_of_each)
        };
        let sign = if self.figure.metric.worse() == Worse::Higher { 1.0 } else { -1.0 };
        let is_judged = self.is_judged;
        if is_judged && !is_shown(sign) {
            self.collapse = self.find_collapse(sign, allowed, level);
        }
        self.finding = if !is_judged && (is_shown(sign) || is_shown(-sign)) {
            ChangeVerdict::Changed
        } else if is_shown(sign) || self.collapse.is_some() {
            ChangeVerdict::Worse
        } else if is_shown(-sign) {
            ChangeVerdict::Better
        } else if change.abs() <= allowed {
            ChangeVerdict::Same
        } else if is_judged && sign * change > 0.0 {
            self.seeds_needed = tests.iter().map(|(_, gap)| gap.seeds_to_show(level_of_each)).min();
            ChangeVerdict::Undecided
        } else {
            ChangeVerdict::Noise
        };
    }

    fn find_collapse(&self, sign: f64, allowed: f64, level: f64) -> Option<Collapse> {
        let metric = self.figure.metric;
        // An upper layer on trial, and the repair of a few losses, swing widely by chance. If either matters, the
        // receiver's other figures show it.
        let is_upper_layer = self.figure.scope == Scope::Layer && self.figure.layer != Some(1);
        if is_upper_layer || (self.loses_few && (self.figure.scope == Scope::Layer || metric == Metric::Recovery)) {
            return None;
        }
        let mut gross = GROSS * allowed.max(Tolerances::default().allowed(metric, self.old.mean));
        if (self.seed_values.was_ever_zero() || self.figure.scope == Scope::Layer)
            && metric.dimension() == Dimension::Share
        {
            gross = gross.max(GROSS_RARE_LOSS);
        }
        let collapse = self.seed_values.collapse(sign, gross, level)?;
        // The 99th percentile leaps between an empty queue's delay and a full one's, as the queue is full for just
        // under or just over 1% of the packets. A leap to where old runs were too is therefore chance.
        let is_known_leap =
            metric == Metric::DelayP99Seconds && !self.seed_values.is_beyond_old_runs(collapse.worst, sign, allowed);
        (!is_known_leap).then_some(collapse)
    }

    /// The finding, for a table.
    pub fn finding_words(&self) -> String {
        match (self.finding, &self.collapse) {
            (ChangeVerdict::Same, _) => String::new(),
            (ChangeVerdict::Noise, _) => "noise".into(),
            (ChangeVerdict::Undecided, _) => format!("undecided: {}", seeds_words(self.seeds_needed)),
            (ChangeVerdict::Changed, _) => "changed".into(),
            (ChangeVerdict::Better, _) => "better".into(),
            (ChangeVerdict::Worse, None) => "WORSE".into(),
            (ChangeVerdict::Worse, Some(collapse)) => format!("WORSE in {}", count(collapse.seeds.len(), "seed")),
        }
    }
}

fn seeds_words(needed: Option<usize>) -> String {
    match needed {
        Some(MOST_SEEDS..) => format!("it takes over {MOST_SEEDS} seeds"),
        Some(seeds) => format!("{seeds} seeds would decide it"),
        None => "it takes more seeds".into(),
    }
}

/// The subject of a figure, and its point if the sweep has several.
pub(super) fn place(point: &PointSummary, figure: &Figure) -> String {
    if point.values.is_empty() {
        figure.subject_words()
    } else {
        format!("{} at {}", figure.subject_words(), point.label())
    }
}

impl std::fmt::Display for ComparisonRow<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let metric = self.figure.metric;
        let old = show(metric, Some(self.old));
        let new = show(metric, Some(self.new));
        write!(f, "{metric} of {} went from {old} to {new}", place(self.point, self.figure))?;
        if let Some(Collapse { seeds, worst }) = &self.collapse {
            let seeds: Vec<String> = seeds.iter().map(u64::to_string).collect();
            let noun = if seeds.len() == 1 { "seed" } else { "seeds" };
            write!(f, ", and as far as {} with {noun} {}", metric.dimension().show(*worst), seeds.join(", "))?;
        }
        if self.finding == ChangeVerdict::Undecided {
            write!(f, "; {}", seeds_words(self.seeds_needed))?;
        }
        Ok(())
    }
}
