//! `layercast fetch`, and the other way that results come from a cluster: a sweep as Jobs.

use crate::flags::ClusterFlags;
use crate::interrupt::WATCHER;
use crate::terminal::{progress_bar, say};
use layercast_analysis::Exit;
use layercast_experiment::folder::Folder;
use layercast_experiment::sweep::{self, Grid};
use layercast_experiment::{Failure, InputPaths, stored};
use layercast_kubernetes::client;
use layercast_kubernetes::cluster::Phase;
use layercast_report::{run_files, run_tables, sweep_files};
use std::num::NonZero;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  layercast fetch quickstart -n lab")]
pub(crate) struct Args {
    /// The scenario, as `kubectl get scenarios` lists it
    name: String,
    #[command(flatten)]
    cluster: ClusterFlags,
    /// The results of the spec as it was before an edit [default: as it is now]
    #[arg(long, value_name = "N")]
    generation: Option<i64>,
    /// Where to save the results [default: a new folder in results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results that --out holds
    #[arg(long, requires = "out")]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    if !args.name.starts_with(|c: char| c.is_ascii_alphanumeric()) || args.name.contains(['/', '?', '#', '%']) {
        return Err(Failure::input(format!("`{}` is not a scenario's name; see `kubectl get scenarios`", args.name)));
    }
    client::choose(args.cluster.namespace.clone())?;
    let (object, stored) = client::find(&args.name, args.generation)?;
    let folder = if stored.sweep {
        sweep_folder(args.out.as_deref(), &args.name, args.force, &InputPaths::default())?
    } else {
        Folder::choose(
            args.out.as_deref(),
            &args.name,
            &layercast_experiment::folder::run_contents(None),
            args.force,
            &InputPaths::default(),
        )?
    };
    client::fetch(&object, &stored, &folder.path)?;
    if stored.sweep {
        show_sweep(&folder.path)?;
    } else {
        say(run_tables::render(&run_files::load_run(&folder.path)?));
    }
    say(format_args!("results: {}", folder.path.display()));
    Ok(exit(stored.phase))
}

/// Runs a sweep on a cluster, where the operator makes the runs. The scenario's paths start at `home`.
pub(super) fn sweep_on_cluster(
    grid: &Grid,
    home: &Path,
    jobs: Option<NonZero<usize>>,
    out: Option<&Path>,
    force: bool,
    inputs: &InputPaths,
) -> Result<Exit, Failure> {
    let folder = sweep_folder(out, &grid.name, force, inputs)?;
    let mut scenario = grid.as_scenario();
    if let Some(jobs) = jobs {
        scenario["spec"]["kubernetes"]["jobs"] = jobs.get().into();
    }
    let bar = progress_bar(&grid.name, 100).with_message("on the cluster");
    let status =
        client::submit(&scenario, home, &folder.path, &WATCHER, &|share| bar.set_position((share * 100.0) as u64))?;
    bar.finish_and_clear();
    show_sweep(&folder.path)?;
    say(format_args!("\n{}\nresults: {}", status.message, folder.path.display()));
    Ok(exit(status.phase))
}

/// An empty folder for a sweep that comes from a cluster.
fn sweep_folder(out: Option<&Path>, name: &str, force: bool, inputs: &InputPaths) -> Result<Folder, Failure> {
    let folder = Folder::choose(out, &format!("{name}-sweep"), &sweep::contents(), force, inputs)?;
    if folder.path.join(sweep::RUNS_FOLDER).exists() {
        sweep::clear(&folder.path, inputs)?;
    }
    Ok(folder)
}

fn show_sweep(folder: &Path) -> Result<(), Failure> {
    say(layercast_report::sweep_table::render(&stored::load_file(&folder.join(sweep_files::SUMMARY_FILE))?));
    Ok(())
}

fn exit(phase: Phase) -> Exit {
    match phase {
        Phase::Passed => Exit::Passed,
        Phase::Failed => Exit::Failed,
        _ => Exit::CouldNotRun,
    }
}
