//! What the operator answers over HTTP: probes and metrics on one port, and the bucket's results on another.

use super::shared::Operator;
use crate::cluster::{Phase, Scenario, archive};
use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures_util::FutureExt;
use kube::runtime::reflector::Store;
use layercast_backends::real_time::scrape::{self, ScrapedRun};
use std::collections::BTreeMap;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

const METRICS_PORT: u16 = 9464;
const RESULTS_PORT: u16 = 9465;

/// Starts both servers. `listed` has the scenarios of each namespace that is watched.
pub(super) async fn start(operator: &Arc<Operator>, listed: &[Store<Scenario>]) -> anyhow::Result<()> {
    let stores = listed.to_vec();
    let ready = async move || {
        let has_listed = |store: &Store<Scenario>| matches!(store.wait_until_ready().now_or_never(), Some(Ok(())));
        if stores.iter().all(has_listed) { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE }
    };
    // The thread that hands out the scenarios also answers the probes, so no answer comes while that thread is stuck.
    let probes = axum::Router::new().route("/healthz", get(async || StatusCode::OK)).route("/readyz", get(ready));
    let (scraped, stores) = (operator.clone(), listed.to_vec());
    let pages = move || {
        let own = (String::new(), ScrapedRun::Ended(own_metrics(&scraped, &stores).into(), Instant::now()));
        scraped.watched().clone().into_iter().chain([own]).collect()
    };
    scrape::serve(TcpListener::bind((operator.args.listen, METRICS_PORT))?, probes, pages)?;

    let keeper = operator.clone();
    let results =
        async move |Path((namespace, file)): Path<(String, String)>| archive_of(&keeper, &namespace, &file).await;
    let listener = tokio::net::TcpListener::bind((operator.args.listen, RESULTS_PORT)).await?;
    tokio::spawn(
        axum::serve(listener, axum::Router::new().route("/results/{namespace}/{file}", get(results))).into_future(),
    );
    Ok(())
}

/// Serves an archive from the bucket. An archive's name ends in a secret, which is known only to those who may read its
/// scenario.
async fn archive_of(operator: &Operator, namespace: &str, file: &str) -> Response {
    let is_plain = |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    let name = file
        .strip_suffix(".tar.gz")
        .filter(|name| name.contains("-results-") && is_plain(name) && is_plain(&namespace));
    let (Some(bucket), Some(name)) = (&operator.bucket, name) else {
        return (StatusCode::NOT_FOUND, "it keeps no such results").into_response();
    };
    match bucket.get(&archive::key(namespace, name)).await {
        Ok(Some(found)) => axum::body::Body::from_stream(found.into_stream()).into_response(),
        Ok(None) => (StatusCode::NOT_FOUND, "they are gone from there").into_response(),
        Err(error) => (StatusCode::BAD_GATEWAY, format!("{error:#}")).into_response(),
    }
}

fn own_metrics(operator: &Operator, listed: &[Store<Scenario>]) -> String {
    use Phase::{Failed, Interrupted, Invalid, Passed, Pending, Rejected, Running};
    let phases = [Pending, Running, Passed, Failed, Invalid, Interrupted, Rejected];
    let mut counts: BTreeMap<String, usize> = phases.iter().map(|phase| (format!("{phase:?}"), 0)).collect();
    for scenario in listed.iter().flat_map(Store::state) {
        let phase = scenario.status.as_ref().map_or(Pending, |status| status.phase);
        *counts.entry(format!("{phase:?}")).or_default() += 1;
    }
    let by_phase = counts.into_iter().map(|(phase, count)| (format!(",phase=\"{phase}\""), count)).collect();
    let only = |value: usize| vec![(String::new(), value)];
    let is_leader = operator.is_leader.load(Ordering::Relaxed);
    let failures = operator.store_failures.load(Ordering::Relaxed);
    let mut page = String::new();
    for (name, kind, help, series) in [
        ("leader", "gauge", "Whether this replica does the work.", only(is_leader.into())),
        ("scenarios", "gauge", "The scenarios in each phase.", by_phase),
        ("queued_scenarios", "gauge", "The scenarios that wait for their turn.", only(operator.queue.waiting())),
        ("store_failures_total", "counter", "Tries at storing results that have failed.", only(failures)),
    ] {
        let name = format!("layercast_operator_{name}");
        page += &format!("# HELP {name} {help}\n# TYPE {name} {kind}\n");
        for (labels, value) in series {
            page += &format!("{name}{{pod=\"{}\"{labels}}} {value}\n", operator.args.pod);
        }
    }
    page
}
