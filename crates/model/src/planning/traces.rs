//! Links that a trace drives.

use super::builder::PlanBuilder;
use super::trace;
use crate::plan::{Capacity, Conditions, LinkSchedule};
use crate::problem::Pointer;
use crate::scenario::Shape;
use crate::units::Time;
use std::collections::BTreeMap;
use std::sync::Arc;

/// One direction's conditions over time, before any event is applied.
#[derive(Clone)]
pub(super) struct InitialSchedule {
    pub schedule: Arc<LinkSchedule>,
    pub capacity: Option<Arc<Capacity>>,
    /// Whether the trace sets the rate, the delay and the loss.
    pub traced: [bool; 3],
}

impl PlanBuilder<'_> {
    /// Builds a direction's schedule from the trace of `shape`, which `at` points to. The conditions `first` hold
    /// wherever the trace says nothing.
    pub(super) fn initial_schedule(&mut self, mut first: Conditions, shape: &Shape, at: &Pointer) -> InitialSchedule {
        let has_stray_columns = shape.trace.is_none() && shape.trace_columns.is_some() && !self.problems.any_within(at);
        self.problems.misplaced(at, "a link without a `trace`", &[("traceColumns", has_stray_columns)]);
        let trace = self.read_trace(shape, &at.at("trace")).unwrap_or_default();
        first.rate = trace.capacity.as_ref().map_or(first.rate, Capacity::mean);
        let mut changes = BTreeMap::from([(Time::ZERO, (None, None))]);
        for &(at, delay) in &trace.delays {
            changes.entry(at).or_default().0 = Some(delay);
        }
        for &(at, loss) in &trace.losses {
            changes.entry(at).or_default().1 = Some(loss);
        }
        let mut schedule: Vec<(Time, Conditions)> = Vec::new();
        for (&from, &(delay, loss)) in changes.range(..=self.spec.duration) {
            let old = schedule.last().map_or(first, |(_, last)| *last);
            let new = Conditions { delay: delay.unwrap_or(old.delay), loss: loss.unwrap_or(old.loss), ..old };
            if schedule.is_empty() || new != old {
                schedule.push((from, new));
            }
        }
        let traced = [trace.capacity.is_some(), !trace.delays.is_empty(), !trace.losses.is_empty()];
        InitialSchedule { schedule: Arc::new(schedule.into()), capacity: trace.capacity.map(Arc::new), traced }
    }

    fn read_trace(&mut self, shape: &Shape, at: &Pointer) -> Option<trace::LinkTrace> {
        let file = shape.trace.as_ref()?;
        let Some(text) = self.spec.files.get(file) else {
            match self.files.unreadable.get(file) {
                Some(cause) => self.problems.add(
                    at,
                    format!("cannot read {file}: {cause}"),
                    "paths start at the scenario's folder",
                ),
                None => self.problems.add(
                    at,
                    format!("{file} is not among `files`"),
                    "run the scenario with `layercast`, which adds it",
                ),
            }
            return None;
        };
        match trace::parse(text, shape.trace_columns.as_ref(), self.spec.duration) {
            Ok(trace) => {
                self.plan.warnings.extend(trace.notes.iter().map(|note| format!("{file}: {note}")));
                Some(trace)
            }
            Err(error) => {
                self.problems.add(at, format!("{file}: {}", error.message), error.hint);
                None
            }
        }
    }
}
