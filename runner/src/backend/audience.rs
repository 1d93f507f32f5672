//! Who watches a run.

use crate::watcher::Watcher;
use layercast_model::units::Time;
use std::cell::Cell;
use std::net::TcpListener;

pub struct Audience<'a> {
    /// Is told the time of the run, as it goes on.
    pub progress: &'a dyn Fn(Time),
    pub metrics: Option<&'a Metrics>,
    pub watcher: &'a Watcher,
}

/// Where a run serves Prometheus metrics.
pub struct Metrics {
    pub listener: TcpListener,
    /// What tells this run's series from another's, such as `run="mine",`.
    pub labels: String,
    /// The run leaves it here.
    pub last_page: Cell<Option<String>>,
}
