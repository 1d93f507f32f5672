//! The folder of one run.

use crate::{attachments, causes, pages, series, video, write_file};
use anyhow::Context;
use layercast_analysis::attachments::{recording, webm};
use layercast_analysis::parallel;
use layercast_analysis::totals::DecodedRun;
use layercast_analysis::totals::RunAnalysis;
use layercast_model::plan::Plan;
use layercast_model::results::Results;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

pub const RESULTS_FILE: &str = "results.json";
pub const SCENARIO_FILE: &str = "scenario.yaml";
/// The file with what the pods of an invalid run on a cluster have printed.
pub const LOGS_FILE: &str = "agents.log";

/// The files that every run has, or has with its time series.
fn usual_files() -> Vec<&'static str> {
    [RESULTS_FILE, SCENARIO_FILE, LOGS_FILE, pages::FILE, video::FRAMES_FILE]
        .into_iter()
        .chain(series::FILES.map(|(name, ..)| name))
        .chain(causes::FILES)
        .collect()
}

/// The names of all files of a run. Without its plan, the attachments are not known.
pub fn names(plan: Option<&Plan>) -> Vec<String> {
    let mut names: Vec<String> = usual_files().into_iter().map(String::from).collect();
    if let Some(plan) = plan {
        names.extend(layercast_analysis::attachments::files(plan));
        for receiver in &plan.receivers {
            names.extend(recording(plan, receiver));
            names.extend(webm(plan, receiver));
        }
        names.dedup();
    }
    names
}

/// The files that an earlier run of a sweep left in `folder`.
pub fn saved_files(folder: &Path) -> Vec<PathBuf> {
    let results = load_run(folder).ok();
    let mut names: Vec<&str> = match &results {
        // A sweep in virtual time saves no time series, so such a file is a user's.
        Some(results) if results.backend == "sim" => vec![RESULTS_FILE, SCENARIO_FILE],
        _ => usual_files(),
    };
    if let Some(results) = &results {
        names.extend(results.captures.iter().map(|capture| &*capture.file));
        names.extend(results.programs.iter().flat_map(|program| [&*program.stdout, &*program.stderr]));
        names.extend(results.receivers.iter().filter_map(|receiver| receiver.recording.as_deref()));
        names.extend(
            results.receivers.iter().filter(|one| one.webm != one.recording).filter_map(|one| one.webm.as_deref()),
        );
    }
    // Results can be edited, so only the paths that stay within the folder are trusted.
    names.retain(|name| Path::new(name).components().all(|step| matches!(step, Component::Normal(_))));
    names.iter().map(|name| folder.join(name)).filter(|file| file.is_file()).collect()
}

/// Saves a run, with its time series, report and attachments if `series` is given.
///
/// The results come last, and so mark the run as whole. `results_come_first` is for a process that an interrupt may end
/// before the series are written.
pub fn save_run(
    folder: &Path,
    scenario: &str,
    results: &Results,
    series: Option<(&Plan, &DecodedRun)>,
    results_come_first: bool,
) -> anyhow::Result<()> {
    let save_results = || {
        write_file(&folder.join(RESULTS_FILE), |file| {
            serde_json::to_writer_pretty(&mut *file, results)?;
            Ok(writeln!(file)?)
        })
    };
    write_file(&folder.join(SCENARIO_FILE), |file| Ok(file.write_all(scenario.as_bytes())?))?;
    let Some((plan, run)) = series else { return save_results() };
    let data = &run.data;
    if results_come_first {
        // What an earlier run left must not pass for this one's.
        for stale in names(Some(plan)).iter().filter(|file| ![RESULTS_FILE, SCENARIO_FILE].contains(&&***file)) {
            _ = std::fs::remove_file(folder.join(stale));
        }
    }
    let analysis = RunAnalysis::new(plan, &data.measurements);
    let save_rest = || {
        let events = layercast_analysis::events::of_run(plan, &data.measurements, plan.bins.floor(data.settled));
        attachments::save(folder, plan, &data.artifacts)
            .and(causes::save(folder, plan, data, &events))
            .and(pages::of_run(plan, &analysis, run, results, scenario, &events).and_then(|page| page.save(folder)))
            .and(video::save(folder, plan, run))
    };
    let saved = parallel::run_jobs(2 + series::FILES.len(), data.threads, &|job| match job {
        0 if results_come_first => save_results(),
        0 => Ok(()),
        1 => save_rest(),
        _ => series::save(folder, job - 2, plan, &analysis, data.settled),
    });
    // A disk too full for the series may still hold the totals.
    if !results_come_first {
        save_results()?;
    }
    saved.into_iter().collect()
}

/// Removes the captures and recordings from the results of a run that is saved without those files.
pub fn forget_attachments(results: &mut Results) {
    results.captures.clear();
    for receiver in &mut results.receivers {
        receiver.recording = None;
        receiver.webm = None;
    }
}

pub fn load_run(folder: &Path) -> anyhow::Result<Results> {
    let path = folder.join(RESULTS_FILE);
    let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(&path)?)?);
    read().with_context(|| format!("cannot read {}", path.display()))
}
