//! `layercast validate`.

use crate::interrupt::WATCHER;
use crate::terminal::say;
use layercast_analysis::Exit;
use layercast_analysis::words::count;
use layercast_experiment::Failure;
use layercast_experiment::source::{self, OverrideFlags};
use layercast_experiment::sweep::{Axes, Grid};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  layercast validate mine.yaml")]
pub(crate) struct Args {
    /// Scenario files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    changes: OverrideFlags,
}

pub(crate) fn run(args: &Args) -> Exit {
    let exits = args
        .files
        .iter()
        .map(|file| validate(file, &args.changes).unwrap_or_else(|failure| crate::terminal::report(&failure)));
    exits.collect()
}

fn validate(file: &Path, changes: &OverrideFlags) -> Result<Exit, Failure> {
    let document = source::load(file, changes, &WATCHER)?;
    let plan = document.check()?.plan;
    Grid::new(document, &Axes { fixed: &changes.set, ..Axes::default() }, |plan| {
        layercast_experiment::warnings::of_plan(plan, &WATCHER);
        Ok(())
    })?;
    let sizes = [
        (plan.nodes.len(), "node"),
        (plan.wires().count(), "link"),
        (plan.receivers.len(), "receiver"),
        (plan.flows.len(), "flow"),
        (plan.expectations.len(), "expectation"),
    ];
    say(format_args!("{}: ok, with {}", file.display(), sizes.map(|(number, noun)| count(number, noun)).join(", ")));
    Ok(Exit::Passed)
}
