//! A run from its claim to its verdict.

use super::inputs::InputFiles;
use super::pods::clear;
use super::queue::QueueSlot;
use super::session::RunSession;
use super::shared::Operator;
use super::{experiment, objects, pod_sweep, storing, sweep};
use crate::cluster::{NAME_ANNOTATION, Phase, Scenario, Status};
use anyhow::{Context, anyhow};
use kube::ResourceExt;
use layercast_analysis::Exit;
use layercast_experiment::Failure;
use layercast_model::input::Document;
use layercast_model::results::Verdict;
use layercast_model::scenario::SweepAs;
use serde_json::json;

/// The limit on attempts, so that a scenario that brings the operator down does not do so for ever.
const MOST_ATTEMPTS: u32 = 3;

pub(super) async fn reconcile(operator: &Operator, listed: &Scenario, slot: QueueSlot) -> anyhow::Result<()> {
    let Some(session) = RunSession::claim(operator, listed, &slot).await? else { return Ok(()) };
    if !session.await_turn(&slot).await? {
        return Ok(());
    }
    let ending = tokio::select! {
        ending = attempt(&session, slot) => Some(ending),
        () = session.keep() => None,
    };
    operator.forget_live(&session.scenario);
    // The pods are deleted before the verdict is written. If the operator is lost in between, its successor then still
    // finds the scenario unfinished.
    if let Err(error) = clear(&session, "=").await {
        session.warn("PodsLeft", &format!("cannot delete the pods: {error:#}")).await;
    }
    let (phase, message) = match ending {
        None => return Ok(()),
        Some(Ok((verdict, message))) => (verdict.into(), message),
        Some(Err(Failure { exit: Exit::BadInput, message })) => (Phase::Rejected, message),
        Some(Err(Failure { message, .. })) => {
            let phase = if session.is_stopped() { Phase::Interrupted } else { Phase::Invalid };
            (phase, message.trim_start_matches("error: ").into())
        }
    };
    session.finish(phase, &message).await
}

async fn attempt(session: &RunSession<'_>, slot: QueueSlot) -> Result<(Verdict, String), Failure> {
    if session.is_stopped() {
        return Err(anyhow!("stopped before its turn").into());
    }
    clear(session, "!=").await.context("cannot delete the pods of an earlier run")?;
    let attempt = session.status.borrow().attempt;
    if attempt > MOST_ATTEMPTS {
        return Err(anyhow!(
            "the operator was lost in each of {MOST_ATTEMPTS} attempts; see its log and its memory limit"
        )
        .into());
    } else if attempt > 1 {
        session.warn("Restarted", "the operator was lost during the run, which starts again").await;
    }
    if session.operator.args.network_policy {
        objects::create(session, &objects::network_policy(session)?).await?;
    }
    let inputs = InputFiles::gather(session, &session.scenario.spec).await?;
    let document = document(&session.scenario, &inputs)?;
    let checked = document.check()?;
    let spec = &checked.scenario.spec;
    let scratch = tempfile::tempdir().context("cannot make a scratch folder")?;
    let folder = scratch.path();
    session.announce(Phase::Pending, &format!("{} the pods", Status::STARTING)).await;
    let (verdict, mut message) = match (&spec.sweep, spec.kubernetes.as_ref().and_then(|settings| settings.sweep_as)) {
        (None, _) => {
            experiment::run(session, &document, &checked, folder, &|share| session.set_progress(share)).await?
        }
        (Some(_), Some(SweepAs::Pods)) => pod_sweep::run(session, document, folder).await?,
        (Some(_), _) => sweep::run(session, document, spec, &inputs, folder).await?,
    };
    // Storing may have to wait, which should hold up no other scenario, so the pods and the slot are given up first.
    // `reconcile` reports a failure to delete the pods afterwards.
    _ = clear(session, "=").await;
    drop(slot);
    message +=
        &storing::store(session, folder, spec.sweep.is_some(), verdict).await.context("cannot store the results")?;
    Ok((verdict, message))
}

/// The object as the file that it could have been, so that errors read as those of `layercast validate`.
fn document(scenario: &Scenario, inputs: &InputFiles) -> Result<Document, Failure> {
    let name = scenario.annotations().get(NAME_ANNOTATION).cloned().unwrap_or_else(|| scenario.name_any());
    let file = json!({
        "apiVersion": <Scenario as kube::Resource>::api_version(&()),
        "kind": <Scenario as kube::Resource>::kind(&()),
        "metadata": {"name": name},
        "spec": with_bare_nodes(scenario),
    });
    let text = serde_saphyr::to_string(&file).context("cannot write the scenario as YAML")?;
    Ok(layercast_experiment::source::for_cluster(&format!("scenario/{}", scenario.name_any()), &text, inputs.folder())?)
}

/// The spec, with the nodes that have no settings put back. `kubectl apply` takes a null for a deletion, so such a node
/// arrives only in its annotation of what was applied.
fn with_bare_nodes(scenario: &Scenario) -> serde_json::Value {
    let mut spec = scenario.spec.clone();
    let note = scenario.annotations().get("kubectl.kubernetes.io/last-applied-configuration");
    let applied: serde_json::Value = note.and_then(|note| serde_json::from_str(note).ok()).unwrap_or_default();
    // The annotation may be older than an edit that has removed a node and its links.
    let links = scenario.spec["links"].to_string();
    for (name, node) in applied["spec"]["nodes"].as_object().into_iter().flatten() {
        if let Some(nodes) = spec.get_mut("nodes").and_then(serde_json::Value::as_object_mut)
            && node.is_null()
            && links.contains(&format!("\"{name}\""))
        {
            nodes.entry(name).or_insert(json!({}));
        }
    }
    spec
}
