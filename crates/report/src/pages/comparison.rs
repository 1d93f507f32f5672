//! The report of a comparison.

use super::page::{self, Page};
use super::{HEADLINES, rows};
use crate::{comparison_table, sweep_table};
use layercast_analysis::comparison::{ChangeVerdict, ComparedScenario, ComparisonRow, SummaryComparison};
use layercast_analysis::words::count;

use layercast_model::metric::Metric;
use maud::{Markup, html};

const MOST_ROWS: usize = 16;
/// In a comparison of more scenarios than this, only those with a regression get charts.
const MOST_CHARTED: usize = 3;

/// The page of a comparison. `command` is the command line that repeats it.
pub fn of_comparison(pairs: &[ComparedScenario], verdict: (String, bool), command: &str) -> anyhow::Result<Page> {
    let mut findings = Vec::new();
    let mut undecided = Vec::new();
    let mut figures = Vec::new();
    for pair in pairs {
        let name = &pair.old.scenario;
        let Some((new, comparison)) = &pair.new else {
            findings.push((format!("{name} is missing from B"), name, false));
            continue;
        };
        findings.extend(comparison.missing.iter().map(|what| (format!("{what} is missing from B"), name, false)));
        findings.extend(comparison.with(ChangeVerdict::Worse).map(|row| (row.to_string(), name, false)));
        undecided.extend(comparison.with(ChangeVerdict::Undecided).map(|row| format!("{name}: {row}")));
        findings.extend(comparison.with(ChangeVerdict::Better).map(|row| (row.to_string(), name, true)));
        let charted = HEADLINES.iter().filter(|_| pairs.len() <= MOST_CHARTED || pair.regressions() > 0);
        let is_telling = |metric: Metric| [pair.old, new].iter().any(|side| sweep_table::is_telling(side, metric));
        let charted = charted.filter(|&&metric| is_telling(metric));
        let charts = charted.map(|&metric| chart(comparison, metric)).collect::<anyhow::Result<Vec<_>>>()?;
        let (header, labels, rows) = comparison_table::cells(comparison, false);
        figures.push(html! {
            p { b { "A: " } (comparison_table::describe(pair.old)) ". " b { "B: " } (comparison_table::describe(new)) "." }
            (page::grid(charts))
            (page::table(&header, labels, rows.into_iter()))
        });
    }
    let checks = page::checks(findings.iter().map(|(words, name, is_good)| (&**words, &***name, *is_good)).collect());
    Ok(Page {
        title: if let [only] = pairs { only.old.scenario.clone() } else { count(pairs.len(), "scenario") },
        verdict,
        summary: "B beside A. A change counts if it is beyond both the tolerance and the seeds' noise.".into(),
        sections: vec![
            (
                "Findings",
                html! {
                    @if findings.is_empty() { p { "Nothing is shown to be better or worse." } }
                    (checks)
                    @if !undecided.is_empty() {
                        p { "These figures look worse, but the seeds are too few to tell that from noise:" }
                        ul { @for line in undecided.iter().take(MOST_ROWS) { li { (line) } } }
                        @if undecided.len() > MOST_ROWS { p.note { "The tables have the rest." } }
                    }
                },
            ),
            (
                "Figures",
                html! {
                    p.note { "Whiskers are 95% confidence intervals, which take two seeds." }
                    @for one in figures { (one) }
                },
            ),
            ("Repeat", html! { pre { (command) } }),
        ],
    })
}

fn chart(comparison: &SummaryComparison, metric: Metric) -> anyhow::Result<Markup> {
    let of_metric: Vec<&ComparisonRow> = comparison.rows.iter().filter(|row| row.figure.metric == metric).collect();
    let chosen = |as_means: bool| -> Vec<&ComparisonRow> {
        let mut chosen = Vec::new();
        for rows in of_metric.chunk_by(|a, b| std::ptr::eq(a.point, b.point)) {
            let wanted = rows[0].point.subjects(metric, as_means).take(MOST_ROWS + 1);
            chosen.extend(wanted.filter_map(|figure| rows.iter().find(|row| std::ptr::eq(figure, row.figure))));
        }
        chosen
    };
    let shown = Some(chosen(false)).filter(|each| each.len() <= MOST_ROWS).unwrap_or_else(|| chosen(true));
    let row = |row: &&ComparisonRow| {
        let name = std::iter::once(row.figure.subject_words()).chain(row.point.values.values().cloned());
        (name.collect::<Vec<_>>().join(", "), vec![Some(row.old), Some(row.new)])
    };
    let rows: Vec<_> = shown.iter().take(MOST_ROWS).map(row).collect();
    if rows.is_empty() {
        return Ok(html! {});
    }
    let note = if shown.len() > MOST_ROWS { "Not all fit; see the table." } else { "" };
    Ok(page::figure(metric.title(), note, &rows::means(&["A", "B"], &rows, metric.title(), metric.dimension())?))
}
