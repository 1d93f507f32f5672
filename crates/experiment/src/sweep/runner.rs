//! Makes the runs of sweeps that are not yet on disk.

use crate::sweep::{Grid, GridPoint};
use crate::{Failure, RunSpec, Testbed, source};
use anyhow::Context;
use layercast_backends::Observers;
use layercast_backends::Watcher;
use layercast_model::input::Document;
use layercast_model::random::Seed;
use layercast_model::results::Results;
use layercast_report::run_files;
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// The steps of progress that one run is worth.
const STEPS: u64 = 1000;

/// One run of a sweep.
pub struct SweepRun<'a> {
    grid: &'a Grid,
    point: &'a GridPoint,
    pub seed: u64,
    pub folder: PathBuf,
}

impl<'a> SweepRun<'a> {
    /// The runs of one point, one for each seed. `out` is the folder of the sweep.
    pub fn of_point(grid: &'a Grid, point: &'a GridPoint, out: &Path) -> impl Iterator<Item = Self> + use<'a> {
        let folder = out.join(RUNS_FOLDER).join(folder_name(point));
        point.seeds.clone().map(move |seed| Self { grid, point, seed, folder: folder.join(format!("seed-{seed}")) })
    }

    pub fn all(grid: &'a Grid, out: &Path) -> Vec<Self> {
        grid.points.iter().flat_map(|point| Self::of_point(grid, point, out)).collect()
    }

    pub fn results(&self) -> Option<Results> {
        run_files::load_run(&self.folder).ok()
    }

    pub fn is_done(&self) -> bool {
        self.results().is_some_and(|results| results.verdict.is_valid())
    }

    pub fn document(&self) -> Result<Document, Failure> {
        self.grid.document(self.point, self.seed)
    }

    pub fn scenario(&self) -> Result<String, Failure> {
        let document = self.document()?;
        Ok(source::as_run(&document, &document.check()?.plan)?)
    }

    /// The values that the varied paths have in this run.
    pub fn values(&self) -> &[layercast_model::input::Override] {
        &self.point.values
    }

    fn run(&self, testbed: Testbed, watcher: &Watcher, advance: &(dyn Fn(u64) + Sync)) -> Result<(), Failure> {
        let document = self.document()?;
        let plan = document.check()?.plan;
        let backend = testbed.backend;
        if self.seed == *self.point.seeds.start() {
            backend.warn_of_load(&plan, watcher);
        }
        let shown = std::cell::Cell::new(0);
        let progress = |now: layercast_model::units::Time| {
            let steps = (now.as_nanos() * STEPS / plan.duration().as_nanos()).min(STEPS);
            advance(steps.saturating_sub(shown.replace(steps)));
        };
        // Time series would fill a disk, and a run in virtual time can be repeated to get them.
        let with_series = backend.is_real_time();
        let spec =
            RunSpec { plan: &plan, scenario: &source::as_run(&document, &plan)?, folder: &self.folder, with_series };
        Ok(testbed.run(&spec, Observers { progress: &progress, metrics: None, watcher })?.1?)
    }
}

/// The name of a point's folder: its values, made fit for a file name, and a hash that keeps different points apart.
fn folder_name(point: &GridPoint) -> String {
    if point.values.is_empty() {
        return String::new();
    }
    let text = point.values.iter().map(|value| value.value_text()).collect::<Vec<_>>().join("_");
    let fit: String = text.chars().filter(|c| c.is_ascii_alphanumeric() || "._".contains(*c)).take(40).collect();
    format!("at-{fit}-{:012x}", Seed(0).named(&point.label()).0 >> 16)
}

/// Runs `jobs` until they are done, one fails to run, or the watcher cancels. `progress` is told how many runs' worth
/// of work is done.
pub fn execute(
    jobs: &[SweepRun],
    testbed: Testbed,
    threads: Option<NonZero<usize>>,
    watcher: &Watcher,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<(), Failure> {
    let done = AtomicU64::new(0);
    let advance = |steps: u64| progress((done.fetch_add(steps, Ordering::Relaxed) + steps) as f64 / STEPS as f64);
    // Real-time runs would compete for the machine, so by default they get one thread.
    let threads =
        threads.map_or(usize::from(testbed.backend.is_real_time()), |threads| threads.get().min(jobs.len().max(1)));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().context("cannot start threads")?;
    let wanted = jobs.iter().take_while(|_| !watcher.is_cancelled());
    pool.install(|| wanted.par_bridge().try_for_each(|job| job.run(testbed, watcher, &advance)))
}

pub const RUNS_FOLDER: &str = "runs";
