//! The figures of a sweep or of stored results, and their comparison.

use crate::errors::raise;
use layercast::ComparedFigure;
use pyo3::prelude::*;
use serde_json::{Value, json};
use std::path::PathBuf;

#[pyclass(frozen, module = "layercast._core")]
pub(crate) struct Sweep(pub layercast::Sweep);

#[pymethods]
impl Sweep {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        py.detach(|| layercast::Sweep::load(path)).map(Self).map_err(raise)
    }

    fn save(&self, py: Python, folder: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(folder)).map_err(raise)
    }

    /// Each run's varied values, seed, verdict and problems, as JSON.
    fn verdicts(&self) -> String {
        let runs = self.0.runs().map(|(values, results)| {
            json!({"values": values, "seed": results.seed, "verdict": results.verdict, "problems": results.problems})
        });
        runs.collect::<Value>().to_string()
    }

    /// Judges `new` against this one. Returns the comparison as JSON.
    fn compare(&self, py: Python, new: &Self, tolerances: Vec<String>) -> PyResult<String> {
        let tolerances: Vec<&str> = tolerances.iter().map(String::as_str).collect();
        let found = py.detach(|| layercast::compare_within(&self.0, &new.0, &tolerances)).map_err(raise)?;
        let row = |one: &ComparedFigure| {
            json!([one.point, one.subject, one.layer, one.metric, one.old, one.new, one.finding])
        };
        let comparison = json!({
            "regressions": found.regressions,
            "undecided": found.undecided,
            "improvements": found.improvements,
            "figures": found.figures.iter().map(row).collect::<Value>(),
        });
        Ok(comparison.to_string())
    }
}
