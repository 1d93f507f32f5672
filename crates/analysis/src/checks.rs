//! The cases that `layercast test` makes of a scenario: its runs are valid, each expectation holds for every seed, and
//! nothing is worse than its baseline.

use crate::Exit;
use crate::comparison::{ChangeVerdict, ComparisonRow, SummaryComparison};
use crate::summary::ALL;
use crate::words::count;
use layercast_model::metric::Scope;

const MOST_LINES: usize = 6;

pub struct CheckSuite {
    pub name: String,
    pub cases: Vec<CheckOutcome>,
    /// What a reader should know even though it fails nothing.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct CheckOutcome {
    pub name: String,
    pub exit: Exit,
    /// What was found. The first line stands by itself.
    pub detail: String,
}

impl CheckSuite {
    pub fn exit(&self) -> Exit {
        self.cases.iter().map(|case| case.exit).collect()
    }
}

/// The name of the case that holds a scenario to its baseline.
pub const BASELINE_CASE: &str = "nothing is worse than the baseline";

impl CheckSuite {
    /// Adds the case that compares the runs with their baseline. An undecided figure fails it if `is_strict`, and
    /// otherwise gets a note.
    pub fn add_baseline(&mut self, comparison: &SummaryComparison, is_strict: bool) {
        // The broadest figures come first. Figures that merely changed are listed too, since they often show the cause.
        let lines = |finding: ChangeVerdict, prefix: &str| {
            let mut rows: Vec<&ComparisonRow> = comparison.with(finding).collect();
            rows.sort_by_key(|row| (row.figure.scope == Scope::Layer, row.figure.subject != ALL));
            rows.iter().map(|row| format!("{prefix}{row}")).collect::<Vec<String>>()
        };
        let mut worse: Vec<String> = comparison.missing.iter().map(|what| format!("{what} is missing")).collect();
        worse.extend(lines(ChangeVerdict::Worse, ""));
        let undecided = lines(ChangeVerdict::Undecided, "undecided: ");
        if is_strict {
            worse.extend(undecided);
        } else {
            self.notes.extend(shorten(undecided).lines().map(String::from));
        }
        if worse.is_empty() && comparison.rows.is_empty() {
            worse.push("the baseline has no figure in common with the runs".into());
        }
        let (exit, detail) = if worse.is_empty() {
            let better = comparison.with(ChangeVerdict::Better).count();
            (Exit::Passed, format!("{} compared, {better} better", count(comparison.rows.len(), "figure")))
        } else {
            (Exit::Failed, format!("{}\n{}", shorten(worse), shorten(lines(ChangeVerdict::Changed, "also, "))))
        };
        self.cases.push(CheckOutcome { name: BASELINE_CASE.into(), exit, detail: detail.trim_end().into() });
    }
}

/// The first few of `lines`, and how many more there are.
pub fn shorten(mut lines: Vec<String>) -> String {
    if lines.len() > MOST_LINES {
        let rest = lines.split_off(MOST_LINES - 1).len();
        lines.push(format!("and {rest} more"));
    }
    lines.join("\n")
}
