//! Makes the runs of sweeps that are not yet on disk.

use super::{Grid, Point, RUNS_FOLDER};
use crate::backend::{Audience, Backend, Order};
use crate::exit::Failure;
use crate::{interrupt, output, source};
use anyhow::Context;
use layercast_model::random::Seed;
use layercast_model::results::Results;
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::num::NonZero;
use std::path::{Path, PathBuf};

/// The steps of the progress bar that one run is worth.
const STEPS: u64 = 1000;

/// One run of a sweep.
pub(crate) struct Job<'a> {
    grid: &'a Grid,
    point: &'a Point,
    pub seed: u64,
    pub folder: PathBuf,
}

impl<'a> Job<'a> {
    /// `out` is the folder of the sweep.
    pub(crate) fn of_point(grid: &'a Grid, point: &'a Point, out: &Path) -> impl Iterator<Item = Self> + use<'a> {
        let folder = out.join(RUNS_FOLDER).join(folder_name(point));
        point.seeds.clone().map(move |seed| Self { grid, point, seed, folder: folder.join(format!("seed-{seed}")) })
    }

    pub(crate) fn all(grid: &'a Grid, out: &Path) -> Vec<Self> {
        grid.points.iter().flat_map(|point| Self::of_point(grid, point, out)).collect()
    }

    pub(crate) fn results(&self) -> Option<Results> {
        output::load_run(&self.folder).ok()
    }

    pub(crate) fn is_done(&self) -> bool {
        self.results().is_some_and(|results| results.verdict.is_valid())
    }

    pub(crate) fn scenario(&self) -> Result<String, Failure> {
        Ok(source::as_run(&self.grid.document(self.point, self.seed)?, self.seed)?)
    }

    fn run(&self, backend: Backend, advance: &(dyn Fn(u64) + Sync)) -> Result<(), Failure> {
        let plan = self.grid.document(self.point, self.seed)?.check()?.plan;
        if self.seed == *self.point.seeds.start() {
            backend.warn_of_load(&plan);
        }
        let shown = std::cell::Cell::new(0);
        let progress = |now: layercast_model::units::Time| {
            let steps = (now.as_nanos() * STEPS / plan.duration().as_nanos()).min(STEPS);
            advance(steps.saturating_sub(shown.replace(steps)));
        };
        // A run in virtual time can be repeated for its time series, which would fill a disk.
        let with_series = backend.is_real_time();
        let order = Order { plan: &plan, scenario: &self.scenario()?, folder: &self.folder, with_series };
        Ok(backend.run(&order, Audience { progress: &progress, metrics: None })?.1?)
    }
}

/// The values, made fit for a file name, and a hash that keeps different points apart.
fn folder_name(point: &Point) -> String {
    if point.values.is_empty() {
        return String::new();
    }
    let text = point.values.iter().map(|value| value.value_text()).collect::<Vec<_>>().join("_");
    let fit: String = text.chars().filter(|c| c.is_ascii_alphanumeric() || "._".contains(*c)).take(40).collect();
    format!("at-{fit}-{:012x}", Seed(0).named(&point.label()).0 >> 16)
}

/// Runs `jobs` until they are done, one fails to run, or the user interrupts.
pub(crate) fn execute(
    name: &str,
    jobs: &[Job],
    backend: Backend,
    threads: Option<NonZero<usize>>,
) -> Result<(), Failure> {
    let bar = output::progress_bar(name, jobs.len() as u64 * STEPS);
    let advance = |steps: u64| {
        bar.inc(steps);
        bar.set_message(format!("{} of {} runs", bar.position() / STEPS, jobs.len()));
    };
    // Real-time runs would take the machine from each other.
    let threads = threads.map_or(usize::from(backend.is_real_time()), |threads| threads.get().min(jobs.len().max(1)));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().context("cannot start threads")?;
    let wanted = jobs.iter().take_while(|_| !interrupt::requested());
    pool.install(|| wanted.par_bridge().try_for_each(|job| job.run(backend, &advance)))
}
