//! Which thread runs each node, and where that node finds its packets.

use crate::fast::batching::{self, BatchMode, BatchTimes};
use crate::fast::partition::{Partition, Threads};
use layercast_model::plan::{NodePlan, Plan};
use layercast_model::units::Time;
use std::collections::BTreeMap;

/// The smallest step of virtual time.
pub(super) const INSTANT: Time = Time::nanos(1);

pub(super) struct ThreadLayout {
    pub partition: Partition,
    pub batch_times: BatchTimes,
    /// Each node's index among the nodes of its region, which keep the plan's order.
    node_indices: Vec<u32>,
    modes: Vec<BatchMode>,
    /// For each direction that is cut, its index among the imports of the region that it leads to.
    imports: BTreeMap<usize, u32>,
}

/// What a thread makes a node from.
pub(super) struct NodeSetup {
    pub plan: NodePlan,
    pub mode: BatchMode,
    /// The links that come in, in the order in which they go at one instant.
    pub inbound: Vec<InboundLink>,
    /// How many inbound links go before the node's own timers at one instant.
    pub before_own: usize,
    pub exports: Vec<ExportedLink>,
    /// How far the node may run past the time at which it is the first to be due.
    pub lookahead: Time,
}

#[derive(Clone, Copy)]
pub(super) struct InboundLink {
    pub port: u32,
    pub source: PacketSource,
}

#[derive(Clone, Copy)]
pub(super) enum PacketSource {
    /// The port of a node of the same region, which is known by its index in that region.
    Neighbour { node_index: u32, port: u32 },
    /// One of the region's links from other regions.
    Import(u32),
}

/// A link to another region.
pub(super) struct ExportedLink {
    pub node_index: usize,
    pub port: usize,
    pub region: usize,
    /// The link's index among that region's imports.
    pub import: u32,
}

impl ThreadLayout {
    pub(super) fn of(plan: &Plan, threads: Threads) -> Self {
        let partition = Partition::of(plan, threads);
        let modes = batching::modes(plan, &partition);
        let mut counts = vec![0; partition.regions];
        let node_indices =
            partition.region_of.iter().map(|&region| count_up(&mut counts[usize::from(region)])).collect();
        let mut imports = BTreeMap::new();
        counts.fill(0);
        for (index, direction) in plan.directions.iter().enumerate().filter(|(_, one)| partition.separates(one)) {
            imports.insert(index, count_up(&mut counts[usize::from(partition.region_of[direction.to])]));
        }
        Self { batch_times: batching::batch_times(plan, &modes), partition, node_indices, modes, imports }
    }

    /// The number of a region's nodes.
    pub(super) fn size_of(&self, region: usize) -> usize {
        self.partition.region_of.iter().filter(|&&one| usize::from(one) == region).count()
    }

    pub(super) fn setup(&self, whole: &Plan, node: usize, plan: NodePlan) -> NodeSetup {
        let mut wires: Vec<_> = plan.ports.iter().enumerate().filter(|(_, out)| !out.is_medium()).collect();
        wires.sort_unstable_by_key(|(_, out)| (out.to, out.peer_port));
        let mut inbound = Vec::with_capacity(wires.len());
        let mut exports = Vec::new();
        for &(port, out) in &wires {
            let mut source =
                PacketSource::Neighbour { node_index: self.node_indices[out.to], port: out.peer_port as u32 };
            if self.partition.separates(out) {
                source = PacketSource::Import(self.imports[&out.opposite()]);
                let node_index = self.node_indices[node] as usize;
                let region = self.partition.region_of[out.to].into();
                exports.push(ExportedLink { node_index, port, region, import: self.imports[&(out.index as usize)] });
            }
            inbound.push(InboundLink { port: port as u32, source });
        }
        let delays = wires.iter().map(|(_, out)| whole.directions[out.opposite()].least_delay());
        // A control program of several receivers must hear from them in the order of time.
        let has_program = plan.receivers.iter().any(|receiver| receiver.control.traits().program.is_some());
        let may_run_ahead = !has_program;
        let lookahead = delays.min().filter(|_| may_run_ahead).unwrap_or_default() - INSTANT;
        let before_own = wires.partition_point(|(_, out)| out.to < node);
        NodeSetup { plan, mode: self.modes[node], inbound, before_own, exports, lookahead }
    }
}

/// Adds one to `count`, and returns its previous value.
fn count_up(count: &mut u32) -> u32 {
    *count += 1;
    *count - 1
}
