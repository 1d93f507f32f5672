//! A finished run's time series, under the names and labels of the live metrics.

use crate::series::FILES;
use anyhow::{Context, ensure};
use layercast_analysis::events::EventRecord;
use layercast_model::exposition::{self as metrics, Family};
use layercast_model::metric::{Metric, PrometheusSeries, Scope};
use layercast_model::results::{Figures, Results};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

pub const EVENT_LABELS: [&str; 5] = ["event", "layer", "link", "node", "stream"];
/// A dashboard's rates need several points in a few seconds, so a coarser series is filled in with a point every
/// `LONGEST_GAP` seconds. A long run gets wider gaps, to stay near `MOST_POINTS`.
const LONGEST_GAP: f64 = 1.0;
const MOST_POINTS: f64 = 20_000.0;

/// The points of each set of labels, as pairs of the seconds into the run and a value.
type PointsByLabels = BTreeMap<String, Vec<(f64, f64)>>;

pub struct MetricHistory {
    scenario: String,
    run: String,
    end: f64,
    families: BTreeMap<&'static str, (Family, PointsByLabels)>,
}

/// A line of a time series.
struct SeriesRow<'a> {
    header: &'a csv::StringRecord,
    cells: csv::StringRecord,
}

impl SeriesRow<'_> {
    fn text(&self, column: &str) -> anyhow::Result<&str> {
        let place = self.header.iter().position(|title| title == column);
        place.and_then(|place| self.cells.get(place)).with_context(|| format!("it has no column `{column}`"))
    }

    fn figure(&self, column: &str) -> anyhow::Result<Option<f64>> {
        let text = Some(self.text(column)?).filter(|text| !text.is_empty());
        text.map(str::parse).transpose().with_context(|| format!("`{column}` is no number"))
    }

    /// The bytes of this step. The row's throughput covers only the part of the step in which its subject ran.
    fn bytes(&self, (start, stop): (f64, Option<f64>)) -> anyhow::Result<Option<f64>> {
        let (from, to) = self.figure("fromSeconds")?.zip(self.figure("toSeconds")?).context("a time is missing")?;
        let seconds = to.min(stop.unwrap_or(to)) - from.max(start);
        Ok(self.figure("throughputBps")?.map(|bps| (bps * seconds / 8.0).round()))
    }
}

impl MetricHistory {
    pub fn read(folder: &Path, results: &Results) -> anyhow::Result<Self> {
        let mut history = Self {
            scenario: results.scenario.clone(),
            run: run_label(folder),
            end: results.to_seconds,
            families: BTreeMap::new(),
        };
        let [layers, links, receivers, _, traffic, fairness] = FILES.map(|(file, ..)| folder.join(file));
        let spans: BTreeMap<_, _> = results
            .receivers
            .iter()
            .map(|one| ((&*one.stream, &*one.node), (one.start_seconds, one.stop_seconds)))
            .collect();
        history.each(&receivers, |history, step, at| {
            let (stream, node) = (step.text("stream")?, step.text("node")?);
            let labels = [("node", node), ("stream", stream)];
            let span = *spans.get(&(stream, node)).context("the results have no such receiver")?;
            let subscribed = step.figure("meanSubscription")?;
            let active = step.figure("meanLayers")?;
            history.add(metrics::RECEIVER_BYTES, &labels, at, step.bytes(span)?)?;
            history.add_figures(Scope::Receiver, &labels, at, step)?;
            history.add(metrics::SUBSCRIBED_LAYERS, &labels, at, subscribed)?;
            history.add(
                metrics::SUSPENDED_LAYERS,
                &labels,
                at,
                subscribed.zip(active).map(|(all, active)| all - active),
            )
        })?;
        history.each(&layers, |history, step, at| {
            let labels =
                [("layer", step.text("layer")?), ("node", step.text("node")?), ("stream", step.text("stream")?)];
            history.add_figures(Scope::Layer, &labels, at, step)
        })?;
        let flows: BTreeMap<_, _> = results.traffic.iter().map(|flow| (&*flow.name, flow)).collect();
        history.each(&traffic, |history, step, at| {
            let flow = flows.get(step.text("name")?).context("the results have no such flow")?;
            let bytes = step.bytes((flow.start_seconds, flow.stop_seconds))?;
            let labels = [("flow", &*flow.name), ("node", &*flow.to)];
            history.add_figures(Scope::Traffic, &labels, at, step)?;
            history.add(metrics::FLOW_BYTES, &labels, at, bytes)
        })?;
        history.each(&links, |history, step, at| {
            let labels = [("link", step.text("name")?), ("node", step.text("from")?), ("to", step.text("to")?)];
            history.add_figures(Scope::Link, &labels, at, step)?;
            history.add(metrics::QUEUE_PACKETS, &labels, at, step.figure("meanQueue")?)?;
            history.add_fairness(metrics::LINK_FAIRNESS, &labels, at, step)
        })?;
        history.each(&fairness, |history, step, at| history.add_fairness(metrics::FAIRNESS, &[], at, step))?;
        for event in crate::causes::read(folder, crate::causes::EVENTS_FILE, |_| true)?.unwrap_or_default() {
            if let Some(values) = event_labels(&event) {
                let labels: Vec<_> = EVENT_LABELS.into_iter().zip(values.iter().map(String::as_str)).collect();
                history.add(metrics::EVENTS, &labels, event.seconds.max(0.002), Some(1.0))?;
            }
        }
        for (metric, series) in gauges().filter(|(_, series)| series.is_whole_run) {
            for (labels, figures) in subjects(results, series.scope) {
                let labels: Vec<(&str, &str)> = labels.iter().map(|(label, value)| (*label, &**value)).collect();
                history.add(series.family, &labels, results.to_seconds, figures.figure(metric))?;
            }
        }
        for node in &results.fidelity.nodes {
            let labels = [("node", &*node.node)];
            history.add(metrics::LATENESS, &labels, results.to_seconds, node.lateness_p99_seconds)?;
            history.add(metrics::HOST_DROPS, &labels, results.to_seconds, Some(node.host_drops as f64))?;
        }
        Ok(history)
    }

    /// Writes all series in the OpenMetrics format. `start` is the Unix time of the run's start.
    pub fn write(&self, out: &mut impl Write, start: f64) -> io::Result<()> {
        for (Family { name, help }, all) in self.families.values().filter(|(_, all)| !all.is_empty()) {
            let (stem, kind) = name.strip_suffix("_total").map_or((*name, "gauge"), |stem| (stem, "counter"));
            writeln!(out, "# HELP {stem} {help}\n# TYPE {stem} {kind}")?;
            for (labels, points) in all {
                for (at, value) in self.filled_in(name, points) {
                    writeln!(out, "{name}{{{labels}}} {value} {:.3}", start + at)?;
                }
            }
        }
        writeln!(out, "# EOF")
    }

    /// Adds points within the steps, where a counter rises evenly and a gauge has its mean. The count of events rises
    /// in jumps instead, and is extended to the end of the run.
    fn filled_in(&self, name: &str, points: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let gap = LONGEST_GAP.max(self.end / MOST_POINTS);
        let is_events = name == metrics::EVENTS.name;
        let last =
            points.last().filter(|(at, _)| is_events && *at < self.end - 0.002).map(|&(_, value)| (self.end, value));
        let mut filled: Vec<(f64, f64)> = Vec::new();
        for &(at, value) in points.iter().chain(&last) {
            if let Some(&(before, old)) = filled.last() {
                let parts = ((at - before) / gap - 1e-6).ceil();
                for share in (1..parts as u32).map(|part| f64::from(part) / parts) {
                    let between = match name.ends_with("_total") {
                        true if is_events => old,
                        true => old + (value - old) * share,
                        false => value,
                    };
                    filled.push((before + (at - before) * share, between));
                }
            }
            filled.push((at, value));
        }
        filled
    }

    /// Calls `add` with each row of the time series at `path`, and the end of that row's step.
    fn each(
        &mut self,
        path: &Path,
        add: impl Fn(&mut Self, &SeriesRow, f64) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let mut read = || {
            let mut reader = csv::Reader::from_path(path)?;
            let header = reader.headers()?.clone();
            for (cells, line) in reader.into_records().zip(2..) {
                let step = SeriesRow { header: &header, cells: cells? };
                let at = step.figure("toSeconds").and_then(|at| at.context("a time is missing"));
                at.and_then(|at| add(self, &step, at)).with_context(|| format!("line {line}"))?;
            }
            anyhow::Ok(())
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    /// Adds one step of each figure that Prometheus has for this sort of subject. Older results lack the newer columns.
    fn add_figures(&mut self, scope: Scope, labels: &[(&str, &str)], at: f64, step: &SeriesRow) -> anyhow::Result<()> {
        for (metric, series) in Metric::in_prometheus(scope) {
            if !series.is_whole_run && step.text(metric.name()).is_ok() {
                self.add(series.family, labels, at, step.figure(metric.name())?)?;
            }
        }
        Ok(())
    }

    fn add_fairness(
        &mut self,
        family: Family,
        labels: &[(&str, &str)],
        at: f64,
        step: &SeriesRow,
    ) -> anyhow::Result<()> {
        let add = |index| self.add(family, &[&[("index", index)], labels].concat(), at, step.figure(index)?);
        ["jain", "tanZakhor"].into_iter().try_for_each(add)
    }

    /// Adds a point at the time `at`. A counter goes up by `value`, and a gauge is set to it.
    fn add(&mut self, family: Family, labels: &[(&str, &str)], at: f64, value: Option<f64>) -> anyhow::Result<()> {
        let is_counter = family.is_counter();
        let Some(value) = value.or(is_counter.then_some(0.0)) else { return Ok(()) };
        let mut pairs = Vec::new();
        for (label, text) in labels.iter().chain(&[("scenario", &*self.scenario), ("run", &*self.run)]) {
            ensure!(!text.contains(['"', '\\', '\n']), "{text:?} is not a name");
            pairs.push(format!("{label}=\"{text}\""));
        }
        let (_, all) = self.families.entry(family.name).or_insert((family, PointsByLabels::new()));
        let points = all.entry(pairs.join(",")).or_insert_with(|| Vec::from_iter(is_counter.then_some((0.0, 0.0))));
        let before = points.last().filter(|_| is_counter).map_or(0.0, |(_, sum)| *sum);
        // Prometheus takes one value a millisecond.
        points.pop_if(|(last, _)| at - *last < 0.002);
        points.push((at, before + value));
        Ok(())
    }
}

/// The figures that Prometheus has as gauges.
fn gauges() -> impl Iterator<Item = (Metric, PrometheusSeries)> {
    let all = [Scope::Receiver, Scope::Layer, Scope::Traffic, Scope::Link].into_iter().flat_map(Metric::in_prometheus);
    all.filter(|(_, series)| !series.family.is_counter())
}

/// A subject's labels in the order of their names, and its figures.
type LabelledSubject<'a> = (Vec<(&'static str, String)>, &'a dyn Figures);

/// The subjects of one sort that can have series in Prometheus.
fn subjects(results: &Results, scope: Scope) -> Vec<LabelledSubject<'_>> {
    let mut subjects: Vec<LabelledSubject> = Vec::new();
    match scope {
        Scope::Receiver => {
            for one in &results.receivers {
                subjects.push((vec![("node", one.node.clone()), ("stream", one.stream.clone())], one));
            }
        }
        Scope::Layer => {
            for (one, layer) in
                results.receivers.iter().flat_map(|one| one.layers.iter().map(move |layer| (one, layer)))
            {
                let number = layer.layer.to_string();
                subjects
                    .push((vec![("layer", number), ("node", one.node.clone()), ("stream", one.stream.clone())], layer));
            }
        }
        Scope::Traffic => {
            for one in &results.traffic {
                subjects.push((vec![("flow", one.name.clone()), ("node", one.to.clone())], one));
            }
        }
        Scope::Link => {
            for one in &results.links {
                subjects
                    .push((vec![("link", one.name.clone()), ("node", one.from.clone()), ("to", one.to.clone())], one));
            }
        }
        Scope::Run | Scope::Stream => {}
    }
    subjects
}

/// The gauges that the last page of a live run gains once its results are known, in Prometheus's text format.
pub fn final_gauges(results: &Results) -> String {
    let mut page = String::new();
    for (metric, PrometheusSeries { scope, family: Family { name, help }, .. }) in gauges() {
        let mut lines = String::new();
        for (mut labels, figures) in subjects(results, scope) {
            labels.push(("scenario", results.scenario.clone()));
            labels.sort();
            // Names hold no character that a label would have to escape.
            let pairs: Vec<String> = labels.iter().map(|(label, value)| format!("{label}=\"{value}\"")).collect();
            lines.extend(figures.figure(metric).map(|value| format!("{name}{{{}}} {value}\n", pairs.join(","))));
        }
        if !lines.is_empty() {
            page += &format!("# HELP {name} {help}\n# TYPE {name} gauge\n{lines}");
        }
    }
    page
}

/// The label that tells the run in `folder` from others of its scenario: the folder's name, and a checksum of its
/// location.
pub fn run_label(folder: &Path) -> String {
    let whole = std::path::absolute(folder).unwrap_or(folder.into());
    // The folder of a run that is about to start may not exist yet.
    let parent = whole.parent().and_then(|parent| parent.canonicalize().ok());
    let whole = whole
        .canonicalize()
        .ok()
        .or(parent.zip(whole.file_name()).map(|(parent, name)| parent.join(name)))
        .unwrap_or(whole);
    let name = whole.file_name().unwrap_or_default().to_string_lossy();
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && !"-_".contains(letter), "_");
    let digest = ring::digest::digest(&ring::digest::SHA256, whole.as_os_str().as_encoded_bytes());
    format!("{name}-{:02x}{:02x}", digest.as_ref()[0], digest.as_ref()[1])
}

/// The values of [`EVENT_LABELS`]. `None` for an event that is too frequent to annotate a chart with.
pub fn event_labels(event: &EventRecord) -> Option<[String; 5]> {
    let layer = event.layer.map(|layer| layer.to_string()).unwrap_or_default();
    let link = event.link().unwrap_or_default().into();
    let labels = [event.event.clone(), layer, link, event.node.clone(), event.stream.clone()];
    (!matches!(&*event.event, "repair" | "parity" | "omitted")).then_some(labels)
}
