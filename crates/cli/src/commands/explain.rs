//! `layercast explain`.

use crate::terminal::say;
use layercast_analysis::Exit;
use layercast_experiment::Failure;
use layercast_model::units::Time;
use layercast_report::explain::{Focus, tell};
use layercast_report::run_files;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  layercast explain results/quickstart video/dsl\n  \
                        layercast explain results/quickstart video/dsl --at 8s")]
pub(crate) struct Args {
    /// The folder of a run
    folder: PathBuf,
    /// A receiver (NODE or STREAM/NODE), a flow, or a link (LINK or LINK/FROM)
    subject: String,
    /// Show the decisions around this time [default: the last ones]
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
    /// How far around it
    #[arg(long, value_name = "TIME", default_value = "5s", requires = "at")]
    within: Time,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let results = run_files::load_run(&args.folder)
        .map_err(|error| Failure::input(format!("{error:#}; name the folder of a run")))?;
    let focus = Focus { at: args.at.map(Time::as_secs_f64), within: args.within.as_secs_f64() };
    say(tell(&args.folder, &results, &args.subject, focus).map_err(|error| Failure::input(format!("{error:#}")))?);
    Ok(Exit::Passed)
}
