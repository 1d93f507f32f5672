//! A run's figures over time. Few subjects get a line each, and many a median with a band.

use super::chart::COLOURS;
use super::lines::{self, ChartLine, ChartPoint, XAxis, YAxis};
use super::spaced;
use indexmap::IndexMap;
use layercast_analysis::totals::{RunAnalysis, Window};
use layercast_model::metric::Metric;
use layercast_model::plan::Plan;
use layercast_model::results::Figures;
use layercast_model::units::Time;
use maud::{Markup, html};
use std::ops::Range;

const MOST_STEPS: usize = 200;
const MOST_EVENTS: usize = 20;
/// With more subjects than this, a band is drawn from an even sample of them.
const MOST_SUBJECTS: usize = 1000;

pub(super) struct Timeline<'a> {
    plan: &'a Plan,
    steps: Vec<(Range<f64>, Window<'a>)>,
    across: XAxis,
}

/// One receiver, flow or link.
pub(super) struct Track {
    /// The group that the track is merged into where there are many tracks, such as "video".
    group: String,
    name: String,
    /// For each of [`Tracks::metrics`], the figure of each step.
    figures: Vec<Vec<Option<f64>>>,
}

/// One metric of a track, by step.
type Column<'a> = (&'a Track, &'a [Option<f64>]);

/// The figures of each step, by the track's name and the metric.
pub(super) type ByName<'a> = IndexMap<&'a str, IndexMap<&'static str, Vec<Option<f64>>>>;

pub(super) struct Tracks {
    metrics: &'static [Metric],
    all: Vec<Track>,
    is_sample: bool,
}

impl<'a> Timeline<'a> {
    /// The timeline of a run. `None` for a run that ended within its first bin.
    pub(super) fn new(plan: &'a Plan, analysis: &'a RunAnalysis, settled: Time) -> Option<Self> {
        let bins = plan.bins.index(settled);
        let stride = bins.div_ceil(MOST_STEPS).max(1);
        let step = |first: usize| {
            let span = plan.bins.span(first).start..plan.bins.span((first + stride).min(bins) - 1).end;
            (span.start.as_secs_f64()..span.end.as_secs_f64(), analysis.window(span))
        };
        let steps: Vec<_> = (0..bins).step_by(stride).map(step).collect();
        let end = steps.last()?.0.end;
        let events = plan.events.iter().take(MOST_EVENTS).map(|(at, _)| at.as_secs_f64()).filter(|&at| at <= end);
        let events = events.collect();
        let places = steps.iter().map(|(span, _)| span.start).chain([end]).collect();
        let warmup = plan.warmup.as_secs_f64().min(end);
        let across = XAxis {
            label: "Time (s)".into(),
            range: 0.0..end,
            warmup,
            events,
            places,
            is_time: true,
            ..XAxis::default()
        };
        Some(Self { plan, steps, across })
    }

    /// Makes a track of each subject. `names` gives a subject's group and its own name.
    pub(super) fn track<S, F: Figures>(
        &self,
        subjects: &[&S],
        metrics: &'static [Metric],
        names: impl Fn(&S) -> (String, String),
        measure: impl Fn(&Window, &S) -> F,
    ) -> Tracks {
        let track = |subject: &S| {
            let mut figures: Vec<_> = metrics.iter().map(|_| Vec::with_capacity(self.steps.len())).collect();
            for (_, window) in &self.steps {
                let measured = measure(window, subject);
                for (column, &metric) in figures.iter_mut().zip(metrics) {
                    column.push(measured.figure(metric));
                }
            }
            let (group, name) = names(subject);
            Track { group, name, figures }
        };
        let all = spaced(subjects, MOST_SUBJECTS).into_iter().map(track).collect();
        Tracks { metrics, all, is_sample: subjects.len() > MOST_SUBJECTS }
    }

    /// Marks the steps in which any of `tracks` had a suspension.
    pub(super) fn with_suspensions(&self, tracks: &Tracks) -> XAxis {
        let columns: Vec<_> = tracks.columns(Metric::Suspensions).map(|(_, values)| values).collect();
        let has_any = |step: &usize| columns.iter().any(|values| values[*step].is_some_and(|count| count > 0.0));
        let middle = |step: usize| self.steps[step].0.start.midpoint(self.steps[step].0.end);
        XAxis { suspensions: (0..self.steps.len()).filter(has_any).map(middle).collect(), ..self.across.clone() }
    }

    /// The chart of `metric` over time. Empty if nothing was measured.
    pub(super) fn chart(&self, metric: Metric, sets: &[&Tracks], across: Option<&XAxis>) -> anyhow::Result<Markup> {
        let columns: Vec<_> = sets.iter().flat_map(|set| set.columns(metric)).collect();
        if columns.is_empty() {
            return Ok(html! {});
        }
        let grouped = |key: &dyn Fn(&Track) -> &str| {
            let mut groups: IndexMap<String, Vec<&Column>> = IndexMap::new();
            for column in &columns {
                groups.entry(key(column.0).into()).or_default().push(column);
            }
            Some(groups).filter(|groups| groups.len() <= COLOURS.len())
        };
        let groups = grouped(&|track| &track.name).or_else(|| grouped(&|track| &track.group));
        let groups = groups.or_else(|| grouped(&|_| "all")).unwrap_or_default();
        let line = |(group, members): (&String, &Vec<&Column>)| ChartLine {
            name: if let [(only, _)] = members[..] {
                only.name.clone()
            } else {
                format!("{group} × {}", members.len())
            },
            points: self.points(&members.iter().map(|(_, values)| *values).collect::<Vec<_>>()),
        };
        let lines: Vec<ChartLine> = groups.iter().map(line).collect();
        let note = match (lines.len() < columns.len(), sets.iter().any(|set| set.is_sample)) {
            (false, _) => "",
            (true, false) => "A line for many is their median, and its band holds the middle 90%.",
            (true, true) => "A line for many is the median of an even sample, and its band holds the middle 90%.",
        };
        let name = if metric == Metric::MeanQueue { "Waiting packets" } else { metric.title() };
        let is_of_receivers = sets.first().is_some_and(|set| set.metrics.contains(&Metric::MeanLayers));
        let upward = YAxis { name, dimension: metric.dimension(), metric: is_of_receivers.then_some(metric) };
        lines::figure(metric.title(), note, &lines, across.unwrap_or(&self.across), upward)
    }

    /// The edges of the timeline's steps, in seconds.
    pub(super) fn edges(&self) -> &[f64] {
        &self.across.places
    }

    pub(super) fn windows(&self) -> impl Iterator<Item = &Window<'a>> {
        self.steps.iter().map(|(_, window)| window)
    }

    /// What the marks on the charts stand for.
    pub(super) fn key(&self) -> Markup {
        let shown = self.across.events.len();
        html! {
            p.note {
                @if self.across.warmup > 0.0 { "The warm-up is shaded. " }
                @for ((at, words), number) in self.plan.events[..shown].iter().zip(1..) {
                    b { "Event " (number) } " at " (at.to_string()) ", " (words) ". "
                }
                @if shown < self.plan.events.len() { "Later events are not marked." }
            }
        }
    }

    /// The median of `members` as a line that is level within each step. Several members also get a band from the 5th
    /// to the 95th percentile.
    fn points(&self, members: &[&[Option<f64>]]) -> Vec<Option<ChartPoint>> {
        let level = |(step, (span, _)): (usize, &(Range<f64>, Window))| {
            let mut values: Vec<f64> = members.iter().filter_map(|values| values[step]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let band = quantile(&values, 0.05).zip(quantile(&values, 0.95)).filter(|_| members.len() > 1);
            [span.start, span.end]
                .map(|x| Some(ChartPoint { x, y: quantile(&values, 0.5)?, band: band.map(Into::into) }))
        };
        self.steps.iter().enumerate().flat_map(level).collect()
    }
}

impl Tracks {
    pub(super) fn by_name(&self) -> ByName<'_> {
        let mut all = ByName::new();
        for &metric in self.metrics {
            for (track, values) in self.columns(metric) {
                let values = values.iter().map(|value| value.map(lines::short)).collect();
                all.entry(&track.name).or_default().insert(metric.name(), values);
            }
        }
        all
    }

    /// The values of `metric` for each track that has any.
    fn columns(&self, metric: Metric) -> impl Iterator<Item = Column<'_>> {
        let place = self.metrics.iter().position(|&one| one == metric);
        let columns = self.all.iter().filter_map(move |track| place.map(|place| (track, &track.figures[place][..])));
        columns.filter(|(_, values)| values.iter().any(Option::is_some))
    }
}

/// The quantile `share` of `sorted`, interpolated linearly between neighbours.
fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let rank = share * sorted.len().checked_sub(1)? as f64;
    let below = sorted[rank as usize];
    let above = sorted[rank.ceil() as usize];
    Some(below + (above - below) * rank.fract())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_median_of_an_even_number_lies_between_the_middle_two() {
        assert_eq!(
            [0.0, 0.5, 1.0].map(|share| super::quantile(&[1.0, 2.0, 4.0, 9.0], share)),
            [1.0, 3.0, 9.0].map(Some)
        );
        assert_eq!(super::quantile(&[], 0.5), None);
    }
}
