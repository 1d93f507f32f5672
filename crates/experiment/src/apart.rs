//! Makes a `local` run in a process of its own.
//!
//! Such a run may have to enter a user namespace, which takes a process with one thread and cannot be undone. The
//! library must not do that to its caller, so it starts the command's hidden `run-apart`. The request is one line of
//! JSON on standard input, whose end cancels the run. The answers are lines of JSON on standard output.

use crate::{Failure, RunSpec, Testbed, source};
use anyhow::{Context, anyhow};
use layercast_analysis::Exit;
use layercast_backends::Watcher;
use layercast_backends::{Backend, Observers};
use layercast_model::results::Results;
use layercast_model::units::Time;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// How often to check whether the caller has cancelled.
const LOOK_EVERY: Duration = Duration::from_millis(50);

#[derive(Serialize, Deserialize)]
pub struct Request {
    /// The scenario's text.
    pub scenario: String,
    /// The folder that the scenario's relative paths start from.
    pub home: PathBuf,
    /// Where to save the run, if anywhere.
    pub folder: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
enum ChildMessage {
    Progress(Time),
    Warning(String),
    Failure { is_bad_input: bool, message: String },
    Results(Box<Results>),
}

/// Starts `command`, which is a program and its first arguments, and follows its run to the end.
pub fn run(command: &[OsString], request: &Request, observers: &Observers) -> Result<Results, Failure> {
    let (program, arguments) =
        command.split_first().ok_or_else(|| Failure::input("the command for `local` is empty"))?;
    let mut starter = Command::new(program);
    starter.args(arguments).arg("run-apart").stdin(Stdio::piped()).stdout(Stdio::piped());
    // The child gets a process group of its own, so that the caller decides what Ctrl-C does.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut starter, 0);
    let mut child = starter.spawn().with_context(|| format!("cannot start {} for `local`", program.display()))?;

    let mut input = child.stdin.take();
    if let Some(input) = &mut input {
        // If the child has ended already, that is reported below as the lack of an answer.
        _ = writeln!(input, "{}", serde_json::to_string(request).context("a path is not UTF-8")?);
    }
    let output = child.stdout.take().context("the command has no output")?;
    let (post, answers) = mpsc::channel();
    std::thread::spawn(move || {
        for line in BufReader::new(output).lines().map_while(Result::ok) {
            if let Ok(answer) = serde_json::from_str::<ChildMessage>(&line) {
                _ = post.send(answer);
            }
        }
    });
    let outcome = loop {
        match answers.recv_timeout(LOOK_EVERY) {
            Ok(ChildMessage::Progress(now)) => (observers.progress)(now),
            Ok(ChildMessage::Warning(message)) => observers.watcher.tell(message),
            Ok(ChildMessage::Results(results)) => break Some(Ok(*results)),
            Ok(ChildMessage::Failure { is_bad_input, message }) => {
                let exit = if is_bad_input { Exit::BadInput } else { Exit::CouldNotRun };
                break Some(Err(Failure { exit, message }));
            }
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => break None,
        }
        if observers.watcher.is_cancelled() {
            input = None;
        }
    };
    drop(input);
    let end = child.wait().context("cannot wait for the command")?;
    let silent = || anyhow!("{} gave no results, and ended with {end}; is it `layercast`?", program.display());
    outcome.unwrap_or_else(|| Err(silent().into()))
}

/// The child's side of [`run`]: reads the request, makes the run and answers. The process must not have a second thread
/// yet.
pub fn serve() {
    answer(&match run_here() {
        Ok(results) => ChildMessage::Results(results.into()),
        Err(Failure { exit, message }) => ChildMessage::Failure { is_bad_input: exit == Exit::BadInput, message },
    });
}

fn run_here() -> Result<Results, Failure> {
    let mut line = String::new();
    std::io::stdin().read_line(&mut line).context("cannot read the request")?;
    let request: Request = serde_json::from_str(&line).context("the library starts this, and no user")?;
    Backend::Local.prepare()?;

    let cancelled = Arc::new(AtomicBool::new(false));
    let watcher = Watcher::new(|message| answer(&ChildMessage::Warning(message.into())), cancelled.clone());
    std::thread::spawn(move || {
        _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        cancelled.store(true, Ordering::Relaxed);
    });
    let plan = source::parse("the scenario", request.scenario.as_bytes(), &request.home, &watcher)?.check()?.plan;
    Backend::Local.warn_of_load(&plan, &watcher);
    let observers =
        Observers { progress: &|now| answer(&ChildMessage::Progress(now)), metrics: None, watcher: &watcher };
    let testbed = Testbed::on(Backend::Local);
    let Some(folder): Option<&Path> = request.folder.as_deref() else { return testbed.measure(&plan, &observers) };
    let (results, saved) =
        testbed.run(&RunSpec { plan: &plan, scenario: &request.scenario, folder, with_series: true }, observers)?;
    saved?;
    Ok(results)
}

fn answer(answer: &ChildMessage) {
    if let Ok(line) = serde_json::to_string(answer) {
        _ = writeln!(std::io::stdout(), "{line}");
    }
}
