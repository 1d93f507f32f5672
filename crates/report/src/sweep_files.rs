//! The files that sum a sweep up.

use crate::{pages, write_file};
use layercast_analysis::checks::CheckOutcome;
use layercast_analysis::summary::{ALL, Figure, PointSummary, Summary};
use layercast_model::units::{Rate, Share, Size, Time};
use std::io::Write;
use std::path::Path;

pub const SUMMARY_FILE: &str = "sweep.json";
const RUNS_FILE: &str = "runs.csv";
const MEANS_FILE: &str = "means.csv";
pub const FILES: [&str; 4] = [SUMMARY_FILE, RUNS_FILE, MEANS_FILE, pages::FILE];

/// Writes a sweep's files to `out`. `scenario` is the scenario that repeats the sweep.
pub fn save(out: &Path, scenario: &serde_json::Value, summary: &Summary, cases: &[CheckOutcome]) -> anyhow::Result<()> {
    write_csv(&out.join(RUNS_FILE), summary, ["seed", "value"], |point, figure| {
        point.seeds.iter().zip(&figure.values).map(|(seed, &value)| [seed.to_string(), number(value)]).collect()
    })?;
    write_csv(&out.join(MEANS_FILE), summary, ["runs", "mean", "ci95Low", "ci95High"], |_, figure| {
        let (runs, mean) = figure.estimate().map_or((0, None), |estimate| (estimate.count, Some(estimate.mean)));
        let interval = figure.estimate().and_then(|estimate| estimate.interval());
        let [low, high] = [0, 1].map(|end| number(interval.map(|ends| ends[end])));
        vec![[runs.to_string(), number(mean), low, high]]
    })?;
    write_summary(&out.join(SUMMARY_FILE), summary)?;
    pages::of_sweep(scenario, summary, cases)?.save(out)
}

/// Writes a summary as JSON with a line for each figure, so that a changed baseline makes a readable diff.
pub fn write_summary(path: &Path, summary: &Summary) -> anyhow::Result<()> {
    // Inside a JSON string a quote is escaped, so these marks occur only where they are meant.
    let marks = ["{\"values\":", "{\"scope\":"];
    let text =
        marks.iter().fold(serde_json::to_string(summary)?, |text, mark| text.replace(mark, &format!("\n{mark}")));
    write_file(path, |file| Ok(writeln!(file, "{text}")?))
}

fn write_csv<const N: usize>(
    path: &Path,
    summary: &Summary,
    columns: [&str; N],
    rows: impl Fn(&PointSummary, &Figure) -> Vec<[String; N]>,
) -> anyhow::Result<()> {
    write_file(path, |file| {
        let mut csv = csv::Writer::from_writer(file);
        let paths: Vec<&String> = summary.points.iter().take(1).flat_map(|point| point.values.keys()).collect();
        let is_numeric = |path: &&String| summary.points.iter().any(|point| as_number(&point.values[*path]).is_some());
        let numeric_paths: Vec<&String> = paths.iter().copied().filter(is_numeric).collect();
        // A varied `seed` must not share its name with another column.
        let name = |path: &str| if columns.contains(&path) { format!("spec.{path}") } else { as_text(path) };
        let mut header: Vec<String> = paths.iter().map(|path| name(path)).collect();
        header.extend(["scope", "subject", "layer", "metric"].into_iter().chain(columns).map(String::from));
        header.push("aggregate".into());
        header.extend(numeric_paths.iter().map(|path| format!("{}.number", name(path))));
        csv.write_record(header)?;
        for point in &summary.points {
            let values: Vec<String> = point.values.values().map(|value| as_text(value)).collect();
            let numbers: Vec<String> =
                numeric_paths.iter().map(|path| number(as_number(&point.values[*path]))).collect();
            for figure in &point.figures {
                let scope = serde_json::to_value(figure.scope)?.as_str().unwrap_or_default().to_owned();
                let layer = figure.layer.map(|layer| layer.to_string()).unwrap_or_default();
                let names = [scope, figure.subject.clone(), layer, figure.metric.to_string()];
                let aggregate = (figure.subject == ALL).to_string();
                for row in rows(point, figure) {
                    csv.write_record(values.iter().chain(&names).chain(&row).chain([&aggregate]).chain(&numbers))?;
                }
            }
        }
        Ok(csv.flush()?)
    })
}

fn number(value: Option<f64>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A varied value in the units of the results: a fraction, bit/s, seconds or bytes.
fn as_number(text: &str) -> Option<f64> {
    let plain = text.parse::<f64>().ok().filter(|number| number.is_finite());
    plain
        .or_else(|| text.parse::<Share>().ok().map(Share::get))
        .or_else(|| text.parse::<Time>().ok().map(Time::as_secs_f64))
        .or_else(|| text.parse::<Rate>().ok().map(|rate| rate.as_bps() as f64))
        .or_else(|| text.parse::<Size>().ok().map(|size| size.as_bytes().into()))
}

/// Keeps a spreadsheet from running a user's text as a formula.
fn as_text(cell: &str) -> String {
    let risky = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if risky { format!("'{cell}") } else { cell.into() }
}
