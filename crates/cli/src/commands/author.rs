//! `layercast init`, `generate`, `import` and `graph`, which help to write a scenario.

use crate::interrupt::WATCHER;
use crate::terminal::{say, warn};
use crate::topology::{generate, import, plain_name};
use layercast_analysis::Exit;
use layercast_experiment::Failure;
use layercast_experiment::source::{self, OverrideFlags};
use layercast_model::input::Document;
use layercast_report::{drawing, write_file};
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Write a commented scenario to start from
    Init {
        /// Or - for standard output
        #[arg(default_value = "scenario.yaml")]
        file: PathBuf,
    },
    /// Print a scenario of a dumbbell, a star or a tree
    #[command(subcommand)]
    Generate(generate::TopologyShape),
    /// Print a scenario of a GraphML or GML file of a network
    Import {
        /// Or - for standard input
        file: PathBuf,
        #[command(flatten)]
        sources: import::MeasureFlags,
    },
    /// Draw a scenario's network as SVG
    Graph {
        /// The scenario, or - for standard input
        file: PathBuf,
        #[command(flatten)]
        changes: OverrideFlags,
        /// Where to save the drawing [default: standard output]
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
}

pub(crate) fn run(command: &Command) -> Result<Exit, Failure> {
    let stem = |file: &Path| {
        file.file_stem().filter(|_| file != "-").map_or("scenario".into(), |stem| stem.to_string_lossy().into_owned())
    };
    match command {
        Command::Init { file } if file != "-" && file.symlink_metadata().is_ok() => {
            Err(Failure::input(format!("{} exists; name another file", file.display())))
        }
        Command::Init { file } => {
            deliver(&include_str!("../topology/starter.yaml").replace("NAME", &plain_name(&stem(file))), Some(file))
        }
        Command::Generate(shape) => print_scenario(&generate::scenario(shape).map_err(Failure::input)?),
        Command::Import { file, sources } => {
            let (name, bytes) = source::read(file)?;
            let imported = import::scenario(&bytes, &stem(file), sources);
            let (scenario, remarks) = imported.map_err(|cause| Failure::input(format!("{name}: {cause}")))?;
            for remark in &remarks {
                warn(format_args!("note: {remark}"));
            }
            print_scenario(&scenario)
        }
        Command::Graph { out: Some(out), .. }
            if out != "-" && out.extension().is_none_or(|extension| extension != "svg") =>
        {
            Err(Failure::input("the drawing is SVG, so give --out a name that ends in .svg"))
        }
        Command::Graph { file, changes, out } => deliver(
            &drawing::svg(&source::load(file, changes, &WATCHER)?.check()?.plan).map_err(Failure::input)?,
            out.as_deref(),
        ),
    }
}

fn print_scenario(text: &str) -> Result<Exit, Failure> {
    Document::parse("the new scenario", text.as_bytes())?.check()?;
    deliver(text, None)
}

fn deliver(text: &str, file: Option<&Path>) -> Result<Exit, Failure> {
    match file.filter(|file| *file != "-") {
        None => say(text.trim_end()),
        Some(path) => {
            write_file(path, |file| Ok(file.write_all(text.as_bytes())?))?;
            say(format_args!("wrote {}", path.display()));
        }
    }
    Ok(Exit::Passed)
}
