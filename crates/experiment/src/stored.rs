//! Finds what to compare: a run, a sweep, a baseline, or a folder of those.

use crate::Failure;
use layercast_analysis::summary::Summary;
use layercast_backends::Watcher;
use layercast_model::results::{FORMAT_VERSION, Results, Verdict};
use layercast_report::RESULTS_FILE;
use layercast_report::sweep_files::SUMMARY_FILE;
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::path::{Path, PathBuf};

/// `NAME.yaml` has its baseline in `NAME.baseline.json`.
pub const BASELINE_SUFFIX: &str = "baseline.json";

/// The fields that tell a run's file from a sweep's, and one format version from another.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "the results of a run or a sweep")]
struct Head {
    format_version: u32,
    points: Option<IgnoredAny>,
}

pub fn load(path: &Path, watcher: &Watcher) -> Result<Vec<Summary>, Failure> {
    if !path.is_dir() {
        return Ok(vec![load_file(path)?]);
    }
    if let Some(file) = own_file(path) {
        return Ok(vec![load_file(&file)?]);
    }
    let entries =
        std::fs::read_dir(path).map_err(|error| Failure::input(format!("cannot read {}: {error}", path.display())))?;
    let mut files = Vec::new();
    for entry in entries.flatten().map(|entry| entry.path()) {
        let is_hidden = entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if entry.to_string_lossy().ends_with(BASELINE_SUFFIX) {
            files.push(entry);
        } else if let Some(file) = own_file(&entry) {
            files.push(file);
        } else if !is_hidden && (entry.is_dir() || entry.extension().is_some_and(|extension| extension == "json")) {
            watcher.tell(format_args!("skipped {}, which is no run, sweep or NAME.{BASELINE_SUFFIX}", entry.display()));
        }
    }
    files.sort();
    let summaries = files.iter().map(|file| load_file(file)).collect::<Result<Vec<_>, _>>()?;
    let twice = summaries
        .iter()
        .enumerate()
        .find(|(place, one)| summaries[..*place].iter().any(|other| other.scenario == one.scenario));
    match twice {
        Some((_, one)) => {
            Err(Failure::input(format!("{} holds several results of `{}`; name one", path.display(), one.scenario)))
        }
        None if summaries.is_empty() => {
            Err(Failure::input(format!("{} holds no {RESULTS_FILE}, {SUMMARY_FILE} or baseline", path.display())))
        }
        None => Ok(summaries),
    }
}

fn own_file(folder: &Path) -> Option<PathBuf> {
    [SUMMARY_FILE, RESULTS_FILE].map(|file| folder.join(file)).into_iter().find(|file| file.is_file())
}

pub fn load_file(path: &Path) -> Result<Summary, Failure> {
    let refuse = |cause: String| Failure::input(format!("{}: {cause}", path.display()));
    let foreign = |error: serde_json::Error| refuse(format!("not the results of a run or a sweep: {error}"));
    let bytes = std::fs::read(path).map_err(|error| refuse(error.to_string()))?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let head: Head = serde_json::from_slice(bytes).map_err(foreign)?;
    if head.format_version > FORMAT_VERSION {
        return Err(refuse(format!("format version {} needs a newer layercast", head.format_version)));
    }
    if head.points.is_some() {
        let summary: Summary = serde_json::from_slice(bytes).map_err(foreign)?;
        return flaw(&summary).map_or(Ok(summary), |flaw| Err(refuse(flaw)));
    }
    match serde_json::from_slice::<Results>(bytes).map_err(foreign)? {
        Results { verdict: verdict @ (Verdict::Invalid | Verdict::Interrupted), .. } => {
            Err(refuse(format!("the run is {verdict}, so its figures cannot be compared; run it again")))
        }
        results => Ok(Summary::of_run(&results)),
    }
}

/// What keeps a summary's values from being matched with its seeds, as after an edit by hand.
fn flaw(summary: &Summary) -> Option<String> {
    for point in &summary.points {
        let seeds = point.seeds.len();
        if point.seeds.iter().collect::<std::collections::BTreeSet<_>>().len() < seeds {
            return Some("a point lists one seed twice".into());
        }
        if let Some(figure) = point.figures.iter().find(|figure| figure.values.len() != seeds) {
            let (metric, values) = (figure.metric, figure.values.len());
            return Some(format!("{metric} of {} has {values} values for {seeds} seeds", figure.subject_words()));
        }
    }
    None
}
