//! A run's decisions and its scenario's events, by time, with a note on what is left out.

use crate::words::count;
use layercast_model::plan::Plan;
use layercast_model::samples::{Decision, DecisionKind, Measurements};
use layercast_model::units::Time;
use serde::{Deserialize, Serialize};

/// A line of `events.csv`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EventRecord {
    pub seconds: f64,
    pub node: String,
    pub stream: String,
    pub layer: Option<u8>,
    pub event: String,
    pub reason: String,
}

impl EventRecord {
    /// The link that a router's decision or a scenario's event is about.
    pub fn link(&self) -> Option<&str> {
        Some(self.reason.strip_prefix("on ")?.split_once(": ")?.0)
    }
}

/// A run's decisions, scenario events and notes before `end`, in order of time.
pub fn of_run(plan: &Plan, measurements: &Measurements, end: Time) -> Vec<EventRecord> {
    let general = |time: Time, kind: DecisionKind, reason: String| Decision {
        time,
        kind,
        node: None,
        stream: None,
        layer: 0,
        reason,
    };
    let mut notes = Vec::new();
    let unfollowed = plan.receivers.iter().filter(|receiver| receiver.decision_room == 0).count();
    if unfollowed > 0 {
        let kept = plan.receivers.len() - unfollowed;
        let reason = format!(
            "the decisions of {} are left out; those of an even sample of {kept} are here",
            count(unfollowed, "receiver")
        );
        notes.push(general(Time::ZERO, DecisionKind::Omitted, reason));
    }
    if let Some((number, first)) = measurements.omitted_decisions {
        let reason = format!("{} from here on did not fit", count(number as usize, "decision"));
        notes.push(general(first, DecisionKind::Omitted, reason));
    }
    notes.extend(plan.events.iter().map(|(at, words)| general(*at, DecisionKind::Link, format!("on {words}"))));
    let mut all: Vec<&Decision> = notes.iter().chain(&measurements.decisions).filter(|one| one.time < end).collect();
    all.sort_by_key(|one| (one.time, one.node, one.stream));
    let event = |one: &Decision| EventRecord {
        seconds: one.time.as_secs_f64(),
        node: one.node.and_then(|node| plan.nodes.get(node as usize)).map(|node| node.name.clone()).unwrap_or_default(),
        stream: one
            .stream
            .and_then(|one| plan.streams.get(usize::from(one)))
            .map(|one| one.name.clone())
            .unwrap_or_default(),
        layer: Some(one.layer).filter(|&layer| layer > 0),
        event: one.kind.name().into(),
        reason: one.reason.clone(),
    };
    all.into_iter().map(event).collect()
}
