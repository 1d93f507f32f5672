//! The `layercast` command: it parses arguments, calls the other crates and prints. `ARCHITECTURE.md` is the map.

mod calc;
mod commands;
mod flags;
mod interrupt;
mod search;
mod terminal;
mod topology;

use clap::{CommandFactory, Parser, Subcommand};
use layercast_analysis::Exit;
use layercast_experiment::Failure;
use std::process::ExitCode;
use terminal::say;

/// A testbed for layered video multicast.
#[derive(Parser)]
#[command(name = "layercast", version)]
#[command(after_help = "Example:\n  layercast init mine.yaml\n  layercast run mine.yaml\n\n\
                        Exit codes: 0 passed, 1 an expectation failed, 2 bad input, 3 could not run or invalid.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a scenario once, and save its results
    Run(commands::run::Args),
    /// Report every error in scenario files
    Validate(commands::validate::Args),
    /// Print the JSON Schema of a scenario, for editors
    Schema {
        /// Print the Kubernetes CustomResourceDefinition instead
        #[arg(long)]
        crd: bool,
    },
    /// Run a scenario over a grid of values and seeds
    Sweep(commands::sweep::Args),
    /// Check scenarios against their expectations and baselines
    Test(commands::test::Args),
    /// Compare two runs or sweeps, and fail on a regression
    Compare(commands::compare::Args),
    /// Tell why a receiver, a flow or a link of a finished run fared as it did
    Explain(commands::explain::Args),
    /// Print a finished run as OpenMetrics for Prometheus, or as a trace for Perfetto
    Export(commands::export::Args),
    /// Bring the results of a scenario from a Kubernetes cluster
    #[cfg(feature = "kubernetes")]
    Fetch(commands::fetch::Args),
    /// Work out codes, subscriptions and layer rates by the papers' equations
    #[command(subcommand)]
    Calc(commands::calc::Command),
    #[command(flatten)]
    Author(commands::author::Command),
    /// Write out the shipped scenarios, dashboards and manifests
    Unpack(commands::unpack::Args),
    /// Say what this machine can do
    Doctor,
    /// Print a script that completes these commands in a shell
    #[command(after_help = "Example:\n  source <(layercast completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Run a command on a node of a running experiment
    #[cfg(target_os = "linux")]
    Exec(commands::exec::Args),
    #[cfg(target_os = "linux")]
    #[command(flatten)]
    Part(commands::parts::Command),
}

/// Runs the command that this process's arguments name.
pub fn main() -> ExitCode {
    run(std::env::args_os()).into()
}

/// Runs the command that `arguments` name. The first argument is the program's own name.
pub fn run(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> Exit {
    let outcome = match Cli::parse_from(arguments).command {
        Command::Run(args) => commands::run::run(&args),
        Command::Validate(args) => Ok(commands::validate::run(&args)),
        #[cfg(feature = "kubernetes")]
        Command::Schema { crd: true } => layercast_kubernetes::cluster::definition::yaml()
            .map(|yaml| say(yaml.trim_end()))
            .map(|()| Exit::Passed)
            .map_err(Failure::from),
        #[cfg(not(feature = "kubernetes"))]
        Command::Schema { crd: true } => Err(flags::no_kubernetes()),
        Command::Schema { crd: false } => {
            say(format_args!("{:#}", layercast_model::scenario::schema()));
            Ok(Exit::Passed)
        }
        Command::Sweep(args) => commands::sweep::run(&args),
        Command::Test(args) => commands::test::run(&args),
        Command::Compare(args) => commands::compare::run(&args),
        Command::Explain(args) => commands::explain::run(&args),
        Command::Export(args) => commands::export::run(&args),
        #[cfg(feature = "kubernetes")]
        Command::Fetch(args) => commands::fetch::run(&args),
        Command::Calc(calculator) => commands::calc::run(calculator),
        Command::Author(command) => commands::author::run(&command),
        Command::Unpack(args) => commands::unpack::run(&args),
        Command::Doctor => commands::doctor::run(),
        Command::Completions { shell } => {
            say(completions(shell));
            Ok(Exit::Passed)
        }
        #[cfg(target_os = "linux")]
        Command::Exec(args) => commands::exec::run(&args),
        #[cfg(target_os = "linux")]
        Command::Part(part) => commands::parts::run(part).map(|()| Exit::Passed).map_err(Failure::from),
    };
    outcome.unwrap_or_else(|failure| crate::terminal::report(&failure))
}

/// The completion script for `shell`. The hidden commands are taken out, since `clap_complete` would offer them too.
fn completions(shell: clap_complete::Shell) -> String {
    let all = Cli::command();
    let mut script = Vec::new();
    let shown = all.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    clap_complete::generate(shell, &mut clap::Command::new("layercast").subcommands(shown), "layercast", &mut script);
    String::from_utf8_lossy(&script).into()
}
