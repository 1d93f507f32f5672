//! `layercast run`.

use crate::flags;
use crate::interrupt::WATCHER;
use crate::terminal::{say, warn};
use anyhow::Context;
use layercast_analysis::Exit;
use layercast_backends::{Backend, MetricsServer, Observers, Threads};
use layercast_experiment::folder::Folder;
use layercast_experiment::source::{self, OverrideFlags};
use layercast_experiment::{Failure, InputPaths, RunSpec, live_metrics};
use layercast_model::units::Time;
use layercast_report::{run_files, run_tables};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::num::NonZero;
use std::path::PathBuf;

const MOST_THREADS: usize = 1024;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  layercast run mine.yaml\n  \
                        layercast run mine.yaml --backend sim --seed 2 --set links.access.loss=5%")]
pub(crate) struct Args {
    /// The scenario, or - for standard input
    file: PathBuf,
    #[arg(long, value_name = "B", default_value = "local")]
    backend: Backend,
    #[command(flatten)]
    cluster: flags::ClusterFlags,
    #[command(flatten)]
    changes: OverrideFlags,
    #[command(flatten)]
    engine: flags::EngineFlag,
    /// Where to save the results [default: a new folder in results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results that --out holds
    #[arg(long, requires = "out")]
    force: bool,
    /// The threads of a run in sim, which change no figure [default: as many cores as the run can gain from]
    #[arg(long, value_name = "N", value_parser = parse_threads, conflicts_with = "reference")]
    threads: Option<NonZero<usize>>,
    /// Serve all agents' Prometheus metrics at this address, such as 127.0.0.1:9464
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    metrics: Option<SocketAddr>,
    /// How long to wait after the run for Prometheus to scrape the final counters
    #[arg(long, value_name = "TIME", default_value = "20s", requires = "metrics")]
    linger: Time,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let engine = args.engine.choose(args.backend, choose_threads(args)?)?;
    let document = source::load(&args.file, &args.changes, &WATCHER)?;
    let plan = document.check()?.plan;
    flags::check(args.backend, &plan)?;
    if args.metrics.is_some() && !args.backend.is_real_time() {
        return Err(Failure::input(
            "`sim` cannot serve `--metrics`, which follow the real clock; use `--backend local`",
        ));
    }
    if args.metrics.is_some() && args.backend == Backend::Kubernetes {
        return Err(Failure::input(
            "on Kubernetes the operator serves the metrics, at its port 9464; drop `--metrics`",
        ));
    }

    let scenario = source::as_run(&document, &plan)?;
    let mut inputs = InputPaths::default();
    inputs.add_scenario(&args.file, &document.named_files());
    let mut contents = layercast_experiment::folder::run_contents(Some(&plan));
    // A run can be repeated in its own folder, since its scenario then stays as it is.
    let saved_scenario =
        args.out.as_ref().and_then(|out| std::fs::read_to_string(out.join(run_files::SCENARIO_FILE)).ok());
    if saved_scenario.is_some_and(|saved| saved == scenario) {
        contents.files.retain(|file| file != run_files::SCENARIO_FILE);
    }
    let folder = Folder::choose(args.out.as_deref(), &plan.name, &contents, args.force, &inputs)?;
    let metrics = args.metrics.map(|address| listen(address, &folder.path)).transpose()?;
    let testbed = flags::prepare(args.backend, engine, &args.cluster)?;
    args.backend.warn_of_load(&plan, &WATCHER);

    let duration = plan.duration();
    let bar = crate::terminal::progress_bar(&plan.name, duration.as_nanos()).with_message("starting");
    bar.tick();
    let progress = |now: Time| {
        if bar.position() == 0 {
            bar.reset_eta();
        }
        bar.set_position(now.as_nanos());
        bar.set_message(if now < duration {
            format!("{:.0}s of {duration}", now.as_secs_f64())
        } else {
            "last packets".into()
        });
    };
    let spec = RunSpec { plan: &plan, scenario: &scenario, folder: &folder.path, with_series: true };
    let (results, saved) =
        testbed.run(&spec, Observers { progress: &progress, metrics: metrics.as_ref(), watcher: &WATCHER })?;
    bar.finish_and_clear();

    say(run_tables::render(&results));
    saved?;
    let causes = layercast_report::explain::of_failures(&folder.path, &results);
    if !causes.is_empty() {
        say(format_args!("\n{causes}\n"));
    }
    say(format_args!("results: {0}\nreport:  {0}/{1}", folder.path.display(), layercast_report::pages::FILE));
    if let Some(problem) = results.problems.first() {
        warn(format_args!("error: the run is invalid: {problem}"));
    }
    metrics.map_or(Ok(()), |metrics| live_metrics::linger(metrics, &results, args.linger, &WATCHER))?;
    Ok(results.verdict.into())
}

/// Chooses the threads of the simulation. `--threads` also bounds the threads that encode a video, work out the results
/// and write the files.
fn choose_threads(args: &Args) -> Result<Threads, Failure> {
    let Some(count) = args.threads else { return Ok(Threads::for_this_machine()) };
    if args.backend != Backend::Sim {
        return Err(Failure::input("only `sim` takes `--threads`; drop it, or add `--backend sim`"));
    }
    rayon::ThreadPoolBuilder::new().num_threads(count.get()).build_global().context("cannot start threads")?;
    Ok(Threads::Exactly(count))
}

fn parse_threads(text: &str) -> Result<NonZero<usize>, String> {
    let count = text.parse().ok().filter(|count: &NonZero<usize>| count.get() <= MOST_THREADS);
    count.ok_or_else(|| format!("write a whole number from 1 to {MOST_THREADS}"))
}

/// Parses the address of `--metrics`. As in Prometheus, `:PORT` means every interface.
fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let whole = if text.starts_with(':') { format!("0.0.0.0{text}") } else { text.to_owned() };
    let addresses = whole.to_socket_addrs().map_err(|error| format!("{error}; write it like 127.0.0.1:9464"))?;
    addresses.min().ok_or_else(|| "the name has no address".into())
}

fn listen(address: SocketAddr, folder: &std::path::Path) -> anyhow::Result<MetricsServer> {
    let listener = TcpListener::bind(address)
        .with_context(|| format!("cannot serve metrics at {address}; choose another --metrics"))?;
    warn(format_args!("metrics: http://{}/metrics", listener.local_addr()?));
    let labels = format!("run=\"{}\",", layercast_report::openmetrics::run_label(folder));
    Ok(MetricsServer { listener, labels, of_whole_run: live_metrics::of_whole_run, last_page: None.into() })
}
