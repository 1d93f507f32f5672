//! What a reader can explore of a run: single receivers, the events, the network at any time, and the whole audience.

use super::lines::{self, ChartLine, ChartPoint, XAxis, YAxis, short};
use super::over_time::{ByName, Timeline};
use super::{page, spaced};
use layercast_analysis::events::EventRecord;
use layercast_analysis::statistics::percentile;
use layercast_model::metric::{Dimension, Metric};
use layercast_model::plan::{Plan, ReceiverPlan};
use layercast_model::results::{Figures, ReceiverResult, Results};
use maud::{Markup, html};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// What the charts of time show of a receiver.
const CHARTED: &[Metric] = &[
    Metric::ThroughputBps,
    Metric::MeanSubscription,
    Metric::MeanLayers,
    Metric::Loss,
    Metric::ResidualLoss,
    Metric::PlayoutLoss,
    Metric::DelaySeconds,
    Metric::PsnrDb,
    Metric::Ssim,
    Metric::FreezeSeconds,
    Metric::ParityOverhead,
];
const OVER_THE_AUDIENCE: [Metric; 9] = [
    Metric::ThroughputBps,
    Metric::MeanLayers,
    Metric::Loss,
    Metric::ResidualLoss,
    Metric::PlayoutLoss,
    Metric::DelayP99Seconds,
    Metric::LongestBurst,
    Metric::PsnrDb,
    Metric::FreezeSeconds,
];
/// The most steps that all pickable receivers may have together. Each step takes some 50 bytes of the page.
const MOST_PICKABLE_STEPS: usize = 40_000;
/// The pickable receivers include this many of the worst by each of throughput, loss and loss at playout.
const WORST: usize = 5;
const MOST_EVENTS: usize = 10_000;
const MOST_CDF_POINTS: usize = 200;
const MOST_CDF_LINES: usize = 8;

/// The data that the page's script reads.
#[derive(serde::Serialize)]
struct Explorable<'a> {
    steps: &'a [f64],
    events: Vec<Value>,
    receivers: ByName<'a>,
    edges: Vec<Value>,
}

/// The bar that picks receivers, which also holds the script's data. `edges` are the links behind each line of the drawing.
pub(super) fn toolbar(
    plan: &Plan,
    results: &Results,
    timeline: &Timeline,
    events: &[EventRecord],
    edges: &[Vec<usize>],
) -> Markup {
    let pickable = pickable(plan, results, MOST_PICKABLE_STEPS / timeline.edges().len());
    let tracks = timeline.track(
        &pickable,
        CHARTED,
        |one| (String::new(), one.name.to_string()),
        |window, one| window.receiver(one),
    );
    let names: BTreeSet<&str> = pickable.iter().map(|one| &*one.name).collect();
    let mut kept = Vec::new();
    for event in events.iter().filter(|event| event.event != "repair") {
        let is_receivers = matches!(&*event.event, "join" | "leave" | "parity");
        let receiver = if is_receivers { format!("{}/{}", event.stream, event.node) } else { String::new() };
        if !is_receivers || names.contains(&*receiver) {
            let layer =
                event.layer.map(|layer| format!("{} {} {} layer {layer}: ", event.node, event.event, event.stream));
            kept.push(json!([event.seconds, receiver, layer.unwrap_or_default() + &event.reason]));
        }
    }
    let cut = kept.get(MOST_EVENTS).and_then(|first| first[0].as_f64());
    kept.truncate(MOST_EVENTS);
    let edges: Vec<Value> = edges.iter().map(|links| over_time(plan, timeline, links)).collect();
    let run = Explorable { steps: timeline.edges(), events: kept, receivers: tracks.by_name(), edges };
    let run = serde_json::to_string(&run).unwrap_or_default();
    html! {
        div.controls.toolbar data-run=(run) {
            label hidden[pickable.is_empty()] { "Pick a receiver " input name="receiver" list="receivers" autocomplete="off"; }
            datalist #receivers {}
            span.chips {}
            button.whole type="button" { "Whole run" }
        }
        p.note.controls {
            "Drag across a chart to zoom all of them, and point at one for its values and the decisions of that step."
            @if pickable.len() < plan.receivers.len() {
                " The list has " (pickable.len()) " receivers: the worst, and an even sample."
            }
            @if let Some(seconds) = cut { (format!(" Decisions after {seconds:.0} s are only in events.csv.")) }
        }
    }
}

fn pickable<'a>(plan: &'a Plan, results: &Results, most: usize) -> Vec<&'a ReceiverPlan> {
    let mut chosen = BTreeSet::new();
    for (metric, sign) in [(Metric::ThroughputBps, 1.0), (Metric::Loss, -1.0), (Metric::PlayoutLoss, -1.0)] {
        let figure = |one: &ReceiverResult| sign * one.figure(metric).unwrap_or(0.0);
        let mut ranked: Vec<(f64, usize)> = results.receivers.iter().map(figure).zip(0..).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        chosen.extend(ranked.into_iter().take(WORST).map(|(_, place)| place));
    }
    let followed: Vec<usize> =
        (0..plan.receivers.len()).filter(|&place| plan.receivers[place].decision_room > 0).collect();
    chosen.extend(spaced(&followed, most.min(900)));
    chosen.into_iter().map(|place| &plan.receivers[place]).collect()
}

/// The load and the loss of `links` in each step. As in the drawing's totals, each link counts with its busier
/// direction, and the highest value of all links is taken.
fn over_time(plan: &Plan, timeline: &Timeline, links: &[usize]) -> Value {
    let (mut loads, mut losses) = (Vec::new(), Vec::new());
    for window in timeline.windows() {
        let (mut most_load, mut most_loss) = (0.0f64, 0.0f64);
        for link in links {
            let [back, forth] =
                [2 * link + 1, 2 * link].map(|direction| window.link_without_shares(&plan.directions[direction]));
            let busier = std::cmp::max_by_key(back, forth, |totals| totals.counters.bytes);
            most_load = most_load.max(busier.figure(Metric::Utilization).unwrap_or(0.0));
            most_loss = most_loss.max(busier.figure(Metric::Loss).unwrap_or(0.0));
        }
        loads.push(short(most_load));
        losses.push(short(most_loss));
    }
    json!({"load": loads, "loss": losses})
}

/// The slider that chooses the time of the network's drawing.
pub(super) fn clock(timeline: &Timeline) -> Markup {
    html! {
        p.controls {
            label { "Time " input type="range" name="time" min="-1" max=(timeline.edges().len() - 2) value="-1"; output {} }
        }
    }
}

/// For each figure, the share of a stream's receivers that have at most each value.
pub(super) fn audience(results: &Results) -> anyhow::Result<Markup> {
    let mut figures = Vec::new();
    for metric in OVER_THE_AUDIENCE {
        let mut by_stream: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
        for receiver in &results.receivers {
            let stream = if results.streams.len() > MOST_CDF_LINES { "all" } else { &receiver.stream };
            by_stream.entry(stream).or_default().extend(receiver.figure(metric));
        }
        let mut places = Vec::new();
        for values in by_stream.values_mut() {
            values.sort_by(f64::total_cmp);
            let ranks = (0..=MOST_CDF_POINTS).map(|step| 100.0 * step as f64 / MOST_CDF_POINTS as f64);
            places.extend(ranks.filter_map(|rank| percentile(values, rank)).copied());
        }
        places.sort_by(f64::total_cmp);
        places.dedup();
        let [first, .., last] = places[..] else { continue };
        let (factor, unit) = metric.dimension().scale(last);
        let line = |(stream, values): (&&str, &Vec<f64>)| {
            let share = |place: f64| values.partition_point(|&value| value <= place) as f64 / values.len() as f64;
            let point = |&place: &f64| {
                (!values.is_empty()).then(|| ChartPoint { x: place * factor, y: share(place), band: None })
            };
            ChartLine { name: format!("{stream} × {}", values.len()), points: places.iter().map(point).collect() }
        };
        let across = XAxis {
            label: if unit.is_empty() {
                metric.title().into()
            } else {
                format!("{} ({})", metric.title(), unit.trim())
            },
            range: first * factor..last * factor,
            places: places.iter().map(|place| place * factor).collect(),
            ..XAxis::default()
        };
        let upward = YAxis { name: "Receivers with at most that", dimension: Dimension::Share, metric: None };
        figures.push(lines::figure(
            metric.title(),
            "",
            &by_stream.iter().map(line).collect::<Vec<_>>(),
            &across,
            upward,
        )?);
    }
    Ok(page::choice(figures, false))
}
