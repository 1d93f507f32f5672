//! The parts of the manual that follow from the table of figures are up to date. `scripts/regenerate` writes them anew.

use crate::harness::in_repo;
use layercast_model::exposition;
use layercast_model::metric::{Dimension, Metric, Scope, ToleranceRule, Worse};
use std::collections::BTreeSet;

const BEGIN: &str = "<!-- scripts/regenerate writes this table. -->\n";

/// The names of all Prometheus metrics of a run.
pub(crate) fn prometheus_names() -> BTreeSet<String> {
    let of_figures = Metric::ALL.iter().filter_map(|metric| metric.row().prometheus).map(|series| series.family);
    of_figures.chain(exposition::ALL.iter().copied()).map(|family| family.name.into()).collect()
}

/// Holds the marked table of a page to `table`, or with `LAYERCAST_REGENERATE` puts that in its place.
#[track_caller]
fn keep_up_to_date(page: &str, table: &str) {
    let text = std::fs::read_to_string(in_repo(page)).unwrap();
    let (before, rest) = text.split_once(BEGIN).unwrap();
    let after = rest.split_once("\n\n").unwrap().1;
    let wanted = format!("{before}{BEGIN}{table}\n{after}");
    if std::env::var_os("LAYERCAST_REGENERATE").is_some() {
        return std::fs::write(in_repo(page), wanted).unwrap();
    }
    assert!(text == wanted, "{page} is out of date; run scripts/regenerate");
}

fn subjects(metric: Metric) -> String {
    let words = [
        (Scope::Run, "run"),
        (Scope::Stream, "stream"),
        (Scope::Receiver, "receiver"),
        (Scope::Layer, "layer"),
        (Scope::Traffic, "flow"),
        (Scope::Link, "link"),
    ];
    let applying = words.into_iter().filter(|&(scope, _)| metric.applies_to(scope));
    applying.map(|(_, word)| word).collect::<Vec<_>>().join(", ")
}

/// Which way the figure gets worse, and by how much the gate lets it.
fn gate(metric: Metric) -> String {
    let row = metric.row();
    let way = match row.worse {
        Worse::Lower => "falls",
        Worse::Higher => "rises",
        Worse::Neither => return String::new(),
    };
    if row.unjudged_on.contains(&Scope::Receiver) {
        return String::new();
    }
    let amount = |amount: f64| match row.dimension {
        Dimension::Share => format!("{} points", Dimension::Number.show(100.0 * amount)),
        dimension => dimension.show(amount),
    };
    match row.tolerance {
        ToleranceRule::Relative { times, at_least } => format!("{way} by {}% and {}", 5.0 * times, amount(at_least)),
        ToleranceRule::Fixed(0.0) => format!("{way} at all"),
        ToleranceRule::Fixed(fixed) => format!("{way} by {}", amount(fixed)),
        ToleranceRule::AtMost(most) => format!("{way} by 5% or {}", amount(most)),
        ToleranceRule::RareLoss => format!("{way} by 5% and 0.1 points, or doubles"),
    }
}

#[test]
fn the_manual_has_a_row_for_each_figure() {
    let mut table = String::from("| figure | of | meaning | a regression if it |\n|---|---|---|---|\n");
    // Figures of the same subjects stand together.
    let mut metrics = Metric::ALL.to_vec();
    let scopes = [Scope::Receiver, Scope::Stream, Scope::Link];
    metrics.sort_by_key(|metric| scopes.iter().position(|&scope| metric.applies_to(scope)));
    for metric in metrics {
        let mark = if metric.has_series() { "" } else { " †" };
        table += &format!("| `{metric}`{mark} | {} | {} | {} |\n", subjects(metric), metric.row().help, gate(metric));
    }
    keep_up_to_date("docs/results.md", &table);
}

#[test]
fn the_manual_has_a_row_for_each_figure_in_prometheus() {
    let mut table = String::from("| name | more labels | figure |\n|---|---|---|\n");
    let sorts = [
        (Scope::Layer, "`stream`, `layer`"),
        (Scope::Receiver, "`stream`"),
        (Scope::Traffic, "`flow`"),
        (Scope::Link, "`link`, `to`"),
    ];
    for (scope, labels) in sorts {
        for (metric, series) in Metric::in_prometheus(scope) {
            let name = series.family.name.strip_prefix("layercast_").unwrap();
            let when = if series.family.is_counter() { "" } else { ", once the run has ended" };
            table += &format!("| `{name}` | {labels} | `{metric}`{when} |\n");
        }
    }
    keep_up_to_date("docs/monitoring.md", &table);
}
