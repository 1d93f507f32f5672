//! Serves the metrics of all agents at one address, with the fairness figures that only the controller can know.

use super::Live;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use futures_util::future;
use layercast_analysis::totals::Analysis;
use layercast_model::exposition::{self, Family};
use layercast_model::results::Fairness;
use layercast_model::units::Time;
use layercast_proto::MetricsRequest;
use prometheus::{GaugeVec, Opts, Registry, TextEncoder};
use std::collections::BTreeMap;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const FAIRNESS_WINDOW: Time = Time::secs(10);
const AGENT_TIMEOUT: Duration = Duration::from_secs(3);
/// Prometheus sends this, as do the scrapers that imitate it. A person's `curl` does not.
const SCRAPER_HEADER: &str = "x-prometheus-scrape-timeout-seconds";

/// A run, after the labels that tell it from others, such as `namespace="lab",`.
pub type Labelled = (String, Watched);

#[derive(Clone)]
pub enum Watched {
    Live(Arc<Live>),
    /// Its last page, and since when.
    Ended(Arc<str>, Instant),
}

/// Serves `/metrics` beside `routes`, until the runtime ends.
pub fn serve(
    listener: TcpListener,
    routes: axum::Router,
    runs: impl Fn() -> Vec<Labelled> + Clone + Send + Sync + 'static,
) -> std::io::Result<()> {
    let scrape = async move || {
        let scraped = future::join_all(runs().into_iter().map(labelled_page)).await;
        // One run that is failing must not hide the others.
        match scraped.first() {
            Some(Err(error)) if scraped.iter().all(Result::is_err) => {
                Err((StatusCode::SERVICE_UNAVAILABLE, error.to_string()))
            }
            _ => Ok(reply(merge(scraped.iter().flatten().map(String::as_str)))),
        }
    };
    tokio::spawn(axum::serve(adopt(listener)?, routes.route("/metrics", get(scrape))).into_future());
    Ok(())
}

/// Serves a finished run's `page` until a scraper has fetched it, for at most `most`.
pub fn linger(listener: TcpListener, page: String, most: Duration, watcher: crate::Watcher) -> anyhow::Result<()> {
    let (scraped, began) = (Arc::new(AtomicBool::new(false)), Instant::now());
    let told = scraped.clone();
    let scrape = async move |headers: HeaderMap| {
        told.fetch_or(headers.contains_key(SCRAPER_HEADER), Ordering::Relaxed);
        reply(page)
    };
    let end = async move {
        while !scraped.load(Ordering::Relaxed) && !watcher.is_cancelled() && began.elapsed() < most {
            tokio::time::sleep(super::TICK).await;
        }
    };
    crate::runtime()?.block_on(async {
        let server = axum::serve(adopt(listener)?, axum::Router::new().route("/metrics", get(scrape)));
        // A client that stops reading must not keep the command from ending.
        Ok(tokio::time::timeout(most + AGENT_TIMEOUT, server.with_graceful_shutdown(end)).await.unwrap_or(Ok(()))?)
    })
}

fn adopt(listener: TcpListener) -> std::io::Result<tokio::net::TcpListener> {
    listener.set_nonblocking(true)?;
    tokio::net::TcpListener::from_std(listener)
}

fn reply(page: String) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], page)
}

async fn labelled_page((labels, run): Labelled) -> anyhow::Result<String> {
    let page = match run {
        Watched::Live(live) => page(&live).await?,
        Watched::Ended(page, _) => page.to_string(),
    };
    // Every series has labels, and neither names nor help hold a brace.
    Ok(page.replace('{', &format!("{{{labels}")))
}

pub(super) async fn page(live: &Live) -> anyhow::Result<String> {
    let calls: Vec<_> =
        live.clients.iter().cloned().map(|mut client| async move { client.metrics(MetricsRequest {}).await }).collect();
    let replies = tokio::time::timeout(AGENT_TIMEOUT, future::try_join_all(calls)).await??;
    let pages: Vec<String> =
        replies.into_iter().map(|reply| reply.into_inner().text).chain([fairness(live)?]).collect();
    Ok(merge(pages.iter().map(String::as_str)))
}

/// The text format wants all series of a family together, under one heading.
fn merge<'a>(pages: impl Iterator<Item = &'a str>) -> String {
    let mut families: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for family in pages.flat_map(|page| page.split("# HELP ").skip(1)) {
        let (heading, series) = family.split_at(family.match_indices('\n').nth(1).map_or(0, |(place, _)| place + 1));
        families.entry(heading).or_default().push(series);
    }
    families.into_iter().flat_map(|(heading, series)| ["# HELP ", heading].into_iter().chain(series)).collect()
}

fn fairness(live: &Live) -> prometheus::Result<String> {
    let (plan, registry) = (&live.plan, Registry::new());
    let add = |Family { name, help }: Family, labels: &[&str], series: Vec<(Vec<&str>, Fairness)>| {
        let family =
            GaugeVec::new(Opts::new(name, help).const_label("scenario", &plan.name), &[labels, &["index"]].concat())?;
        for (values, fairness) in series {
            for (index, figure) in [("jain", fairness.jain), ("tanZakhor", fairness.tan_zakhor)] {
                if let Some(figure) = figure {
                    family.get_metric_with_label_values(&[&values[..], &[index]].concat())?.set(figure);
                }
            }
        }
        registry.register(Box::new(family))
    };
    let gathered = live.lock();
    let (analysis, end) = (Analysis::new(plan, &gathered.measurements), plan.bins.floor(gathered.settled()));
    let window = analysis.window(plan.bins.floor(end - FAIRNESS_WINDOW)..end);
    add(exposition::FAIRNESS, &[], vec![(Vec::new(), window.fairness())])?;
    let links = plan
        .directions
        .iter()
        .map(|one| (vec![&*one.link, &plan.nodes[one.from].name, &one.peer], window.link_fairness(one)));
    add(exposition::LINK_FAIRNESS, &["link", "node", "to"], links.collect())?;
    TextEncoder::new().encode_to_string(&registry.gather())
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_family_gets_one_heading() {
        let (a, b) = ("# HELP a A.\n# TYPE a gauge\n", "# HELP b B.\n# TYPE b gauge\n");
        let pages = [format!("{a}a{{n=\"1\"}} 1\n{b}b 2\n"), format!("{a}a{{n=\"2\"}} 3\n")];
        assert_eq!(
            super::merge(pages.iter().map(String::as_str)),
            format!("{a}a{{n=\"1\"}} 1\na{{n=\"2\"}} 3\n{b}b 2\n")
        );
    }
}
