//! A run as Trace Event JSON, which Perfetto opens: a track for each node, with layers as spans and queues as counters.

use crate::causes::{self, EVENTS_FILE};
use anyhow::Context;
use indexmap::IndexMap;
use layercast_analysis::events::EventRecord;
use layercast_model::results::Results;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

/// The most links that get a counter for their queue. Those with the longest queues are chosen.
const MOST_QUEUES: usize = 200;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct LinkStep {
    from_seconds: f64,
    name: String,
    from: String,
    mean_queue: Option<f64>,
}

#[derive(Default)]
pub struct PerfettoTrace {
    events: Vec<Value>,
    /// The thread number of each row of each node. In the trace a node is a process, and each of its rows a thread.
    nodes: IndexMap<String, IndexMap<String, u64>>,
    threads: u64,
}

impl PerfettoTrace {
    pub fn read(folder: &Path, results: &Results) -> anyhow::Result<Self> {
        let mut trace = Self::default();
        let events = causes::read(folder, EVENTS_FILE, |_| true)?;
        trace.add_events(
            &events.with_context(|| format!("{} has no {EVENTS_FILE}", folder.display()))?,
            results.to_seconds,
        );

        let mut links: Vec<_> = results.links.iter().filter(|link| link.packets > 0).collect();
        links.sort_by(|a, b| b.mean_queue.unwrap_or(0.0).total_cmp(&a.mean_queue.unwrap_or(0.0)));
        let shown: BTreeSet<(&str, &str)> =
            links.iter().take(MOST_QUEUES).map(|link| (&*link.name, &*link.from)).collect();
        let is_shown = |step: &LinkStep| shown.contains(&(&*step.name, &*step.from));
        for step in causes::read(folder, "links.csv", is_shown)?.unwrap_or_default() {
            let pid = trace.process(&step.from);
            let name = format!("queue of {}", step.name);
            let args = json!({"packets": step.mean_queue.unwrap_or(0.0)});
            trace.events.push(json!({"ph": "C", "name": name, "cat": "queue", "pid": pid, "tid": 0, "ts": micros(step.from_seconds), "args": args}));
        }
        Ok(trace)
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{{\"displayTimeUnit\": \"ms\", \"traceEvents\": [")?;
        for (event, place) in self.events.iter().zip(1..) {
            writeln!(out, "{event}{}", if place < self.events.len() { "," } else { "" })?;
        }
        writeln!(out, "]}}")
    }

    /// Adds each event as an instant, and the spans between events. A span lasts from a join to its leave, or from a
    /// suspension to its retry, its drop, or the next suspension.
    fn add_events(&mut self, events: &[EventRecord], end: f64) {
        let mut open: IndexMap<(u64, u64), &EventRecord> = IndexMap::new();
        for event in events {
            let layer = event.layer.map(|layer| format!("{} layer {layer:02}", event.stream));
            let row = match (&*event.event, layer) {
                ("join" | "leave", Some(layer)) => layer,
                ("suspend" | "retry" | "drop", Some(layer)) if !event.reason.contains("of its parity") => {
                    format!("{layer} on {}", event.link().unwrap_or_default())
                }
                _ => "decisions".into(),
            };
            let track @ (pid, tid) = self.thread(&event.node, &row);
            if let Some(start) = open.swap_remove(&track) {
                self.add_span(track, start, event.seconds, Some(event));
            }
            if matches!(&*event.event, "join" | "suspend") && row != "decisions" {
                open.insert(track, event);
            }
            let args = json!({"stream": event.stream, "layer": event.layer, "reason": event.reason});
            let ts = micros(event.seconds);
            self.events.push(json!({"ph": "i", "s": "t", "name": event.event, "cat": "decision", "pid": pid, "tid": tid, "ts": ts, "args": args}));
        }
        for (track, start) in open {
            self.add_span(track, start, end, None);
        }
    }

    fn add_span(&mut self, (pid, tid): (u64, u64), start: &EventRecord, until: f64, end: Option<&EventRecord>) {
        let layer = start.layer.unwrap_or(0);
        let name = if start.event == "join" { format!("layer {layer}") } else { format!("layer {layer} suspended") };
        let args = json!({"began": start.reason, "ended": end.map_or("the run has ended", |end| &end.reason)});
        let ts = micros(start.seconds);
        let dur = micros(until).saturating_sub(ts);
        self.events.push(json!({"ph": "X", "name": name, "cat": "layer", "pid": pid, "tid": tid, "ts": ts, "dur": dur, "args": args}));
    }

    fn process(&mut self, node: &str) -> u64 {
        if let Some(place) = self.nodes.get_index_of(node) {
            return place as u64 + 1;
        }
        self.nodes.insert(node.into(), IndexMap::new());
        let pid = self.nodes.len() as u64;
        let name = if node.is_empty() { "the scenario" } else { node };
        self.events
            .push(json!({"ph": "M", "name": "process_name", "pid": pid, "tid": 0, "ts": 0, "args": {"name": name}}));
        pid
    }

    fn thread(&mut self, node: &str, row: &str) -> (u64, u64) {
        let pid = self.process(node);
        if let Some(&tid) = self.nodes[node].get(row) {
            return (pid, tid);
        }
        // A thread with its process's number would be taken for that one's main thread.
        self.threads += 1;
        let tid = 1_000_000 + self.threads;
        self.nodes[node].insert(row.into(), tid);
        self.events
            .push(json!({"ph": "M", "name": "thread_name", "pid": pid, "tid": tid, "ts": 0, "args": {"name": row}}));
        (pid, tid)
    }
}

fn micros(seconds: f64) -> u64 {
    (seconds * 1e6).round() as u64
}
