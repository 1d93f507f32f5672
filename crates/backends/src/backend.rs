//! Chooses among the back ends, and checks a plan against the limits of each.

use crate::error::BackendError;
#[cfg(target_os = "linux")]
use crate::local;
use crate::observers::Observers;
use crate::watcher::Watcher;
use crate::{load, memory, sim};
use layercast_model::plan::Plan;
use layercast_model::run_data::RunData;
use layercast_sim::EngineChoice;

/// The most nodes of a `local` run. A node can cost a process, two threads and some megabytes.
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

    /// Prepares this process for runs on the back end. The process must not have a second thread yet.
    pub fn prepare(self) -> Result<(), BackendError> {
        match self {
            Self::Sim | Self::Kubernetes => Ok(()),
            #[cfg(target_os = "linux")]
            Self::Local => Ok(local::prepare()?),
            #[cfg(not(target_os = "linux"))]
            Self::Local => Err(needs_linux()),
        }
    }

    /// Refuses a plan that this back end cannot run.
    pub fn check(self, plan: &Plan) -> Result<(), BackendError> {
        let most = match self {
            Self::Sim => {
                return layercast_sim::check(plan).map_err(BackendError::refused).and_then(|()| memory::check(plan));
            }
            Self::Local => MOST_PROCESSES,
            Self::Kubernetes => MOST_PODS,
        };
        let (name, nodes) = (self.name(), plan.nodes.len());
        if nodes > most {
            return Err(BackendError::refused(format!(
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
            // The cores of the cluster's nodes are not known here, but one agent never uses more than one core.
            Self::Kubernetes => usize::MAX,
        };
        if let Some(words) = load::warning(plan, cores) {
            watcher.tell(format_args!("warning: {words}"));
        }
    }

    /// Runs a plan on this machine. Only `sim` has a choice of `engine`.
    pub fn run(self, plan: &Plan, engine: EngineChoice, observers: &Observers) -> Result<RunData, BackendError> {
        match self {
            Self::Sim => sim::run(plan, engine, observers),
            Self::Kubernetes => Err(BackendError::refused("only the operator can run a plan on Kubernetes")),
            #[cfg(target_os = "linux")]
            Self::Local => Ok(local::run(plan, observers)?),
            #[cfg(not(target_os = "linux"))]
            Self::Local => Err(needs_linux()),
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn needs_linux() -> BackendError {
    BackendError::refused("`--backend local` needs Linux; use `--backend sim`")
}
