//! From measurements to results, in the same way for every back end.

mod audit;
mod decoding;
mod expectations;
mod fairness;
mod tails;
mod window;

pub use decoding::DecodedRun;
pub use tails::bursts;
pub(crate) use tails::misses;
pub use window::{Analysis, Window, psnr_db};

use crate::{attachments, parallel};
use layercast_model::plan::{Direction, FlowPlan, Plan, ReceiverPlan};
use layercast_model::results::{FORMAT_VERSION, LinkResult, ReceiverResult, Results, TrafficResult, Verdict};
use layercast_model::scenario::Shaper;

/// The contents of `results.json`.
pub fn results(plan: &Plan, backend: &str, run: &DecodedRun) -> Results {
    let data = &run.data;
    let end = plan.bins.floor(data.settled);
    // A machine that fell behind has already explained why the counts do not add up.
    let mut problems = data.problems.clone();
    if let Some(fault) = &data.measurements.fault {
        let node = fault.node.and_then(|node| plan.nodes.get(node as usize)).map_or("", |node| &node.name);
        problems.insert(0, format!("at node `{node}`, {}", fault.reason));
    }
    if problems.is_empty() {
        problems = audit::breaches(plan, &data.measurements, end, data.fidelity.host_drops);
    }
    let analysis = Analysis::new(plan, &data.measurements);
    let from = plan.warmup.min(end);
    let window = analysis.window(from..end);
    let expectations: Vec<_> =
        plan.expectations.iter().map(|expected| expectations::check(&analysis, expected, end)).collect();
    let verdict = if !problems.is_empty() {
        Verdict::Invalid
    } else if end < plan.duration() {
        Verdict::Interrupted
    } else if expectations.iter().all(|expectation| expectation.passed) {
        Verdict::Passed
    } else {
        Verdict::Failed
    };
    let shaper = |is_netem: bool| if is_netem { Shaper::Netem } else { Shaper::Builtin };
    let link = |direction: &Direction| LinkResult {
        shaper: Some(shaper(data.artifacts.netem.contains(&direction.index))),
        ..window.link(direction)
    };
    let names = |path: &[usize]| path.iter().map(|&hop| plan.direction_name(hop)).collect();
    let flow = |one: &FlowPlan| TrafficResult { path: names(&one.path), ..window.flow(one) };
    let receiver = |one: &ReceiverPlan| ReceiverResult {
        recording: attachments::recording(plan, one),
        webm: attachments::webm(plan, one),
        path: names(&one.path),
        ..window.receiver(one)
    };
    let receivers: Vec<ReceiverResult> = parallel::map(&plan.receivers, data.threads, receiver);
    Results {
        format_version: FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION").into(),
        scenario: plan.name.clone(),
        backend: backend.into(),
        shaper: shaper(!data.artifacts.netem.is_empty()),
        seed: plan.seed.0,
        verdict,
        problems,
        from_seconds: from.as_secs_f64(),
        to_seconds: end.as_secs_f64(),
        fidelity: data.fidelity.clone(),
        streams: plan.streams.iter().map(|stream| window.stream(stream)).collect(),
        spreads: tails::spreads(plan, &receivers),
        receivers,
        traffic: plan.flows.iter().map(flow).collect(),
        links: parallel::map(&Vec::from_iter(plan.used_directions()), data.threads, |one| link(one)),
        fairness: window.fairness(),
        expectations,
        programs: attachments::list_programs(plan, &data.artifacts),
        captures: attachments::list_captures(plan, &data.artifacts),
    }
}
