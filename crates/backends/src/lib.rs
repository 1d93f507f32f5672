//! The back ends. Each takes a plan and gives back the same kind of samples, and none knows what becomes of those.
//!
//! `sim` steps a simulation, and `local` starts agents in network namespaces. The Kubernetes operator starts its agents in
//! pods, and then steers them with [`real_time`] as `local` does.

mod backend;
mod crowd;
mod error;
mod load;
#[cfg(target_os = "linux")]
mod local;
mod memory;
mod observers;
#[cfg(target_os = "linux")]
pub mod real_time;
mod runtime;
mod sim;
mod watcher;

// Some tests read scenarios, which takes the built-in mechanisms.
#[cfg(test)]
use layercast_mechanisms as _;

pub use backend::Backend;
pub use error::BackendError;
pub use layercast_sim::{EngineChoice, Threads};
pub use observers::{MetricsServer, Observers, RunMetrics};
pub use runtime::runtime;
pub use sim::{StrideOutcome, VirtualRun};
pub use watcher::Watcher;
