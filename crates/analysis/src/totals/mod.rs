//! From measurements to results, in the same way for every back end.

mod audit;
mod decoding;
mod expectations;
mod records;
mod tails;
mod window;

pub use decoding::DecodedRun;
pub use records::layer_rates;
pub use tails::bursts;
pub(crate) use tails::misses;
pub use window::{RunAnalysis, Window};

use crate::{attachments, parallel};
use layercast_model::metric::Scope;
use layercast_model::plan::{DirectionPlan, Plan};
use layercast_model::results::{FORMAT_VERSION, Fairness, FigureStore, MoreFigures, Results, Verdict};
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
    let analysis = RunAnalysis::new(plan, &data.measurements);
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
    let link = |direction: &&DirectionPlan| {
        records::link(plan, &window, direction, shaper(data.artifacts.netem.contains(&direction.index)))
    };
    let receivers = parallel::map(&plan.receivers, data.threads, |one| records::receiver(plan, &window, one));
    let results = Results {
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
        streams: plan.streams.iter().map(|stream| records::stream(&window, stream)).collect(),
        spreads: tails::spreads(plan, &receivers),
        receivers,
        traffic: plan.flows.iter().map(|flow| records::flow(plan, &window, flow)).collect(),
        links: parallel::map(&Vec::from_iter(plan.used_directions()), data.threads, link),
        fairness: Fairness::default(),
        expectations,
        programs: attachments::list_programs(plan, &data.artifacts),
        captures: attachments::list_captures(plan, &data.artifacts),
        more_figures: MoreFigures::default(),
    };
    results.with_figures(Scope::Run, &window.run())
}
