//! Takes turns on the machine, and looks at the processes of a run.

use crate::harness::stalls::repeat_if_stalled;
use crate::harness::{Lab, Ran, get, skip, wait_for};
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Stdio};
use std::sync::{LazyLock, PoisonError, RwLock};

static MACHINE: RwLock<()> = RwLock::new(());
static UNAVAILABLE: LazyLock<Option<String>> = LazyLock::new(|| {
    let ran = Lab::new().run("run @regression/droptail.yaml --set warmup=0s --set duration=100ms");
    (ran.code == Some(3) && ran.err.contains("namespace")).then_some(ran.err)
});

/// The tests run an unoptimised build, several at once. Counts do not depend on lateness, since each node works from the
/// times at which things were due.
pub(crate) const LENIENT: &str = "--set maxLateness=100ms";

/// For a light test, which others may run beside.
pub(crate) fn share(test: impl Fn()) {
    let _turn = MACHINE.read().unwrap_or_else(PoisonError::into_inner);
    if_available(test);
}

pub(crate) fn take(test: impl Fn()) {
    let _turn = MACHINE.write().unwrap_or_else(PoisonError::into_inner);
    if_available(test);
}

fn if_available(test: impl Fn()) {
    match UNAVAILABLE.as_deref() {
        Some(reason) => skip(reason),
        None => repeat_if_stalled(|_| test()),
    }
}

/// A whole run, under the lenient bound.
pub(crate) fn run(lab: &Lab, line: &str) -> Ran {
    lab.run(&format!("{line} {LENIENT}"))
}

/// A run that has begun. It is killed with the test.
pub(crate) struct Running {
    controller: Child,
    errors: BufReader<ChildStderr>,
    pub address: String,
}

impl Running {
    pub(crate) fn start(lab: &Lab, line: &str) -> Self {
        Self::lingering(lab, line, "0s")
    }

    pub(crate) fn lingering(lab: &Lab, line: &str, time: &str) -> Self {
        let mut command = lab.command(&format!("{line} --metrics 127.0.0.1:0 --linger {time} --out out"));
        let mut controller = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut errors = BufReader::new(controller.stderr.take().unwrap());
        let mut first = String::new();
        errors.read_line(&mut first).unwrap();
        let running = Self { controller, errors, address: first.split('/').nth(2).expect(&first).into() };
        wait_for(|| (running.sum("layercast_link_packets_total") > 0.0).then_some(()));
        running
    }

    pub(crate) fn pid(&self) -> u32 {
        self.controller.id()
    }

    pub(crate) fn scrape(&self) -> String {
        get(&self.address, "/metrics").unwrap()
    }

    /// Over all series that begin with `start`.
    pub(crate) fn sum(&self, start: &str) -> f64 {
        self.scrape()
            .lines()
            .filter(|line| line.starts_with(start))
            .map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap())
            .sum()
    }

    /// Each agent's node and process.
    pub(crate) fn agents(&self) -> Vec<(String, u32)> {
        let agent = |pid: u32| {
            let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
            status.contains(&format!("PPid:\t{}\n", self.pid())).then_some(())?;
            let line = std::fs::read_to_string(format!("/proc/{pid}/cmdline")).ok()?;
            Some((line.trim_end_matches('\0').rsplit('\0').next()?.into(), pid))
        };
        std::fs::read_dir("/proc")
            .unwrap()
            .flatten()
            .filter_map(|entry| agent(entry.file_name().to_str()?.parse().ok()?))
            .collect()
    }

    pub(crate) fn agent(&self, node: &str) -> u32 {
        self.agents().into_iter().find(|(name, _)| name == node).unwrap().1
    }

    pub(crate) fn finish(mut self) -> Ran {
        let (mut out, mut err) = (String::new(), String::new());
        self.controller.stdout.take().unwrap().read_to_string(&mut out).unwrap();
        self.errors.read_to_string(&mut err).unwrap();
        Ran { code: self.controller.wait().unwrap().code(), out, err }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.controller.kill();
        _ = self.controller.wait();
    }
}

/// `None` once the process has ended.
pub(crate) fn namespace_of(pid: u32) -> Option<std::path::PathBuf> {
    std::fs::read_link(format!("/proc/{pid}/ns/net")).ok()
}
