//! `layercast sweep`.

use crate::flags;
use crate::interrupt::WATCHER;
use crate::terminal::{say, warn};
use layercast_analysis::Exit;
use layercast_analysis::words::count;
use layercast_backends::{Backend, Threads};
use layercast_experiment::folder::{DEFAULT_PARENT, Folder};
use layercast_experiment::source::{self, OverrideFlags};
use layercast_experiment::sweep::{self, Axes, Grid, SweepRun};
use layercast_experiment::{Failure, InputPaths};
use layercast_model::input::Override;
use layercast_report::sweep_files;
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
    cluster: flags::ClusterFlags,
    #[command(flatten)]
    changes: OverrideFlags,
    #[command(flatten)]
    engine: flags::EngineFlag,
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
    let engine = args.engine.choose(args.backend, Threads::ONE)?;
    let axes = Axes { vary: &args.vary, fixed: &args.changes.set, seeds: args.seeds };
    let document = source::load(&args.file, &args.changes, &WATCHER)?;
    let is_in_jobs = args.backend == Backend::Kubernetes && document.value()["spec"]["kubernetes"]["sweepAs"] != "pods";
    let maker = if is_in_jobs { Backend::Sim } else { args.backend };
    let grid = Grid::new(document, &axes, |plan| flags::check(maker, plan))?;
    let mut inputs = InputPaths::default();
    inputs.add_scenario(&args.file, &grid.named_files);
    let testbed = flags::prepare(args.backend, engine, &args.cluster)?;
    #[cfg(feature = "kubernetes")]
    if args.backend == Backend::Kubernetes {
        let home = args.file.parent().unwrap_or(&args.file);
        return super::fetch::sweep_on_cluster(&grid, home, args.jobs, args.out.as_deref(), args.force, &inputs);
    }
    let folder = Folder::open(
        &args.out.clone().unwrap_or_else(|| Path::new(DEFAULT_PARENT).join(format!("{}-sweep", grid.name))),
    )?;
    let mut jobs = SweepRun::all(&grid, &folder.path);
    sweep::contents().check_room(&folder.path, true, &inputs)?;
    if args.force {
        sweep::clear(&folder.path, &inputs)?;
    } else {
        sweep::check_resumable(&folder.path, &jobs, args.backend, engine)?;
    }
    sweep::mark(&folder.path, args.backend, engine)?;
    let all = jobs.len();
    jobs.retain(|job| !job.is_done());
    if jobs.len() < all {
        warn(format_args!("resuming: {} of {} are done", all - jobs.len(), count(all, "run")));
    }
    let executed = flags::execute(&grid.name, &jobs, testbed, args.jobs);

    let (summary, cases, tally) = layercast_experiment::sweep::judge(&grid, &folder.path, args.backend);
    let saved = sweep_files::save(&folder.path, &grid.as_scenario(), &summary, &cases);
    say(format_args!("{}\n\n{tally}", layercast_report::sweep_table::render(&summary)));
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
