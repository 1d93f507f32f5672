//! Compares two summaries, figure by figure. A difference counts if it is beyond both a tolerance and the seeds' noise.

#[cfg(test)]
mod rates;
mod row;
mod seed_values;
mod side;
mod tolerance;

pub use row::{ChangeVerdict, ComparisonRow};
pub use tolerance::{Tolerance, Tolerances};

use crate::statistics::discovery_threshold;
use crate::summary::Summary;
use crate::words::count;
use layercast_model::metric::Scope;
use seed_values::SeedValues;
use side::ComparisonSide;

/// The rules by which a comparison passes or fails.
#[derive(Default)]
pub struct Gate {
    pub tolerances: Tolerances,
    /// Whether a figure that the seeds cannot decide fails too.
    pub strict: bool,
}

pub struct SummaryComparison<'a> {
    /// The figures that both sides measured.
    pub rows: Vec<ComparisonRow<'a>>,
    /// The points, subjects and figures that only the old side has. They count as regressions.
    pub missing: Vec<String>,
    /// Whether the two sides have a receiver, flow, stream or link in common.
    pub shares_a_subject: bool,
}

/// One scenario's old results, and its new ones if there are any.
pub struct ComparedScenario<'a> {
    pub old: &'a Summary,
    pub new: Option<(&'a Summary, SummaryComparison<'a>)>,
}

impl Gate {
    /// Compares each old summary with its new one. All are judged together, since every further figure is one more
    /// chance of a false alarm.
    pub fn compare<'a>(&self, sides: &[(&'a Summary, Option<&'a Summary>)]) -> Vec<ComparedScenario<'a>> {
        let mut pairs = Vec::new();
        for &(old, new) in sides {
            pairs.push(ComparedScenario { old, new: new.map(|new| (new, SummaryComparison::unjudged(old, new))) });
        }
        let mut rows: Vec<&mut ComparisonRow> = Vec::new();
        for (_, comparison) in pairs.iter_mut().filter_map(|pair| pair.new.as_mut()) {
            rows.extend(&mut comparison.rows);
        }
        let level = discovery_threshold(rows.iter().filter_map(|row| row.chance()).collect());
        for row in rows {
            row.judge(&self.tolerances, level);
        }
        pairs
    }

    /// The outcome in words, and whether it passes.
    pub fn verdict(&self, pairs: &[ComparedScenario]) -> (String, bool) {
        let regressions: usize = pairs.iter().map(ComparedScenario::regressions).sum();
        let comparisons = pairs.iter().filter_map(|pair| pair.new.as_ref());
        let undecided: usize =
            comparisons.map(|(_, comparison)| comparison.with(ChangeVerdict::Undecided).count()).sum();
        let words = match (regressions, undecided) {
            (0, 0) => "no regression".into(),
            (0, _) => format!("no regression shown, but {} undecided", count(undecided, "figure")),
            (_, 0) => count(regressions, "regression"),
            _ => format!("{}, and {} undecided", count(regressions, "regression"), count(undecided, "figure")),
        };
        (words, regressions == 0 && !(self.strict && undecided > 0))
    }
}

impl ComparedScenario<'_> {
    pub fn regressions(&self) -> usize {
        self.new.as_ref().map_or(1, |(_, comparison)| comparison.regressions())
    }
}

impl<'a> SummaryComparison<'a> {
    fn unjudged(old: &'a Summary, new: &Summary) -> Self {
        let mut comparison = Self { rows: Vec::new(), missing: Vec::new(), shares_a_subject: false };
        let only_one = old.points.len() == 1 && new.points.len() == 1;
        for point in &old.points {
            match new.points.iter().find(|twin| (only_one || twin.values == point.values) && !twin.seeds.is_empty()) {
                Some(twin) => comparison.add_point(&ComparisonSide::new(point), &ComparisonSide::new(twin)),
                None if point.values.is_empty() => comparison.missing.push(old.scenario.clone()),
                None => comparison.missing.push(point.label()),
            }
        }
        comparison.missing.dedup();
        comparison
    }

    fn add_point(&mut self, old: &ComparisonSide<'a>, new: &ComparisonSide) {
        let point = old.point;
        for figure in &point.figures {
            let olds = old.values(figure);
            if olds.is_empty() {
                continue;
            }
            if !new.has_subject_of(figure) {
                if figure.is_judged() {
                    self.missing.push(row::place(point, figure));
                }
                continue;
            }
            self.shares_a_subject |= figure.scope != Scope::Run;
            if let Some(runs) = side::lost_values(figure, old, new) {
                let all = new.point.seeds.len();
                let part = if runs < all { format!(" in {runs} of {}", count(all, "run")) } else { String::new() };
                self.missing.push(format!("{} of {}{part}", figure.metric, row::place(point, figure)));
            }
            if let Some(seed_values) = SeedValues::new(&olds, &new.values(figure)) {
                self.rows.push(ComparisonRow::new(old, figure, seed_values, point.seeds.len() + new.point.seeds.len()));
            }
        }
    }

    pub fn with(&self, finding: ChangeVerdict) -> impl Iterator<Item = &ComparisonRow<'a>> {
        self.rows.iter().filter(move |row| row.finding == finding)
    }

    pub fn regressions(&self) -> usize {
        self.with(ChangeVerdict::Worse).count() + self.missing.len()
    }
}
