//! `local`: an agent process for each node, in its own network namespace, joined by veth pairs.

mod privileges;
mod processes;

pub(super) use privileges::prepare;

use super::Audience;
use super::real_time::{Clocks, Live, scrape};
use layercast_analysis::outcome::Outcome;
use layercast_model::plan::Plan;
use std::ops::ControlFlow;

pub(super) fn run(plan: &Plan, audience: &Audience) -> anyhow::Result<Outcome> {
    crate::runtime()?.block_on(async {
        let agents = processes::deploy(plan).await?;
        let live = Live::new(plan, &agents);
        if let Some(metrics) = audience.metrics {
            let scraped = scrape::Watched::Live(live.clone());
            scrape::serve(metrics.listener.try_clone()?, axum::Router::new(), move || {
                vec![(String::new(), scraped.clone())]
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
