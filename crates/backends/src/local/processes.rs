//! The agent processes of a run. They die with this value, and with the controller.

use crate::crowd;
use crate::real_time::{Agents, Deployment};
use anyhow::Context;
use futures_util::future;
use hyper_util::rt::TokioIo;
use layercast_agent::{LinkEnd, MOST_MEMBERS, namespace_of};
use layercast_model::plan::Plan;
use layercast_model::units::Time;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::signal::Signal::{SIGKILL, SIGTERM};
use nix::sys::signal::kill;
use nix::unistd::Pid;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Child;
use std::time::{Duration, Instant};
use tonic::transport::{Channel, Endpoint};

/// How many shared processes there are for each core: enough for the cores to even their work out.
const PROCESSES_A_CORE: usize = 10;
/// How long a process of several nodes gets to close their sockets in parallel, which is quicker than killing it.
const GRACE: Duration = Duration::from_millis(500);

pub(super) struct Processes {
    children: Vec<Child>,
    /// Each node's name, the index of its process, and its index among that process's nodes.
    nodes: Vec<(String, usize, usize)>,
}

/// Starts, wires and configures the agents.
pub(super) async fn deploy(plan: &Plan) -> anyhow::Result<Agents<Processes>> {
    let nodes = plan.nodes.iter().map(|node| (node.name.clone(), 0, 0)).collect();
    let mut processes = Processes { children: Vec::new(), nodes };
    let mut channels = Vec::new();
    let hosts = hosts_file(plan).context("cannot make the list of the nodes' names")?;
    for (process, members) in nodes_by_process(plan).into_iter().enumerate() {
        let names: Vec<&str> = members.iter().map(|&node| &*plan.nodes[node].name).collect();
        let (child, channel) = spawn(&plan.name, &names, &hosts)
            .with_context(|| format!("cannot start the agent of node `{}`", names[0]))?;
        processes.children.push(child);
        channels.push(channel);
        for (place, node) in members.into_iter().enumerate() {
            processes.nodes[node].1 = process;
            processes.nodes[node].2 = place;
        }
    }
    let node_channels: Vec<_> =
        processes.nodes.iter().map(|&(_, process, place)| (channels[process].clone(), place)).collect();
    let mut agents = Agents::new(processes, node_channels);
    agents.greet().await?;
    wire(plan, &agents.deployment)?;
    agents.configure(plan, &[]).await?;
    Ok(agents)
}

/// The nodes of each process.
fn nodes_by_process(plan: &Plan) -> Vec<Vec<usize>> {
    let is_in_crowd = crowd::members(plan);
    let (light, alone): (Vec<usize>, Vec<usize>) = (0..plan.nodes.len()).partition(|&node| is_in_crowd[node]);
    let processes = PROCESSES_A_CORE * std::thread::available_parallelism().map_or(1, usize::from);
    let size = light.len().div_ceil(processes).clamp(1, MOST_MEMBERS);
    alone.chunks(1).chain(light.chunks(size)).map(Vec::from).collect()
}

fn wire(plan: &Plan, processes: &Processes) -> anyhow::Result<()> {
    let open = |&(_, process, place): &(String, usize, usize)| namespace_of(processes.children[process].id(), place);
    let namespaces = processes.nodes.iter().map(open).collect::<Result<Vec<File>, _>>();
    let namespaces = namespaces.context("cannot open the nodes' network namespaces")?;
    let end =
        |index: usize| LinkEnd { namespace: namespaces[plan.directions[index].from].as_fd(), direction: index as u32 };
    layercast_agent::wire(&plan.wires().map(|link| [end(2 * link), end(2 * link + 1)]).collect::<Vec<_>>())
}

impl Deployment for Processes {
    const NOTICE: [Time; 2] = [Time::millis(50), Time::nanos(300_000)];

    async fn explain(&mut self, node: usize, symptom: &str) -> String {
        // A dying process closes its socket a moment before it can be waited for.
        tokio::time::sleep(Duration::from_millis(200)).await;
        let (node, process, _) = &self.nodes[node];
        match self.children[*process].try_wait() {
            Ok(Some(end)) => match end.signal() {
                Some(signal) => format!("the agent of node `{node}` was killed by signal {signal}"),
                None => format!("the agent of node `{node}` ended with {end}"),
            },
            _ => format!("the agent of node `{node}` {symptom}"),
        }
    }
}

impl Drop for Processes {
    fn drop(&mut self) {
        let shared: BTreeSet<usize> =
            self.nodes.iter().filter(|(.., place)| *place > 0).map(|&(_, process, _)| process).collect();
        for (process, child) in self.children.iter_mut().enumerate() {
            if let Ok(None) = child.try_wait() {
                _ = kill(Pid::from_raw(child.id() as i32), if shared.contains(&process) { SIGTERM } else { SIGKILL });
            }
        }
        let began = Instant::now();
        while began.elapsed() < GRACE
            && shared.iter().any(|&process| matches!(self.children[process].try_wait(), Ok(None)))
        {
            std::thread::sleep(Duration::from_millis(1));
        }
        for process in &mut self.children {
            _ = process.kill();
        }
        for process in &mut self.children {
            _ = process.wait();
        }
    }
}

/// The text of the nodes' `/etc/hosts`, in a file without a name. [`layercast_agent::enter`] mounts it for programs.
fn hosts_file(plan: &Plan) -> std::io::Result<File> {
    let mut file = File::from(memfd_create("hosts", MFdFlags::MFD_CLOEXEC)?);
    let nodes: String = plan.nodes.iter().map(|node| format!("{} {}\n", node.address, node.name)).collect();
    write!(file, "127.0.0.1 localhost\n{nodes}")?;
    Ok(file)
}

fn spawn(scenario: &str, nodes: &[&str], hosts: &File) -> std::io::Result<(Child, Channel)> {
    let (ours, theirs) = UnixStream::pair()?;
    ours.set_nonblocking(true)?;
    let mut only_connection = Some(TokioIo::new(tokio::net::UnixStream::from_std(ours)?));
    let connector = tower::service_fn(move |_| future::ready(only_connection.take().ok_or("the agent hung up")));
    let channel = Endpoint::from_static("http://agent").connect_with_connector_lazy(connector);
    // Its own process group keeps the terminal's Ctrl-C from it, so that the controller can end the run in order.
    let process = layercast_processes::own::command()
        .args(["agent", &format!("--scenario={scenario}"), "--"])
        .args(nodes)
        .stdin(OwnedFd::from(theirs))
        .stdout(hosts.try_clone()?)
        .process_group(0)
        .spawn()?;
    Ok((process, channel))
}
