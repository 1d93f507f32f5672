//! A run from its claim to its verdict: checking, clearing up, and storing the results.

use super::session::{Session, persist};
use super::shared::Operator;
use super::{experiment, objects, sweep};
use crate::cluster::{NAME_ANNOTATION, Phase, Scenario, Status, Stored, archive};
use anyhow::{Context, anyhow, ensure};
use k8s_openapi::api::batch::v1::Job;
use k8s_openapi::api::core::v1::Pod;
use kube::ResourceExt;
use kube::api::{DeleteParams, ListParams};
use layercast_analysis::Exit;
use layercast_model::input::Document;
use layercast_model::results::Verdict;
use layercast_report::{RESULTS_FILE, SCENARIO_FILE};
use layercast_runner::Failure;
use serde_json::json;
use std::path::Path;

/// A scenario that brings the operator down must not do so for ever.
const MOST_ATTEMPTS: u32 = 3;
/// A ConfigMap holds 1 MiB.
const PART_BYTES: usize = 900_000;
/// The cluster's database is small, and everyone's.
const MOST_PARTS: usize = 32;

pub(super) async fn reconcile(operator: &Operator, listed: &Scenario) -> anyhow::Result<()> {
    let Some(session) = Session::claim(operator, listed).await? else { return Ok(()) };
    let ending = tokio::select! {
        ending = attempt(&session) => Some(ending),
        () = session.keep() => None,
    };
    operator.forget_live(&session.scenario);
    // Before the verdict, so that an operator lost in between leaves its successor something to do.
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

async fn attempt(session: &Session<'_>) -> Result<(Verdict, String), Failure> {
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
    let document = document(&session.scenario)?;
    let checked = document.check()?;
    let folder = tempfile::tempdir().context("cannot make a scratch folder")?;
    let is_sweep = checked.scenario.spec.sweep.is_some();
    session.announce(Phase::Pending, &format!("{} the pods", Status::STARTING)).await;
    let (verdict, mut message) = if is_sweep {
        sweep::run(session, document, &checked.scenario.spec, folder.path()).await?
    } else {
        experiment::run(session, &document, &checked, folder.path()).await?
    };
    message += store(session, folder.path(), is_sweep, verdict).await.context("cannot store the results")?;
    Ok((verdict, message))
}

/// The object as the file that it could have been, so that errors read as those of `layercast validate`.
fn document(scenario: &Scenario) -> Result<Document, Failure> {
    let name = scenario.annotations().get(NAME_ANNOTATION).cloned().unwrap_or_else(|| scenario.name_any());
    let file = json!({
        "apiVersion": <Scenario as kube::Resource>::api_version(&()),
        "kind": <Scenario as kube::Resource>::kind(&()),
        "metadata": {"name": name},
        "spec": with_bare_nodes(scenario),
    });
    let text = serde_saphyr::to_string(&file).context("cannot write the scenario as YAML")?;
    Ok(layercast_runner::source::for_cluster(&format!("scenario/{}", scenario.name_any()), &text)?)
}

/// `kubectl apply` takes a null for a deletion, so a node with no settings arrives only in its note of what was applied.
fn with_bare_nodes(scenario: &Scenario) -> serde_json::Value {
    let mut spec = scenario.spec.clone();
    let note = scenario.annotations().get("kubectl.kubernetes.io/last-applied-configuration");
    let applied: serde_json::Value = note.and_then(|note| serde_json::from_str(note).ok()).unwrap_or_default();
    // The note may be older than an edit that has removed a node and its links.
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

/// Deletes the scenario's Jobs and pods whose run stands in `relation` to this one. Their Secret goes with them.
async fn clear(session: &Session<'_>, relation: &str) -> anyhow::Result<()> {
    let how = DeleteParams::background();
    let which = ListParams::default().labels(&objects::selector(session, relation));
    persist(async || session.api::<Job>().delete_collection(&how, &which).await).await?;
    persist(async || session.api::<Pod>().delete_collection(&how, &which).await).await?;
    Ok(())
}

/// Returns what to add to the message.
async fn store(session: &Session<'_>, folder: &Path, sweep: bool, verdict: Verdict) -> anyhow::Result<&'static str> {
    let fits = |bytes: &[u8]| bytes.len() <= MOST_PARTS * PART_BYTES;
    let mut bytes = archive::pack(folder, |_| true)?;
    let mut remark = "";
    if !fits(&bytes) && sweep {
        remark = "\nthe single runs were too large to keep; the sweep's own files have all their figures";
        bytes = archive::pack(folder, |file| !file.starts_with(layercast_runner::sweep::RUNS_FOLDER))?;
    } else if !fits(&bytes) {
        remark = "\nthe time series, videos, captures and programs' output were too large to keep";
        bytes = archive::pack(folder, |file| {
            [RESULTS_FILE, SCENARIO_FILE, layercast_report::pages::FILE].map(Path::new).contains(&file)
        })?;
    }
    ensure!(fits(&bytes), "they take over {} MB; split the sweep", MOST_PARTS * PART_BYTES / 1_000_000);
    let name = format!("{}-results", session.stem());
    let parts = bytes.chunks(PART_BYTES);
    for (place, part) in parts.clone().enumerate() {
        objects::create(session, &objects::results(session, &format!("{name}-{place}"), part)?).await?;
    }
    let mut status = session.status.borrow_mut();
    let generation = status.observed_generation;
    status.results.retain(|stored| stored.generation != generation);
    status.results.push(Stored { generation, name, parts: parts.len() as u32, sweep, phase: verdict.into() });
    status.verdict = verdict.to_string();
    Ok(remark)
}
