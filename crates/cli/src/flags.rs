//! The flags that several commands share, and what they set up.

use crate::interrupt::{self, WATCHER};
use crate::terminal::progress_bar;
use layercast_analysis::comparison::{Gate, Tolerance, Tolerances};
use layercast_backends::{Backend, EngineChoice, Threads};
use layercast_experiment::sweep::{self, SweepRun};
use layercast_experiment::{Failure, Testbed, warnings};
use layercast_model::plan::Plan;
use std::num::NonZero;

/// The steps of the progress bar that one run is worth.
const STEPS: f64 = 1000.0;

#[derive(clap::Args)]
pub(crate) struct GateFlags {
    /// The change that is allowed, for all metrics or for one: 10%, loss=25%, psnrDb=0.5dB, delaySeconds=5ms [default: 5%]
    #[arg(long, value_name = "[METRIC=]AMOUNT")]
    tolerance: Vec<Tolerance>,
    /// Also fail if the seeds are too few to decide whether a figure is worse
    #[arg(long)]
    pub strict: bool,
}

impl GateFlags {
    pub(crate) fn gate(&self) -> Gate {
        Gate { tolerances: Tolerances { given: self.tolerance.clone() }, strict: self.strict }
    }
}

#[derive(clap::Args)]
pub(crate) struct ClusterFlags {
    /// On Kubernetes, the scenario's namespace [default: that of kubectl's context]
    #[arg(short, long, value_name = "NS")]
    pub namespace: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct EngineFlag {
    /// Turn off every short cut of sim, threads included. That is slower, and must change no figure
    #[arg(long)]
    pub reference: bool,
}

impl EngineFlag {
    /// The engine of each run in `sim`: the fast engine with `threads`, or the reference engine.
    pub(crate) fn choose(&self, backend: Backend, threads: Threads) -> Result<EngineChoice, Failure> {
        if !self.reference {
            return Ok(EngineChoice::Fast(threads));
        }
        if backend != Backend::Sim {
            return Err(Failure::input("only `sim` takes `--reference`; drop it, or use `--backend sim`"));
        }
        Ok(EngineChoice::Reference)
    }
}

/// Prepares this process for runs on `backend`. The process must not have a second thread yet.
pub(crate) fn prepare(backend: Backend, engine: EngineChoice, target: &ClusterFlags) -> Result<Testbed, Failure> {
    backend.prepare()?;
    let mut testbed = Testbed { engine, may_be_cut_short: backend == Backend::Sim, ..Testbed::on(backend) };
    match backend {
        Backend::Sim => interrupt::cut_short_if_slow(),
        Backend::Local => {}
        Backend::Kubernetes => connect(target, &mut testbed)?,
    }
    interrupt::listen()?;
    Ok(testbed)
}

#[cfg(feature = "kubernetes")]
fn connect(target: &ClusterFlags, testbed: &mut Testbed) -> Result<(), Failure> {
    layercast_kubernetes::client::choose(target.namespace.clone())?;
    testbed.submit = Some(layercast_kubernetes::client::run);
    Ok(())
}

#[cfg(not(feature = "kubernetes"))]
fn connect(_: &ClusterFlags, _: &mut Testbed) -> Result<(), Failure> {
    Err(no_kubernetes())
}

#[cfg(not(feature = "kubernetes"))]
pub(crate) fn no_kubernetes() -> Failure {
    Failure::input("this build has no Kubernetes; build it with the feature `kubernetes`")
}

/// Refuses a plan that `backend` cannot run, and prints the warnings about one that it can.
pub(crate) fn check(backend: Backend, plan: &Plan) -> Result<(), Failure> {
    backend.check(plan)?;
    warnings::of_plan(plan, &WATCHER);
    Ok(())
}

/// Makes the runs, with a progress bar called `name`.
pub(crate) fn execute(
    name: &str,
    jobs: &[SweepRun],
    testbed: Testbed,
    threads: Option<NonZero<usize>>,
) -> Result<(), Failure> {
    let bar = progress_bar(name, jobs.len() as u64 * STEPS as u64);
    sweep::execute(jobs, testbed, threads, &WATCHER, &|runs| {
        bar.set_position((runs * STEPS) as u64);
        bar.set_message(format!("{} of {} runs", runs.floor(), jobs.len()));
    })
}
