//! One point of one side of a comparison: its figures by name, and why some have no value.

use crate::summary::{Figure, PointSummary};
use layercast_model::metric::{Metric, Scope};
use std::collections::{BTreeMap, BTreeSet};

/// A layer that is held for less than this share of the run counts as only tried.
const LEAST_HELD: f64 = 0.1;
const FEW_LOSSES: f64 = 100.0;

pub(super) struct ComparisonSide<'a> {
    pub point: &'a PointSummary,
    figures: BTreeMap<(Scope, &'a str, Option<u8>, Metric), &'a Figure>,
    subjects: BTreeSet<(Scope, &'a str, Option<u8>)>,
}

impl<'a> ComparisonSide<'a> {
    pub(super) fn new(point: &'a PointSummary) -> Self {
        let mut side = Self { point, figures: BTreeMap::new(), subjects: BTreeSet::new() };
        for figure in &point.figures {
            side.figures.insert((figure.scope, &figure.subject, figure.layer, figure.metric), figure);
            side.subjects.insert((figure.scope, &figure.subject, figure.layer));
        }
        side
    }

    pub(super) fn has_subject_of(&self, figure: &Figure) -> bool {
        self.subjects.contains(&(figure.scope, &figure.subject, figure.layer))
    }

    /// Whether a change for the worse in `figure` is a regression. A layer that a receiver only tries now and then has
    /// too few packets to judge, so only the time for which it is held counts.
    pub(super) fn judges(&self, figure: &Figure) -> bool {
        let held = self.mean(Scope::Layer, &figure.subject, figure.layer, Metric::MeanLayers);
        let is_only_tried = held.is_some_and(|held| held < LEAST_HELD);
        figure.is_judged() && !(figure.scope == Scope::Layer && figure.metric != Metric::MeanLayers && is_only_tried)
    }

    /// Whether the subject of `figure` is known to lose so few packets that one more moves its shares a long way.
    pub(super) fn loses_few(&self, figure: &Figure) -> bool {
        self.mean(Scope::Receiver, &figure.subject, None, Metric::Lost).is_some_and(|lost| lost < FEW_LOSSES)
    }

    /// The seeds that measured the figure with the subject and metric of `like`, each with its value.
    pub(super) fn values(&self, like: &Figure) -> Vec<(u64, f64)> {
        let mut values = Vec::new();
        for (place, &seed) in self.point.seeds.iter().enumerate() {
            values.extend(self.value(like, like.metric, place).map(|value| (seed, value)));
        }
        values
    }

    /// The seeds in which the figure with the subject and metric of `like` has no value, unless its `blank_if_zero`
    /// explains that.
    pub(super) fn blanks(&self, like: &Figure) -> BTreeSet<u64> {
        let excuse = like.metric.row().blank_if_zero;
        let mut blanks = BTreeSet::new();
        for (place, &seed) in self.point.seeds.iter().enumerate() {
            let is_excused = excuse.is_some_and(|metric| self.value(like, metric, place) == Some(0.0));
            if self.value(like, like.metric, place).is_none() && !is_excused {
                blanks.insert(seed);
            }
        }
        blanks
    }

    fn mean(&self, scope: Scope, subject: &str, layer: Option<u8>, metric: Metric) -> Option<f64> {
        Some(self.figures.get(&(scope, subject, layer, metric))?.estimate()?.mean)
    }

    fn value(&self, like: &Figure, metric: Metric, place: usize) -> Option<f64> {
        *self.figures.get(&(like.scope, &like.subject, like.layer, metric))?.values.get(place)?
    }
}

/// In how many of `new`'s runs a figure of `old` has lost its value, if that is more than the seeds explain.
pub(super) fn lost_values(figure: &Figure, old: &ComparisonSide, new: &ComparisonSide) -> Option<usize> {
    let is_detail = matches!(figure.scope, Scope::Layer | Scope::Link);
    let new_blanks = new.blanks(figure);
    if new_blanks.is_empty() || (is_detail && !old.judges(figure)) {
        return None;
    }
    let old_blanks = old.blanks(figure);
    let is_all_blank = new_blanks.len() == new.point.seeds.len();
    let lost = new_blanks.iter().filter(|seed| old.point.seeds.contains(seed) && !old_blanks.contains(seed)).count();
    let has_gained = old_blanks.iter().any(|seed| new.point.seeds.contains(seed) && !new_blanks.contains(seed));
    let is_gone = if is_detail {
        // A receiver tries a high layer in some seeds and not in others.
        is_all_blank && (old_blanks.is_empty() || lost > 0)
    } else {
        let is_as_before = new_blanks.is_subset(&old_blanks);
        old_blanks.is_empty() || (is_all_blank && !is_as_before) || (lost > 0 && !has_gained)
    };
    is_gone.then_some(new_blanks.len())
}
