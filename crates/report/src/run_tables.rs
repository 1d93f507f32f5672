//! A run's results, for a person at a terminal.

use crate::cells::{self, TableSubject, show};
use crate::table;
use layercast_analysis::words::count;
use layercast_model::metric::{Dimension, Metric};
use layercast_model::results::{
    CaptureResult, Delivery, Figures, LinkResult, ProgramResult, ReceiverResult, Results, Spread, StreamResult, Verdict,
};

/// The most rows of a table. Longer tables are cut, and the layers of many receivers are added up. The result files
/// have every row.
const MOST_ROWS: usize = 40;
const MOST_LINKS: usize = 8;
const FEW_MEMBERS: u64 = 8;

pub fn render(results: &Results) -> String {
    let Results { scenario, backend, seed, from_seconds, to_seconds, .. } = results;
    let mut parts =
        vec![format!("{scenario} on {backend}, seed {seed}, measured from {from_seconds}s to {to_seconds}s")];
    if from_seconds < to_seconds {
        parts.extend([
            receivers(&results.receivers),
            spreads(results),
            quality(&results.receivers),
            layers(&results.receivers),
            senders(&results.streams),
            adaptation(results),
            traffic(results),
            links(&results.links),
        ]);
    } else {
        parts[0] =
            format!("{scenario} on {backend}, seed {seed}, ended at {to_seconds}s, before any total could be measured");
    }
    parts.extend([programs(results), captures(results), overall(results), expectations(results), verdict(results)]);
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n")
}

/// Why a run is invalid or has failed.
pub fn complaint(results: &Results) -> Option<String> {
    let failed = results.expectations.iter().find(|one| !one.passed).filter(|_| results.verdict == Verdict::Failed);
    results.problems.first().cloned().or(failed.map(|one| format!("expected {}, but {}", one.expected, one.found)))
}

/// A table with some `labels` and then a column for each metric.
fn figures(labels: &[&str], columns: &[(&str, Metric)], mut subjects: Vec<TableSubject>, most: usize) -> String {
    let more = subjects.split_off(most.min(subjects.len())).len();
    match cells::of_figures(labels, columns, subjects, most) {
        (.., rows) if rows.is_empty() => String::new(),
        (header, labels, rows) if more == 0 => table(&header, labels, rows),
        (header, labels, rows) => format!("{}\nand {more} more", table(&header, labels, rows)),
    }
}

fn receivers(receivers: &[ReceiverResult]) -> String {
    let columns = [
        ("throughput", Metric::ThroughputBps),
        ("layers", Metric::MeanLayers),
        ("loss", Metric::Loss),
        ("residual", Metric::ResidualLoss),
        ("late", Metric::LateShare),
        ("missing", Metric::PlayoutLoss),
        ("delay", Metric::DelaySeconds),
        ("p99", Metric::DelayP99Seconds),
        ("marks", Metric::Marks),
        ("switches", Metric::Switches),
        ("suspensions", Metric::Suspensions),
        ("corrupt", Metric::Corrupt),
    ];
    let rows = receivers.iter().map(|one| (vec![one.name(), one.control.clone()], one as &dyn Figures));
    figures(&["receiver", "control"], &columns, rows.collect(), MOST_ROWS)
}

/// A table of how figures spread over the members of the counted nodes that have too many members to list.
fn spreads(results: &Results) -> String {
    let row = |spread: &Spread| {
        let values =
            [spread.min, spread.p5, spread.p50, spread.p95, spread.max].map(|value| show(spread.metric, Some(value)));
        [format!("{} × {}", spread.of, spread.members), spread.metric.to_string()].into_iter().chain(values).collect()
    };
    let telling = results.spreads.iter().filter(|spread| spread.members > FEW_MEMBERS && spread.min < spread.max);
    let rows: Vec<Vec<String>> = telling.take(MOST_ROWS).map(row).collect();
    if rows.is_empty() {
        String::new()
    } else {
        table(&["receivers", "figure", "least", "p5", "median", "p95", "most"], 2, rows)
    }
}

fn quality(receivers: &[ReceiverResult]) -> String {
    let columns = [
        ("PSNR", Metric::PsnrDb),
        ("MSE", Metric::Mse),
        ("SSIM", Metric::Ssim),
        ("frozen", Metric::FreezeSeconds),
        ("first picture", Metric::FirstPictureSeconds),
        ("playout", Metric::PlayoutSeconds),
        ("parity overhead", Metric::ParityOverhead),
    ];
    let rows = receivers.iter().filter(|one| one.mse.is_some()).map(|one| (vec![one.name()], one as &dyn Figures));
    figures(&["receiver"], &columns, rows.collect(), MOST_ROWS)
}

fn senders(streams: &[StreamResult]) -> String {
    let columns = [
        ("sent", Metric::SentBps),
        ("of it repair", Metric::RepairBps),
        ("requests", Metric::Requests),
        ("resent", Metric::Resent),
        ("refused", Metric::Refused),
    ];
    let rows = streams.iter().map(|one| (vec![one.name.clone()], one as &dyn Figures));
    figures(&["stream"], &columns, rows.collect(), MOST_LINKS)
}

fn adaptation(results: &Results) -> String {
    let columns = [("replies a round", Metric::RepliesPerRound), ("audience", Metric::AudienceEstimate)];
    let rows = results.streams.iter().filter(|stream| stream.replies_per_round.is_some()).map(|stream| {
        let rates: Vec<String> = stream.layers.iter().map(|layer| show(Metric::RateBps, layer.rate_bps)).collect();
        (vec![stream.name.clone(), rates.join(", ")], stream as &dyn Figures)
    });
    figures(&["stream", "mean layer rates"], &columns, rows.collect(), MOST_ROWS)
}

fn layers(receivers: &[ReceiverResult]) -> String {
    let used = |delivery: &Delivery| delivery.received + delivery.lost > 0;
    let row = |name: String, layer: usize, group: &[&Delivery]| {
        let active = group.iter().filter_map(|one| one.mean_layers).sum::<f64>() / group.len() as f64;
        let counts: [fn(&Delivery) -> u64; 6] = [
            |d| d.received,
            |d| d.lost,
            |d| d.recovered,
            |d| d.unrecovered,
            |d| d.parity_received,
            |d| d.parity_redundant,
        ];
        let sums = counts.map(|count| group.iter().map(|one| count(one)).sum::<u64>().to_string());
        [name, layer.to_string(), Dimension::Share.show(active)].into_iter().chain(sums).collect::<Vec<String>>()
    };
    let each = receivers
        .iter()
        .flat_map(|one| one.layers.iter().filter(|layer| used(&layer.delivery)).map(move |layer| (one, layer)));
    let rows: Vec<Vec<String>> = if each.clone().count() <= MOST_ROWS {
        each.map(|(one, layer)| row(one.name(), layer.layer.into(), &[&layer.delivery])).collect()
    } else {
        let of_all = |place: usize| {
            receivers.iter().filter_map(|one| Some(&one.layers.get(place)?.delivery)).collect::<Vec<_>>()
        };
        let groups = (0..).map(of_all).take_while(|group| !group.is_empty()).zip(1..);
        groups
            .filter(|(group, _)| group.iter().any(|one| used(one)))
            .map(|(group, layer)| row(format!("all {}", group.len()), layer, &group))
            .collect()
    };
    let header = ["receiver", "layer", "active", "received", "lost", "recovered", "unrecovered", "parity", "redundant"];
    if rows.is_empty() { String::new() } else { table(&header, 1, rows) }
}

fn traffic(results: &Results) -> String {
    let columns = [
        ("throughput", Metric::ThroughputBps),
        ("loss", Metric::Loss),
        ("delay", Metric::DelaySeconds),
        ("marks", Metric::Marks),
    ];
    let rows =
        results.traffic.iter().map(|flow| (vec![flow.name.clone(), flow.kind.to_string()], flow as &dyn Figures));
    figures(&["flow", "type"], &columns, rows.collect(), MOST_ROWS)
}

/// A table of the busiest direction, and then of those that drop, mark or suspend, in order of utilization.
fn links(links: &[LinkResult]) -> String {
    let columns = [
        ("utilization", Metric::Utilization),
        ("queue drops", Metric::QueueDrops),
        ("marks", Metric::Marks),
        ("loss drops", Metric::LossDrops),
        ("suspensions", Metric::Suspensions),
        ("retries", Metric::Retries),
        ("group drops", Metric::GroupDrops),
        ("jain", Metric::Jain),
    ];
    let mut links: Vec<&LinkResult> = links.iter().collect();
    links.sort_by(|a, b| b.utilization.unwrap_or(0.0).total_cmp(&a.utilization.unwrap_or(0.0)));
    let eventful = |link: &LinkResult| link.queue_drops + link.loss_drops + link.marks + link.router.suspensions > 0;
    let shown = links.into_iter().enumerate().filter(|(rank, link)| *rank == 0 || eventful(link));
    let rows = shown.map(|(_, link)| (vec![link.direction()], link as &dyn Figures));
    figures(&["link/from"], &columns, rows.collect(), MOST_LINKS)
}

fn programs(results: &Results) -> String {
    let row = |program: &ProgramResult| {
        let command =
            program.command.join(" ").chars().take(50).map(|c| if c.is_control() { ' ' } else { c }).collect();
        vec![program.node.clone(), command, cells::ending(program), program.stdout.clone()]
    };
    let rows = results.programs.iter().take(MOST_ROWS).map(row);
    if results.programs.is_empty() { String::new() } else { table(&["node", "program", "end", "output"], 4, rows) }
}

fn captures(results: &Results) -> String {
    let line = |capture: &CaptureResult| {
        let cut = if capture.truncated { ", cut short at the limit of 1 GiB" } else { "" };
        format!("{}: {}{cut}", capture.file, count(capture.packets as usize, "packet"))
    };
    results.captures.iter().take(MOST_LINKS).map(line).collect::<Vec<_>>().join("\n")
}

fn overall(results: &Results) -> String {
    let mut lines = Vec::new();
    if let Some((jain, tan_zakhor)) = results.fairness.jain.zip(results.fairness.tan_zakhor) {
        lines.push(format!("fairness: Jain {jain:.3}, Tan-Zakhor {tan_zakhor:.3}"));
    }
    let fidelity = &results.fidelity;
    if !fidelity.nodes.is_empty() {
        let state = if fidelity.ok { "ok" } else { "NOT ok" };
        let lateness = show(Metric::DelaySeconds, fidelity.lateness_p99_seconds);
        lines.push(format!(
            "fidelity: {state}, p99 lateness {lateness}, {}; shaper: {}",
            count(fidelity.host_drops as usize, "host drop"),
            results.shaper
        ));
    }
    lines.join("\n")
}

/// A line for each expectation. An invalid or unfinished run gets none, since it proves nothing either way.
fn expectations(results: &Results) -> String {
    let judged = results.expectations.iter().filter(|_| results.verdict.is_valid());
    let lines =
        judged.map(|one| format!("{}  {}: {}", if one.passed { "ok  " } else { "FAIL" }, one.expected, one.found));
    lines.collect::<Vec<_>>().join("\n")
}

fn verdict(results: &Results) -> String {
    let mut lines = vec![format!("verdict: {}", results.verdict)];
    lines.extend(results.problems.iter().map(|problem| format!("  {problem}")));
    if results.problems.iter().any(|problem| problem.contains("fell behind")) {
        lines.push("  lower the rates or the number of nodes, free the machine, or use `--backend sim`".into());
    }
    lines.join("\n")
}
