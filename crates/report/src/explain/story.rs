//! Puts a subject's losses, limits and decisions into words.

use super::limits;
use super::subject::ExplainedSubject;
use crate::causes::{self, EVENTS_FILE, LOSSES_FILE};
use crate::cells::show;
use crate::text_table::table;
use anyhow::Context;
use layercast_analysis::events::EventRecord;
use layercast_analysis::losses::Losses;
use layercast_analysis::words::count;
use layercast_model::metric::{Dimension, Metric};
use layercast_model::results::{ExpectationResult, Results, Verdict};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

const MOST_DECISIONS: usize = 20;
const MOST_AROUND: usize = 100;
const MOST_LOSERS: usize = 12;
const MOST_FAILURES: usize = 3;

/// The decisions to show: those up to `within` seconds from the time `at`, or without that time the last ones.
#[derive(Clone, Copy)]
pub struct Focus {
    pub at: Option<f64>,
    pub within: f64,
}

/// What a run's folder holds about one subject.
struct Explanation<'a> {
    subject: ExplainedSubject<'a>,
    results: &'a Results,
    window: Range<f64>,
    /// Numbers of lost packets by link and cause, the largest first. A link's own story has the receiver or flow that
    /// lost them in place of the link.
    losses: Vec<((String, String), u64)>,
    events: Vec<EventRecord>,
}

/// The whole story of the receiver, flow or link called `name`.
pub fn tell(folder: &Path, results: &Results, name: &str, focus: Focus) -> anyhow::Result<String> {
    let story = Explanation::read(
        folder,
        results,
        ExplainedSubject::find(results, name)?,
        results.from_seconds..results.to_seconds,
    )?;
    let mut parts = vec![story.summary(), story.loss_table()];
    parts.push(format!("What limited its rate\n{}", story.limits().join("\n")));
    parts.push(story.decisions(focus));
    if results.verdict == Verdict::Invalid {
        parts.insert(0, "The run is invalid, so do not use these figures.".into());
    }
    Ok(parts.join("\n\n"))
}

/// A few lines on each failed expectation. An expectation of which the folder has nothing to say gets none.
pub fn of_failures(folder: &Path, results: &Results) -> String {
    let failed = results.expectations.iter().filter(|one| !one.passed && results.verdict == Verdict::Failed);
    let brief = |failure: &ExpectationResult| {
        let subject = ExplainedSubject::find(results, failure.subject.as_ref()?).ok()?;
        let story = Explanation::read(folder, results, subject, failure.from_seconds..failure.to_seconds).ok()?;
        let mut lines = vec![format!("about {} of {}:", failure.metric, subject.name())];
        let places = story
            .losses
            .iter()
            .take(3)
            .map(|((place, cause), packets)| format!("{packets} {}", story.in_words(place, cause)));
        let places = Some(places.collect::<Vec<_>>().join("; ")).filter(|places| !places.is_empty());
        lines.extend(places.map(|places| format!("Lost: {places}.")));
        lines.extend(story.limits());
        lines.push(format!("More: layercast explain {} {}", folder.display(), subject.name()));
        Some(lines.join("\n  "))
    };
    failed.take(MOST_FAILURES).filter_map(brief).collect::<Vec<_>>().join("\n\n")
}

impl<'a> Explanation<'a> {
    fn read(
        folder: &Path,
        results: &'a Results,
        subject: ExplainedSubject<'a>,
        window: Range<f64>,
    ) -> anyhow::Result<Self> {
        let (name, path) = (subject.name(), subject.path());
        let is_link = matches!(subject, ExplainedSubject::Link(_));
        let is_wanted = |line: &Losses| {
            window.contains(&line.from_seconds) && name == *if is_link { &line.link } else { &line.subject }
        };
        let lacking = || {
            format!(
                "{} has no {LOSSES_FILE}; repeat the run with `layercast run` and its scenario.yaml",
                folder.display()
            )
        };
        let mut sums: BTreeMap<(String, String), u64> = BTreeMap::new();
        for line in causes::read(folder, LOSSES_FILE, is_wanted)?.with_context(lacking)? {
            *sums.entry((if is_link { line.subject } else { line.link }, line.cause)).or_default() += line.packets;
        }
        let mut losses = Vec::from_iter(sums);
        losses.sort_by_key(|(_, packets)| std::cmp::Reverse(*packets));
        let is_wanted = |event: &EventRecord| {
            subject.is_touched_by(event, &path) || (event.event == "omitted" && event.node.is_empty())
        };
        let events = causes::read(folder, EVENTS_FILE, is_wanted)?.unwrap_or_default();
        Ok(Self { subject, results, window, losses, events })
    }

    fn summary(&self) -> String {
        let (what, figures) = match self.subject {
            ExplainedSubject::Receiver(one) => (
                format!("a receiver with the control {} and the scheme {}", one.control, one.scheme),
                format!(
                    "It got {} in {} of {}, with a mean delay of {}. It lost {} of {} packets, and repaired {} of them.",
                    show(Metric::ThroughputBps, one.throughput_bps),
                    show(Metric::MeanLayers, one.delivery.mean_layers),
                    count(one.layers.len(), "layer"),
                    show(Metric::DelaySeconds, one.delay_seconds),
                    one.delivery.lost,
                    one.delivery.lost + one.delivery.received,
                    one.delivery.recovered,
                ),
            ),
            ExplainedSubject::Flow(one) => (
                format!("a {} flow from {} to {}", one.kind, one.from, one.to),
                format!(
                    "It got {} with a mean delay of {}, and lost {}.",
                    show(Metric::ThroughputBps, one.throughput_bps),
                    show(Metric::DelaySeconds, one.delay_seconds),
                    show(Metric::Loss, one.loss),
                ),
            ),
            ExplainedSubject::Link(one) => (
                format!("a link from {} to {}", one.from, one.to),
                format!(
                    "It sent {} packets, of which the wire lost {}. Its queue dropped {} and marked {}.",
                    one.packets, one.loss_drops, one.queue_drops, one.marks
                ),
            ),
        };
        format!("{} is {what}. From {} s to {} s:\n{figures}", self.subject.name(), self.window.start, self.window.end)
    }

    fn in_words(&self, place: &str, cause: &str) -> String {
        match cause {
            _ if matches!(self.subject, ExplainedSubject::Link(_)) => format!("of {place}, by the {cause}"),
            "queue" => format!("in the queue of {place}"),
            "wire" => format!("on the wire of {place}"),
            "kernel" => format!("on {place}"),
            "unsent" => "that no link dropped, since a join or a route had yet to reach them".into(),
            _ => "that were too many to trace".into(),
        }
    }

    fn loss_table(&self) -> String {
        let is_link = matches!(self.subject, ExplainedSubject::Link(_));
        let title = if is_link { "Who missed packets that it dropped" } else { "Where its packets were lost" };
        let total: u64 = self.losses.iter().map(|(_, packets)| packets).sum();
        if total == 0 {
            return format!("{title}\nNone was lost.");
        }
        let shown = if is_link { MOST_LOSERS } else { usize::MAX };
        let row = |((place, cause), packets): &((String, String), u64)| {
            let place = if place.is_empty() { "none".into() } else { place.clone() };
            vec![place, cause.clone(), packets.to_string(), Dimension::Share.show(*packets as f64 / total as f64)]
        };
        let header = [if is_link { "subject" } else { "link/from" }, "cause", "packets", "share"];
        let mut lines = vec![title.into(), table(&header, 2, self.losses.iter().take(shown).map(row))];
        lines.extend((self.losses.len() > shown).then(|| format!("and {} more", self.losses.len() - shown)));
        for ((place, cause), _) in self.losses.iter().filter(|((place, _), _)| place.is_empty()) {
            lines.push(format!("`{cause}` are packets {}.", self.in_words(place, cause)));
        }
        lines.join("\n")
    }

    fn limits(&self) -> Vec<String> {
        let events: Vec<&EventRecord> = self.events.iter().filter(|event| event.seconds < self.window.end).collect();
        limits::of(self.subject, self.results, &events)
    }

    fn decisions(&self, focus: Focus) -> String {
        let (notes, events): (Vec<&EventRecord>, Vec<&EventRecord>) =
            self.events.iter().partition(|event| event.event == "omitted");
        let has_own = |node: &str| events.iter().any(|event| event.node == node);
        let is_followed = !matches!(self.subject, ExplainedSubject::Receiver(own) if !has_own(&own.node));
        let (title, chosen): (_, Vec<&EventRecord>) = match focus.at {
            Some(at) => {
                let mut near: Vec<&EventRecord> =
                    events.into_iter().filter(|event| (event.seconds - at).abs() <= focus.within).collect();
                near.sort_by(|a, b| (a.seconds - at).abs().total_cmp(&(b.seconds - at).abs()));
                let cut = if near.len() > MOST_AROUND {
                    format!(", the nearest {MOST_AROUND} of {}", near.len())
                } else {
                    String::new()
                };
                near.truncate(MOST_AROUND);
                near.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
                (format!("Decisions within {} s of {at} s{cut}", focus.within), near)
            }
            None => {
                let main: Vec<&EventRecord> = events.iter().copied().filter(|event| event.event != "repair").collect();
                let last = main[main.len().saturating_sub(MOST_DECISIONS)..].to_vec();
                let rest = if last.len() < events.len() {
                    format!(", {} of {}; --at TIME shows others", last.len(), events.len())
                } else {
                    String::new()
                };
                (format!("The last decisions{rest}"), last)
            }
        };
        let row = |event: &&EventRecord| {
            let layer = event.layer.map(|layer| format!("{} layer {layer}", event.stream)).unwrap_or_default();
            let reason = event.reason.replace(char::is_control, " ");
            vec![format!("{:.3} s", event.seconds), event.node.clone(), event.event.clone(), layer, reason]
        };
        let mut lines = vec![title];
        lines.push(if chosen.is_empty() {
            "There are none.".into()
        } else {
            table(&["time", "node", "event", "of", "reason"], 5, chosen.iter().map(row))
        });
        let relevant = notes.iter().filter(|note| note.seconds > 0.0 || !is_followed);
        lines.extend(relevant.map(|note| format!("At {:.1} s: {}.", note.seconds, note.reason)));
        lines.join("\n")
    }
}
