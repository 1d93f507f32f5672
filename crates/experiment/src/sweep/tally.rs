//! How the runs of a sweep ended.

use crate::sweep::SweepRun;
use layercast_analysis::words::count;
use layercast_model::results::{Results, Verdict};
use layercast_report::run_tables;
use std::path::Path;

const MOST_COMPLAINTS: usize = 5;

#[derive(Default)]
pub struct VerdictTally {
    /// Each run's verdict. A run that is missing counts as interrupted.
    verdicts: Vec<Verdict>,
    complaints: Vec<String>,
}

impl VerdictTally {
    /// Counts one run. `out` is the folder of the sweep.
    pub fn add(&mut self, out: &Path, job: &SweepRun, results: Option<&Results>) {
        self.verdicts.push(results.map_or(Verdict::Interrupted, |results| results.verdict));
        let folder = job.folder.strip_prefix(out).unwrap_or(&job.folder).display();
        self.complaints.extend(results.and_then(run_tables::complaint).map(|words| format!("{folder}: {words}")));
    }

    pub fn worst(&self) -> Verdict {
        self.verdicts.iter().copied().fold(Verdict::Passed, Verdict::max)
    }
}

impl std::fmt::Display for VerdictTally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kinds = [
            (Verdict::Passed, "passed"),
            (Verdict::Failed, "failed"),
            (Verdict::Invalid, "invalid and left out"),
            (Verdict::Interrupted, "still to do"),
        ];
        let numbers = kinds.map(|(kind, words)| (self.verdicts.iter().filter(|&&one| one == kind).count(), words));
        let parts: Vec<String> = numbers
            .iter()
            .filter(|(number, _)| *number > 0)
            .map(|(number, words)| format!("{number} {words}"))
            .collect();
        write!(f, "{}: {}", count(self.verdicts.len(), "run"), parts.join(", "))?;
        for complaint in self.complaints.iter().take(MOST_COMPLAINTS) {
            write!(f, "\n  {complaint}")?;
        }
        Ok(())
    }
}
