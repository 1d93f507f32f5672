//! Which thread runs each node, and where that node finds its packets.

use crate::cut::{Cut, Threads};
use crate::haste::{self, BatchTimes, Haste};
use layercast_model::plan::{NodePlan, Plan};
use layercast_model::units::Time;
use std::collections::BTreeMap;

pub(crate) const INSTANT: Time = Time::nanos(1);

pub(crate) struct Layout {
    pub cut: Cut,
    pub batch_times: BatchTimes,
    /// By node, its place among those of its region. They keep the plan's order.
    places: Vec<u32>,
    haste: Vec<Haste>,
    /// By direction, the place of one that is cut among the imports of the region that it leads to.
    imports: BTreeMap<usize, u32>,
}

/// What a thread makes a node from.
pub(crate) struct Blueprint {
    pub plan: NodePlan,
    pub haste: Haste,
    /// The links that come in, in the order in which they go at one instant.
    pub inlets: Vec<Inlet>,
    /// How many of them go before the node's own timers.
    pub before_own: usize,
    pub exports: Vec<Export>,
    /// How far it may run past the time at which it is due first of all.
    pub lookahead: Time,
}

#[derive(Clone, Copy)]
pub(crate) struct Inlet {
    pub port: u32,
    pub origin: Origin,
}

#[derive(Clone, Copy)]
pub(crate) enum Origin {
    /// The port of a node of the same region, by that node's place.
    Neighbour { place: u32, port: u32 },
    /// One of the region's links from other regions.
    Import(u32),
}

/// A link to another region.
pub(crate) struct Export {
    pub place: usize,
    pub port: usize,
    pub region: usize,
    /// Its place among that region's imports.
    pub import: u32,
}

impl Layout {
    pub(crate) fn of(plan: &Plan, threads: Threads) -> Self {
        let cut = Cut::of(plan, threads);
        let haste = haste::of_nodes(plan, &cut);
        let mut counts = vec![0; cut.regions];
        let places = cut.region_of.iter().map(|&region| count_up(&mut counts[usize::from(region)])).collect();
        let mut imports = BTreeMap::new();
        counts.fill(0);
        for (index, direction) in plan.directions.iter().enumerate().filter(|(_, one)| cut.separates(one)) {
            imports.insert(index, count_up(&mut counts[usize::from(cut.region_of[direction.to])]));
        }
        Self { batch_times: haste::batch_times(plan, &haste), cut, places, haste, imports }
    }

    /// The number of a region's nodes.
    pub(crate) fn size_of(&self, region: usize) -> usize {
        self.cut.region_of.iter().filter(|&&one| usize::from(one) == region).count()
    }

    pub(crate) fn blueprint(&self, whole: &Plan, node: usize, plan: NodePlan) -> Blueprint {
        let mut wires: Vec<_> = plan.ports.iter().enumerate().filter(|(_, out)| !out.is_medium()).collect();
        wires.sort_unstable_by_key(|(_, out)| (out.to, out.peer_port));
        let mut inlets = Vec::with_capacity(wires.len());
        let mut exports = Vec::new();
        for &(port, out) in &wires {
            let mut origin = Origin::Neighbour { place: self.places[out.to], port: out.peer_port as u32 };
            if self.cut.separates(out) {
                origin = Origin::Import(self.imports[&out.opposite()]);
                let (place, region) = (self.places[node] as usize, self.cut.region_of[out.to].into());
                exports.push(Export { place, port, region, import: self.imports[&(out.index as usize)] });
            }
            inlets.push(Inlet { port: port as u32, origin });
        }
        let delays = wires.iter().map(|(_, out)| whole.directions[out.opposite()].least_delay());
        // An adviser of several receivers must hear from them in the order of time.
        let is_advised = plan.receivers.iter().any(|receiver| receiver.control.traits().program.is_some());
        let may_run_ahead = plan.network.is_abridged && !is_advised;
        let lookahead = delays.min().filter(|_| may_run_ahead).unwrap_or_default() - INSTANT;
        let before_own = wires.partition_point(|(_, out)| out.to < node);
        Blueprint { plan, haste: self.haste[node], inlets, before_own, exports, lookahead }
    }
}

/// Returns the count from before.
fn count_up(count: &mut u32) -> u32 {
    *count += 1;
    *count - 1
}
