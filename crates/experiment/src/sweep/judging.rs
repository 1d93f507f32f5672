//! Reads a sweep's runs back, and holds each to its expectations.

use super::{Grid, SweepRun, VerdictTally};
use layercast_analysis::Exit;
use layercast_analysis::checks::{CheckOutcome, shorten};
use layercast_analysis::summary::{PointSummary, Summary};
use layercast_analysis::words::count;
use layercast_backends::Backend;
use layercast_model::results::{ExpectationResult, FORMAT_VERSION, Results};
use std::path::Path;

/// What the runs of one point showed.
#[derive(Default)]
struct PointRuns {
    /// For each run that does not count, its seed and the reason.
    spoilt: Vec<String>,
    /// For each valid run, its seed and how its expectations fared.
    sound: Vec<(u64, Vec<ExpectationResult>)>,
}

/// Judges the runs in `out`.
pub fn judge(grid: &Grid, out: &Path, backend: Backend) -> (Summary, Vec<CheckOutcome>, VerdictTally) {
    judge_with(grid, out, backend, |job| job.results())
}

/// Judges the results that `results_of` gives. It is called for each run, in order.
pub fn judge_with(
    grid: &Grid,
    out: &Path,
    backend: Backend,
    mut results_of: impl FnMut(&SweepRun) -> Option<Results>,
) -> (Summary, Vec<CheckOutcome>, VerdictTally) {
    let mut tally = VerdictTally::default();
    let mut records: Vec<PointRuns> = grid.points.iter().map(|_| PointRuns::default()).collect();
    let summary = summarise(grid, out, backend, |point, job| {
        let results = results_of(job);
        tally.add(out, job, results.as_ref());
        match &results {
            Some(results) if results.verdict.is_valid() => {
                records[point].sound.push((job.seed, results.expectations.clone()));
            }
            _ => {
                let cause = results
                    .as_ref()
                    .and_then(|results| results.problems.first())
                    .map_or("it was not finished", String::as_str);
                records[point].spoilt.push(format!("seed {}: {cause}", job.seed));
            }
        }
        results
    });
    let mut cases = Vec::new();
    for (point, PointRuns { spoilt, sound }) in grid.points.iter().zip(records) {
        let name =
            |what: &str| if point.values.is_empty() { what.into() } else { format!("{what}, at {}", point.label()) };
        let (exit, detail) = if spoilt.is_empty() {
            (Exit::Passed, count(sound.len(), "run"))
        } else {
            (Exit::CouldNotRun, shorten(spoilt))
        };
        cases.push(CheckOutcome { name: name("the runs are valid"), exit, detail });
        for (place, first) in sound.iter().take(1).flat_map(|(_, expectations)| expectations).enumerate() {
            let mut failures = sound.iter().filter(|(_, expectations)| !expectations[place].passed);
            let (exit, detail) = match (failures.clone().count(), failures.next()) {
                (failed, Some((seed, expectations))) => (
                    Exit::Failed,
                    format!(
                        "{} with seed {seed}; {failed} of {} fail",
                        expectations[place].found,
                        count(sound.len(), "run")
                    ),
                ),
                _ => (Exit::Passed, format!("{} with seed {}", first.found, sound[0].0)),
            };
            cases.push(CheckOutcome { name: name(&first.expected), exit, detail });
        }
    }
    (summary, cases, tally)
}

/// Gathers the figures of the valid runs. `results_of` is given the index of a point and one of its runs.
fn summarise(
    grid: &Grid,
    out: &Path,
    backend: Backend,
    mut results_of: impl FnMut(usize, &SweepRun) -> Option<Results>,
) -> Summary {
    let mut points = Vec::new();
    for (number, point) in grid.points.iter().enumerate() {
        let values = point.values.iter().map(|value| (value.path.clone(), value.value_text())).collect();
        let mut summary = PointSummary { values, seeds: Vec::new(), figures: Vec::new() };
        for job in SweepRun::of_point(grid, point, out) {
            if let Some(results) = results_of(number, &job).filter(|results| results.verdict.is_valid()) {
                summary.add(&results);
            }
        }
        points.push(summary);
    }
    Summary { format_version: FORMAT_VERSION, scenario: grid.name.clone(), backend: backend.name().into(), points }
}
