//! A comparison as a table, for people.

use crate::cells::Cells;
use layercast_analysis::comparison::{ChangeVerdict, ComparisonRow, SummaryComparison};
use layercast_analysis::summary::{ALL, Summary};
use layercast_analysis::words::{count, show};
use layercast_model::metric::Scope;

/// Past this many figures, receivers and flows that did not change are shown only as their means.
const MOST_ROWS: usize = 50;

pub fn describe(summary: &Summary) -> String {
    let runs = summary.points.iter().map(|point| point.seeds.len()).sum();
    format!("{} on {}, {}", summary.scenario, summary.backend, count(runs, "run"))
}

pub fn cells(comparison: &SummaryComparison, all: bool) -> Cells<'static> {
    let is_headline =
        |row: &&ComparisonRow| row.figure.is_judged() && !matches!(row.figure.scope, Scope::Layer | Scope::Link);
    let each_fits = comparison.rows.iter().filter(is_headline).count() <= MOST_ROWS;
    let has_mean =
        |scope: Scope| comparison.rows.iter().any(|row| row.figure.scope == scope && row.figure.subject == ALL);
    let hidden = [Scope::Receiver, Scope::Traffic].map(|scope| (!each_fits && has_mean(scope)).then_some(scope));
    let shown = comparison.rows.iter().filter(|row| {
        let notable = matches!(row.finding, ChangeVerdict::Worse | ChangeVerdict::Undecided)
            || (row.finding == ChangeVerdict::Changed && row.figure.scope == Scope::Receiver);
        all || notable || (is_headline(row) && (row.figure.subject == ALL || !hidden.contains(&Some(row.figure.scope))))
    });
    let varies = comparison.rows.iter().any(|row| !row.point.values.is_empty());
    let cells = |row: &ComparisonRow| {
        let metric = row.figure.metric;
        let old = row.old.mean;
        let new = row.new.mean;
        let change = if old == 0.0 { String::new() } else { format!("{:+.1}%", (new / old - 1.0) * 100.0) };

        let figures = [
            row.figure.subject_words(),
            metric.to_string(),
            show(metric, Some(row.old)),
            show(metric, Some(row.new)),
            change,
            row.finding_words(),
        ];
        varies.then(|| row.point.label()).into_iter().chain(figures).collect()
    };
    let header = ["point", "subject", "metric", "A", "B", "change", ""];
    (header[usize::from(!varies)..].into(), 2 + usize::from(varies), shown.map(cells).collect())
}
