//! Keeps a run's results in the bucket, or in ConfigMaps if there is no bucket or it fails.
//!
//! While neither takes them, they stay in the operator's scratch folder and the status says why.

use super::objects;
use super::session::RunSession;
use crate::cluster::{Phase, Status, Stored, archive};
use anyhow::ensure;
use kube::ResourceExt;
use layercast_model::results::Verdict;
use layercast_report::run_files::LOGS_FILE;
use layercast_report::{RESULTS_FILE, SCENARIO_FILE};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::Duration;

const TRY_EVERY: Duration = Duration::from_secs(5);

/// Stores the results in `folder`, and returns a remark to add to the status's message.
pub(super) async fn store(
    session: &RunSession<'_>,
    folder: &Path,
    sweep: bool,
    verdict: Verdict,
) -> anyhow::Result<String> {
    let operator = session.operator;
    let mut bytes = archive::pack(folder, |_| true)?;
    let mut remark = String::new();
    if operator.bucket.is_none() && bytes.len() > archive::MOST_BYTES {
        (bytes, remark) = reduced_archive(folder, sweep)?;
    }
    let generation = session.status.borrow().observed_generation;
    let name = format!("{}-results", session.stem());
    let secret_name = format!("{name}-{:016x}{:016x}", getrandom::u64()?, getrandom::u64()?);
    let mut stored = Stored { generation, name, sweep, phase: verdict.into(), ..Stored::default() };
    loop {
        let mut troubles = Vec::new();
        if let Some(bucket) = &operator.bucket {
            let key = archive::key(&session.scenario.namespace().unwrap_or_default(), &secret_name);
            match bucket.put(&key, bytes.clone()).await {
                Ok(()) => {
                    let (bucket, served_from) = (bucket.url.clone(), operator.config.default_namespace.clone());
                    stored = Stored { name: secret_name, parts: 0, bucket, served_from, ..stored };
                    break;
                }
                Err(error) => troubles.push(format!("{error:#}")),
            }
        }
        if bytes.len() <= archive::MOST_BYTES {
            match into_config_maps(session, &bytes, &mut stored).await {
                Ok(()) => {
                    if let Some(trouble) = troubles.pop() {
                        operator.store_failures.fetch_add(1, Ordering::Relaxed);
                        remark = format!("\nthe results are in ConfigMaps, since the operator {trouble}");
                        session.warn("BucketFailed", remark.trim()).await;
                    }
                    break;
                }
                Err(error) => troubles.push(format!("{error:#}")),
            }
        }
        operator.store_failures.fetch_add(1, Ordering::Relaxed);
        let words = format!("{}, and keeps trying: {}", Status::UNSTORED, troubles.join("; "));
        session.announce(Phase::Running, &words).await;
        tokio::time::sleep(TRY_EVERY).await;
    }
    let mut status = session.status.borrow_mut();
    status.results.retain(|earlier| earlier.generation != generation);
    status.results.push(stored);
    status.verdict = verdict.to_string();
    Ok(remark)
}

/// Writes an archive into ConfigMaps, skipping the parts that `stored` has already.
async fn into_config_maps(session: &RunSession<'_>, bytes: &[u8], stored: &mut Stored) -> anyhow::Result<()> {
    for part in bytes.chunks(archive::PART_BYTES).skip(stored.parts as usize) {
        objects::create(session, &objects::results(session, &format!("{}-{}", stored.name, stored.parts), part)?)
            .await?;
        stored.parts += 1;
    }
    Ok(())
}

/// An archive that fits into ConfigMaps, and a remark on what it lacks.
fn reduced_archive(folder: &Path, sweep: bool) -> anyhow::Result<(Vec<u8>, String)> {
    let (bytes, remark) = if sweep {
        let bytes = archive::pack(folder, |file| !file.starts_with(layercast_experiment::sweep::RUNS_FOLDER))?;
        (bytes, "\nthe single runs were too large to keep; the sweep's own files have all their figures")
    } else {
        let kept = [RESULTS_FILE, SCENARIO_FILE, LOGS_FILE, layercast_report::pages::FILE].map(Path::new);
        let bytes = archive::pack(folder, |file| kept.contains(&file))?;
        (bytes, "\nthe time series, videos, captures and programs' output were too large to keep")
    };
    let most = archive::MOST_BYTES / 1_000_000;
    ensure!(
        bytes.len() <= archive::MOST_BYTES,
        "they take over {most} MB; split the sweep, or give the operator a bucket"
    );
    Ok((bytes, remark.into()))
}
