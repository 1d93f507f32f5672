//! Looks up the subjects of expectations, and reads their bounds.

use super::builder::{PlanBuilder, spec};
use crate::metric::{Dimension, Metric, Scope};
use crate::plan::{ExpectationPlan, ExpectationTarget};
use crate::problem::{Pointer, nearest};
use crate::scenario::{self, Bound};
use crate::units::{Rate, Share, Time, UnitError};
use std::ops::Range;

impl PlanBuilder<'_> {
    pub(super) fn add_expectations(&mut self) {
        for (i, given) in self.spec.expect.iter().enumerate() {
            let at = spec("expect").at(i);
            let window = self.window(given, &at);
            if self.problems.is_replaced(&at.at("metric")) {
                continue;
            }
            let (metric, layer) = (given.metric, given.layer);
            if !metric.applies_to(Scope::Layer) {
                self.problems.misplaced(&at, &format!("`{metric}`"), &[("layer", layer.is_some())]);
            }
            let targets = match &given.of {
                Some(name) => self.targets(given, name, &at, "of"),
                None if metric.applies_to(Scope::Run) => vec![ExpectationTarget::Run],
                None => {
                    self.problems.add(&at.at("of"), "`of` is missing", format!("name {}", kinds(metric, layer)));
                    Vec::new()
                }
            };
            let relative_to = given.relative_to.clone().map(|name| {
                let others = self.targets(given, &name, &at, "relativeTo");
                (name, others)
            });
            let (min, max) = self.bounds(given, &at);
            let of = given.of.clone();
            self.plan.expectations.push(ExpectationPlan {
                metric,
                of,
                targets,
                layer,
                percentile: given.percentile,
                min,
                max,
                relative_to,
                window,
            });
        }
    }

    fn window(&mut self, given: &scenario::Expectation, at: &Pointer) -> Range<Time> {
        let window = given.from.unwrap_or(self.plan.warmup)..given.to.unwrap_or(self.spec.duration);
        if let Some(from) = given.from {
            self.check_before_end(from, &at.at("from"));
        }
        if window.end > self.spec.duration {
            let hint = format!("write at most {}", self.spec.duration);
            self.problems.add(&at.at("to"), "the window reaches past the end of the run", hint);
        } else if given.to.is_some() && window.is_empty() {
            self.problems.add(&at.at("to"), "the window is empty", format!("it begins at {}", window.start));
        }
        window
    }

    fn bounds(&mut self, given: &scenario::Expectation, at: &Pointer) -> (Option<f64>, Option<f64>) {
        let is_ratio = given.relative_to.is_some() || self.problems.is_replaced(&at.at("relativeTo"));
        let mut read = |bound: &Option<Bound>, field: &str| {
            let text = &bound.as_ref()?.0;
            let number = if is_ratio { Share::parse_ratio(text) } else { read_bound(text, given.metric.dimension()) };
            number.map_err(|error| self.problems.add(&at.at(field), error.message, error.hint)).ok()
        };
        let (min, max) = (read(&given.min, "min"), read(&given.max, "max"));
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            self.problems.add(&at.at("max"), "`max` is below `min`", "swap them");
        }
        if min.is_none() && max.is_none() && !self.problems.any_within(at) {
            self.problems.add(at, "this expectation cannot fail", "give `min`, `max` or both");
        }
        (min, max)
    }

    /// The subjects that `name` stands for. A name that exists may still stand for none, which fails the run.
    fn targets(
        &mut self,
        given: &scenario::Expectation,
        name: &str,
        entry: &Pointer,
        field: &str,
    ) -> Vec<ExpectationTarget> {
        let metric = given.metric;
        let layer = given.layer;
        let at = entry.at(field);
        let fits = |scope: Scope| metric.applies_to(scope) && (layer.is_none() || scope == Scope::Receiver);
        let mut readings = self.readings(name);
        let exists = !readings.is_empty();
        readings.retain(|(scope, _)| fits(*scope));
        match readings.len() {
            1 => {
                let targets = readings.remove(0).1;
                self.check_layer(&targets, layer, &entry.at("layer"));
                return targets;
            }
            0 if exists => {
                let message = format!("`{metric}` is not measured on `{name}`");
                self.problems.add(&at, message, format!("name {}", kinds(metric, layer)));
            }
            0 => {
                let kinds = [
                    (Scope::Stream, &self.streams),
                    (Scope::Receiver, &self.streams),
                    (Scope::Receiver, &self.nodes),
                    (Scope::Traffic, &self.flows),
                    (Scope::Link, &self.links),
                ];
                let known = kinds.into_iter().filter(|(scope, _)| fits(*scope)).flat_map(|(_, names)| names.all());
                self.problems.add(&at, format!("`{name}` matches nothing"), nearest(name, known));
            }
            _ => self.problems.add(&at, format!("`{name}` names more than one kind of thing"), "rename one of them"),
        }
        Vec::new()
    }

    /// Every way of understanding `name`.
    fn readings(&self, name: &str) -> Vec<(Scope, Vec<ExpectationTarget>)> {
        let (first, node) = name.split_once('/').map_or((name, None), |(first, node)| (first, Some(node)));
        let nodes = match node.map(|node| self.nodes.get(node)) {
            Some(None) => return Vec::new(),
            Some(Some(members)) => members.indices.clone(),
            None => 0..self.plan.nodes.len(),
        };
        let receivers = |streams: Range<usize>, nodes: Range<usize>| {
            let chosen = self
                .plan
                .receivers
                .iter()
                .filter(|r| streams.contains(&r.stream.index.into()) && nodes.contains(&r.node));
            (Scope::Receiver, chosen.map(|receiver| ExpectationTarget::Receiver(receiver.index as usize)).collect())
        };
        let mut readings = Vec::new();
        readings.extend(self.streams.get(first).map(|streams| receivers(streams.indices.clone(), nodes.clone())));
        readings.extend(
            self.streams
                .get(name)
                .map(|streams| (Scope::Stream, streams.indices.clone().map(ExpectationTarget::Stream).collect())),
        );
        if let Some(links) = self.links.get(first).map(|links| links.indices.clone()) {
            let leaving = (2 * links.start..2 * links.end).filter(|&d| nodes.contains(&self.plan.directions[d].from));
            let targets = if node.is_some() {
                leaving.map(ExpectationTarget::Direction).collect()
            } else {
                links.map(ExpectationTarget::Link).collect()
            };
            readings.push((Scope::Link, targets));
        }
        readings.extend(
            self.flows
                .get(name)
                .map(|flows| (Scope::Traffic, flows.indices.clone().map(ExpectationTarget::Flow).collect())),
        );
        if let Some(members) = self.nodes.get(name) {
            // A node that receives nothing does not compete with a stream, flow or link of the same name.
            let on_node: (Scope, Vec<ExpectationTarget>) =
                receivers(0..self.plan.streams.len(), members.indices.clone());
            if readings.is_empty() || !on_node.1.is_empty() {
                readings.push(on_node);
            }
        }
        readings
    }

    fn check_layer(&mut self, targets: &[ExpectationTarget], layer: Option<u8>, at: &Pointer) {
        for target in targets {
            if let (ExpectationTarget::Receiver(receiver), Some(layer)) = (target, layer) {
                let stream = &self.plan.receivers[*receiver].stream;
                if usize::from(layer) > stream.layers.len() {
                    let message = format!("`{}` has only {} layers", stream.name, stream.layers.len());
                    return self.problems.add(at, message, format!("write 1 to {}", stream.layers.len()));
                }
            }
        }
    }
}

/// What `metric` can be expected of, in words.
fn kinds(metric: Metric, layer: Option<u8>) -> String {
    let all = [
        (Scope::Stream, "a stream"),
        (Scope::Receiver, "a stream or a receiving node"),
        (Scope::Traffic, "a flow"),
        (Scope::Link, "a link"),
    ];
    let fitting =
        all.iter().filter(|(scope, _)| metric.applies_to(*scope) && (layer.is_none() || *scope == Scope::Receiver));
    fitting.map(|(_, words)| *words).collect::<Vec<_>>().join(", or ")
}

/// Reads a `min` or a `max`. A plain number is in the unit that the metric's name gives, as in the results.
fn read_bound(text: &str, dimension: Dimension) -> Result<f64, UnitError> {
    match (dimension, text.parse::<f64>().ok().filter(|number| number.is_finite() && *number >= 0.0)) {
        (Dimension::Share, _) => text.parse().map(Share::get),
        (_, Some(number)) => Ok(number),
        (Dimension::BitsPerSecond, None) => Rate::parse_bps(text),
        (Dimension::Seconds, None) => text.parse().map(Time::as_secs_f64),
        (Dimension::Decibels, None) => match text.strip_suffix("dB") {
            Some(number) => read_bound(number.trim(), Dimension::Number),
            None => Err(UnitError::new(format!("`{text}` is not in decibels"), "write it like 30dB")),
        },
        (Dimension::Number, None) => Err(UnitError::new(format!("`{text}` is not a number"), "write a plain number")),
    }
}
