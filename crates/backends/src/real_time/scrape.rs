//! Serves the metrics of all agents at one address.

use super::LiveRun;
use super::metrics_page::{AGENT_TIMEOUT, merge};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use futures_util::future;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A header that Prometheus sends, as do the scrapers that imitate it. A person's `curl` does not.
const SCRAPER_HEADER: &str = "x-prometheus-scrape-timeout-seconds";

/// The labels that tell a run from others, such as `namespace="lab",`, and the run.
pub type Labelled = (String, ScrapedRun);

#[derive(Clone)]
pub enum ScrapedRun {
    Live(Arc<LiveRun>),
    /// A run that has ended: its last page of metrics, and when it ended.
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
    let scraped = Arc::new(AtomicBool::new(false));
    let began = Instant::now();
    let told = scraped.clone();
    let scrape = async move |headers: HeaderMap| {
        told.fetch_or(headers.contains_key(SCRAPER_HEADER), Ordering::Relaxed);
        reply(page)
    };
    let end = async move {
        while !scraped.load(Ordering::Relaxed) && !watcher.is_cancelled() && began.elapsed() < most {
            tokio::time::sleep(super::live::TICK).await;
        }
    };
    crate::runtime::runtime()?.block_on(async {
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
        ScrapedRun::Live(live) => live.page().await?,
        ScrapedRun::Ended(page, _) => page.to_string(),
    };
    Ok(with_labels(&page, &labels))
}

/// Adds `labels` to every series of `page`. This relies on every series having labels, and on no name or help holding a
/// brace. The label `run` goes last, so that a script which looks for the start of a series need not know it.
pub fn with_labels(page: &str, labels: &str) -> String {
    let (first, run) = labels.split_at(labels.find("run=").unwrap_or(labels.len()));
    let last = run.strip_suffix(',').map(|run| format!(",{run}")).unwrap_or_default();
    page.replace('{', &format!("{{{first}")).replace('}', &format!("{last}}}"))
}
