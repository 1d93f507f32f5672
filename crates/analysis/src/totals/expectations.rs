//! Checks an expectation against the subject that comes off worst.

use super::{RunAnalysis, Window};
use crate::statistics::percentile;
use layercast_model::metric::{Dimension, Metric};
use layercast_model::plan::{ExpectationPlan, ExpectationTarget, Plan};
use layercast_model::results::{ExpectationResult, Figures};
use layercast_model::samples::LayerCounters;
use layercast_model::units::Time;

/// One subject's figure.
#[derive(Clone)]
struct SubjectValue {
    subject: String,
    value: Option<f64>,
    /// The figure in words, with the counts behind it.
    words: String,
}

/// Checks one expectation. `end` is how far the run got.
pub(super) fn check(analysis: &RunAnalysis, expected: &ExpectationPlan, end: Time) -> ExpectationResult {
    let window = analysis.window(expected.window.start.min(end)..expected.window.end.min(end));
    let read_all = |targets: &[ExpectationTarget]| {
        targets.iter().map(|&target| read(analysis.plan, &window, expected, target)).collect()
    };
    let mut readings: Vec<SubjectValue> = read_all(&expected.targets);
    if let Some((_, others)) = &expected.relative_to {
        readings = ratios(&readings, read_all(others));
    }
    if let Some(rank) = expected.percentile {
        readings = at_percentile(readings, rank);
    }
    // How far a reading is inside its bounds.
    let margin = |reading: &SubjectValue| {
        let Some(value) = reading.value else { return f64::NEG_INFINITY };
        expected.min.map_or(f64::INFINITY, |min| value - min).min(expected.max.map_or(f64::INFINITY, |max| max - value))
    };
    let worst = readings.iter().min_by(|a, b| margin(a).total_cmp(&margin(b)));
    let failures = readings.iter().filter(|reading| margin(reading) < 0.0).count();
    let found = match worst {
        _ if end < expected.window.end => format!("the run ended at {end}"),
        None => "it matches nothing".into(),
        Some(worst) if failures > 1 && expected.relative_to.is_none() => {
            format!("{}, and {} more fail", worst.words, failures - 1)
        }
        Some(worst) => worst.words.clone(),
    };
    ExpectationResult {
        metric: expected.metric,
        of: expected.of.clone(),
        layer: expected.layer,
        relative_to: expected.relative_to.as_ref().map(|(name, _)| name.clone()),
        percentile: expected.percentile,
        min: expected.min,
        max: expected.max,
        from_seconds: expected.window.start.as_secs_f64(),
        to_seconds: expected.window.end.as_secs_f64(),
        subject: worst.map(|worst| worst.subject.clone()),
        value: worst.and_then(|worst| worst.value).filter(|value| value.is_finite()),
        passed: worst.is_some() && failures == 0 && end >= expected.window.end,
        expected: describe(analysis.plan, expected),
        found,
    }
}

/// Keeps only the reading at percentile `rank`, unless some subjects have nothing to measure. Those subjects fail as
/// they do without a percentile.
fn at_percentile(mut readings: Vec<SubjectValue>, rank: f64) -> Vec<SubjectValue> {
    if readings.iter().any(|reading| reading.value.is_none()) {
        readings.retain(|reading| reading.value.is_none());
        return readings;
    }
    readings.sort_by(|a, b| a.value.unwrap_or(0.0).total_cmp(&b.value.unwrap_or(0.0)));
    percentile(&readings, rank).cloned().into_iter().collect()
}

fn read(plan: &Plan, window: &Window, expected: &ExpectationPlan, target: ExpectationTarget) -> SubjectValue {
    let metric = expected.metric;
    let (subject, value, counts) = match target {
        ExpectationTarget::Run => ("the run".into(), window.run().figure(metric), None),
        ExpectationTarget::Stream(index) => {
            (plan.streams[index].name.clone(), window.stream(&plan.streams[index]).figure(metric), None)
        }
        ExpectationTarget::Receiver(index) => {
            let receiver = &plan.receivers[index];
            let (value, layers) = match expected.layer {
                Some(layer) => {
                    let totals = window.layer(receiver, usize::from(layer) - 1);
                    (totals.figure(metric), totals)
                }
                None => {
                    let totals = window.receiver_in_full(receiver);
                    (totals.figure(metric), totals.layers)
                }
            };
            (receiver.name.to_string(), value, counts(metric, &layers.counters))
        }
        ExpectationTarget::Flow(index) => {
            (plan.flows[index].name.clone(), window.flow(&plan.flows[index]).figure(metric), None)
        }
        ExpectationTarget::Link(index) | ExpectationTarget::Direction(index) => {
            let bytes = |&direction: &usize| window.link_without_shares(&plan.directions[direction]).counters.bytes;
            let direction = match target {
                ExpectationTarget::Link(_) => std::cmp::max_by_key(2 * index + 1, 2 * index, bytes),
                _ => index,
            };
            (plan.direction_name(direction), window.link(&plan.directions[direction]).figure(metric), None)
        }
    };
    let figure = value.map_or_else(|| "nothing to measure".into(), |value| metric.dimension().show(value));
    SubjectValue { words: format!("{subject} has {figure}{}", counts.unwrap_or_default()), subject, value }
}

/// The packet counts behind a figure, in words, which tell a failure of repair from heavy loss.
fn counts(metric: Metric, counters: &LayerCounters) -> Option<String> {
    let LayerCounters { received, recovered, unrecovered, parity_received, .. } = counters;
    let lost = recovered + unrecovered;
    matches!(metric, Metric::ResidualLoss | Metric::Recovery | Metric::Recovered | Metric::Unrecovered).then(|| {
        let parity =
            if *parity_received == 0 { "no parity arrived".into() } else { format!("{parity_received} parity") };
        format!(" ({lost} of {} lost, {recovered} recovered, {parity})", received + lost)
    })
}

/// Each subject's ratios to the lowest and the highest of `others`, not counting the subject itself.
fn ratios(readings: &[SubjectValue], mut others: Vec<SubjectValue>) -> Vec<SubjectValue> {
    others.sort_by(|a, b| a.value.unwrap_or(f64::NEG_INFINITY).total_cmp(&b.value.unwrap_or(f64::NEG_INFINITY)));
    let ratio = |reading: &SubjectValue, other: &SubjectValue| {
        let value = reading.value.zip(other.value).map(|(a, b)| a / b).filter(|ratio| !ratio.is_nan());
        let times = value
            .filter(|ratio| ratio.is_finite())
            .map(|ratio| format!(", a ratio of {}", Dimension::Number.show(ratio)));
        let words = format!("{} and {}{}", reading.words, other.words, times.unwrap_or_default());
        SubjectValue { subject: reading.subject.clone(), value, words }
    };
    let mut ratios = Vec::new();
    for reading in readings {
        let mut rivals = others.iter().filter(|other| other.subject != reading.subject);
        ratios.extend([rivals.next(), rivals.next_back()].into_iter().flatten().map(|other| ratio(reading, other)));
    }
    ratios
}

fn describe(plan: &Plan, expected: &ExpectationPlan) -> String {
    let dimension = if expected.relative_to.is_some() { Dimension::Number } else { expected.metric.dimension() };
    let mut words = expected.percentile.map(|rank| format!("percentile {rank} of ")).unwrap_or_default();
    words += expected.metric.name();
    words.extend(expected.of.as_ref().map(|of| format!(" of {of}")));
    words.extend(expected.layer.map(|layer| format!(" layer {layer}")));
    words += &match (expected.min.map(|min| dimension.show(min)), expected.max.map(|max| dimension.show(max))) {
        (Some(min), Some(max)) if min == max => format!(" is {min}"),
        (Some(min), Some(max)) => format!(" is {min} to {max}"),
        (Some(min), None) => format!(" is at least {min}"),
        (None, max) => format!(" is at most {}", max.unwrap_or_default()),
    };
    words.extend(expected.relative_to.as_ref().map(|(other, _)| format!(" times that of {other}")));
    if expected.window != (plan.warmup..plan.duration()) {
        words += &format!(" from {} to {}", expected.window.start, expected.window.end);
    }
    words
}
