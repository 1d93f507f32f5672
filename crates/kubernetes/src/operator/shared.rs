//! What all runs of an operator share.

use super::queue::RunQueue;
use super::settings::Args;
use crate::cluster::Scenario;
use crate::cluster::bucket::ResultsBucket;
use kube::{Config, ResourceExt};
use layercast_backends::real_time::scrape::ScrapedRun;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(super) struct Operator {
    pub config: Config,
    pub args: Args,
    pub image: String,
    pub pull_policy: Option<String>,
    pub bucket: Option<ResultsBucket>,
    pub queue: RunQueue,
    pub is_leader: AtomicBool,
    pub store_failures: AtomicUsize,
    /// The runs whose metrics are served, by their labels.
    pub watched: Mutex<BTreeMap<String, ScrapedRun>>,
}

impl Operator {
    pub(super) fn watched(&self) -> MutexGuard<'_, BTreeMap<String, ScrapedRun>> {
        self.watched.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Serves the metrics of `run` in place of those of any earlier run of the scenario. `None` removes them.
    pub(super) fn watch(&self, scenario: &Scenario, run: Option<ScrapedRun>) {
        match run {
            Some(run) => self.watched().insert(labels(scenario), run),
            None => self.watched().remove(&labels(scenario)),
        };
    }

    /// Stops serving the live metrics of a run that was cut off. The last page of a run that has ended stays.
    pub(super) fn forget_live(&self, scenario: &Scenario) {
        let labels = labels(scenario);
        self.watched().retain(|of, run| *of != labels || matches!(run, ScrapedRun::Ended(..)));
    }
}

fn labels(scenario: &Scenario) -> String {
    let (namespace, name) = (scenario.namespace().unwrap_or_default(), scenario.name_any());
    let generation = scenario.metadata.generation.unwrap_or_default();
    format!("namespace=\"{namespace}\",object=\"{name}\",run=\"{name}-{generation}\",")
}
