//! From measurements to results, in the same way for every back end.

mod audit;
mod decoding;
mod expectations;
mod fairness;
mod tails;
mod window;

pub use tails::bursts;
pub(crate) use tails::misses;
pub use window::{Analysis, Window, psnr_db};

use crate::outcome::Outcome;
use crate::{attachments, parallel};
use layercast_model::plan::{Direction, Flow, Plan, Receiver};
use layercast_model::results::{FORMAT_VERSION, LinkResult, ReceiverResult, Results, TrafficResult, Verdict};
use layercast_model::scenario::Shaper;

/// Decodes the outcome's videos first, so it is called once.
pub fn results(plan: &Plan, backend: &str, outcome: &mut Outcome) -> Results {
    decoding::decode(plan, outcome);
    let end = plan.bins.floor(outcome.settled);
    // A machine that fell behind has already explained why the counts do not add up.
    if outcome.problems.is_empty() {
        outcome.problems = audit::breaches(plan, &outcome.measurements, end, outcome.fidelity.host_drops);
    }
    let analysis = Analysis::new(plan, &outcome.measurements);
    let from = plan.warmup.min(end);
    let window = analysis.window(from..end);
    let expectations: Vec<_> =
        plan.expectations.iter().map(|expected| expectations::check(&analysis, expected, end)).collect();
    let verdict = if !outcome.problems.is_empty() {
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
        shaper: Some(shaper(outcome.records.netem.contains(&direction.index))),
        ..window.link(direction)
    };
    let names = |path: &[usize]| path.iter().map(|&hop| plan.direction_name(hop)).collect();
    let flow = |one: &Flow| TrafficResult { path: names(&one.path), ..window.flow(one) };
    let receiver = |one: &Receiver| ReceiverResult {
        recording: attachments::recording(plan, one),
        webm: attachments::webm(plan, one),
        path: names(&one.path),
        ..window.receiver(one)
    };
    let receivers: Vec<ReceiverResult> = parallel::map(&plan.receivers, outcome.threads, receiver);
    Results {
        format_version: FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION").into(),
        scenario: plan.name.clone(),
        backend: backend.into(),
        shaper: shaper(!outcome.records.netem.is_empty()),
        seed: plan.seed.0,
        verdict,
        problems: outcome.problems.clone(),
        from_seconds: from.as_secs_f64(),
        to_seconds: end.as_secs_f64(),
        fidelity: outcome.fidelity.clone(),
        streams: plan.streams.iter().map(|stream| window.stream(stream)).collect(),
        spreads: tails::spreads(plan, &receivers),
        receivers,
        traffic: plan.flows.iter().map(flow).collect(),
        links: parallel::map(&Vec::from_iter(plan.used_directions()), outcome.threads, |one| link(one)),
        fairness: window.fairness(),
        expectations,
        programs: attachments::list_programs(plan, &outcome.records),
        captures: attachments::list_captures(plan, &outcome.records),
    }
}
