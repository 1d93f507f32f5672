//! Loads a scenario, changes it and runs it.

use crate::backend::{Backend, RunRequest};
use crate::error::{Error, of_failure, of_rejection};
use crate::session::{Session, claim};
use crate::sweep::Sweep;
use crate::watch::Watch;
use layercast_backends::Watcher;
use layercast_experiment::source;
use layercast_experiment::sweep::{Axes, Grid, SweepRun};
use layercast_model::input::{Document, Override};
use layercast_model::results::Results;
use layercast_model::units::Time;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A scenario file, with the changes that have been made to it. Its meaning is checked when it is run.
#[derive(Debug, Clone)]
pub struct Scenario {
    name: String,
    bytes: Vec<u8>,
    folder: PathBuf,
    changes: Vec<Override>,
    backend: Backend,
}

impl Scenario {
    /// Reads a YAML or JSON file. The paths in it start at its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (name, bytes) = source::read(path).map_err(of_rejection)?;
        Self::new(name, bytes, path.parent().unwrap_or(path))
    }

    /// Parses the YAML or JSON text of a scenario. The paths in it start at the working directory.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::new("the scenario".into(), text.into(), Path::new(""))
    }

    fn new(name: String, bytes: Vec<u8>, folder: &Path) -> Result<Self, Error> {
        Document::parse(&name, &bytes).map_err(of_rejection)?;
        Ok(Self { name, bytes, folder: folder.into(), changes: Vec::new(), backend: Backend::Sim })
    }

    /// Changes a field, as `--set PATH=VALUE` does. `value` is YAML.
    ///
    /// ```
    /// let mut scenario = layercast::Scenario::load("../scenarios/quickstart.yaml")?;
    /// scenario.set("seed", "7")?;
    /// let error = scenario.set("links.wfii.loss", "1%").unwrap_err();
    /// assert!(error.to_string().contains("did you mean `wifi`?"));
    /// # Ok::<(), layercast::Error>(())
    /// ```
    pub fn set(&mut self, path: &str, value: &str) -> Result<(), Error> {
        let change = change(path, value)?;
        self.document(&Watcher::default())?.set(&change, "set").map_err(of_rejection)?;
        self.changes.push(change);
        Ok(())
    }

    /// The scenario's fields with their changes, as JSON.
    pub fn to_json(&self) -> Result<String, Error> {
        Ok(self.document(&Watcher::default())?.value().to_string())
    }

    /// Finds all that is wrong with the scenario, as `layercast validate` does.
    pub fn check(&self) -> Result<(), Error> {
        self.document(&Watcher::default())?.check().map(drop).map_err(of_rejection)
    }

    /// Begins a run in virtual time. The caller stands in for the program of each control whose command begins with
    /// `name`.
    pub fn start(&self, name: &str, watch: &Watch) -> Result<Session, Error> {
        let document = self.document(&watch.watcher())?;
        let plan = document.check().map_err(of_rejection)?.plan;
        Session::new(document, plan, name, watch)
    }

    /// Chooses the back end that runs the scenario. The default is [`Backend::Sim`].
    pub fn set_backend(&mut self, backend: Backend) {
        self.backend = backend;
    }

    /// Runs the scenario once. The results are those of `results.json`.
    pub fn run(&self, watch: &Watch) -> Result<Results, Error> {
        self.run_once(None, watch)
    }

    /// Runs the scenario once, and saves all that `layercast run --out` does. A folder that holds such files already is
    /// refused.
    pub fn run_and_save(&self, folder: impl AsRef<Path>, watch: &Watch) -> Result<Results, Error> {
        self.run_once(Some(folder.as_ref()), watch)
    }

    fn run_once(&self, folder: Option<&Path>, watch: &Watch) -> Result<Results, Error> {
        let watcher = watch.watcher();
        let document = self.document(&watcher)?;
        let plan = document.check().map_err(of_rejection)?.plan;
        self.backend.kind().check(&plan).map_err(of_failure)?;
        let _claimed = folder.map(|folder| claim(folder, &plan)).transpose()?;
        let progress = |now: Time| watch.tell_progress(now.as_secs_f64() / plan.duration().as_secs_f64());
        self.backend.run(
            &RunRequest { document: &document, plan: &plan, home: &self.folder, folder },
            &watcher,
            &progress,
        )
    }

    /// Runs every combination of the values in `vary` with so many `seeds`, in virtual time on all cores. Each entry of
    /// `vary` is a path and its values, as for [`Scenario::set`], and adds to those of the file's `sweep` block.
    /// If `seeds` is `None`, that block also gives the seeds.
    ///
    /// ```
    /// let scenario = layercast::Scenario::load("../scenarios/quickstart.yaml")?;
    /// let sweep = scenario.sweep(3, &[("links.wifi.loss", &["1%", "5%"])], &layercast::Watch::new())?;
    /// let (values, results) = sweep.runs().last().unwrap();
    /// assert_eq!((sweep.runs().count(), &*values[0].1, results.seed), (6, "5%", 3));
    /// # Ok::<(), layercast::Error>(())
    /// ```
    pub fn sweep(
        &self,
        seeds: impl Into<Option<u32>>,
        vary: &[(&str, &[&str])],
        watch: &Watch,
    ) -> Result<Sweep, Error> {
        let watcher = watch.watcher();
        let grid = self.grid(seeds.into(), vary, &watcher)?;
        let jobs = SweepRun::all(&grid, Path::new(""));
        let done = AtomicUsize::new(0);
        let run = |job: &SweepRun| {
            let document = job.document().map_err(of_failure)?;
            let plan = document.check().map_err(of_rejection)?.plan;
            let run = RunRequest { document: &document, plan: &plan, home: &self.folder, folder: None };
            let results = self.backend.run(&run, &watcher, &|_| {})?;
            watch.tell_progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / jobs.len() as f64);
            Ok(results)
        };
        // Real-time runs would compete for the machine, so they get one thread. Zero threads stands for all cores.
        let threads = rayon::ThreadPoolBuilder::new().num_threads(self.backend.kind().is_real_time().into());
        let pool = threads.build().map_err(|error| Error::CouldNotRun(format!("cannot start threads: {error}")))?;
        let runs = pool.install(|| jobs.par_iter().map(run).collect::<Result<_, Error>>())?;
        Ok(Sweep::new(&grid, self.backend.kind(), runs))
    }

    /// Sweeps like [`Scenario::sweep`], but calls `run` to make each run in turn, for example with [`Scenario::start`].
    pub fn sweep_by(
        &self,
        seeds: impl Into<Option<u32>>,
        vary: &[(&str, &[&str])],
        watch: &Watch,
        mut run: impl FnMut(Self) -> Result<Results, Error>,
    ) -> Result<Sweep, Error> {
        let grid = self.grid(seeds.into(), vary, &watch.watcher())?;
        let jobs = SweepRun::all(&grid, Path::new(""));
        let mut runs = Vec::new();
        for job in &jobs {
            let mut scenario = self.clone();
            scenario.changes.extend_from_slice(job.values());
            scenario.changes.push(Override { path: "seed".into(), value: job.seed.into() });
            runs.push(run(scenario)?);
            watch.tell_progress(runs.len() as f64 / jobs.len() as f64);
        }
        Ok(Sweep::new(&grid, self.backend.kind(), runs))
    }

    fn grid(&self, seeds: Option<u32>, vary: &[(&str, &[&str])], watcher: &Watcher) -> Result<Grid, Error> {
        let mut columns = Vec::new();
        for (path, values) in vary {
            columns.push(values.iter().map(|value| change(path, value)).collect::<Result<Vec<_>, _>>()?);
        }
        if seeds == Some(0) || columns.iter().any(Vec::is_empty) {
            let message = "a sweep needs at least one seed, and at least one value for each path";
            return Err(Error::BadInput(message.into()));
        }
        let axes = Axes { vary: &columns, fixed: &self.changes, seeds };
        Grid::new(self.document(watcher)?, &axes, |plan| Ok(self.backend.kind().check(plan)?)).map_err(of_failure)
    }

    fn document(&self, watcher: &Watcher) -> Result<Document, Error> {
        let mut document = source::parse(&self.name, &self.bytes, &self.folder, watcher).map_err(of_rejection)?;
        for change in &self.changes {
            document.set(change, "set").map_err(of_rejection)?;
        }
        Ok(document)
    }
}

fn change(path: &str, value: &str) -> Result<Override, Error> {
    format!("{path}={value}").parse().map_err(|cause| Error::BadInput(format!("{path}={value}: {cause}")))
}
