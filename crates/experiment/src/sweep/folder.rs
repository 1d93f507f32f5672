//! The folder of a sweep: who made its runs, whether they can be resumed, and how they are removed.

use crate::folder::FolderContents;
use crate::sweep::{RUNS_FOLDER, SweepRun};
use crate::{Failure, InputPaths};
use anyhow::Context;
use layercast_backends::{Backend, EngineChoice};
use layercast_report::sweep_files::FILES;
use layercast_report::{RESULTS_FILE, SCENARIO_FILE, run_files, write_file};
use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The file that says which build and back end made the runs beside it.
const MAKER_FILE: &str = "runs/made-by";

/// A fingerprint of this build. Users change the protocols and rebuild, and the version number does not show that.
static BUILD: LazyLock<u64> = LazyLock::new(|| {
    let program = layercast_processes::own::file().and_then(fs::read).unwrap_or_default();
    (program.len() as u64) << 32 | u64::from(crc32fast::hash(&program))
});

pub fn contents() -> FolderContents {
    FolderContents::new(&[&FILES[..], &[RUNS_FOLDER]].concat(), (MAKER_FILE, ""))
}

/// The engine counts too, or a sweep with `--reference` would find the fast engine's runs done, and check nothing.
fn maker(backend: Backend, engine: EngineChoice) -> String {
    let flag = if engine == EngineChoice::Reference { " with --reference" } else { "" };
    format!("layercast {} build {:016x} on {}{flag}\n", env!("CARGO_PKG_VERSION"), *BUILD, backend.name())
}

/// Records in `out` that this build makes its runs, on `backend`.
pub fn mark(out: &Path, backend: Backend, engine: EngineChoice) -> anyhow::Result<()> {
    write_file(&out.join(MAKER_FILE), |file| Ok(file.write_all(maker(backend, engine).as_bytes())?))
}

/// The folders in `out` that are named as a sweep names those of its runs: `runs/[at-VALUES-HASH/]seed-N`.
fn run_folders(out: &Path) -> Vec<PathBuf> {
    let is_ours = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let hash = name.strip_prefix("at-").and_then(|rest| rest.rsplit('-').next());
        let is_point = hash.is_some_and(|hash| hash.len() == 12 && u64::from_str_radix(hash, 16).is_ok());
        entry.depth() == 0 || (entry.file_type().is_dir() && (is_run(entry) || (is_point && entry.depth() == 1)))
    };
    let entries = walkdir::WalkDir::new(out.join(RUNS_FOLDER)).max_depth(2).into_iter().filter_entry(is_ours);
    entries.flatten().filter(is_run).map(walkdir::DirEntry::into_path).collect()
}

fn is_run(entry: &walkdir::DirEntry) -> bool {
    entry.file_name().to_string_lossy().strip_prefix("seed-").is_some_and(|seed| seed.parse::<u64>().is_ok())
}

/// Refuses unless every run in `out` is one of `jobs`, made in the same way.
pub fn check_resumable(out: &Path, jobs: &[SweepRun], backend: Backend, engine: EngineChoice) -> Result<(), Failure> {
    let refuse = |what: &str| {
        Failure::input(format!("{} holds {what}; choose another --out, or start over with --force", out.display()))
    };
    let expected: BTreeMap<&Path, &SweepRun> = jobs.iter().map(|job| (&*job.folder, job)).collect();
    let made_by = fs::read_to_string(out.join(MAKER_FILE)).ok();
    for folder in run_folders(out).iter().filter(|folder| folder.join(RESULTS_FILE).exists()) {
        if made_by != Some(maker(backend, engine)) {
            let is_reference = engine == EngineChoice::Reference;
            let other_engine = if is_reference { EngineChoice::ONE_THREAD } else { EngineChoice::Reference };
            if made_by == Some(maker(backend, other_engine)) {
                return Err(refuse(if is_reference { "runs without --reference" } else { "runs with --reference" }));
            }
            return Err(refuse("runs of another back end, or of another build of layercast"));
        }
        let job = expected.get(&**folder);
        let scenario = fs::read_to_string(folder.join(SCENARIO_FILE)).ok();
        let Some((saved, wanted)) = scenario.zip(job.map(|job| job.scenario()).transpose()?) else {
            return Err(refuse("runs of another scenario or grid"));
        };
        match wanted.lines().zip(saved.lines()).find(|(wanted, saved)| wanted != saved) {
            Some((line, _)) if let Some(file) = crate::program_files::file_in(line) => {
                return Err(refuse(&format!("runs from before {file} was changed")));
            }
            _ if saved != wanted => return Err(refuse("runs of another scenario or grid")),
            _ => {}
        }
    }
    Ok(())
}

/// Removes the files of an earlier sweep's runs from `out`. Whatever else is there stays, with its folders.
pub fn clear(out: &Path, inputs: &InputPaths) -> Result<(), Failure> {
    let files: Vec<PathBuf> = run_folders(out).iter().flat_map(|folder| run_files::saved_files(folder)).collect();
    for file in &files {
        inputs.spare(file)?;
    }
    let runs = out.join(RUNS_FOLDER);
    for file in &files {
        fs::remove_file(file).with_context(|| format!("cannot remove {}", file.display()))?;
        for folder in file.ancestors().skip(1).take_while(|folder| *folder != runs) {
            // Removing a folder fails while it holds anything, so only empty ones go.
            _ = fs::remove_dir(folder);
        }
    }
    Ok(())
}
