//! A run whose steps Python answers.

use crate::errors::{cannot_run, raise};
use crate::following::Follower;
use pyo3::prelude::*;
use send_wrapper::SendWrapper;
use std::path::PathBuf;

/// A simulation cannot move between threads, so it is used only on the one that started it.
#[pyclass(module = "layercast._core")]
pub(crate) struct Session {
    /// The library's session, or `None` once it is finished.
    run: Option<SendWrapper<layercast::Session>>,
    follower: Py<Follower>,
}

impl Session {
    pub(crate) fn new(run: layercast::Session, follower: Py<Follower>) -> Self {
        Self { run: Some(SendWrapper::new(run)), follower }
    }

    fn running(&mut self) -> PyResult<&mut SendWrapper<layercast::Session>> {
        let run = self.run.as_mut().ok_or_else(|| cannot_run("the run is over"))?;
        if run.valid() { Ok(run) } else { Err(cannot_run("a run must go on in the thread that started it")) }
    }
}

#[pymethods]
impl Session {
    fn next_line(&mut self, py: Python) -> PyResult<Option<String>> {
        let run = self.running()?;
        let outcome = py.detach(|| run.next_line());
        self.follower.get().check(outcome)
    }

    fn answer(&mut self, line: &str) -> PyResult<()> {
        self.running()?.answer(line).map_err(raise)
    }

    /// Saves the run in `folder`, if that is given. Returns its results as JSON.
    fn finish(&mut self, py: Python, folder: Option<PathBuf>) -> PyResult<String> {
        self.running()?;
        let run = self.run.take().ok_or_else(|| cannot_run("the run is over"))?;
        let outcome = py.detach(|| match folder {
            Some(folder) => run.take().finish_and_save(folder),
            None => run.take().finish(),
        });
        serde_json::to_string(&self.follower.get().conclude(py, outcome)?).map_err(cannot_run)
    }

    /// Gives the run up, and ends its programs.
    fn close(&mut self) {
        match self.run.take() {
            // Only the thread that started the run may free it, so another thread leaks it.
            Some(run) if !run.valid() => std::mem::forget(run),
            run => drop(run),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.close();
    }
}
