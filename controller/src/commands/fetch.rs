//! `layercast fetch`.

use crate::backend::kubernetes::{self, Target};
use crate::cluster::Phase;
use crate::exit::{Exit, Failure};
use crate::output::folder::Folder;
use crate::output::{self, Inputs, run_tables, say};
use crate::{comparison, sweep};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  layercast fetch quickstart -n lab")]
pub(crate) struct Args {
    /// The scenario, as `kubectl get scenarios` lists it
    name: String,
    #[command(flatten)]
    cluster: Target,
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
    args.cluster.choose()?;
    let (object, stored) = kubernetes::find(&args.name, args.generation)?;
    let folder = if stored.sweep {
        sweep_folder(args.out.as_deref(), &args.name, args.force, &Inputs::default())?
    } else {
        Folder::choose(args.out.as_deref(), &args.name, &output::run_contents(None), args.force, &Inputs::default())?
    };
    kubernetes::fetch(&object, &stored, &folder.path)?;
    if stored.sweep {
        show_sweep(&folder.path)?;
    } else {
        say(run_tables::render(&output::load_run(&folder.path)?));
    }
    say(format_args!("results: {}", folder.path.display()));
    Ok(exit(stored.phase))
}

/// An empty folder for a sweep that comes from a cluster.
pub(super) fn sweep_folder(out: Option<&Path>, name: &str, force: bool, inputs: &Inputs) -> Result<Folder, Failure> {
    let folder = Folder::choose(out, &format!("{name}-sweep"), &sweep::contents(), force, inputs)?;
    if folder.path.join(sweep::RUNS_FOLDER).exists() {
        sweep::clear(&folder.path, inputs)?;
    }
    Ok(folder)
}

pub(super) fn show_sweep(folder: &Path) -> Result<(), Failure> {
    say(sweep::table::render(&comparison::load_file(&folder.join(sweep::SUMMARY_FILE))?));
    Ok(())
}

pub(super) fn exit(phase: Phase) -> Exit {
    match phase {
        Phase::Passed => Exit::Passed,
        Phase::Failed => Exit::Failed,
        _ => Exit::CouldNotRun,
    }
}
