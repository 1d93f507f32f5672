//! The cases that `layercast test` makes of a scenario: its runs are valid, each expectation holds for every seed, and
//! nothing is worse than its baseline.

use crate::backend::Backend;
use crate::comparison::{Comparison, Finding, Row};
use crate::exit::{Exit, Failure};
use crate::output::count;
use crate::sweep::{ALL, Grid, Summary, Tally};
use layercast_model::metric::Scope;
use layercast_model::results::ExpectationResult;
use std::path::Path;

const MOST_LINES: usize = 6;

pub(crate) struct Suite {
    pub name: String,
    pub cases: Vec<Case>,
    /// What a reader should know even though it fails nothing.
    pub notes: Vec<String>,
}

pub(crate) struct Case {
    pub name: String,
    pub exit: Exit,
    /// What was found. The first line stands by itself.
    pub detail: String,
}

impl Suite {
    pub(crate) fn exit(&self) -> Exit {
        self.cases.iter().map(|case| case.exit).collect()
    }
}

impl Case {
    pub(crate) fn of_failure(name: &str, failure: &Failure) -> Self {
        Self { name: name.into(), exit: failure.exit, detail: failure.message.clone() }
    }
}

/// What the runs of one point showed.
#[derive(Default)]
struct Record {
    /// The runs that do not count, and why.
    spoilt: Vec<String>,
    /// The seed and the expectations of each of the others.
    sound: Vec<(u64, Vec<ExpectationResult>)>,
}

/// Judges the runs in `out`.
pub(crate) fn expectations(grid: &Grid, out: &Path, backend: Backend) -> (Summary, Vec<Case>, Tally) {
    let mut tally = Tally::default();
    let mut records: Vec<Record> = grid.points.iter().map(|_| Record::default()).collect();
    let summary = Summary::gather(grid, out, backend, |point, job, results| {
        tally.add(out, job, results);
        match results {
            Some(results) if results.verdict.is_valid() => {
                records[point].sound.push((job.seed, results.expectations.clone()));
            }
            _ => {
                let cause =
                    results.and_then(|results| results.problems.first()).map_or("it was not finished", String::as_str);
                records[point].spoilt.push(format!("seed {}: {cause}", job.seed));
            }
        }
    });
    let mut cases = Vec::new();
    for (point, Record { spoilt, sound }) in grid.points.iter().zip(records) {
        let name =
            |what: &str| if point.values.is_empty() { what.into() } else { format!("{what}, at {}", point.label()) };
        let (exit, detail) = if spoilt.is_empty() {
            (Exit::Passed, count(sound.len(), "run"))
        } else {
            (Exit::CouldNotRun, shorten(spoilt))
        };
        cases.push(Case { name: name("the runs are valid"), exit, detail });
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
            cases.push(Case { name: name(&first.expected), exit, detail });
        }
    }
    (summary, cases, tally)
}

/// The name of the case that holds a scenario to its baseline.
pub(crate) const BASELINE_CASE: &str = "nothing is worse than the baseline";

impl Suite {
    /// With `is_strict`, an undecided figure fails. Without it, it gets a note.
    pub(crate) fn add_baseline(&mut self, comparison: &Comparison, is_strict: bool) {
        // The broadest figures come first. Those that changed beside them often show the cause.
        let lines = |finding: Finding, prefix: &str| {
            let mut rows: Vec<&Row> = comparison.with(finding).collect();
            rows.sort_by_key(|row| (row.figure.scope == Scope::Layer, row.figure.subject != ALL));
            rows.iter().map(|row| format!("{prefix}{row}")).collect::<Vec<String>>()
        };
        let mut worse: Vec<String> = comparison.missing.iter().map(|what| format!("{what} is missing")).collect();
        worse.extend(lines(Finding::Worse, ""));
        let undecided = lines(Finding::Undecided, "undecided: ");
        if is_strict {
            worse.extend(undecided);
        } else {
            self.notes.extend(shorten(undecided).lines().map(String::from));
        }
        if worse.is_empty() && comparison.rows.is_empty() {
            worse.push("the baseline has no figure in common with the runs".into());
        }
        let (exit, detail) = if worse.is_empty() {
            let better = comparison.with(Finding::Better).count();
            (Exit::Passed, format!("{} compared, {better} better", count(comparison.rows.len(), "figure")))
        } else {
            (Exit::Failed, format!("{}\n{}", shorten(worse), shorten(lines(Finding::Changed, "also, "))))
        };
        self.cases.push(Case { name: BASELINE_CASE.into(), exit, detail: detail.trim_end().into() });
    }
}

fn shorten(mut lines: Vec<String>) -> String {
    if lines.len() > MOST_LINES {
        let rest = lines.split_off(MOST_LINES - 1).len();
        lines.push(format!("and {rest} more"));
    }
    lines.join("\n")
}
