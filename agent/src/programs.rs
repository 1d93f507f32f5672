//! Runs users' programs at their times, on a thread of its own, and gathers what they print.

use crate::clock::{RunClock, RunStart};
use anyhow::Context;
use layercast_model::plan::{self, NodePlan};
use layercast_model::units::Time;
use layercast_proto::{ProgramEnd, ProgramNews};
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use std::fs::File;
use std::io::Read;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;

/// The time from SIGINT, on which most tools print their summary, to SIGKILL.
const GRACE: Time = Time::secs(2);
const LOOK_EVERY: Time = Time::millis(50);
/// The most bytes that are kept of each output of each program.
const MOST_BYTES: u64 = 16 << 20;
/// The most bytes of one read. It is more than a pipe holds, so one read takes all that an ended program has left.
const READ_BYTES: u64 = 2 << 20;

pub(crate) struct Programs {
    go: mpsc::Sender<()>,
    news: mpsc::Receiver<ProgramNews>,
}

struct RunningProgram {
    plan: plan::ProgramPlan,
    child: Child,
    /// Standard output and error until they close, and the bytes read of each.
    pipes: [(Option<File>, u64); 2],
    /// The signals that are yet to be sent, the next one last.
    signals: Vec<(Time, Signal)>,
}

impl Programs {
    /// Starts the thread that runs the node's programs. In a pod they need no namespaces of their own, since a pod has
    /// the nodes' names already, and takes all its processes with it.
    pub(crate) fn open(plan: &NodePlan, start: RunStart, in_pod: bool) -> anyhow::Result<Self> {
        let (go, may_go) = mpsc::channel();
        let (post, news) = mpsc::channel();
        let (opened, is_open) = mpsc::channel();
        let mut waiting = plan.programs.clone();
        let node = plan.node.clone();
        waiting.sort_by_key(|program| std::cmp::Reverse((program.start, program.index)));
        let work = move || match (!in_pod).then(|| confine(&node.name)).transpose() {
            Err(error) => _ = opened.send(Err(error)),
            Ok(_keeper) => {
                _ = opened.send(Ok(()));
                if let Some(clock) = may_go.recv().ok().and_then(|()| RunClock::from(start).ok()) {
                    run(waiting, &node, &clock, &post);
                }
                // What the programs left in the background may go on until the run ends.
                _ = may_go.recv();
            }
        };
        std::thread::Builder::new().name("programs".into()).spawn(work)?;
        is_open.recv()??;
        Ok(Self { go, news })
    }

    /// Lets the programs run, each at its time. The run's [`RunStart`] must already be set.
    pub(crate) fn start(&self) {
        _ = self.go.send(());
    }

    pub(crate) fn take_news(&self) -> Vec<ProgramNews> {
        self.news.try_iter().collect()
    }
}

/// Gives this thread's children a process namespace. Its first process lives while its standard input is open, and when
/// that one ends the kernel kills the rest, so not even a daemon outlives a killed agent.
fn confine(name: &str) -> anyhow::Result<Child> {
    crate::enter::take_name(name)?;
    crate::enter::mount_hosts("self")?;
    unshare(CloneFlags::CLONE_NEWPID).context("cannot make a process namespace")?;
    Ok(layercast_processes::own::command().arg("keeper").stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?)
}

fn run(
    mut waiting: Vec<plan::ProgramPlan>,
    node: &plan::PlannedNode,
    clock: &RunClock,
    post: &mpsc::Sender<ProgramNews>,
) {
    let mut running: Vec<RunningProgram> = Vec::new();
    while !waiting.is_empty() || !running.is_empty() {
        while let Some(program) = waiting.pop_if(|program| program.start <= clock.now()) {
            match RunningProgram::spawn(&program, node) {
                Ok(started) => running.push(started),
                Err(error) => {
                    _ = post.send(ProgramNews {
                        index: program.index,
                        failure: error.to_string(),
                        ..Default::default()
                    })
                }
            }
        }
        running.retain_mut(|program| {
            let news = program.tend(clock.now());
            let goes_on = news.end.is_none();
            if news != (ProgramNews { index: news.index, ..Default::default() }) {
                _ = post.send(news);
            }
            goes_on
        });
        let signals = running.iter().filter_map(|program| program.signals.last().map(|(at, _)| *at));
        let next = signals.chain(waiting.last().map(|program| program.start)).min().unwrap_or(Time::NEVER);
        let pipes = running.iter().flat_map(|program| &program.pipes).filter_map(|(pipe, _)| pipe.as_ref());
        let mut pipes: Vec<PollFd> = pipes.map(|pipe| PollFd::new(pipe.as_fd(), PollFlags::POLLIN)).collect();
        _ = poll(&mut pipes, (next - clock.now()).min(LOOK_EVERY).as_nanos().div_ceil(1_000_000) as u16);
    }
}

impl RunningProgram {
    fn spawn(plan: &plan::ProgramPlan, node: &plan::PlannedNode) -> std::io::Result<Self> {
        let mut child = Command::new(plan.command.first().map_or("", String::as_str))
            .args(plan.command.iter().skip(1))
            .envs([("LAYERCAST_NODE", node.name.clone()), ("LAYERCAST_ADDRESS", node.address.to_string())])
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(0)
            .spawn()?;
        let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
        for pipe in pipes.iter().flatten() {
            fcntl(pipe, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        }
        let signals = vec![(plan.stop + GRACE, Signal::SIGKILL), (plan.stop, Signal::SIGINT)];
        Ok(Self { plan: plan.clone(), child, pipes: pipes.map(|pipe| (pipe.map(File::from), 0)), signals })
    }

    fn tend(&mut self, now: Time) -> ProgramNews {
        let end = self.child.try_wait().ok().flatten().map(|status| ProgramEnd {
            nanos: now.as_nanos(),
            exit_code: status.code(),
            signal: status.signal(),
            stopped: self.signals.len() < 2,
        });
        if let Some((_, signal)) = self.signals.pop_if(|(at, _)| *at <= now && end.is_none()) {
            _ = killpg(Pid::from_raw(self.child.id() as i32), signal);
        }
        let mut truncated = false;
        let [stdout, stderr] = self.pipes.each_mut().map(|(pipe, seen)| {
            let mut bytes = Vec::new();
            pipe.take_if(|pipe| {
                pipe.take(READ_BYTES).read_to_end(&mut bytes).is_ok_and(|read| (read as u64) < READ_BYTES)
            });
            let room = MOST_BYTES.saturating_sub(*seen);
            truncated |= *seen <= MOST_BYTES && bytes.len() as u64 > room;
            *seen += bytes.len() as u64;
            bytes.truncate(room as usize);
            bytes
        });
        ProgramNews { index: self.plan.index, stdout, stderr, truncated, end, failure: String::new() }
    }
}
