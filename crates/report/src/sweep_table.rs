//! A sweep's means, for a person at a terminal.

use crate::cells::{self, Cells};
use crate::table;
use layercast_analysis::summary::{Figure, Summary};
use layercast_analysis::words::show;
use layercast_model::metric::Metric;

const MOST_ROWS: usize = 40;
const COLUMNS: [(&str, Metric); 8] = [
    ("throughput", Metric::ThroughputBps),
    ("layers", Metric::MeanLayers),
    ("loss", Metric::Loss),
    ("residual", Metric::ResidualLoss),
    ("missing", Metric::PlayoutLoss),
    ("delay", Metric::DelaySeconds),
    ("PSNR", Metric::PsnrDb),
    ("frozen", Metric::FreezeSeconds),
];

pub fn render(summary: &Summary) -> String {
    let Summary { scenario, backend, .. } = summary;
    let (header, labels, rows) = cells(summary, MOST_ROWS);
    let title = format!("{scenario} on {backend}: means ± the margin of their 95% confidence intervals");
    format!("{title}\n\n{}", table(&header, labels, rows))
}

/// Whether `metric` deserves a column or a chart in this sweep, by the rule of [`cells::is_telling`].
pub fn is_telling(summary: &Summary, metric: Metric) -> bool {
    cells::is_telling(metric, |cause: Metric| {
        let mut figures = summary.points.iter().flat_map(|point| &point.figures);
        figures.any(|one| one.metric == cause && one.values.iter().any(|&value| value > Some(0.0)))
    })
}

/// The table of a sweep's means. Past `most_rows`, receivers and flows are shown as their means.
pub fn cells(summary: &Summary, most_rows: usize) -> Cells<'_> {
    let each_fits =
        summary.points.iter().map(|point| point.subjects(Metric::ThroughputBps, false).count()).sum::<usize>()
            <= most_rows;
    let mut header: Vec<&str> =
        summary.points.iter().take(1).flat_map(|point| point.values.keys()).map(String::as_str).collect();
    let labels = header.len() + 1;
    let is_measured = |metric: Metric| {
        summary
            .points
            .iter()
            .flat_map(|point| &point.figures)
            .any(|one| one.metric == metric && one.estimate().is_some())
    };
    let is_shown = |metric: Metric| (metric != Metric::PsnrDb || is_measured(metric)) && is_telling(summary, metric);
    let columns: Vec<(&str, Metric)> = COLUMNS.into_iter().filter(|&(_, metric)| is_shown(metric)).collect();
    let columns = &columns;
    header.extend(["subject"].into_iter().chain(columns.iter().map(|(title, _)| *title)));
    let rows = summary.points.iter().flat_map(|point| {
        point.subjects(Metric::ThroughputBps, !each_fits).map(move |subject| {
            let cell = |(_, metric): (&str, Metric)| {
                let same =
                    |one: &&Figure| (one.scope, &one.subject, one.metric) == (subject.scope, &subject.subject, metric);
                show(metric, point.figures.iter().find(same).and_then(Figure::estimate))
            };
            point
                .values
                .values()
                .cloned()
                .chain([subject.subject_words()])
                .chain(columns.iter().copied().map(cell))
                .collect()
        })
    });
    (header, labels, rows.collect())
}
