//! The cells that tables on a terminal and in a report have in common.

use layercast_model::metric::Metric;
use layercast_model::results::{Figures, ProgramResult};

/// A table's header, how many of its columns are text, and its rows.
pub type Cells<'a> = (Vec<&'a str>, usize, Vec<Vec<String>>);

/// The cells that name a subject, and its figures.
pub type TableSubject<'a> = (Vec<String>, &'a (dyn Figures + 'a));

/// A dash stands for a figure with nothing to measure.
pub fn show(metric: Metric, figure: Option<f64>) -> String {
    figure.map_or_else(|| "-".into(), |figure| metric.dimension().show(figure))
}

/// Some `labels`, and then a titled column for each metric that [is telling](is_telling). Only the first `most` subjects
/// get a row.
pub fn of_figures<'a>(
    labels: &[&'a str],
    columns: &[(&'a str, Metric)],
    subjects: Vec<TableSubject>,
    most: usize,
) -> Cells<'a> {
    let occurs = |metric: Metric| subjects.iter().any(|(_, figures)| figures.figure(metric) > Some(0.0));
    let columns: Vec<_> = columns.iter().copied().filter(|&(_, metric)| is_telling(metric, occurs)).collect();
    let header = labels.iter().copied().chain(columns.iter().map(|(title, _)| *title)).collect();
    let row = |(names, figures): TableSubject| {
        names.into_iter().chain(columns.iter().map(|&(_, metric)| show(metric, figures.figure(metric)))).collect()
    };
    (header, labels.len(), subjects.into_iter().take(most).map(row).collect())
}

/// Whether a figure deserves a column or a chart, given which figures are above 0 anywhere.
pub fn is_telling(metric: Metric, occurs: impl Fn(Metric) -> bool) -> bool {
    metric.row().shown_with.is_none_or(occurs)
}

/// How a program ended.
pub fn ending(program: &ProgramResult) -> String {
    let end = match (program.exit_code, program.signal) {
        (Some(code), _) => format!("exit {code}"),
        (_, Some(signal)) => format!("signal {signal}"),
        _ => "no end".into(),
    };
    let remarks = [(program.stopped, ", stopped"), (program.truncated, ", output cut")];
    remarks.into_iter().filter(|(holds, _)| *holds).fold(end, |end, (_, words)| end + words)
}
