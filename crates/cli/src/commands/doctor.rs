//! `layercast doctor`. It tries each thing for real, with a run of a fraction of a second.

use crate::terminal::say;
use anyhow::Context;
use layercast_analysis::Exit;
use layercast_analysis::words::count;
use layercast_experiment::Failure;
use layercast_model::metric::Metric;
use layercast_report::{cells, run_files};
use std::path::Path;
use std::process::Command;

const SCENARIO: &str = "
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: doctor}
spec:
  duration: 300ms
  shaper: builtin
  nodes: {a: {}, r: {router: plain}, b: {}}
  links: [{between: [a, r], rate: 1Mbit}, {between: [r, b], rate: 1Mbit}]
  traffic: [{name: flow, type: tcp, from: a, to: b}]
";
/// Each feature that `local` has only on some kernels, and the `--set` change that makes the scenario use it.
const EXTRAS: [(&str, &str); 3] = [
    ("shaper: netem", "shaper=netem"),
    ("router: kernel", "nodes.r.router=kernel"),
    ("congestion: bbr", "traffic.flow.congestion=bbr"),
];

/// A remark on a feature that works, or else the reason why it does not.
type ProbeResult = Result<String, String>;

pub(crate) fn run() -> Result<Exit, Failure> {
    let scratch = tempfile::tempdir().context("cannot make a scratch folder; set TMPDIR to a place that has room")?;
    std::fs::write(scratch.path().join("s.yaml"), SCENARIO).context("cannot write to the scratch folder")?;
    let show = |what: &str, result: &ProbeResult| {
        let (answer, remark) = result.as_ref().map_or_else(|cause| ("no ", cause), |remark| ("yes", remark));
        say(format!("{answer}  {what:<21} {remark}").trim_end());
    };
    let cores = count(std::thread::available_parallelism().map_or(1, usize::from), "core");
    show("--backend sim", &try_run(scratch.path(), &["--backend", "sim"]).map(|_| cores));
    let local = try_run(scratch.path(), &[]);
    show("--backend local", &local);
    for (what, change) in EXTRAS.iter().filter(|_| local.is_ok()) {
        show(what, &try_run(scratch.path(), &["--set", change]).map(|_| String::new()));
    }
    show("--backend kubernetes", &cluster());
    let ffmpeg = Command::new("ffmpeg").arg("-version").output();
    show("video other than Y4M", &ffmpeg.map(|_| String::new()).map_err(|_| "install ffmpeg".into()));
    let hint = "install libvpx-dev and pkg-config, and build with `--features vp9`";
    show("codec: vp9", &if layercast_video::HAS_VP9 { Ok(String::new()) } else { Err(hint.into()) });
    Ok(Exit::Passed)
}

#[cfg(feature = "kubernetes")]
fn cluster() -> ProbeResult {
    let context = layercast_kubernetes::client::context().ok_or("no cluster is configured")?;
    Ok(format!("kubectl's context is {context:?}; it was not contacted"))
}

#[cfg(not(feature = "kubernetes"))]
fn cluster() -> ProbeResult {
    Err("this build leaves it out".into())
}

fn try_run(scratch: &Path, flags: &[&str]) -> ProbeResult {
    let out = tempfile::tempdir_in(scratch).map_err(|error| error.to_string())?;
    let mut command = layercast_processes::own::command();
    let ran = command.current_dir(scratch).args(["run", "s.yaml", "--out"]).arg(out.path()).args(flags).output();
    let said = String::from_utf8_lossy(&ran.map_err(|error| error.to_string())?.stderr).into_owned();
    let results = run_files::load_run(out.path()).map_err(|_| said.trim().trim_start_matches("error: ").to_owned())?;
    let lateness = cells::show(Metric::DelaySeconds, results.fidelity.lateness_p99_seconds);
    Ok(results.problems.first().map_or(format!("p99 lateness {lateness}"), |problem| format!("but just now {problem}")))
}
