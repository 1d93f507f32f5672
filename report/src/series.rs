//! The time series: the figures of `results.json`, for each bin of time, the warm-up included.

use crate::write_file;
use layercast_analysis::totals::{Analysis, Window};

use layercast_model::metric::{Metric, Scope};
use layercast_model::plan::Plan;
use layercast_model::results::Figures;
use layercast_model::units::Time;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

pub(super) const FILES: [&str; 6] =
    ["streams.csv", "receivers.csv", "layers.csv", "traffic.csv", "links.csv", "fairness.csv"];

/// Takes the cells that name a subject, and its figures.
type AddRow<'a> = &'a mut dyn FnMut(&[&str], &dyn Figures) -> io::Result<()>;

pub(super) fn save(folder: &Path, plan: &Plan, analysis: &Analysis, settled: Time) -> anyhow::Result<()> {
    let series = |file: &str, scope: Scope, names: &[&str], rows: &dyn Fn(&Window, AddRow) -> io::Result<()>| {
        let metrics: Vec<Metric> =
            Metric::ALL.iter().copied().filter(|metric| metric.applies_to(scope) && metric.has_series()).collect();
        write_file(&folder.join(file), |file| {
            // Names hold only letters, digits, `-` and `_`, so no cell needs quoting, which would double the work.
            let titles = ["fromSeconds", "toSeconds"]
                .iter()
                .chain(names)
                .copied()
                .chain(metrics.iter().map(|metric| metric.name()));
            writeln!(file, "{}", titles.collect::<Vec<_>>().join(","))?;
            let (mut line, mut digits) = (String::new(), itoa::Buffer::new());
            for span in (0..plan.bins.index(settled)).map(|bin| plan.bins.span(bin)) {
                let times = format!("{},{}", span.start.as_secs_f64(), span.end.as_secs_f64());
                rows(&analysis.window(span), &mut |names, figures| {
                    line.clone_from(&times);
                    line.extend(names.iter().flat_map(|name| [",", name]));
                    for &metric in &metrics {
                        line.push(',');
                        match figures.figure(metric) {
                            Some(whole) if whole == whole as u64 as f64 => line += digits.format(whole as u64),
                            Some(figure) => _ = write!(line, "{figure}"),
                            None => {}
                        }
                    }
                    line.push('\n');
                    file.write_all(line.as_bytes())
                })?;
            }
            Ok(())
        })
    };
    let [streams, receivers, layers, traffic, links, fairness] = FILES;
    let any_changes = plan.streams.iter().any(|stream| stream.rounds.is_some());
    series(streams, Scope::Stream, &["name", "layer"], &|window, add| {
        plan.streams.iter().map(|one| window.stream(one)).try_for_each(|one| {
            add(&[&one.name, ""], &one)?;
            for layer in one.layers.iter().filter(|_| any_changes) {
                add(&[&one.name, &layer.layer.to_string()], layer)?;
            }
            Ok(())
        })
    })?;
    series(receivers, Scope::Receiver, &["stream", "node"], &|window, add| {
        for one in plan.receivers.iter().map(|one| window.receiver(one)) {
            add(&[&one.stream, &one.node], &one)?;
        }
        Ok(())
    })?;
    series(layers, Scope::Layer, &["stream", "node", "layer"], &|window, add| {
        plan.receivers.iter().map(|one| window.receiver(one)).try_for_each(|one| {
            for layer in &one.layers {
                add(&[&one.stream, &one.node, &layer.layer.to_string()], &layer.delivery)?;
            }
            Ok(())
        })
    })?;
    series(traffic, Scope::Traffic, &["name"], &|window, add| {
        for flow in &plan.flows {
            add(&[&flow.name], &window.flow(flow))?;
        }
        Ok(())
    })?;
    series(links, Scope::Link, &["name", "from", "to"], &|window, add| {
        for one in plan.used_directions().map(|one| window.link(one)) {
            add(&[&one.name, &one.from, &one.to], &one)?;
        }
        Ok(())
    })?;
    series(fairness, Scope::Run, &[], &|window, add| add(&[], &window.fairness()))
}
