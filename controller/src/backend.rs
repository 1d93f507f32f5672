//! The back ends on which the library runs a scenario.

use crate::error::{Error, of_failure};
use layercast_backends::Observers;
use layercast_backends::Watcher;
use layercast_experiment::{Failure, RunSpec, Testbed, apart, source, warnings};
use layercast_model::input::Document;
use layercast_model::plan::Plan;
use layercast_model::results::Results;
use layercast_model::units::Time;
use std::ffi::OsString;
use std::path::Path;

/// What runs a scenario.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Backend {
    /// Virtual time, in this process.
    #[default]
    Sim,
    /// Real sockets in real time. The run takes processes of its own, which this command starts: `layercast`, or a
    /// program that calls [`command`](crate::command) and has registered the same mechanisms.
    Local(Vec<OsString>),
}

/// One run to make.
pub(crate) struct RunRequest<'a> {
    pub document: &'a Document,
    pub plan: &'a Plan,
    /// The folder that the scenario's relative paths start from.
    pub home: &'a Path,
    /// The folder in which to save the run, if it is to be saved.
    pub folder: Option<&'a Path>,
}

impl Backend {
    pub(crate) fn kind(&self) -> layercast_backends::Backend {
        match self {
            Self::Sim => layercast_backends::Backend::Sim,
            Self::Local(_) => layercast_backends::Backend::Local,
        }
    }

    pub(crate) fn run(&self, run: &RunRequest, watcher: &Watcher, progress: &dyn Fn(Time)) -> Result<Results, Error> {
        warnings::of_plan(run.plan, watcher);
        let outcome = self.try_run(run, Observers { progress, metrics: None, watcher });
        if watcher.is_cancelled() { Err(Error::Cancelled) } else { outcome.map_err(of_failure) }
    }

    fn try_run(&self, run: &RunRequest, observers: Observers) -> Result<Results, Failure> {
        let text = || source::as_run(run.document, run.plan);
        let testbed = Testbed::on(self.kind());
        match (self, run.folder) {
            (Self::Local(command), folder) => {
                let request =
                    apart::Request { scenario: text()?, home: run.home.into(), folder: folder.map(Into::into) };
                apart::run(command, &request, &observers)
            }
            (Self::Sim, None) => testbed.measure(run.plan, &observers),
            (Self::Sim, Some(folder)) => {
                let spec = RunSpec { plan: run.plan, scenario: &text()?, folder, with_series: true };
                let (results, saved) = testbed.run(&spec, observers)?;
                saved?;
                Ok(results)
            }
        }
    }
}
