//! The operator: gives each generation of each `Scenario` one run, on a thread of its own.
//!
//! All that it knows is in the scenarios' status, so a new operator starts afresh whatever the last one left
//! unfinished.

mod credentials;
mod experiment;
mod expiry;
mod inputs;
mod leadership;
mod log;
mod objects;
mod pod_sweep;
mod pods;
mod queue;
mod run;
mod serving;
mod session;
mod settings;
mod shared;
mod storing;
mod sweep;
mod tools;
mod wiring;
mod worker;

pub use settings::Args;
pub use tools::copy as copy_tools;
pub use worker::serve as serve_worker;

use crate::cluster::bucket::ResultsBucket;
use crate::cluster::{Scenario, plain};
use anyhow::{Context, bail};
use futures_util::StreamExt;
use futures_util::stream::SelectAll;
use k8s_openapi::api::core::v1::Pod;
use kube::runtime::reflector::Store;
use kube::runtime::{WatchStreamExt, reflector, watcher};
use kube::{Api, Client, Config, ResourceExt};
use layercast_backends::real_time::scrape::ScrapedRun;
use leadership::LeaderElector;
use log::warn;
use queue::{QueueSlot, RunQueue};
use shared::Operator;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;
use std::time::Duration;

const API_TIMEOUT: Duration = Duration::from_secs(30);
const LOOK_EVERY: Duration = Duration::from_secs(1);
/// How long a finished run's counters stay up: two scrapes at Prometheus's default interval.
const LINGER: Duration = Duration::from_secs(120);
/// The wait before a scenario whose status could not be written is tried again.
const BACK_OFF: Duration = Duration::from_secs(10);

pub fn run(args: &Args) -> anyhow::Result<()> {
    layercast_backends::runtime()?.block_on(async {
        let config = Config::infer().await?;
        let mut impatient = config.clone();
        impatient.connect_timeout = Some(API_TIMEOUT);
        impatient.read_timeout = Some(API_TIMEOUT);
        let elector = args.leader_elect.then_some(LeaderElector::new(Client::try_from(impatient.clone())?, &args.pod));
        tokio::select! {
            failed = operate(args, Client::try_from(config)?, impatient, elector.as_ref()) => return failed,
            ended = layercast_agent::terminated() => ended?,
        }
        if let Some(elector) = elector {
            _ = tokio::time::timeout(LOOK_EVERY, elector.resign()).await;
        }
        Ok(())
    })
}

/// The operator's main loop. `client` is for watching, and `config` for the calls that must end soon.
async fn operate(args: &Args, client: Client, config: Config, elector: Option<&LeaderElector>) -> anyhow::Result<()> {
    let own = Api::<Pod>::default_namespaced(client.clone()).get(&args.pod).await.map_err(plain)?;
    let container = own.spec.and_then(|spec| spec.containers.into_iter().next()).unwrap_or_default();
    let operator = Arc::new(Operator {
        config,
        args: args.clone(),
        image: args.image.clone().or(container.image).context("the operator's pod names no image")?,
        pull_policy: container.image_pull_policy,
        bucket: args.results.as_deref().map(ResultsBucket::open).transpose().context("cannot use --results")?,
        queue: RunQueue::new(args.max_runs),
        is_leader: false.into(),
        store_failures: 0.into(),
        watched: Default::default(),
    });

    let mut scopes: Vec<Api<Scenario>> = args.watch.iter().map(|name| Api::namespaced(client.clone(), name)).collect();
    if scopes.is_empty() {
        scopes.push(Api::all(client));
    }
    let (mut listed, mut changes) = (Vec::new(), SelectAll::new());
    for scope in scopes {
        let (store, writer) = reflector::store();
        listed.push(store);
        changes.push(watcher(scope, watcher::Config::default()).default_backoff().reflect(writer).boxed());
    }
    serving::start(&operator, &listed).await?;

    let office = async {
        let Some(elector) = elector else {
            operator.is_leader.store(true, Ordering::Relaxed);
            return std::future::pending().await;
        };
        elector.win().await;
        operator.is_leader.store(true, Ordering::Relaxed);
        elector.lead().await
    };
    let mut office = std::pin::pin!(office);
    let mut threads = BTreeMap::new();
    loop {
        tokio::select! {
            rival = &mut office => bail!("{rival} has taken over"),
            change = tokio::time::timeout(LOOK_EVERY, changes.next()) => {
                if let Ok(Some(Err(error))) = change {
                    warn(format_args!("cannot watch scenarios: {error}"));
                }
            }
        }
        operator.watched().retain(|_, run| !matches!(run, ScrapedRun::Ended(_, since) if since.elapsed() > LINGER));
        if operator.is_leader.load(Ordering::Relaxed) {
            hand_out(&operator, &listed, &mut threads);
        }
    }
}

/// Starts a thread for each scenario that must be run or deleted and has no thread yet. `threads` is keyed by UID.
fn hand_out(
    operator: &Arc<Operator>,
    listed: &[Store<Scenario>],
    threads: &mut BTreeMap<Option<String>, JoinHandle<()>>,
) {
    threads.retain(|_, thread| !thread.is_finished());
    let mut needy: Vec<_> = listed.iter().flat_map(Store::state).collect();
    needy.retain(|scenario| {
        let has_need = !scenario.is_finished() || expiry::is_due(operator, scenario);
        has_need && scenario.metadata.deletion_timestamp.is_none() && !threads.contains_key(&scenario.uid())
    });
    needy.sort_by_key(|scenario| (scenario.creation_timestamp(), scenario.name_any()));
    // All scenarios join the queue before any thread looks whether it is its turn.
    let slots: Vec<_> = needy.iter().map(|one| (!one.is_finished()).then(|| operator.queue.join(one))).collect();
    for (scenario, slot) in needy.into_iter().zip(slots) {
        let operator = operator.clone();
        threads.insert(scenario.uid(), std::thread::spawn(move || tend(&operator, &scenario, slot)));
    }
}

/// Runs a scenario that has a slot in the queue, and deletes one that has none.
fn tend(operator: &Operator, scenario: &Scenario, slot: Option<QueueSlot>) {
    let work = async {
        match slot {
            Some(slot) => run::reconcile(operator, scenario, slot).await,
            None => expiry::delete(operator, scenario).await,
        }
    };
    if let Err(error) = layercast_backends::runtime().and_then(|runtime| runtime.block_on(work)) {
        warn(format_args!("{}/{}: {error:#}", scenario.namespace().unwrap_or_default(), scenario.name_any()));
        std::thread::sleep(BACK_OFF);
    }
}
