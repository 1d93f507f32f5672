//! `layercast sweep`.

use super::fetch;
use crate::backend::{Backend, kubernetes};
use crate::exit::{Exit, Failure};
use crate::output::folder::{DEFAULT_PARENT, Folder};
use crate::output::{Inputs, count, progress_bar, say, warn};
use crate::source::{self, Changes};
use crate::sweep::{self, Axes, Grid, Job};
use layercast_model::input::Override;
use std::num::NonZero;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(
    after_help = "The same command resumes a sweep that was interrupted, or extends it with more values or seeds.\n\n\
                  Example:\n  layercast sweep mine.yaml --vary links.access.loss=1%,5% --seeds 3"
)]
pub(crate) struct Args {
    /// The scenario, or - for standard input
    file: PathBuf,
    /// Try each of these values, such as links.bottleneck.rate=1Mbit,2Mbit
    #[arg(long, value_name = "PATH=A,B,...", value_parser = Override::parse_alternatives)]
    vary: Vec<std::vec::Vec<Override>>,
    /// How many seeds, counting up from the scenario's [default: the file's, or 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    seeds: Option<u32>,
    #[arg(long, value_name = "B", default_value = "sim")]
    backend: Backend,
    #[command(flatten)]
    cluster: kubernetes::Target,
    #[command(flatten)]
    changes: Changes,
    /// Runs at a time [default: all cores in sim, 1 on local, 4 Jobs on kubernetes]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// Where to save the results [default: results/NAME-sweep]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Discard the sweep that the folder holds
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let axes = Axes { vary: &args.vary, fixed: &args.changes.set, seeds: args.seeds };
    let maker = if args.backend == Backend::Kubernetes { Backend::Sim } else { args.backend };
    let grid = Grid::new(source::load(&args.file, &args.changes)?, &axes, |plan| maker.check(plan))?;
    let mut inputs = Inputs::default();
    inputs.add_scenario(&args.file, &grid.named_files);
    args.backend.prepare(&args.cluster)?;
    if args.backend == Backend::Kubernetes {
        return run_as_jobs(args, &grid, &inputs);
    }
    let folder = Folder::open(
        &args.out.clone().unwrap_or_else(|| Path::new(DEFAULT_PARENT).join(format!("{}-sweep", grid.name))),
    )?;
    let mut jobs = Job::all(&grid, &folder.path);
    sweep::contents().check_room(&folder.path, true, &inputs)?;
    if args.force {
        sweep::clear(&folder.path, &inputs)?;
    } else {
        sweep::check_resumable(&folder.path, &jobs, args.backend)?;
    }
    sweep::mark(&folder.path, args.backend)?;
    let all = jobs.len();
    jobs.retain(|job| !job.is_done());
    if jobs.len() < all {
        warn(format_args!("resuming: {} of {} are done", all - jobs.len(), count(all, "run")));
    }
    let executed = sweep::execute(&grid.name, &jobs, args.backend, args.jobs);

    let (summary, cases, tally) = crate::checks::expectations(&grid, &folder.path, args.backend);
    let saved = sweep::save(&folder.path, &grid, &summary, &cases);
    say(format_args!("{}\n\n{tally}", sweep::table::render(&summary)));
    executed?;
    saved?;
    let exit = Exit::from(tally.worst());
    say(format_args!(
        "results: {}{}",
        folder.path.display(),
        if exit == Exit::CouldNotRun { " (the same command resumes)" } else { "" }
    ));
    Ok(exit)
}

/// The cluster's Jobs make the runs, in virtual time.
fn run_as_jobs(args: &Args, grid: &Grid, inputs: &Inputs) -> Result<Exit, Failure> {
    let folder = fetch::sweep_folder(args.out.as_deref(), &grid.name, args.force, inputs)?;
    let mut scenario = grid.as_scenario();
    if let Some(jobs) = args.jobs {
        scenario["spec"]["kubernetes"]["jobs"] = jobs.get().into();
    }
    let bar = progress_bar(&grid.name, 100).with_message("in Jobs");
    let status = kubernetes::submit(&scenario, &folder.path, &|share| bar.set_position((share * 100.0) as u64))?;
    bar.finish_and_clear();
    fetch::show_sweep(&folder.path)?;
    say(format_args!("\n{}\nresults: {}", status.message, folder.path.display()));
    Ok(fetch::exit(status.phase))
}
