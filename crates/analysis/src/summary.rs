//! Every figure of a sweep, seed by seed. This is `sweep.json`, and the format of baselines.

use crate::statistics::Estimate;
use indexmap::IndexMap;
use layercast_model::metric::{Metric, Scope, Worse};
use layercast_model::results::{FORMAT_VERSION, Figures, Results};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The subject that stands for the mean of all receivers, or of all flows.
pub const ALL: &str = "*";
/// The sorts of subject that tables and charts show.
pub const SUBJECT_SCOPES: [Scope; 3] = [Scope::Run, Scope::Receiver, Scope::Traffic];

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Summary {
    pub format_version: u32,
    pub scenario: String,
    pub backend: String,
    pub points: Vec<PointSummary>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PointSummary {
    /// The varied values, by their paths in the scenario.
    pub values: IndexMap<String, String>,
    /// The seeds of the runs that count: those that are neither invalid nor interrupted.
    pub seeds: Vec<u64>,
    pub figures: Vec<Figure>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Figure {
    pub scope: Scope,
    pub subject: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub layer: Option<u8>,
    pub metric: Metric,
    /// The figure's value with each seed.
    pub values: Vec<Option<f64>>,
}

impl Summary {
    pub fn of_run(results: &Results) -> Self {
        let mut point = PointSummary { values: IndexMap::new(), seeds: Vec::new(), figures: Vec::new() };
        point.add(results);
        Self {
            format_version: FORMAT_VERSION,
            scenario: results.scenario.clone(),
            backend: results.backend.clone(),
            points: vec![point],
        }
    }

    /// The summary as a baseline. It leaves out the figures without a value, and the unjudged figures of links and
    /// layers, which would only make it long.
    pub fn into_baseline(mut self) -> Self {
        for point in &mut self.points {
            point.figures.retain(|figure| figure.is_judged() || !matches!(figure.scope, Scope::Layer | Scope::Link));
            point.figures.retain(|figure| figure.estimate().is_some());
        }
        self
    }
}

impl PointSummary {
    pub fn label(&self) -> String {
        self.values.iter().map(|(path, value)| format!("{path}={value}")).collect::<Vec<_>>().join(", ")
    }

    /// The figures of `metric` for the run, each receiver and each flow. With `as_means`, the mean of all receivers or
    /// flows replaces them where there is one.
    pub fn subjects(&self, metric: Metric, as_means: bool) -> impl Iterator<Item = &Figure> {
        SUBJECT_SCOPES.into_iter().flat_map(move |scope| self.subjects_in(scope, metric, as_means))
    }

    pub fn subjects_in(&self, scope: Scope, metric: Metric, as_means: bool) -> impl Iterator<Item = &Figure> {
        let all = self.figures.iter().filter(move |one| (one.scope, one.metric) == (scope, metric));
        let has_mean = as_means && all.clone().any(|one| one.subject == ALL);
        all.filter(move |one| (one.subject == ALL) == has_mean)
    }

    /// Adds the figures of one seed's run. All seeds of a point have the same subjects, in the same order.
    pub fn add(&mut self, results: &Results) {
        let figures = figures(results);
        if self.seeds.is_empty() {
            self.figures = figures;
        } else {
            for (all, one) in self.figures.iter_mut().zip(figures) {
                all.values.extend(one.values);
            }
        }
        self.seeds.push(results.seed);
    }
}

impl Figure {
    pub fn estimate(&self) -> Option<Estimate> {
        Estimate::of(self.values.iter().copied())
    }

    /// Whether a change for the worse is a regression. What a link carries and drops is only a cause, so of a link only the
    /// fairness is judged.
    pub fn is_judged(&self) -> bool {
        if self.scope == Scope::Link {
            return self.metric.applies_to(Scope::Run);
        }
        self.metric.worse() != Worse::Neither && !self.metric.row().unjudged_on.contains(&self.scope)
    }

    /// The figure's subject, in words for people.
    pub fn subject_words(&self) -> String {
        let subject = match (self.scope, &*self.subject) {
            (Scope::Run, _) => "the run",
            (Scope::Traffic, ALL) => "all flows",
            (Scope::Stream, ALL) => "all streams",
            (_, ALL) => "all receivers",
            (_, subject) => subject,
        };
        self.layer.map_or_else(|| subject.into(), |layer| format!("{subject} layer {layer}"))
    }
}

fn figures(results: &Results) -> Vec<Figure> {
    let mut figures = Vec::new();
    let mut add = |scope: Scope, subject: &str, layer: Option<u8>, source: &dyn Figures| {
        let figure = |metric: Metric| Figure {
            scope,
            subject: subject.into(),
            layer,
            metric,
            values: vec![source.figure(metric)],
        };
        figures.extend(Metric::of(scope).map(figure));
    };
    add(Scope::Run, "", None, results);
    for stream in &results.streams {
        add(Scope::Stream, &stream.name, None, stream);
        // Only feedback changes the layers' rates.
        for layer in stream.layers.iter().filter(|_| stream.replies_per_round.is_some()) {
            add(Scope::Stream, &stream.name, Some(layer.layer), layer);
        }
    }
    for receiver in &results.receivers {
        let subject = receiver.name();
        add(Scope::Receiver, &subject, None, receiver);
        for layer in &receiver.layers {
            add(Scope::Layer, &subject, Some(layer.layer), layer);
        }
    }
    for flow in &results.traffic {
        add(Scope::Traffic, &flow.name, None, flow);
    }
    for link in &results.links {
        add(Scope::Link, &link.direction(), None, link);
    }

    let mut alike: BTreeMap<(Scope, Option<u8>, Metric), Vec<Option<f64>>> = BTreeMap::new();
    for figure in figures.iter().filter(|figure| figure.scope != Scope::Link) {
        alike.entry((figure.scope, figure.layer, figure.metric)).or_default().push(figure.values[0]);
    }
    for ((scope, layer, metric), values) in alike.into_iter().filter(|(_, values)| values.len() > 1) {
        figures.push(Figure {
            scope,
            subject: ALL.into(),
            layer,
            metric,
            values: vec![Estimate::of(values).map(|all| all.mean)],
        });
    }
    figures
}
