//! The results of a sweep.

use crate::error::{Error, of_failure};
use layercast_analysis::checks::CheckOutcome;
use layercast_analysis::summary::Summary;
use layercast_backends::Backend;
use layercast_backends::Watcher;
use layercast_experiment::folder::Folder;
use layercast_experiment::stored;
use layercast_experiment::sweep::{self, Grid};
use layercast_model::results::Results;
use layercast_report::sweep_files;
use std::path::Path;

/// A path that a sweep varies, and its value in one run.
type VariedValue = (String, String);

/// Every figure of many runs of one scenario.
#[derive(Debug, Clone)]
pub struct Sweep {
    pub(crate) summary: Summary,
    runs: Vec<(Vec<VariedValue>, Results)>,
    /// The scenario that repeats the sweep. The report shows it along with `cases`, the outcomes of the expectations.
    scenario: serde_json::Value,
    cases: Vec<CheckOutcome>,
}

impl Sweep {
    /// `results` has one entry for each run of the grid, in order.
    pub(crate) fn new(grid: &Grid, backend: Backend, results: Vec<Results>) -> Self {
        let mut results = results.into_iter();
        let mut runs = Vec::new();
        let (summary, cases, _) = sweep::judge_with(grid, Path::new(""), backend, |job| {
            let values = job.values().iter().map(|value| (value.path.clone(), value.value_text())).collect();
            let next = results.next()?;
            runs.push((values, next.clone()));
            Some(next)
        });
        Self { summary, runs, scenario: grid.as_scenario(), cases }
    }

    /// Opens a baseline, or the folder of a run or a sweep, to [`compare`](crate::compare) it. A sweep that is opened
    /// this way has no [`Sweep::runs`].
    ///
    /// ```
    /// use layercast::{Scenario, Sweep, Watch};
    ///
    /// let baseline = Sweep::load("../scenarios/regression/fec.baseline.json")?;
    /// let now = Scenario::load("../scenarios/regression/fec.yaml")?.sweep(5, &[], &Watch::new())?;
    /// assert!(layercast::compare(&baseline, &now).regressions.is_empty());
    /// # Ok::<(), layercast::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        match <[Summary; 1]>::try_from(stored::load(path, &Watcher::default()).map_err(of_failure)?) {
            Ok([summary]) => {
                Ok(Self { summary, runs: Vec::new(), scenario: serde_json::Value::Null, cases: Vec::new() })
            }
            Err(_) => {
                Err(Error::BadInput(format!("{} holds the results of several scenarios; name one", path.display())))
            }
        }
    }

    /// Saves `sweep.json`, `runs.csv`, `means.csv` and `report.html`. A folder that holds such files already is
    /// refused.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let inputs = layercast_experiment::InputPaths::default();
        let folder =
            Folder::choose(Some(folder.as_ref()), "", &sweep::contents(), false, &inputs).map_err(of_failure)?;
        sweep_files::save(&folder.path, &self.scenario, &self.summary, &self.cases).map_err(of_failure)
    }

    /// For each run, the varied paths with their values in that run, and its results.
    pub fn runs(&self) -> impl Iterator<Item = (&[(String, String)], &Results)> {
        self.runs.iter().map(|(values, results)| (&values[..], results))
    }
}
