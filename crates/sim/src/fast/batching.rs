//! Finds the nodes that need not take each packet as it comes.

use super::partition::Partition;
use layercast_dataplane::queries;
use layercast_model::mechanism::Pacing;
use layercast_model::plan::{NodeRole, Plan, ReceiverPlan};
use layercast_model::units::Time;

/// The most quiet nodes in a chain. One that acts first brings all above it up to date, so a longer chain costs more than it saves.
const MOST_LEVELS: u8 = 16;
/// The packets that may gather on the links of one quiet router. That is about what a core's own cache holds.
const QUIET_PACKETS: f64 = 10_000.0;
/// The packets that may gather on the links of all patient nodes, which fill at the same time. That is about 200 MB.
const PATIENT_PACKETS: f64 = 5e6;
const SHORTEST_BATCH: Time = Time::millis(100);
const LONGEST_BATCH: Time = Time::secs(1);

/// Which packets can make a receiver send one of its own, or change its deadline.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum WakePolicy {
    Never,
    /// Only a packet that shows a loss or has a mark can wake the receiver.
    OnLoss,
    OnAnyPacket,
}

impl WakePolicy {
    pub(super) fn of(plan: &ReceiverPlan) -> Self {
        let (stream, control) = (&plan.stream, plan.control.traits());
        let overhead = stream.scheme.traits().steady_overhead;
        let talks_to_others = plan.is_addressed() || stream.rounds.is_some() || plan.can_be_suspended;
        if overhead.is_none() || talks_to_others || queries::has_receiver_parts(plan) {
            return Self::OnAnyPacket;
        }
        if !control.adapts {
            return Self::Never;
        }
        // Where packets overtake each other, a gap becomes a loss some packets later.
        let shows_loss_at_once = plan.in_order && plan.overtaking_time == Time::ZERO;
        let is_plain = overhead == Some(0.0) && stream.pacing == Pacing::Even && !stream.is_simulcast;
        let is_patient = control.acts_only_on_loss && control.program.is_none();
        if is_patient && is_plain && shows_loss_at_once { Self::OnLoss } else { Self::OnAnyPacket }
    }
}

/// When a node takes the packets that have come to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum BatchMode {
    /// The node takes each packet as it comes.
    Immediate,
    /// A host that only listens, or a plain router with only such nodes below it. Nothing that comes down to it by its
    /// uplink makes it send anything up, so no other node can tell when it takes those packets.
    Quiet { uplink: u32 },
    /// A host that acts only on a loss. Its link tells when one is on its way, and until then the packets can wait.
    Patient,
}

/// The batch mode of each node.
pub(super) fn modes(plan: &Plan, partition: &Partition) -> Vec<BatchMode> {
    let policies = wake_policies(plan);
    let mode_of = |&policy| if policy == WakePolicy::OnLoss { BatchMode::Patient } else { BatchMode::Immediate };
    let mut modes: Vec<BatchMode> = policies.iter().map(mode_of).collect();
    // The network is peeled from its leaves. A node with a link down to another thread must stay up to date for that one.
    let mut levels = vec![0; modes.len()];
    let mut loud_ports: Vec<usize> = plan.nodes.iter().map(|node| node.ports.len()).collect();
    let mut pending: Vec<usize> = (0..modes.len()).collect();
    while let Some(node) = pending.pop() {
        let may_be_quiet = policies[node] == WakePolicy::Never && levels[node] < MOST_LEVELS;
        if !may_be_quiet || loud_ports[node] != 1 || modes[node] != BatchMode::Immediate {
            continue;
        }
        let mut ports = plan.nodes[node].ports.iter().map(|&direction| &plan.directions[direction]).zip(0..);
        let Some((up, uplink)) = ports.find(|(port, _)| !matches!(modes[port.to], BatchMode::Quiet { .. })) else {
            continue;
        };
        modes[node] = BatchMode::Quiet { uplink };
        if !partition.separates(up) {
            loud_ports[up.to] -= 1;
            levels[up.to] = levels[up.to].max(levels[node] + 1);
            pending.push(up.to);
        }
    }
    modes
}

/// The wake policy of each whole node, as if all nodes below it only listened.
fn wake_policies(plan: &Plan) -> Vec<WakePolicy> {
    let mut policies = Vec::with_capacity(plan.nodes.len());
    for node in &plan.nodes {
        let is_passive = matches!((node.role, node.ports.len()), (NodeRole::Plain, _) | (NodeRole::Host, 1));
        policies.push(if is_passive { WakePolicy::Never } else { WakePolicy::OnAnyPacket });
    }
    let mut has_receiver = vec![false; plan.nodes.len()];
    for receiver in &plan.receivers {
        let is_first = !std::mem::replace(&mut has_receiver[receiver.node], true);
        policies[receiver.node] = match (policies[receiver.node], WakePolicy::of(receiver)) {
            (WakePolicy::Never, WakePolicy::Never) => WakePolicy::Never,
            // A gap detector can watch only one stream.
            (WakePolicy::Never, WakePolicy::OnLoss) if is_first => WakePolicy::OnLoss,
            _ => WakePolicy::OnAnyPacket,
        };
    }
    let senders = plan.streams.iter().map(|stream| stream.sender);
    for node in senders.chain(plan.flows.iter().flat_map(|flow| [flow.from, flow.to])) {
        policies[node] = WakePolicy::OnAnyPacket;
    }
    policies
}

/// How long packets may gather on the links to the nodes that can wait.
#[derive(Clone, Copy)]
pub(super) struct BatchTimes {
    pub quiet: Time,
    pub patient: Time,
}

pub(super) fn batch_times(plan: &Plan, modes: &[BatchMode]) -> BatchTimes {
    let mut packets_a_second = 0.0;
    for stream in &plan.streams {
        for rate in &stream.layers {
            packets_a_second += 1.0 / rate.time_for(stream.packet_size).as_secs_f64();
        }
    }
    let time_for = |packets: f64, links: usize| {
        Time::from_secs_f64(packets / (links as f64 * packets_a_second).max(1.0)).clamp(SHORTEST_BATCH, LONGEST_BATCH)
    };
    let is_to_quiet = |direction: &&usize| matches!(modes[plan.directions[**direction].to], BatchMode::Quiet { .. });
    let widest = plan.nodes.iter().map(|node| node.ports.iter().filter(is_to_quiet).count()).max().unwrap_or(0);
    let patient = modes.iter().filter(|&&mode| mode == BatchMode::Patient).count();
    BatchTimes { quiet: time_for(QUIET_PACKETS, widest), patient: time_for(PATIENT_PACKETS, patient) }
}
