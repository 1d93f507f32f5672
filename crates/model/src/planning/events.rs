//! Timed changes to links.

use super::builder::{PlanBuilder, spec};
use super::links::shape_of;
use crate::metric::Dimension;
use crate::plan::{Conditions, LinkSchedule};
use crate::problem::Pointer;
use crate::scenario::{Event, LinkState, Shape};
use crate::units::{Share, Time};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// An event that has been checked, with what it sets in both directions and in the reverse one alone.
struct CheckedEvent<'a> {
    event: &'a Event,
    at: Pointer,
    both: Shape,
    reverse: Shape,
}

impl PlanBuilder<'_> {
    pub(super) fn add_events(&mut self) {
        let mut events: Vec<_> = self.spec.events.iter().enumerate().collect();
        events.sort_by_key(|(_, event)| event.at);
        let mut changes = Vec::new();
        let mut outages = Vec::new();
        // For each range of links that events name, as its start and end, the indices of those events in `changes`.
        let mut by_links: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
        for (i, event) in events {
            let change = self.check_event(event, spec("events").at(i));
            let links = self.links.resolve(&event.link, &change.at.at("link"), self.problems);
            let links: Range<usize> = links.map_or(0..0, |links| links.indices);
            self.plan.events.push((event.at, in_words(event, &change.both, &change.reverse)));
            by_links.entry((links.start, links.end)).or_default().push(changes.len());
            outages.extend(event.state.map(|state| (event.at, links, state == LinkState::Down)));
            changes.push(change);
        }
        self.reschedule(&changes, &by_links);
        self.add_outages(&outages);
    }

    fn check_event<'a>(&mut self, event: &'a Event, at: Pointer) -> CheckedEvent<'a> {
        self.check_before_end(event.at, &at.at("at"));
        let both = shape_of!(event);
        let reverse = event.reverse.clone().unwrap_or_default();
        let fixed = [
            ("queue", reverse.queue.is_some()),
            ("trace", reverse.trace.is_some()),
            ("traceColumns", reverse.trace_columns.is_some()),
        ];
        self.problems.misplaced(&at.at("reverse"), "an event", &fixed);
        if is_blank(&both) && is_blank(&reverse) && event.state.is_none() && !self.problems.any_within(&at) {
            self.problems.add(&at, "this event changes nothing", "give a rate, delay, loss or state");
        }
        CheckedEvent { event, at, both, reverse }
    }

    /// Applies the events to the links' schedules. Directions that start alike and meet the same events share one
    /// schedule, so the members of a counted link cost no more than one.
    fn reschedule(&mut self, changes: &[CheckedEvent], by_links: &BTreeMap<(usize, usize), Vec<usize>>) {
        let mut names_of_link: BTreeMap<usize, Vec<(usize, usize)>> = BTreeMap::new();
        for &(first, end) in by_links.keys() {
            for link in first..end {
                names_of_link.entry(link).or_default().push((first, end));
            }
        }
        // Each entry keeps the old schedule alive, so that its address stays its own.
        let mut made: BTreeMap<_, [Arc<LinkSchedule>; 2]> = BTreeMap::new();
        for (link, names) in &names_of_link {
            for direction in [2 * link, 2 * link + 1] {
                let old = self.plan.directions[direction].schedule.clone();
                let [_, new] = made.entry((Arc::as_ptr(&old), direction % 2, names)).or_insert_with(|| {
                    let mut places: Vec<usize> = names.iter().flat_map(|name| &by_links[name]).copied().collect();
                    places.sort_unstable();
                    let own: Vec<&CheckedEvent> = places.iter().map(|&place| &changes[place]).collect();
                    [old, Arc::new(self.changed(direction, &own))]
                });
                self.plan.directions[direction].schedule = new.clone();
            }
        }
    }

    /// The schedule of `direction` with `changes`, which are in order of time.
    fn changed(&mut self, direction: usize, changes: &[&CheckedEvent]) -> LinkSchedule {
        let old = self.plan.directions[direction].schedule.clone();
        let traced = self.traced.get(&direction).copied().unwrap_or_default();
        let mut steps: Vec<(Time, Conditions)> = vec![old[0]];
        let mut trace = old[1..].iter().peekable();
        let mut changes = changes.iter().peekable();
        let mut last_change = None;
        loop {
            let (_, mut now) = steps[steps.len() - 1];
            let time;
            let next_change = changes.peek().map_or(Time::NEVER, |change| change.event.at);
            if let Some((from, step)) = trace.next_if(|(from, _)| *from <= next_change) {
                // A trace has only the delay and the loss here, since its rates are in the capacity.
                time = *from;
                now.delay = if traced[1] { step.delay } else { now.delay };
                now.loss = if traced[2] { step.loss } else { now.loss };
            } else if let Some(change) = changes.next() {
                time = change.event.at;
                for shape in [&change.both, &change.reverse].into_iter().take(1 + direction % 2) {
                    self.check_not_traced(change, shape, traced);
                    now = now.with(shape);
                }
                now.is_down = change.event.state.map_or(now.is_down, |state| state == LinkState::Down);
                last_change = Some(change);
            } else {
                return steps.into();
            }
            if let Some(change) = last_change {
                now.check(&change.at, self.problems);
            }
            steps.pop_if(|(last, _)| *last == time);
            steps.push((time, now));
        }
    }

    fn check_not_traced(&mut self, change: &CheckedEvent, shape: &Shape, traced: [bool; 3]) {
        let fields = [("rate", shape.rate.is_some()), ("delay", shape.delay.is_some()), ("loss", shape.loss.is_some())];
        for ((field, is_set), is_traced) in fields.into_iter().zip(traced) {
            if is_set && is_traced {
                let message = format!("a trace sets the {field} of `{}`", change.event.link);
                self.problems.add(&change.at, message, "change it there");
            }
        }
    }
}

fn in_words(event: &Event, both: &Shape, reverse: &Shape) -> String {
    let changes = |shape: &Shape, side: &'static str| {
        let share = |share: Share| Dimension::Share.show(share.get());
        let fields = [
            ("rate", shape.rate.map(|rate| rate.to_string())),
            ("delay", shape.delay.map(|time| time.to_string())),
            ("jitter", shape.jitter.map(|time| time.to_string())),
            ("jitterDistribution", shape.jitter_distribution.map(|distribution| distribution.to_string())),
            ("jitterReorders", shape.jitter_reorders.map(|reorders| reorders.to_string())),
            ("loss", shape.loss.map(share)),
            ("burst", shape.burst.map(|length| length.to_string())),
            ("reorder", shape.reorder.map(share)),
            ("duplicate", shape.duplicate.map(share)),
        ];
        fields.into_iter().filter_map(move |(field, value)| Some(format!("{side}{field} {}", value?)))
    };
    let state = event.state.map(|state| state.to_string());
    let all: Vec<String> = state.into_iter().chain(changes(both, "")).chain(changes(reverse, "reverse ")).collect();
    format!("{}: {}", event.link, all.join(", "))
}

fn is_blank(shape: &Shape) -> bool {
    matches!(
        shape,
        Shape {
            rate: None,
            delay: None,
            jitter: None,
            jitter_distribution: None,
            jitter_reorders: None,
            loss: None,
            burst: None,
            reorder: None,
            duplicate: None,
            ..
        }
    )
}
