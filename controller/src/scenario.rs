//! Loads a scenario, changes it and runs it.

use crate::backend::{Backend, Run};
use crate::error::{Error, of_failure, of_rejection};
use crate::sweep::Sweep;
use crate::watch::Watch;
use layercast_model::input::{Document, Override};
use layercast_model::results::Results;
use layercast_model::units::Time;
use layercast_runner::folder::{Folder, run_contents};
use layercast_runner::sweep::{Axes, Grid, Job, summarise};
use layercast_runner::{Inputs, Watcher, source};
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

    /// Takes the text of such a file. The paths in it start at the working directory.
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

    /// Chooses what runs it. That is [`Backend::Sim`] at first.
    pub fn set_backend(&mut self, backend: Backend) {
        self.backend = backend;
    }

    /// Runs it once. The results are those of `results.json`.
    pub fn run(&self, watch: &Watch) -> Result<Results, Error> {
        self.run_once(None, watch)
    }

    /// Runs it once, and saves all that `layercast run --out` does. A folder that holds such files already is refused.
    pub fn run_and_save(&self, folder: impl AsRef<Path>, watch: &Watch) -> Result<Results, Error> {
        self.run_once(Some(folder.as_ref()), watch)
    }

    fn run_once(&self, folder: Option<&Path>, watch: &Watch) -> Result<Results, Error> {
        let watcher = watch.watcher();
        let document = self.document(&watcher)?;
        let plan = document.check().map_err(of_rejection)?.plan;
        self.backend.kind().check(&plan).map_err(of_failure)?;
        let claim = |_| Folder::choose(folder, &plan.name, &run_contents(Some(&plan)), false, &Inputs::default());
        let _claimed = folder.map(claim).transpose().map_err(of_failure)?;
        let progress = |now: Time| watch.tell_progress(now.as_secs_f64() / plan.duration().as_secs_f64());
        self.backend.run(&Run { document: &document, plan: &plan, home: &self.folder, folder }, &watcher, &progress)
    }

    /// Runs every combination of the values in `vary` with so many `seeds`, in virtual time on all cores. Each entry of
    /// `vary` is a path and its values, as for [`Scenario::set`], and adds to those of the file's `sweep` block.
    ///
    /// ```
    /// let scenario = layercast::Scenario::load("../scenarios/quickstart.yaml")?;
    /// let sweep = scenario.sweep(3, &[("links.wifi.loss", &["1%", "5%"])], &layercast::Watch::new())?;
    /// let (values, results) = sweep.runs().last().unwrap();
    /// assert_eq!((sweep.runs().count(), &*values[0].1, results.seed), (6, "5%", 3));
    /// # Ok::<(), layercast::Error>(())
    /// ```
    pub fn sweep(&self, seeds: u32, vary: &[(&str, &[&str])], watch: &Watch) -> Result<Sweep, Error> {
        let mut columns = Vec::new();
        for (path, values) in vary {
            columns.push(values.iter().map(|value| change(path, value)).collect::<Result<Vec<_>, _>>()?);
        }
        if seeds == 0 || columns.iter().any(Vec::is_empty) {
            return Err(Error::BadInput(
                "a sweep needs at least one seed, and at least one value for each path".into(),
            ));
        }
        let watcher = watch.watcher();
        let axes = Axes { vary: &columns, fixed: &self.changes, seeds: Some(seeds) };
        let kind = self.backend.kind();
        let grid = Grid::new(self.document(&watcher)?, &axes, |plan| kind.check(plan)).map_err(of_failure)?;
        // Nothing is saved, so the runs' folders have no meaning.
        let nowhere = Path::new("");
        let jobs = Job::all(&grid, nowhere);
        let done = AtomicUsize::new(0);
        let run = |job: &Job| {
            let document = job.document().map_err(of_failure)?;
            let plan = document.check().map_err(of_rejection)?.plan;
            let run = Run { document: &document, plan: &plan, home: &self.folder, folder: None };
            let results = self.backend.run(&run, &watcher, &|_| {})?;
            watch.tell_progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / jobs.len() as f64);
            Ok(results)
        };
        // Real-time runs would take the machine from each other.
        let runs: Result<Vec<Results>, Error> =
            if kind.is_real_time() { jobs.iter().map(run).collect() } else { jobs.par_iter().map(run).collect() };
        let runs = runs?;
        let mut in_order = runs.iter().cloned();
        let summary = summarise(&grid, nowhere, kind, |_, _| in_order.next());
        Ok(Sweep::new(summary, runs, seeds as usize))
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
