//! Deletes finished scenarios once their time to live is over.

use super::shared::Operator;
use crate::cluster::{Scenario, plain};
use k8s_openapi::jiff::Timestamp;
use kube::api::{DeleteParams, Preconditions};
use kube::{Api, Client, ResourceExt};

pub(super) fn is_due(operator: &Operator, scenario: &Scenario) -> bool {
    let own = scenario.spec["kubernetes"]["ttlSecondsAfterFinished"].as_i64();
    let seconds = own.or(operator.args.ttl_seconds_after_finished.map(i64::from));
    // The last write of a finished scenario's status was its verdict, so the heartbeat says when it finished.
    let finished = scenario.status.as_ref().and_then(|status| status.heartbeat.parse::<Timestamp>().ok());
    let end = finished.zip(seconds).map(|(finished, seconds)| finished.as_second().saturating_add(seconds));
    scenario.is_finished() && end.is_some_and(|end| end < Timestamp::now().as_second())
}

/// Deletes a scenario, unless it has changed since it was found to be due.
pub(super) async fn delete(operator: &Operator, scenario: &Scenario) -> anyhow::Result<()> {
    let api = Api::<Scenario>::namespaced(
        Client::try_from(operator.config.clone())?,
        &scenario.namespace().unwrap_or_default(),
    );
    let unchanged = Preconditions { uid: scenario.uid(), resource_version: scenario.resource_version() };
    api.delete_opt(&scenario.name_any(), &DeleteParams::background().preconditions(unchanged)).await.map_err(plain)?;
    Ok(())
}
