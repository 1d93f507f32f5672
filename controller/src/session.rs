//! A run in virtual time in which the caller is a control's program.

use crate::error::{Error, of_failure};
use crate::watch::Watch;
use layercast_analysis::totals::DecodedRun;
use layercast_backends::Watcher;
use layercast_backends::{Backend, StrideOutcome, VirtualRun};
use layercast_experiment::folder::{Folder, run_contents};
use layercast_experiment::{InputPaths, Testbed, source, warnings};
use layercast_model::input::Document;
use layercast_model::mechanism::ControlProgram;
use layercast_model::plan::Plan;
use layercast_model::results::Results;
use layercast_report::run_files;
use std::collections::VecDeque;
use std::path::Path;

/// A run in which the caller acts as a control program. The session gives the lines that the program would read, and
/// takes the lines that it would print. The virtual clock waits in between.
///
/// ```
/// let mut scenario = layercast::Scenario::load("../scenarios/regression/fec.yaml")?;
/// scenario.set("streams.0.receivers.0.control", "program")?;
/// scenario.set("streams.0.receivers.0.program", "{command: [me], interval: 1s}")?;
/// let mut session = scenario.start("me", &layercast::Watch::new())?;
/// while let Some(line) = session.next_line()? {
///     if line.starts_with(r#"{"type":"step""#) {
///         session.answer(r#"{"layers": 1}"#)?;
///     }
/// }
/// assert_eq!(session.finish()?.receivers[0].mean_subscription, Some(1.0));
/// # Ok::<(), layercast::Error>(())
/// ```
pub struct Session {
    document: Document,
    plan: Plan,
    run: VirtualRun,
    greetings: VecDeque<String>,
    watch: Watch,
    watcher: Watcher,
}

impl Session {
    pub(crate) fn new(document: Document, plan: Plan, name: &str, watch: &Watch) -> Result<Self, Error> {
        let is_callers = |program: &ControlProgram| program.command.first().is_some_and(|file| file == name);
        let mut greetings = VecDeque::new();
        for receiver in &plan.receivers {
            if receiver.control.traits().program.as_ref().is_some_and(is_callers) {
                greetings.extend(layercast_dataplane::queries::greeting(receiver));
            }
        }
        let watcher = watch.watcher();
        Backend::Sim.check(&plan).map_err(of_failure)?;
        warnings::of_plan(&plan, &watcher);
        let run = VirtualRun::start(&plan, is_callers).map_err(of_failure)?;
        Ok(Self { document, plan, run, greetings, watch: watch.clone(), watcher })
    }

    /// Runs up to the next line for the caller, or to the end. A `step` line is returned again until it is answered.
    pub fn next_line(&mut self) -> Result<Option<String>, Error> {
        if let Some(line) = self.greetings.pop_front() {
            return Ok(Some(line));
        }
        loop {
            match self.run.stride(&self.plan, &self.watcher) {
                StrideOutcome::At(now) => {
                    self.watch.tell_progress(now.as_secs_f64() / self.plan.duration().as_secs_f64())
                }
                StrideOutcome::Question(line) => return Ok(Some(line)),
                StrideOutcome::Over if self.watcher.is_cancelled() => return Err(Error::Cancelled),
                StrideOutcome::Over => return Ok(None),
            }
        }
    }

    /// Answers the latest `step` line. After a wrong answer the run is over, and invalid.
    pub fn answer(&mut self, line: &str) -> Result<(), Error> {
        self.run.answer(&self.plan, line).map_err(Error::BadInput)
    }

    /// Ends the run and returns its results. If the run had not reached its end, their verdict is `interrupted`.
    pub fn finish(self) -> Result<Results, Error> {
        let run = DecodedRun::new(&self.plan, self.run.finish());
        Ok(Testbed::on(Backend::Sim).totals(&self.plan, &run, false, &self.watcher))
    }

    /// Ends the run like [`Session::finish`], and saves it as [`Scenario::run_and_save`](crate::Scenario::run_and_save)
    /// does.
    pub fn finish_and_save(self, folder: impl AsRef<Path>) -> Result<Results, Error> {
        let Self { document, plan, run, watcher, .. } = self;
        let folder = claim(folder.as_ref(), &plan)?;
        let run = DecodedRun::new(&plan, run.finish());
        let results = Testbed::on(Backend::Sim).totals(&plan, &run, true, &watcher);
        let save = |text: String| run_files::save_run(&folder.path, &text, &results, Some((&plan, &run)), false);
        source::as_run(&document, &plan).and_then(save).map_err(of_failure)?;
        Ok(results)
    }
}

/// Locks `folder` for saving a run. A folder that holds a run already is refused.
pub(crate) fn claim(folder: &Path, plan: &Plan) -> Result<Folder, Error> {
    Folder::choose(Some(folder), &plan.name, &run_contents(Some(plan)), false, &InputPaths::default())
        .map_err(of_failure)
}
