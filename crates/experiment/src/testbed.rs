//! One run from its plan to its saved results, on whichever back end.

use crate::failure::Failure;
use crate::warnings;
use layercast_analysis::totals::{self, DecodedRun};
use layercast_backends::Watcher;
use layercast_backends::{Backend, EngineChoice, Observers};
use layercast_model::plan::Plan;
use layercast_model::results::Results;
use layercast_report::run_files;
use std::path::Path;

/// A run to make.
pub struct RunSpec<'a> {
    pub plan: &'a Plan,
    /// What the plan was made from.
    pub scenario: &'a str,
    pub folder: &'a Path,
    pub with_series: bool,
}

/// Hands a run to a cluster, and brings its files back.
type Submit = fn(&RunSpec, &Observers) -> Result<Results, Failure>;

/// A back end that is ready for runs.
#[derive(Clone, Copy)]
pub struct Testbed {
    pub backend: Backend,
    /// For `kubernetes`, where the operator does the work.
    pub submit: Option<Submit>,
    /// Whether the process may be ended soon after it is interrupted, so that the totals must be saved first.
    pub may_be_cut_short: bool,
    /// The engine of each run in `sim`.
    pub engine: EngineChoice,
}

impl Testbed {
    /// For runs in this process, which no signal ends.
    pub fn on(backend: Backend) -> Self {
        Self { backend, submit: None, may_be_cut_short: false, engine: EngineChoice::ONE_THREAD }
    }

    /// Makes a run and saves nothing.
    pub fn measure(self, plan: &Plan, observers: &Observers) -> Result<Results, Failure> {
        let run = DecodedRun::new(plan, self.backend.run(plan, self.engine, observers)?);
        Ok(self.totals(plan, &run, false, observers.watcher))
    }

    /// Works out a run's results. They name its captures and recordings only if those are to be saved.
    pub fn totals(self, plan: &Plan, run: &DecodedRun, with_attachments: bool, watcher: &Watcher) -> Results {
        let mut results = totals::results(plan, self.backend.name(), run);
        warnings::of_results(plan, &results, watcher);
        if !with_attachments {
            run_files::forget_attachments(&mut results);
        }
        results
    }

    /// Returns the results, and whether they could be saved.
    pub fn run(self, spec: &RunSpec, observers: Observers) -> Result<(Results, anyhow::Result<()>), Failure> {
        if let Some(submit) = self.submit {
            return Ok((submit(spec, &observers)?, Ok(())));
        }
        let run = DecodedRun::new(spec.plan, self.backend.run(spec.plan, self.engine, &observers)?);
        let results = self.totals(spec.plan, &run, spec.with_series, observers.watcher);
        let series = spec.with_series.then_some((spec.plan, &run));
        let saved = run_files::save_run(spec.folder, spec.scenario, &results, series, self.may_be_cut_short);
        Ok((results, saved))
    }
}
