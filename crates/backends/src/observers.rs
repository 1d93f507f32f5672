//! The callbacks and the metrics server through which a caller follows a run.

use crate::watcher::Watcher;
use layercast_model::plan::Plan;
use layercast_model::samples::Measurements;
use layercast_model::units::Time;
use std::cell::Cell;
use std::net::TcpListener;

pub struct Observers<'a> {
    /// A callback that is told the time of the run, as the run goes on.
    pub progress: &'a dyn Fn(Time),
    pub metrics: Option<&'a MetricsServer>,
    pub watcher: &'a Watcher,
}

/// Writes the Prometheus metrics that no single agent can know, from all that has been measured up to a time.
pub type RunMetrics = fn(&Plan, &Measurements, Time) -> anyhow::Result<String>;

/// Where a run serves Prometheus metrics.
pub struct MetricsServer {
    pub listener: TcpListener,
    /// The labels that tell this run's series from another's, such as `run="mine",`.
    pub labels: String,
    pub of_whole_run: RunMetrics,
    /// The page as it stood when the run ended.
    pub last_page: Cell<Option<String>>,
}
