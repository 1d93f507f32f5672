//! The report of a sweep: each headline figure against what varies, with its confidence interval.

use super::chart::COLOURS;
use super::lines::{self, ChartLine, ChartPoint, XAxis, YAxis};
use super::page::{self, Page};
use super::{HEADLINES, rows};
use crate::sweep_table;
use anyhow::Context;
use indexmap::{IndexMap, IndexSet};
use layercast_analysis::Exit;
use layercast_analysis::checks::CheckOutcome;
use layercast_analysis::statistics::Estimate;
use layercast_analysis::summary::{SUBJECT_SCOPES, Summary};
use layercast_analysis::words::count;
use layercast_model::metric::{Metric, Scope};
use maud::{Markup, html};

/// The most charts of one metric. The table has the points that are not charted.
const MOST_CHARTS: usize = 4;
const MOST_ROWS: usize = 24;
const MOST_TABLE_ROWS: usize = 300;

/// Estimates of a metric, by the series' name and then by the value along the axis.
type Means = IndexMap<String, IndexMap<String, Estimate>>;

pub fn of_sweep(scenario: &serde_json::Value, summary: &Summary, cases: &[CheckOutcome]) -> anyhow::Result<Page> {
    let axis = axis(summary);
    let mut figures = Vec::new();
    for metric in HEADLINES.into_iter().filter(|&metric| sweep_table::is_telling(summary, metric)) {
        // A viewer and a flow of cross traffic are different things, so they share no chart and no series.
        for scope in SUBJECT_SCOPES {
            figures.extend(charts(summary, axis, scope, metric)?);
        }
    }
    figures.extend(charts(summary, axis, Scope::Stream, Metric::SentBps)?);
    let (header, labels, rows) = sweep_table::cells(summary, MOST_TABLE_ROWS);
    let scenario = serde_saphyr::to_string(scenario).context("cannot write the scenario as YAML")?;
    let command = format!("layercast sweep scenario.yaml --backend {}", summary.backend);
    let worst: Exit = cases.iter().map(|case| case.exit).collect();
    let verdict = match worst {
        Exit::Passed => "passed",
        Exit::Failed => "failed",
        _ => "incomplete",
    };
    let runs = count(summary.points.iter().map(|point| point.seeds.len()).sum(), "valid run");
    let checks = cases.iter().map(|case| (&*case.name, &*case.detail, case.exit == Exit::Passed));
    Ok(Page {
        title: summary.scenario.clone(),
        verdict: (verdict.into(), worst == Exit::Passed),
        summary: format!("A sweep on {}: {} and {runs}.", summary.backend, count(summary.points.len(), "point")),
        sections: vec![
            ("Expectations", page::checks(checks.collect())),
            (
                "Charts",
                html! {
                    p.note { "Means over the seeds. Bands and whiskers are 95% confidence intervals, which take two seeds." }
                    (page::choice(figures, true))
                },
            ),
            ("Means", page::table(&header, labels, rows.into_iter())),
            ("Repeat", page::repeat(&command, "", &scenario)),
        ],
    })
}

/// The varied field that the charts run along. Fields with numbers are preferred, and then the one with the most
/// values.
fn axis(summary: &Summary) -> Option<&str> {
    let rank = |path: &&String| {
        let values: IndexSet<&str> = summary.points.iter().map(|point| &*point.values[*path]).collect();
        (numbers(&values).is_some(), values.len())
    };
    summary.points.first()?.values.keys().rev().max_by_key(rank).map(String::as_str)
}

/// The values as numbers, if there are several and all have one unit; and that unit.
fn numbers<'a>(values: &IndexSet<&'a str>) -> Option<(Vec<f64>, &'a str)> {
    let digits =
        |value: &str| value.find(|letter: char| !letter.is_ascii_digit() && letter != '.').unwrap_or(value.len());
    let unit = values.first().map(|first| &first[digits(first)..])?;
    let number = |value: &&str| value[..digits(value)].parse().ok().filter(|_| value[digits(value)..] == *unit);
    let numbers: Vec<f64> = values.iter().map(number).collect::<Option<_>>()?;
    numbers.iter().any(|&number| number != numbers[0]).then_some((numbers, unit))
}

fn means(summary: &Summary, axis: Option<&str>, scope: Scope, metric: Metric, as_means: bool) -> Means {
    let mut means = Means::new();
    for point in &summary.points {
        let others = point.values.iter().filter(|(path, _)| Some(&***path) != axis);
        let others: Vec<String> =
            others.map(|(path, value)| format!("{}={value}", short_path(path, point.values.keys()))).collect();
        for (figure, estimate) in
            point.subjects_in(scope, metric, as_means).filter_map(|one| Some((one, one.estimate()?)))
        {
            let (series, along) = match axis {
                Some(path) => {
                    ([&[figure.subject_words()], &others[..]].concat().join(", "), point.values[path].clone())
                }
                None => ("mean over the seeds".into(), figure.subject_words()),
            };
            means.entry(series).or_default().insert(along, estimate);
        }
    }
    means
}

/// The shortest ending of `path`, in whole words, that tells it from the other paths of `all`.
fn short_path<'a>(path: &'a str, all: impl Iterator<Item = &'a String> + Clone) -> &'a str {
    let is_own =
        |end: &&str| all.clone().all(|other| other == path || !format!(".{other}").ends_with(&format!(".{end}")));
    path.rmatch_indices('.').map(|(place, _)| &path[place + 1..]).find(is_own).unwrap_or(path)
}

fn charts(summary: &Summary, axis: Option<&str>, scope: Scope, metric: Metric) -> anyhow::Result<Vec<Markup>> {
    let caption = match scope {
        Scope::Receiver if metric.applies_to(Scope::Traffic) => format!("{} of receivers", metric.title()),
        Scope::Traffic => format!("{} of flows", metric.title()),
        _ => metric.title().into(),
    };
    let each = means(summary, axis, scope, metric, false);
    let fits = each.len() <= COLOURS.len() && (axis.is_some() || each.values().all(|along| along.len() <= MOST_ROWS));
    let means: Vec<_> = if fits { each } else { means(summary, axis, scope, metric, true) }.into_iter().collect();
    let chart = |series: &[(String, IndexMap<String, Estimate>)]| {
        let values: IndexSet<&str> = series.iter().flat_map(|(_, along)| along.keys()).map(String::as_str).collect();
        let note = |is_cut: bool| {
            if is_cut || means.len() > MOST_CHARTS * COLOURS.len() { "Not all fit; see the table." } else { "" }
        };
        if let Some((path, (numbers, unit))) = axis.zip(numbers(&values)) {
            let label = if unit.is_empty() { path.into() } else { format!("{path} ({unit})") };
            let (curves, across) = curves(series, values.into_iter().zip(numbers).collect(), label);
            let upward = YAxis { name: metric.title(), dimension: metric.dimension(), metric: None };
            return lines::figure(&caption, note(false), &curves, &across, upward);
        }
        let row =
            |&value: &&str| (value.to_owned(), series.iter().map(|(_, along)| along.get(value).copied()).collect());
        let names: Vec<&str> = series.iter().map(|(name, _)| &**name).collect();
        let rows: Vec<_> = values.iter().take(MOST_ROWS).map(row).collect();
        let svg = rows::means(&names, &rows, metric.title(), metric.dimension())?;
        Ok(page::figure(&caption, note(values.len() > MOST_ROWS), &svg))
    };
    means.chunks(COLOURS.len()).take(MOST_CHARTS).map(chart).collect()
}

fn curves(
    series: &[(String, IndexMap<String, Estimate>)],
    mut places: Vec<(&str, f64)>,
    label: String,
) -> (Vec<ChartLine>, XAxis) {
    places.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    let line = |(name, along): &(String, IndexMap<String, Estimate>)| {
        let point =
            |&(value, x): &(&str, f64)| along.get(value).map(|one| ChartPoint { x, y: one.mean, band: one.interval() });
        ChartLine { name: name.clone(), points: places.iter().map(point).collect() }
    };
    let range = places[0].1..places[places.len() - 1].1;
    let across = XAxis {
        label,
        range,
        is_sparse: true,
        places: places.iter().map(|place| place.1).collect(),
        ..XAxis::default()
    };
    (series.iter().map(line).collect(), across)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_legend_keeps_enough_of_each_path_to_tell_them_apart() {
        let paths = ["links.wifi.loss", "links.dsl.loss", "links.dsl.rate", "seed"].map(String::from);
        assert_eq!(
            paths.each_ref().map(|path| super::short_path(path, paths.iter())),
            ["wifi.loss", "dsl.loss", "rate", "seed"]
        );
    }
}
