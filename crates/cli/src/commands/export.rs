//! `layercast export`.

use anyhow::Context;
use layercast_analysis::Exit;
use layercast_experiment::Failure;
use layercast_report::trace::PerfettoTrace;
use layercast_report::{RESULTS_FILE, openmetrics, run_files};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::PathBuf;
use std::time::UNIX_EPOCH;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  layercast export results/quickstart > run.om\n  \
                        promtool tsdb create-blocks-from openmetrics run.om data\n  \
                        layercast export results/quickstart --format trace > trace.json")]
pub(crate) struct Args {
    /// The folder of a run
    folder: PathBuf,
    /// The Unix time at which the run starts [default: so that it ends when it was saved]
    #[arg(long, value_name = "SECONDS")]
    start: Option<u32>,
    /// What to print
    #[arg(long, value_enum, default_value_t = ExportFormat::Openmetrics)]
    format: ExportFormat,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ExportFormat {
    /// The time series, for Prometheus to backfill
    Openmetrics,
    /// The decisions and the queues as Trace Event JSON, for Perfetto
    Trace,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let bad_input =
        |error: anyhow::Error| Failure::input(format!("{error:#}; name the folder of a run that has its time series"));
    let results = run_files::load_run(&args.folder).map_err(bad_input)?;
    let saved = || anyhow::Ok(args.folder.join(RESULTS_FILE).metadata()?.modified()?.duration_since(UNIX_EPOCH)?);
    let start = match args.start {
        Some(start) => start.into(),
        None => (saved().context("cannot tell when the run was saved; give --start")?.as_secs_f64()
            - results.to_seconds)
            .floor(),
    };
    let mut out = BufWriter::new(std::io::stdout());
    let written = match args.format {
        ExportFormat::Openmetrics => {
            openmetrics::MetricHistory::read(&args.folder, &results).map_err(bad_input)?.write(&mut out, start)
        }
        ExportFormat::Trace => PerfettoTrace::read(&args.folder, &results).map_err(bad_input)?.write(&mut out),
    };
    match written.and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(anyhow::Error::from(error).context("cannot write").into())
        }
        _ => Ok(Exit::Passed),
    }
}
