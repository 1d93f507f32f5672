//! A scenario, and the ways to run it.

use crate::errors::{cannot_run, raise};
use crate::following::Follower;
use crate::session::Session;
use crate::sweep::Sweep;
use layercast::{Backend, Error, Results};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

#[pyclass(module = "layercast._core")]
pub(crate) struct Scenario(layercast::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        layercast::Scenario::load(path).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        layercast::Scenario::parse(text).map(Self).map_err(raise)
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn set(&mut self, path: &str, value: &str) -> PyResult<()> {
        self.0.set(path, value).map_err(raise)
    }

    fn use_local(&mut self, command: Vec<OsString>) {
        self.0.set_backend(Backend::Local(command));
    }

    fn to_json(&self) -> PyResult<String> {
        self.0.to_json().map_err(raise)
    }

    fn check(&self, py: Python) -> PyResult<()> {
        py.detach(|| self.0.check()).map_err(raise)
    }

    fn run(&self, py: Python, folder: PathBuf, follower: &Follower) -> PyResult<()> {
        follower.wait_for(py, || self.0.run_and_save(folder, &follower.watch)).map(drop)
    }

    fn start(&self, py: Python, name: &str, follower: Py<Follower>) -> PyResult<Session> {
        let started = self.0.start(name, &follower.get().watch);
        Ok(Session::new(follower.get().conclude(py, started)?, follower))
    }

    /// `run` is given each run's scenario, and returns its results as JSON. Without it, the library makes the runs.
    fn sweep(
        &self,
        py: Python,
        seeds: Option<u32>,
        vary: Vec<(String, Vec<String>)>,
        follower: &Follower,
        run: Option<Bound<PyAny>>,
    ) -> PyResult<Sweep> {
        let values: Vec<Vec<&str>> =
            vary.iter().map(|(_, values)| values.iter().map(String::as_str).collect()).collect();
        let vary: Vec<(&str, &[&str])> =
            vary.iter().zip(&values).map(|((path, _), values)| (&**path, &**values)).collect();
        let Some(run) = run else {
            return follower.wait_for(py, || self.0.sweep(seeds, &vary, &follower.watch)).map(Sweep);
        };
        let run_one = |scenario: layercast::Scenario| -> Result<Results, Error> {
            let json = run.call1((Self(scenario),)).and_then(|json| json.extract::<String>());
            let results = json.and_then(|json| serde_json::from_str(&json).map_err(cannot_run));
            results.map_err(|exception| follower.cancel(exception))
        };
        follower.conclude(py, self.0.sweep_by(seeds, &vary, &follower.watch, run_one)).map(Sweep)
    }
}
