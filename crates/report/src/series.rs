//! The time series: the figures of `results.json`, for each bin of time, the warm-up included.

use crate::write_file;
use layercast_analysis::totals::{RunAnalysis, Window, layer_rates};
use layercast_model::metric::{Metric, Scope};
use layercast_model::plan::Plan;
use layercast_model::results::Figures;
use layercast_model::units::Time;
use std::io::{self, Write};
use std::path::Path;

/// Each file's name, the scope of its rows, and the columns that name a row's subject. The largest files come first.
pub(super) const FILES: [(&str, Scope, &[&str]); 6] = [
    ("layers.csv", Scope::Layer, &["stream", "node", "layer"]),
    ("links.csv", Scope::Link, &["name", "from", "to"]),
    ("receivers.csv", Scope::Receiver, &["stream", "node"]),
    ("streams.csv", Scope::Stream, &["name", "layer"]),
    ("traffic.csv", Scope::Traffic, &["name"]),
    ("fairness.csv", Scope::Run, &[]),
];

/// A subject's counters of neighbouring bins lie side by side, so the rows of this many bins are made together.
const BINS_AT_A_TIME: usize = 16;
/// Fewer bins are made together if their rows would number more than this.
const MOST_GATHERED: usize = 100_000;
const WRITE_AT: usize = 1 << 16;

/// The rows of one bin. Names hold only letters, digits, `-` and `_`, so no cell needs quoting, which would double the work.
struct BinRows<'a> {
    metrics: &'a [Metric],
    /// The first two cells of each row.
    times: String,
    gathered: Vec<u8>,
}

/// Saves one of [`FILES`].
pub(super) fn save(
    folder: &Path,
    place: usize,
    plan: &Plan,
    analysis: &RunAnalysis,
    settled: Time,
) -> anyhow::Result<()> {
    let (name, scope, names) = FILES[place];
    let metrics: Vec<Metric> = Metric::of(scope).filter(|metric| metric.has_series()).collect();
    write_file(&folder.join(name), |file| {
        let titles = names.iter().copied().chain(metrics.iter().map(|metric| metric.name()));
        writeln!(file, "fromSeconds,toSeconds,{}", titles.collect::<Vec<_>>().join(","))?;
        let subjects = subjects(plan, scope);
        let rates_change = plan.streams.iter().any(|stream| stream.rounds.is_some());
        let bins: Vec<usize> = (0..plan.bins.index(settled)).collect();
        let mut spare: Vec<Vec<u8>> = Vec::new();
        for together in bins.chunks((MOST_GATHERED / subjects.max(1)).clamp(1, BINS_AT_A_TIME)) {
            let mut steps = Vec::new();
            for span in together.iter().map(|&bin| plan.bins.span(bin)) {
                let times = format!("{},{}", span.start.as_secs_f64(), span.end.as_secs_f64());
                let rows = BinRows { metrics: &metrics, times, gathered: spare.pop().unwrap_or_default() };
                steps.push((analysis.window(span), rows));
            }
            for subject in 0..subjects {
                for (window, rows) in &mut steps {
                    add_subject(rows, scope, subject, plan, window, rates_change);
                }
                // The rows of the first bin need not wait for the others.
                if steps[0].1.gathered.len() >= WRITE_AT {
                    steps[0].1.write(file)?;
                }
            }
            for (_, mut rows) in steps {
                rows.write(file)?;
                spare.push(rows.gathered);
            }
        }
        Ok(())
    })
}

fn subjects(plan: &Plan, scope: Scope) -> usize {
    match scope {
        Scope::Layer | Scope::Receiver => plan.receivers.len(),
        Scope::Link => plan.directions.len(),
        Scope::Stream => plan.streams.len(),
        Scope::Traffic => plan.flows.len(),
        Scope::Run => 1,
    }
}

/// Adds one subject's rows. A stream's layers get rows of their own if `rates_change`, which holds if any stream's
/// rates do.
fn add_subject(rows: &mut BinRows, scope: Scope, subject: usize, plan: &Plan, window: &Window, rates_change: bool) {
    let node = |index: usize| &*plan.nodes[index].name;
    let mut number = itoa::Buffer::new();
    match scope {
        Scope::Layer => {
            let one = &plan.receivers[subject];
            for place in 0..one.stream.layers.len() {
                rows.add(&[&one.stream.name, node(one.node), number.format(place + 1)], &window.layer(one, place));
            }
        }
        Scope::Link => {
            let one = &plan.directions[subject];
            if one.is_used() {
                rows.add(&[&one.link, node(one.from), node(one.to)], &window.link(one));
            }
        }
        Scope::Receiver => {
            let one = &plan.receivers[subject];
            rows.add(&[&one.stream.name, node(one.node)], &window.receiver(one));
        }
        Scope::Stream => {
            let one = &plan.streams[subject];
            let totals = window.stream(one);
            rows.add(&[&one.name, ""], &totals);
            if rates_change {
                for layer in layer_rates(&totals) {
                    rows.add(&[&one.name, number.format(layer.layer)], &layer);
                }
            }
        }
        Scope::Traffic => rows.add(&[&plan.flows[subject].name], &window.flow(&plan.flows[subject])),
        Scope::Run => rows.add(&[], &window.run()),
    }
}

impl BinRows<'_> {
    fn write(&mut self, file: &mut impl Write) -> io::Result<()> {
        file.write_all(&self.gathered)?;
        self.gathered.clear();
        Ok(())
    }

    fn add(&mut self, names: &[&str], figures: &impl Figures) {
        let out = &mut self.gathered;
        out.extend_from_slice(self.times.as_bytes());
        for name in names {
            out.push(b',');
            out.extend_from_slice(name.as_bytes());
        }
        for &metric in self.metrics {
            match figures.figure(metric) {
                None => out.push(b','),
                Some(0.0) => out.extend_from_slice(b",0"),
                Some(figure) => add_cell(figure, out),
            }
        }
        out.push(b'\n');
    }
}

/// Writes the same text as formatting with `{figure}`, which takes several times as long.
fn add_cell(figure: f64, out: &mut Vec<u8>) {
    out.push(b',');
    // A figure with few binary places can lie midway between two shortest forms, where `zmij` and the standard library
    // choose differently.
    let is_whole = |figure: f64| figure == figure as i64 as f64;
    if (1.0..1e15).contains(&figure) && is_whole(figure) {
        out.extend_from_slice(itoa::Buffer::new().format(figure as i64).as_bytes());
    } else if (1e-5..1e11).contains(&figure) && !is_whole(figure * f64::from(1 << 24)) {
        out.extend_from_slice(zmij::Buffer::new().format_finite(figure).as_bytes());
    } else {
        // A write to memory cannot fail.
        _ = write!(out, "{figure}");
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cell_is_written_as_the_standard_library_would() {
        for power in -9..18 {
            for digits in [1.0, 1.000_000_1, 1.0 / 3.0, 0.1 + 0.2, 9.999_999_999, -2.5, 32_520.0 + 3585.0 / 8192.0] {
                let (figure, mut cell) = (digits * 10f64.powi(power), Vec::new());
                super::add_cell(figure, &mut cell);
                assert_eq!(String::from_utf8(cell).unwrap(), format!(",{figure}"));
            }
        }
    }
}
