//! The back ends. All take the same plan and give the same samples.

mod audience;
mod crowd;
mod load;
#[cfg(target_os = "linux")]
mod local;
mod memory;
#[cfg(target_os = "linux")]
pub mod real_time;
mod sim;

pub use audience::{Audience, Metrics};
pub use layercast_sim::Threads;
pub use sim::{Halt, VirtualRun};

use crate::failure::Failure;
use crate::watcher::Watcher;
use layercast_analysis::outcome::Outcome;
use layercast_model::plan::Plan;
use layercast_model::units::Time;

/// Each node costs a process, two threads and some megabytes.
const MOST_PROCESSES: usize = 4000;
const MOST_PODS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Backend {
    /// Real sockets in network namespaces, in real time (Linux)
    Local,
    /// Virtual time: fast, and exactly repeatable
    Sim,
    /// On the cluster that kubectl uses, which needs the operator
    Kubernetes,
}

impl Metrics {
    /// Keeps the last page up until a scraper has fetched it, for at most `most`.
    pub fn linger(
        self,
        results: &layercast_model::results::Results,
        most: Time,
        watcher: &Watcher,
    ) -> anyhow::Result<()> {
        let Some(page) = self.last_page.take().filter(|_| most > Time::ZERO && !watcher.is_cancelled()) else {
            return Ok(());
        };
        let page = page + &layercast_report::openmetrics::of_pictures(results);
        watcher.tell(format_args!("waiting up to {most} for a last scrape"));
        #[cfg(target_os = "linux")]
        real_time::scrape::linger(
            self.listener,
            real_time::scrape::with_labels(&page, &self.labels),
            most.into(),
            watcher.clone(),
        )?;
        Ok(())
    }
}

impl Backend {
    pub fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Sim => "sim",
            Self::Kubernetes => "kubernetes",
        }
    }

    pub fn is_real_time(self) -> bool {
        self != Self::Sim
    }

    /// Gets the process ready. It must not have a second thread yet.
    pub fn prepare(self) -> Result<(), Failure> {
        match self {
            Self::Sim | Self::Kubernetes => Ok(()),
            #[cfg(target_os = "linux")]
            Self::Local => Ok(local::prepare()?),
            #[cfg(not(target_os = "linux"))]
            Self::Local => Err(needs_linux()),
        }
    }

    /// Refuses a plan that this back end cannot run.
    pub fn check(self, plan: &Plan) -> Result<(), Failure> {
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
    pub fn warn_of_load(self, plan: &Plan, watcher: &Watcher) {
        let cores = match self {
            Self::Sim => return,
            Self::Local => std::thread::available_parallelism().map_or(1, usize::from),
            // What its nodes have is not known here, but one agent never uses more than one core.
            Self::Kubernetes => usize::MAX,
        };
        if let Some(words) = load::warning(plan, cores) {
            watcher.tell(format_args!("warning: {words}"));
        }
    }

    /// Runs a plan on this machine. Only `sim` heeds `threads`.
    pub(crate) fn run(self, plan: &Plan, threads: Threads, audience: &Audience) -> Result<Outcome, Failure> {
        match self {
            Self::Sim => sim::run(plan, threads, audience),
            Self::Kubernetes => Err(Failure::input("only the operator can run a plan on Kubernetes")),
            #[cfg(target_os = "linux")]
            Self::Local => Ok(local::run(plan, audience)?),
            #[cfg(not(target_os = "linux"))]
            Self::Local => Err(needs_linux()),
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn needs_linux() -> Failure {
    Failure::input("`--backend local` needs Linux; use `--backend sim`")
}
