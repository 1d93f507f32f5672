//! The results of a sweep, and the comparison of two.

use crate::error::{Error, of_failure};
use layercast_analysis::comparison::{Finding, Gate};
use layercast_analysis::summary::Summary;
use layercast_model::results::Results;
use layercast_runner::{Watcher, stored};
use std::path::Path;

/// A path that a sweep varies, and its value in one run.
type Value = (String, String);

/// Every figure of many runs of one scenario.
#[derive(Debug, Clone)]
pub struct Sweep {
    summary: Summary,
    runs: Vec<(Vec<Value>, Results)>,
}

impl Sweep {
    /// `results` has so many `seeds` for each of the summary's points, in order.
    pub(crate) fn new(summary: Summary, results: Vec<Results>, seeds: usize) -> Self {
        let mut runs = Vec::new();
        for (place, results) in results.into_iter().enumerate() {
            runs.push((summary.points[place / seeds].values.clone().into_iter().collect(), results));
        }
        Self { summary, runs }
    }

    /// Opens a baseline, or the folder of a run or a sweep, to [`compare`] it. What is opened has no [`Sweep::runs`].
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
            Ok([summary]) => Ok(Self { summary, runs: Vec::new() }),
            Err(_) => {
                Err(Error::BadInput(format!("{} holds the results of several scenarios; name one", path.display())))
            }
        }
    }

    /// Each run, after the varied paths and their values in it.
    pub fn runs(&self) -> impl Iterator<Item = (&[(String, String)], &Results)> {
        self.runs.iter().map(|(values, results)| (&values[..], results))
    }
}

/// What a comparison has found, as sentences for people.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// The figures that are worse or missing. With any of them, `layercast compare` fails.
    pub regressions: Vec<String>,
    /// Those that look worse, but that the seeds are too few to decide.
    pub undecided: Vec<String>,
    /// Those that are better.
    pub improvements: Vec<String>,
}

/// Judges `new` against `old` as `layercast compare` does, with the default tolerances.
pub fn compare(old: &Sweep, new: &Sweep) -> Comparison {
    let mut found = Comparison::default();
    let pairs = Gate::default().compare(&[(&old.summary, Some(&new.summary))]);
    for (_, comparison) in pairs.iter().filter_map(|pair| pair.new.as_ref()) {
        let sentences = |finding: Finding| comparison.with(finding).map(ToString::to_string);
        found.regressions.extend(comparison.missing.iter().map(|what| format!("{what} is missing")));
        found.regressions.extend(sentences(Finding::Worse));
        found.undecided.extend(sentences(Finding::Undecided));
        found.improvements.extend(sentences(Finding::Better));
    }
    found
}
