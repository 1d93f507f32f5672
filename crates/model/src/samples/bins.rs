//! The steps of time that counters are kept for.

use crate::units::Time;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// The edges of the time bins, from zero to the run's duration.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bins(Arc<Edges>);

#[derive(Debug, Serialize, Deserialize)]
struct Edges {
    all: Vec<Time>,
    /// The edges of the periods: only zero, the cuts and the duration. Data that is too large to keep for each bin is
    /// kept for each period.
    of_periods: Vec<Time>,
}

impl Bins {
    /// Bins of length `step`, also split at each of `cuts`.
    pub fn new(duration: Time, step: Time, cuts: impl IntoIterator<Item = Time>) -> Self {
        let steps = (0..).map(|n| step * n).take_while(|&edge| edge < duration);
        let sorted = |mut edges: Vec<Time>| {
            edges.sort_unstable();
            edges.dedup();
            edges
        };
        let of_periods = sorted(cuts.into_iter().filter(|&cut| cut < duration).chain([Time::ZERO, duration]).collect());
        let all = sorted(steps.chain(of_periods.iter().copied()).collect());
        Self(Arc::new(Edges { all, of_periods }))
    }

    /// The period that holds `time`, and when it ends. From the end of the run on, the period never ends.
    pub fn period_at(&self, time: Time) -> (usize, Time) {
        let next = self.0.of_periods.partition_point(|&edge| edge <= time);
        (next - 1, self.0.of_periods.get(next).copied().unwrap_or(Time::NEVER))
    }

    /// The periods that `span` is made of, if it begins and ends on their edges.
    pub fn periods_of(&self, span: &Range<Time>) -> Option<Range<usize>> {
        let [first, end] = [span.start, span.end].map(|edge| self.0.of_periods.binary_search(&edge).ok());
        Some(first?..end?)
    }

    pub fn count(&self) -> usize {
        self.0.all.len() - 1
    }

    /// The run's duration.
    pub fn end(&self) -> Time {
        self.0.all[self.count()]
    }

    pub fn span(&self, bin: usize) -> Range<Time> {
        self.0.all[bin]..self.0.all[bin + 1]
    }

    /// The bin that holds `time`, or [`Bins::count`] from the end of the run on.
    pub fn index(&self, time: Time) -> usize {
        self.0.all.partition_point(|&edge| edge <= time) - 1
    }

    /// The bin that holds `time`, and that bin's span. The search is quick if the bin is next to the bin `last`.
    #[inline]
    pub(super) fn near(&self, last: usize, time: Time) -> (usize, Range<Time>) {
        let span = |bin: usize| Some(*self.0.all.get(bin)?..self.0.all.get(bin + 1).copied().unwrap_or(Time::NEVER));
        let holds = |bin: &usize| span(*bin).is_some_and(|span| span.contains(&time));
        let bin = [last + 1, last.saturating_sub(1)].into_iter().find(holds).unwrap_or_else(|| self.index(time));
        (bin, span(bin).unwrap_or_default())
    }

    /// The last edge at or before `time`.
    pub fn floor(&self, time: Time) -> Time {
        self.0.all[self.index(time)]
    }
}
