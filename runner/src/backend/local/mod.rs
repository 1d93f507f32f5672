//! `local`: an agent process for each node, in its own network namespace, joined by veth pairs.

mod privileges;
mod processes;

pub(super) use privileges::prepare;

use super::Audience;
use super::real_time::{Clocks, Live, scrape};
use layercast_analysis::outcome::Outcome;
use layercast_model::plan::Plan;
use std::ops::ControlFlow;

/// How often a run that is still starting looks whether it has been cancelled.
const LOOK_EVERY: std::time::Duration = std::time::Duration::from_millis(50);

pub(super) fn run(plan: &Plan, audience: &Audience) -> anyhow::Result<Outcome> {
    crate::runtime()?.block_on(async {
        let cancelled = async {
            while !audience.watcher.is_cancelled() {
                tokio::time::sleep(LOOK_EVERY).await;
            }
        };
        let agents = tokio::select! {
            agents = processes::deploy(plan) => agents?,
            () = cancelled => anyhow::bail!("interrupted before the run began"),
        };
        let live = Live::new(plan, &agents);
        if let Some(metrics) = audience.metrics {
            let scraped = scrape::Watched::Live(live.clone());
            let labels = metrics.labels.clone();
            scrape::serve(metrics.listener.try_clone()?, axum::Router::new(), move || {
                vec![(labels.clone(), scraped.clone())]
            })?;
        }
        let watch = |now| {
            (audience.progress)(now);
            if audience.watcher.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let (outcome, last_page) = live.run(agents, Clocks::default(), audience.metrics.is_some(), watch).await?;
        if let Some(metrics) = audience.metrics {
            metrics.last_page.set(last_page.clone());
        }
        Ok(outcome)
    })
}
