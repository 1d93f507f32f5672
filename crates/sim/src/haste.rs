//! Finds the nodes that need not take each packet as it comes.

use crate::cut::Cut;
use layercast_dataplane::Manner;
use layercast_model::plan::{NodeRole, Plan};
use layercast_model::units::Time;

/// A node that acts first brings all above it up to date, so a long chain would cost more than it saves.
const MOST_LEVELS: u8 = 16;
/// On the links of one quiet router. That is about what a core's own cache holds.
const QUIET_PACKETS: f64 = 10_000.0;
/// On the links of all patient nodes, which fill at the same time. That is about 200 MB.
const PATIENT_PACKETS: f64 = 5e6;
const SHORTEST_BATCH: Time = Time::millis(100);
const LONGEST_BATCH: Time = Time::secs(1);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Haste {
    Prompt,
    /// A host that only listens, or a plain router with only such nodes below it. Nothing that comes down to it by its
    /// uplink makes it send anything up, so no other node can tell when it takes those packets.
    Quiet {
        uplink: u32,
    },
    /// A host that acts only on a loss. Its link tells when one is on its way, and until then the packets can wait.
    Patient,
}

/// By node.
pub(crate) fn of_nodes(plan: &Plan, cut: &Cut) -> Vec<Haste> {
    let mut haste = vec![Haste::Prompt; plan.nodes.len()];
    if !plan.can_be_abridged() {
        return haste;
    }
    let manners = manners(plan);
    for node in (0..haste.len()).filter(|&node| manners[node] == Manner::Patient) {
        haste[node] = Haste::Patient;
    }
    // The network is peeled from its leaves. A node with a link down to another thread must stay up to date for that one.
    let mut levels = vec![0; haste.len()];
    let mut loud_ports: Vec<usize> = plan.nodes.iter().map(|node| node.ports.len()).collect();
    let mut pending: Vec<usize> = (0..haste.len()).collect();
    while let Some(node) = pending.pop() {
        let may_be_quiet = manners[node] == Manner::Listening && levels[node] < MOST_LEVELS;
        if !may_be_quiet || loud_ports[node] != 1 || haste[node] != Haste::Prompt {
            continue;
        }
        let mut ports = plan.nodes[node].ports.iter().map(|&direction| &plan.directions[direction]).zip(0..);
        let Some((up, uplink)) = ports.find(|(port, _)| !matches!(haste[port.to], Haste::Quiet { .. })) else {
            continue;
        };
        haste[node] = Haste::Quiet { uplink };
        if !cut.separates(up) {
            loud_ports[up.to] -= 1;
            levels[up.to] = levels[up.to].max(levels[node] + 1);
            pending.push(up.to);
        }
    }
    haste
}

/// That of each whole node, as if all below it only listened.
fn manners(plan: &Plan) -> Vec<Manner> {
    let is_passive = |role: NodeRole, ports: usize| matches!((role, ports), (NodeRole::Plain, _) | (NodeRole::Host, 1));
    let mut manners = vec![Manner::Prompt; plan.nodes.len()];
    for (manner, _) in manners.iter_mut().zip(&plan.nodes).filter(|(_, node)| is_passive(node.role, node.ports.len())) {
        *manner = Manner::Listening;
    }
    let mut has_receiver = vec![false; plan.nodes.len()];
    for receiver in &plan.receivers {
        let is_first = !std::mem::replace(&mut has_receiver[receiver.node], true);
        manners[receiver.node] = match (manners[receiver.node], Manner::of(receiver)) {
            (Manner::Listening, Manner::Listening) => Manner::Listening,
            // A link can watch only one stream.
            (Manner::Listening, Manner::Patient) if is_first => Manner::Patient,
            _ => Manner::Prompt,
        };
    }
    let senders = plan.streams.iter().map(|stream| stream.sender);
    for node in senders.chain(plan.flows.iter().flat_map(|flow| [flow.from, flow.to])) {
        manners[node] = Manner::Prompt;
    }
    manners
}

/// How long packets may gather on the links to the nodes that can wait.
#[derive(Clone, Copy)]
pub(crate) struct BatchTimes {
    pub quiet: Time,
    pub patient: Time,
}

pub(crate) fn batch_times(plan: &Plan, haste: &[Haste]) -> BatchTimes {
    let mut packets_a_second = 0.0;
    for stream in &plan.streams {
        for rate in &stream.layers {
            packets_a_second += 1.0 / rate.time_for(stream.packet_size).as_secs_f64();
        }
    }
    let time_for = |packets: f64, links: usize| {
        Time::from_secs_f64(packets / (links as f64 * packets_a_second).max(1.0)).clamp(SHORTEST_BATCH, LONGEST_BATCH)
    };
    let is_to_quiet = |direction: &&usize| matches!(haste[plan.directions[**direction].to], Haste::Quiet { .. });
    let widest = plan.nodes.iter().map(|node| node.ports.iter().filter(is_to_quiet).count()).max().unwrap_or(0);
    let patient = haste.iter().filter(|&&one| one == Haste::Patient).count();
    BatchTimes { quiet: time_for(QUIET_PACKETS, widest), patient: time_for(PATIENT_PACKETS, patient) }
}
