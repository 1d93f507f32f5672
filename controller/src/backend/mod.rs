//! The back ends. All take the same plan and give the same samples.

pub(crate) mod kubernetes;
mod load;
#[cfg(target_os = "linux")]
mod local;
mod memory;
#[cfg(target_os = "linux")]
pub(crate) mod real_time;
mod records;
pub(crate) mod sim;

pub(crate) use records::Records;

use crate::exit::Failure;
use crate::{analysis, output};
use layercast_model::plan::Plan;
use layercast_model::results::{Fidelity, Results};
use layercast_model::samples::Measurements;
use layercast_model::units::Time;
use std::cell::Cell;
use std::net::TcpListener;
use std::path::Path;

/// Each node costs a process, two threads and some megabytes.
const MOST_PROCESSES: usize = 4000;
const MOST_PODS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Backend {
    /// Real sockets in network namespaces, in real time (Linux)
    Local,
    /// Virtual time: fast, and exactly repeatable
    Sim,
    /// On the cluster that kubectl uses, which needs the operator
    Kubernetes,
}

/// A run to make.
pub(crate) struct Order<'a> {
    pub plan: &'a Plan,
    /// What the plan was made from.
    pub scenario: &'a str,
    pub folder: &'a Path,
    pub with_series: bool,
}

/// What a run measured.
pub(crate) struct Outcome {
    pub measurements: Measurements,
    pub records: Records,
    /// The measurements are complete up to here. Short of the duration, the run ended early.
    pub settled: Time,
    pub fidelity: Fidelity,
    /// Why the measurements cannot be trusted.
    pub problems: Vec<String>,
}

/// Who watches a run.
pub(crate) struct Audience<'a> {
    /// Is told the time of the run, as it goes on.
    pub progress: &'a dyn Fn(Time),
    pub metrics: Option<&'a Metrics>,
}

/// Where a run serves Prometheus metrics.
pub(crate) struct Metrics {
    pub listener: TcpListener,
    /// The run leaves it here.
    pub last_page: Cell<Option<String>>,
}

impl Metrics {
    /// Keeps the last page up until a scraper has fetched it, for at most `most`.
    pub(crate) fn linger(self, most: Time) -> anyhow::Result<()> {
        let Some(page) = self.last_page.take().filter(|_| most > Time::ZERO && !crate::interrupt::requested()) else {
            return Ok(());
        };
        output::warn(format_args!("waiting up to {most} for a last scrape"));
        #[cfg(target_os = "linux")]
        real_time::scrape::linger(self.listener, page, most.into())?;
        Ok(())
    }
}

impl Backend {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Sim => "sim",
            Self::Kubernetes => "kubernetes",
        }
    }

    pub(crate) fn is_real_time(self) -> bool {
        self != Self::Sim
    }

    /// Gets the process ready. It must not have a second thread yet.
    pub(crate) fn prepare(self, cluster: &kubernetes::Target) -> Result<(), Failure> {
        match self {
            Self::Sim => crate::interrupt::cut_short_if_slow(),
            Self::Kubernetes => cluster.choose()?,
            #[cfg(target_os = "linux")]
            Self::Local => local::prepare()?,
            #[cfg(not(target_os = "linux"))]
            Self::Local => return Err(needs_linux()),
        }
        Ok(crate::interrupt::listen()?)
    }

    /// Refuses a plan that this back end cannot run.
    pub(crate) fn check(self, plan: &Plan) -> Result<(), Failure> {
        let most = match self {
            Self::Sim => return layercast_sim::check(plan).map_err(Failure::input).and_then(|()| memory::check(plan)),
            Self::Local => MOST_PROCESSES,
            Self::Kubernetes => MOST_PODS,
        };
        let (name, nodes) = (self.name(), plan.nodes.len());
        if nodes > most {
            return Err(Failure::input(format!(
                "`{name}` runs at most {most} nodes, not {nodes}; use `--backend sim`"
            )));
        }
        Ok(())
    }

    /// Tells the user if this machine is unlikely to keep up with a plan.
    pub(crate) fn warn_of_load(self, plan: &Plan) {
        let cores = match self {
            Self::Sim => return,
            Self::Local => std::thread::available_parallelism().map_or(1, usize::from),
            // What its nodes have is not known here, but one agent never uses more than one core.
            Self::Kubernetes => usize::MAX,
        };
        load::warning(plan, cores).into_iter().for_each(|words| output::warn(format_args!("warning: {words}")));
    }

    /// Returns the results, and whether they could be saved.
    pub(crate) fn run(self, order: &Order, audience: Audience) -> Result<(Results, anyhow::Result<()>), Failure> {
        let mut outcome = match self {
            Self::Sim => sim::run(order.plan, &audience)?,
            Self::Kubernetes => return Ok((kubernetes::run(order, &audience)?, Ok(()))),
            #[cfg(target_os = "linux")]
            Self::Local => local::run(order.plan, audience)?,
            #[cfg(not(target_os = "linux"))]
            Self::Local => return Err(needs_linux()),
        };
        let mut results = analysis::results(order.plan, self, &mut outcome);
        crate::warnings::of_results(order.plan, &results);
        if !order.with_series {
            output::forget_attachments(&mut results);
        }
        let series = order.with_series.then_some((order.plan, &outcome));
        let saved = output::save_run(order.folder, order.scenario, &results, series);
        Ok((results, saved))
    }
}

#[cfg(not(target_os = "linux"))]
fn needs_linux() -> Failure {
    Failure::input("`--backend local` needs Linux; use `--backend sim`")
}
