//! Finds the scenarios in the folders that `layercast test` is given, and accounts for everything else there.

use layercast_experiment::Failure;
use layercast_experiment::stored::BASELINE_SUFFIX;
use layercast_report::sweep_files::SUMMARY_FILE;
use layercast_report::{RESULTS_FILE, test_reports};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub(crate) struct SearchResult {
    pub scenarios: Vec<PathBuf>,
    /// Baselines that lie beside no scenario of their name.
    pub unused_baselines: Vec<PathBuf>,
    /// All other files and folders, each with the reason why it is no scenario.
    pub skipped: Vec<(PathBuf, &'static str)>,
}

pub(crate) fn baseline_of(scenario: &Path) -> PathBuf {
    scenario.with_extension(BASELINE_SUFFIX)
}

pub(crate) fn find(paths: &[PathBuf]) -> Result<SearchResult, Failure> {
    let mut found = SearchResult::default();
    for path in paths {
        let before = found.scenarios.len();
        found.add(path)?;
        if found.scenarios.len() == before {
            return Err(Failure::input(format!("{} holds no .yaml, .yml or .json scenario", path.display())));
        }
    }
    let mut used = BTreeSet::new();
    let mut seen = BTreeSet::new();
    found.scenarios.retain(|scenario| seen.insert(scenario.clone()));
    for scenario in &found.scenarios {
        let baseline = baseline_of(scenario);
        if !used.insert(baseline.clone()) && baseline.exists() {
            let (scenario, baseline) = (scenario.display(), baseline.display());
            return Err(Failure::input(format!("{scenario} shares {baseline} with another scenario; rename one")));
        }
    }
    found.unused_baselines.retain(|baseline| !used.contains(baseline));
    Ok(found)
}

impl SearchResult {
    fn add(&mut self, root: &Path) -> Result<(), Failure> {
        let mut walk = walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        while let Some(entry) = walk.next() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    let path = error.path().unwrap_or(root).to_owned();
                    let Some(cause) = error.io_error() else {
                        self.skipped.push((path, "it links to a folder above it"));
                        continue;
                    };
                    return Err(Failure::input(format!("cannot read {}: {}", path.display(), cause.kind())));
                }
            };
            let is_folder = entry.file_type().is_dir();
            let name = entry.file_name().to_string_lossy().to_lowercase();
            let is_given = entry.depth() == 0;
            let path = entry.into_path();
            match reason_to_skip(&path, &name, is_folder).filter(|_| !is_given) {
                Some(reason) => {
                    if is_folder {
                        walk.skip_current_dir();
                    }
                    self.skipped.push((path, reason));
                }
                None if is_folder => {}
                None if name.ends_with(BASELINE_SUFFIX) && !is_given => self.unused_baselines.push(path),
                None => self.scenarios.push(path),
            }
        }
        Ok(())
    }
}

/// Why `path` is not taken for a scenario, if it is not. `name` is the last part of `path`, in lower case.
fn reason_to_skip(path: &Path, name: &str, is_folder: bool) -> Option<&'static str> {
    if name.starts_with('.') {
        Some("it is hidden")
    } else if is_folder {
        let is_ours = [RESULTS_FILE, SUMMARY_FILE].iter().any(|file| path.join(file).exists());
        is_ours.then_some("it holds results")
    } else if name.ends_with(".yaml") || name.ends_with(".yml") || name.ends_with(BASELINE_SUFFIX) {
        None
    } else if name.ends_with(".json") {
        // JSON is also the format of results, and of other programs' data.
        let is_other = layercast_experiment::source::read(path).is_ok_and(|(_, bytes)| is_other_json(&bytes));
        is_other.then_some("it has neither `spec` nor `apiVersion`")
    } else if test_reports::FILES.contains(&name) {
        Some("it holds results")
    } else {
        Some("its name does not end in .yaml, .yml or .json")
    }
}

/// Whether a JSON file is something other than a scenario. A damaged scenario still counts as a scenario, so that its
/// error is shown.
fn is_other_json(bytes: &[u8]) -> bool {
    let text = layercast_model::input::decode(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into());
    !text.contains("\"spec\"") && !text.contains("\"apiVersion\"")
}
