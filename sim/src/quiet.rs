//! Finds the quiet nodes: hosts that only listen, and plain routers with nothing but quiet nodes below them.
//!
//! Nothing that comes down to one makes it send anything up, so no other node can tell when it takes its packets.

use layercast_model::plan::{NodePlan, Role};
use layercast_model::units::Time;
use layercast_protocol::Host;

/// A node that acts first brings all above it up to date, so a long chain would cost more than it saves.
const MOST_LEVELS: u8 = 16;
/// About what a core's own cache holds.
const BATCH_PACKETS: f64 = 10_000.0;
const SHORTEST_BATCH: Time = Time::millis(100);
const LONGEST_BATCH: Time = Time::secs(1);

pub(crate) struct Quiet {
    /// By node, the port that a quiet one is fed by.
    pub uplinks: Vec<Option<usize>>,
    /// Depth first, so that a batch is still in the cache when the next node takes it.
    pub order: Vec<usize>,
    /// How long packets may gather.
    pub batch: Time,
}

impl Quiet {
    pub(crate) fn of(parts: &[NodePlan]) -> Self {
        let uplinks = uplinks(parts);
        let parent = |node: usize| uplinks[node].map(|port| parts[node].ports[port].to);
        let children = |node: usize| {
            parts[node].ports.iter().rev().map(|port| port.to).filter(move |&peer| parent(peer) == Some(node))
        };
        let mut pending: Vec<usize> =
            (0..parts.len()).rev().filter(|&node| uplinks[node].is_none()).flat_map(children).collect();
        let mut order = Vec::new();
        while let Some(node) = pending.pop() {
            order.push(node);
            pending.extend(children(node));
        }
        let packets_a_second = |part: &NodePlan| -> f64 {
            let gaps = part
                .streams
                .iter()
                .flat_map(|stream| stream.layers.iter().map(|rate| rate.time_for(stream.packet_size)));
            gaps.map(|gap| 1.0 / gap.as_secs_f64()).sum()
        };
        let widest = (0..parts.len()).map(|node| children(node).count()).max().unwrap_or(0);
        let copies = widest as f64 * parts.iter().map(packets_a_second).sum::<f64>();
        Self { order, batch: Time::from_secs_f64(BATCH_PACKETS / copies).clamp(SHORTEST_BATCH, LONGEST_BATCH), uplinks }
    }
}

/// Peels the network from its leaves.
fn uplinks(parts: &[NodePlan]) -> Vec<Option<usize>> {
    let may_be_quiet = |part: &NodePlan| {
        part.network.is_abridged && (matches!(part.node.role, Role::Plain) || Host::only_listens(part))
    };
    let (mut uplinks, mut levels) = (vec![None; parts.len()], vec![0; parts.len()]);
    let mut loud_ports: Vec<usize> = parts.iter().map(|part| part.ports.len()).collect();
    let mut pending: Vec<usize> = (0..parts.len()).collect();
    while let Some(node) = pending.pop() {
        if loud_ports[node] == 1 && uplinks[node].is_none() && levels[node] < MOST_LEVELS && may_be_quiet(&parts[node])
        {
            uplinks[node] = parts[node].ports.iter().position(|port| uplinks[port.to].is_none());
            if let Some(parent) = uplinks[node].map(|port| parts[node].ports[port].to) {
                loud_ports[parent] -= 1;
                levels[parent] = levels[parent].max(levels[node] + 1);
                pending.push(parent);
            }
        }
    }
    uplinks
}
