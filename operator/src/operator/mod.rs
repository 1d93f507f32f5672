//! The operator: gives each generation of each `Scenario` one run, on a thread of its own.
//!
//! All that it knows is in the scenarios' status, so a new operator starts afresh whatever the last one left unfinished.

mod credentials;
mod experiment;
mod log;
mod objects;
mod pods;
mod run;
mod session;
mod shared;
mod sweep;
mod tools;
mod wiring;
mod worker;

pub use tools::copy as copy_tools;
pub use worker::serve as serve_worker;

use crate::cluster::{Scenario, plain};
use anyhow::Context;
use axum::http::StatusCode;
use axum::routing::get;
use futures_util::{FutureExt, StreamExt};
use k8s_openapi::api::core::v1::Pod;
use kube::runtime::{WatchStreamExt, reflector, watcher};
use kube::{Api, Client, Config, ResourceExt};
use layercast_runner::backend::real_time::scrape::{self, Watched};
use log::warn;
use shared::Operator;
use std::collections::BTreeMap;
use std::net::{IpAddr, TcpListener};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

const METRICS_PORT: u16 = 9464;
const API_TIMEOUT: Duration = Duration::from_secs(30);
const LOOK_EVERY: Duration = Duration::from_secs(1);
/// How long a finished run's counters stay up: two scrapes at Prometheus's default interval.
const LINGER: Duration = Duration::from_secs(120);
/// Before a scenario whose status could not be written is tried again.
const BACK_OFF: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Args {
    /// Where to serve metrics and probes
    #[arg(long, value_name = "IP")]
    listen: IpAddr,
    /// The operator's own pod
    #[arg(long, value_name = "NAME")]
    pod: String,
    /// For agents and workers [default: the operator's own]
    #[arg(long, value_name = "IMAGE")]
    image: Option<String>,
    /// A namespace, or * for all, whose scenarios may run their own images and programs
    #[arg(long, value_name = "NS")]
    programs_in: Vec<String>,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    layercast_runner::runtime()?.block_on(async {
        tokio::select! {
            failed = operate(args) => failed,
            ended = layercast_agent::terminated() => Ok(ended?),
        }
    })
}

async fn operate(args: &Args) -> anyhow::Result<()> {
    let mut config = Config::infer().await?;
    let client = Client::try_from(config.clone())?;
    config.connect_timeout = Some(API_TIMEOUT);
    config.read_timeout = Some(API_TIMEOUT);
    let own = Api::<Pod>::default_namespaced(client.clone()).get(&args.pod).await.map_err(plain)?;
    let container = own.spec.and_then(|spec| spec.containers.into_iter().next()).unwrap_or_default();
    let operator = Arc::new(Operator {
        config,
        pod: args.pod.clone(),
        image: args.image.clone().or(container.image).context("the operator's pod names no image")?,
        pull_policy: container.image_pull_policy,
        programs_in: args.programs_in.clone(),
        watched: Mutex::default(),
    });

    let (scenarios, writer) = reflector::store();
    let changes = watcher(Api::<Scenario>::all(client), watcher::Config::default()).default_backoff().reflect(writer);
    let (listed, scraped) = (scenarios.clone(), operator.clone());
    let ready = async move || match listed.wait_until_ready().now_or_never() {
        Some(Ok(())) => StatusCode::OK,
        _ => StatusCode::SERVICE_UNAVAILABLE,
    };
    let probes = axum::Router::new().route("/healthz", get(async || StatusCode::OK)).route("/readyz", get(ready));
    let listener = TcpListener::bind((args.listen, METRICS_PORT))?;
    scrape::serve(listener, probes, move || scraped.watched().clone().into_iter().collect())?;

    let (mut changes, mut threads) = (std::pin::pin!(changes), BTreeMap::<_, JoinHandle<()>>::new());
    loop {
        if let Ok(Some(Err(error))) = tokio::time::timeout(LOOK_EVERY, changes.next()).await {
            warn(format_args!("cannot watch scenarios: {error}"));
        }
        operator.watched().retain(|_, run| !matches!(run, Watched::Ended(_, since) if since.elapsed() > LINGER));
        threads.retain(|_, thread| !thread.is_finished());
        for scenario in scenarios.state() {
            if !scenario.is_finished() && scenario.metadata.deletion_timestamp.is_none() {
                let operator = operator.clone();
                threads.entry(scenario.uid()).or_insert_with(|| std::thread::spawn(move || tend(&operator, &scenario)));
            }
        }
    }
}

fn tend(operator: &Operator, scenario: &Scenario) {
    if let Err(error) =
        layercast_runner::runtime().and_then(|runtime| runtime.block_on(run::reconcile(operator, scenario)))
    {
        warn(format_args!("{}/{}: {error:#}", scenario.namespace().unwrap_or_default(), scenario.name_any()));
        std::thread::sleep(BACK_OFF);
    }
}
