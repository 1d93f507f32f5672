//! Warnings about a scenario that is valid, but would not do what its author is likely to expect.

use indexmap::IndexMap;
use layercast_analysis::words::count;
use layercast_backends::Watcher;
use layercast_model::plan::{Plan, ReceiverPlan};
use layercast_model::results::Results;

use layercast_dataplane::why_no_parity;
use std::collections::BTreeMap;

/// Gives the warnings that can be known before a run.
pub fn of_plan(plan: &Plan, watcher: &Watcher) {
    for warning in &plan.warnings {
        watcher.tell(format_args!("warning: {warning}"));
    }
    let mut reasons = BTreeMap::new();
    let mut found = Vec::new();
    for receiver in &plan.receivers {
        let alike =
            (receiver.stream.index, receiver.control.traits().adapts, receiver.layers, receiver.rate, receiver.latency);
        let reason = reasons.entry(alike).or_insert_with(|| why_no_parity(receiver));
        found.extend(reason.clone().map(|reason| (receiver, reason)));
    }
    tell(plan, "can take no parity", found, watcher);
}

/// Warns of receivers that lost packets and took no parity, where that could not be known before the run.
pub fn of_results(plan: &Plan, results: &Results, watcher: &Watcher) {
    let mut found = Vec::new();
    for (receiver, result) in plan.receivers.iter().zip(&results.receivers) {
        let trades = receiver.stream.scheme.traits().weighs_layers;
        let loses = result.delivery.loss.is_some_and(|loss| loss >= 0.01);
        if trades && loses && result.delivery.parity_received == 0 && why_no_parity(receiver).is_none() {
            let reason = match receiver.rate {
                Some(rate) => format!("within its `rate` of {rate}, data was worth more; raise `rate`"),
                None => "within the rate of its layers, data was worth more".into(),
            };
            found.push((receiver, reason));
        }
    }
    tell(plan, "lost packets and took no parity", found, watcher);
}

/// Gives one warning for all receivers with the same scheme and reason.
fn tell(plan: &Plan, what: &str, found: Vec<(&ReceiverPlan, String)>, watcher: &Watcher) {
    let mut groups: IndexMap<(&str, String), Vec<&ReceiverPlan>> = IndexMap::new();
    for (receiver, reason) in found {
        groups.entry((receiver.stream.scheme.name(), reason)).or_default().push(receiver);
    }
    for ((scheme, reason), receivers) in groups {
        let name = format!("{}/{}", receivers[0].stream.name, plan.nodes[receivers[0].node].name);
        let others = match receivers.len() - 1 {
            0 => String::new(),
            more => format!(", like {},", count(more, "other receiver")),
        };
        watcher.tell(format_args!("warning: under `{scheme}`, {name}{others} {what}: {reason}"));
    }
}
