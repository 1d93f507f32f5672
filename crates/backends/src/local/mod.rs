//! `local`: an agent process for each node, in its own network namespace, joined by veth pairs.

mod privileges;
mod processes;

pub(super) use privileges::prepare;

use crate::Observers;
use crate::real_time::{Clocks, LiveRun, scrape};
use layercast_model::plan::Plan;
use layercast_model::run_data::RunData;
use std::ops::ControlFlow;

/// How often a run that is still starting looks whether it has been cancelled.
const LOOK_EVERY: std::time::Duration = std::time::Duration::from_millis(50);

pub(super) fn run(plan: &Plan, observers: &Observers) -> anyhow::Result<RunData> {
    crate::runtime::runtime()?.block_on(async {
        let cancelled = async {
            while !observers.watcher.is_cancelled() {
                tokio::time::sleep(LOOK_EVERY).await;
            }
        };
        let agents = tokio::select! {
            agents = processes::deploy(plan) => agents?,
            () = cancelled => anyhow::bail!("interrupted before the run began"),
        };
        let live = LiveRun::new(plan, &agents, observers.metrics.map(|server| server.of_whole_run));
        if let Some(metrics) = observers.metrics {
            let scraped = scrape::ScrapedRun::Live(live.clone());
            let labels = metrics.labels.clone();
            scrape::serve(metrics.listener.try_clone()?, axum::Router::new(), move || {
                vec![(labels.clone(), scraped.clone())]
            })?;
        }
        let watch = |now| {
            (observers.progress)(now);
            if observers.watcher.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let (data, last_page) = live.run(agents, Clocks::default(), watch).await?;
        if let Some(metrics) = observers.metrics {
            metrics.last_page.set(last_page.clone());
        }
        Ok(data)
    })
}
