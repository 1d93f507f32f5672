//! The state that the steps of planning share, and the checks that several of them make.

use super::names::{Members, NameTable};
use crate::files::Files;
use crate::plan::Plan;
use crate::problem::{Pointer, Problems};
use crate::random::Seed;
use crate::samples::Bins;
use crate::scenario::{self, Spec};
use crate::units::Time;
use std::collections::BTreeMap;

const MAX_BINS: u64 = 100_000;
/// Unless a scenario asks for more, the time series stay within this many bins, and within [`USUAL_ROWS`] rows.
const USUAL_BINS: u64 = 10_000;
const USUAL_ROWS: u64 = 2_000_000;

pub(super) struct PlanBuilder<'a> {
    pub spec: &'a Spec,
    pub problems: &'a mut Problems,
    pub files: &'a Files,
    pub plan: Plan,
    /// For each direction, whether a trace sets its rate, its delay and its loss.
    pub traced: BTreeMap<usize, [bool; 3]>,
    /// For each link that ends at a LAN or a Wi-Fi cell, its entry in the scenario and the pointer to that entry.
    pub to_media: BTreeMap<usize, (&'a scenario::Link, Pointer)>,
    pub nodes: NameTable,
    pub links: NameTable,
    pub streams: NameTable,
    pub flows: NameTable,
}

/// The place of a field of `spec`.
pub(super) fn spec(field: &str) -> Pointer {
    Pointer::ROOT.at("spec").at(field)
}

pub(super) fn draw_start(start: Option<Time>, spread: Option<Time>, seed: Seed) -> Time {
    start.unwrap_or_default() + spread.unwrap_or_default().scaled(seed.named("start").fraction())
}

impl PlanBuilder<'_> {
    pub(super) fn add_settings(&mut self) {
        let duration = self.spec.duration;
        self.check_positive(Some(duration), &spec("duration"));
        self.check_positive(self.spec.max_lateness, &spec("maxLateness"));
        let start_timeout = self.spec.kubernetes.as_ref().and_then(|settings| settings.start_timeout);
        self.check_positive(start_timeout, &spec("kubernetes").at("startTimeout"));
        self.check_before_end(self.plan.warmup, &spec("warmup"));

        let of_receivers: usize = self.plan.receivers.iter().map(|one| 1 + one.stream.layers.len()).sum();
        let steps = (USUAL_ROWS / (of_receivers + self.plan.directions.len()).max(1) as u64).clamp(1, USUAL_BINS);
        let whole_seconds = Time::secs(duration.as_nanos().div_ceil(Time::secs(steps).as_nanos()));
        let step = self.spec.sample_interval.unwrap_or(whole_seconds);
        if step * MAX_BINS < duration {
            let message = format!("the time series would have more than {MAX_BINS} steps");
            self.problems.add(&spec("sampleInterval"), message, format!("write {} or more", duration / MAX_BINS));
        } else {
            let windows =
                self.plan.expectations.iter().flat_map(|expected| [expected.window.start, expected.window.end]);
            self.plan.bins = Bins::new(duration, step, windows.chain([self.plan.warmup]));
        }
    }

    pub(super) fn check_positive(&mut self, time: Option<Time>, at: &Pointer) {
        if time == Some(Time::ZERO) {
            self.problems.add(at, format!("`{}` must be longer than 0s", at.last()), "write it like 1s");
        }
    }

    pub(super) fn check_before_end(&mut self, time: Time, at: &Pointer) {
        let duration = self.spec.duration;
        if time >= duration && duration > Time::ZERO {
            let message = format!("`{}` ({time}) is not before the end of the run ({duration})", at.last());
            self.problems.add(at, message, "make it earlier, or make `duration` longer");
        }
    }

    pub(super) fn check_start(&mut self, start: Option<Time>, spread: Option<Time>, at: &Pointer) {
        let start = start.unwrap_or_default();
        let spread = spread.unwrap_or_default();
        self.check_before_end(start, &at.at("start"));
        if start < self.spec.duration && start + spread > self.spec.duration {
            let hint = format!("write at most {}", self.spec.duration - start);
            self.problems.add(&at.at("startSpread"), "`startSpread` reaches past the end of the run", hint);
        }
    }

    pub(super) fn check_stop(&mut self, stop: Option<Time>, latest_start: Time, at: &Pointer) {
        if stop.is_some_and(|stop| stop <= latest_start) {
            self.problems.add(
                &at.at("stop"),
                "it would stop before it starts",
                format!("write more than {latest_start}"),
            );
        }
    }

    /// The nodes that `name` stands for, if they are hosts.
    pub(super) fn hosts(&mut self, name: &str, at: &Pointer) -> Option<Members> {
        let members = self.nodes.resolve(name, at, self.problems)?;
        if self.plan.nodes[members.indices.start].is_host() {
            return Some(members);
        }
        self.problems.add(
            at,
            format!("`{name}` is a router or a LAN, and only hosts send and receive"),
            "link a host to it",
        );
        None
    }
}
