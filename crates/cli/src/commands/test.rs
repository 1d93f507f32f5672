//! `layercast test`.

use crate::flags::{self, GateFlags};
use crate::interrupt::WATCHER;
use crate::search;
use crate::terminal::{say, warn};
use layercast_analysis::Exit;
use layercast_analysis::checks::{self, CheckOutcome, CheckSuite};
use layercast_analysis::summary::Summary;
use layercast_backends::{Backend, EngineChoice, Threads};
use layercast_experiment::folder::Folder;
use layercast_experiment::source::{self, OverrideFlags};
use layercast_experiment::sweep::{self, Axes, Grid, SweepRun};
use layercast_experiment::{Failure, InputPaths, stored};
use layercast_report::{sweep_files, test_reports};
use std::num::NonZero;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  layercast test mine.yaml --update-baselines\n  \
                        layercast test mine.yaml")]
pub(crate) struct Args {
    /// Scenario files, and folders to search for .yaml, .yml and .json scenarios
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, value_name = "B", default_value = "sim")]
    backend: Backend,
    #[command(flatten)]
    cluster: flags::ClusterFlags,
    #[command(flatten)]
    changes: OverrideFlags,
    #[command(flatten)]
    engine: flags::EngineFlag,
    #[command(flatten)]
    gate: GateFlags,
    /// Write NAME.baseline.json beside each scenario that passes
    #[arg(long)]
    update_baselines: bool,
    /// Runs at a time [default: all cores in sim, else 1]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// Where to save junit.xml, summary.md and the results [default: a new folder in results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results that --out holds
    #[arg(long, requires = "out")]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let engine = args.engine.choose(args.backend, Threads::ONE)?;
    let found = search::find(&args.paths)?;
    let files = &found.scenarios;
    let skipped: Vec<String> =
        found.skipped.iter().map(|(path, reason)| format!("{}: {reason}", path.display())).collect();
    for line in &skipped {
        warn(format_args!("skipped {line}"));
    }
    let testbed = flags::prepare(args.backend, engine, &args.cluster)?;
    let axes = Axes { fixed: &args.changes.set, ..Axes::default() };
    let read = |file: &Path| {
        Grid::new(source::load(file, &args.changes, &WATCHER)?, &axes, |plan| flags::check(args.backend, plan))
    };
    let grids: Vec<Result<Grid, Failure>> = files.iter().map(|file| read(file)).collect();
    let mut inputs = InputPaths::default();
    for (file, grid) in files.iter().zip(&grids) {
        inputs.add_scenario(file, grid.iter().flat_map(|grid| &grid.named_files));
    }
    let folder = Folder::choose(
        args.out.as_deref(),
        "test",
        &layercast_experiment::folder::test_contents(),
        args.force,
        &inputs,
    )?;
    let mut prepared: Vec<Result<(Grid, PathBuf), Failure>> = Vec::new();
    for grid in grids {
        let taken = |out: &Path| prepared.iter().flatten().any(|(_, other)| other == out);
        prepared.push(grid.and_then(|grid| prepare(args, engine, grid, &folder.path, &inputs, taken)));
    }
    let jobs: Vec<SweepRun> = prepared.iter().flatten().flat_map(|(grid, out)| SweepRun::all(grid, out)).collect();
    let executed = flags::execute("test", &jobs, testbed, args.jobs);

    let mut suites = Vec::new();
    let mut to_compare = Vec::new();
    for (file, prepared) in files.iter().zip(&prepared) {
        let mut suite = CheckSuite { name: file.display().to_string(), cases: Vec::new(), notes: Vec::new() };
        match prepared {
            Ok((grid, out)) => {
                let sides = check(args, grid, out, &search::baseline_of(file), &mut suite);
                to_compare.extend(sides.map(|sides| (suites.len(), sides)));
            }
            Err(failure) => suite.cases.push(failure.as_case("the scenario can run")),
        }
        suites.push(suite);
    }
    let sides: Vec<_> = to_compare.iter().map(|(_, (old, new))| (old, Some(new))).collect();
    for ((place, _), pair) in to_compare.iter().zip(args.gate.gate().compare(&sides)) {
        if let Some((_, comparison)) = pair.new {
            suites[*place].add_baseline(&comparison, args.gate.strict);
        }
    }
    suites.extend(found.unused_baselines.iter().map(|baseline| unused(baseline)));
    say(test_reports::for_terminal(&suites));
    test_reports::save(&folder.path, &suites, &skipped)?;
    say(format_args!("results: {}", folder.path.display()));
    executed?;
    Ok(suites.iter().map(CheckSuite::exit).collect())
}

/// Finds a folder for the grid's runs, and clears an earlier sweep out of it.
fn prepare(
    args: &Args,
    engine: EngineChoice,
    grid: Grid,
    parent: &Path,
    inputs: &InputPaths,
    taken: impl Fn(&Path) -> bool,
) -> Result<(Grid, PathBuf), Failure> {
    let (mut out, mut number) = (parent.join(&grid.name), 1);
    while taken(&out) || test_reports::FILES.iter().any(|file| out.ends_with(file)) {
        number += 1;
        out = parent.join(format!("{}-{number}", grid.name));
    }
    sweep::contents().check_room(&out, args.force, inputs)?;
    sweep::clear(&out, inputs)?;
    sweep::mark(&out, args.backend, engine)?;
    Ok((grid, out))
}

/// Adds the cases of a scenario's runs to `suite`. Returns its baseline and its figures, if they are to be compared.
fn check(args: &Args, grid: &Grid, out: &Path, baseline: &Path, suite: &mut CheckSuite) -> Option<(Summary, Summary)> {
    let (summary, cases, _) = sweep::judge(grid, out, args.backend);
    let mut saved = sweep_files::save(out, &grid.as_scenario(), &summary, &cases);
    suite.cases = cases;
    let mut sides = None;
    if args.update_baselines && suite.exit() == Exit::Passed {
        saved = saved.and_then(|()| sweep_files::write_summary(baseline, &summary.into_baseline()));
        if saved.is_ok() {
            say(format_args!("wrote {}", baseline.display()));
        }
    } else if baseline.exists() && suite.exit() <= Exit::Failed {
        match stored::load_file(baseline) {
            Ok(old) => sides = Some((old, summary)),
            Err(failure) => suite.cases.push(failure.as_case(checks::BASELINE_CASE)),
        }
    } else if !baseline.exists() && !grid.has_expectations {
        suite.notes.push("it has no expectation and no baseline, so no figure was checked".into());
    }
    suite.cases.extend(saved.err().map(|error| Failure::from(error).as_case("the results are saved")));
    sides
}

/// The failing suite for a baseline whose scenario was renamed or removed, and so is not checked against it.
fn unused(baseline: &Path) -> CheckSuite {
    let detail = "no scenario of this name lies beside it; rename it with its scenario, or remove it".into();
    let case = CheckOutcome { name: "the baseline is used".into(), exit: Exit::Failed, detail };
    CheckSuite { name: baseline.display().to_string(), cases: vec![case], notes: Vec::new() }
}
