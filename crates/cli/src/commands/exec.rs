//! `layercast exec`.

use anyhow::Context;
use layercast_analysis::Exit;
use layercast_experiment::Failure;
use std::ffi::OsString;
use std::fs;
use std::os::unix::process::CommandExt;

#[derive(clap::Args)]
#[command(after_help = "The exit code is the command's. Example: layercast exec home -- traceroute studio")]
pub(crate) struct Args {
    /// A node of a `local` run that is going on
    node: String,
    /// Of several runs, the one with this scenario name or controller's process number
    #[arg(long, value_name = "NAME|PID")]
    run: Option<String>,
    /// [default: your shell]
    #[arg(last = true)]
    command: Vec<OsString>,
}

struct Agent {
    pid: u32,
    member: usize,
    controller: String,
    scenario: String,
    node: String,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let processes = fs::read_dir("/proc").context("cannot list the processes")?.flatten();
    let mut agents: Vec<Agent> =
        processes.filter_map(|entry| nodes_of(entry.file_name().to_str()?.parse().ok()?)).flatten().collect();
    agents.retain(|agent| args.run.as_ref().is_none_or(|run| *run == agent.scenario || *run == agent.controller));
    let list = |agents: &[&Agent], words: fn(&Agent) -> String| {
        agents.iter().take(30).map(|agent| words(agent)).collect::<Vec<_>>().join(", ")
    };
    let (named, others): (Vec<&Agent>, Vec<&Agent>) = agents.iter().partition(|agent| agent.node == args.node);
    let [agent] = named[..] else {
        return Err(Failure::input(if agents.is_empty() {
            "no such `local` run of yours is going on; on Kubernetes, use `kubectl exec`".into()
        } else if named.is_empty() {
            format!("no run has a node `{}`; there are {}", args.node, list(&others, |agent| agent.node.clone()))
        } else {
            let runs = list(&named, |agent| format!("{} ({})", agent.controller, agent.scenario));
            format!("several runs have a node `{}`; give --run one of {runs}", args.node)
        }));
    };
    layercast_agent::enter(agent.pid, agent.member, &agent.node)
        .with_context(|| format!("cannot enter node `{}`", args.node))?;
    let shell = [std::env::var_os("SHELL").unwrap_or("/bin/sh".into())];
    let command = if args.command.is_empty() { &shell } else { &args.command[..] };
    let error = std::process::Command::new(&command[0]).args(&command[1..]).env("LAYERCAST_NODE", &args.node).exec();
    Err(Failure::input(format!("cannot run {}: {error}", command[0].display())))
}

/// The nodes that process `pid` runs, if it is one of the user's agents and has its network.
fn nodes_of(pid: u32) -> Option<Vec<Agent>> {
    let line = fs::read_to_string(format!("/proc/{pid}/cmdline")).ok()?;
    let words: Vec<&str> = line.split('\0').collect();
    // The command line of an agent of the Python package begins with the interpreter and its script.
    let start = words.iter().position(|word| *word == "layercast" || word.ends_with("/layercast/_launch.py"))?;
    let ["agent", scenario, "--", ref nodes @ .., ""] = words[start + 1..] else { return None };
    fs::read_link(format!("/proc/{pid}/ns/net")).ok()?;
    let interfaces = fs::read_to_string(format!("/proc/{pid}/net/dev")).ok()?;
    interfaces.lines().find(|line| ["stack:", "relay0:"].iter().any(|name| line.trim_start().starts_with(name)))?;
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let controller = status.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim();
    let scenario = scenario.strip_prefix("--scenario=")?;
    let agent = |(member, &node): (usize, &&str)| Agent {
        pid,
        member,
        controller: controller.into(),
        scenario: scenario.into(),
        node: node.into(),
    };
    Some(nodes.iter().enumerate().map(agent).collect())
}
