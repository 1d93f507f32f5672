//! Makes a region: its nodes one by one, and then the links between them.

use super::Region;
use crate::fast::batching::{BatchMode, BatchTimes};
use crate::fast::layout::{NodeSetup, PacketSource};
use crate::fast::pulled_links::FarEnd;
use crate::fast::scheduled_node::{ImportedPackets, InboundPackets, ScheduledNode};
use crate::fast::short_schedules;
use layercast_dataplane::{ScheduleCache, TimerQueue};
use layercast_model::plan::StreamPlan;
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A region whose nodes are yet to be joined.
pub(in crate::fast) struct RegionBuilder {
    region: Region,
    schedules: ScheduleCache,
    /// The nodes that are patient if their links allow it, with their streams.
    patient: Vec<(usize, Arc<StreamPlan>)>,
}

impl RegionBuilder {
    pub(in crate::fast) fn new(size: usize, batch_times: BatchTimes) -> Self {
        let region = Region {
            nodes: Vec::with_capacity(size),
            timer_queue: TimerQueue::new(size),
            now: Time::ZERO,
            imports: Vec::new(),
            exports: Vec::new(),
            quiet: Vec::new(),
            patient: Vec::new(),
            batch_times,
            last_quiet_batch: Time::ZERO,
            last_patient_batch: Time::ZERO,
            with_programs: BTreeMap::new(),
            open_question: None,
        };
        Self { region, schedules: short_schedules::cache(), patient: Vec::new() }
    }

    pub(in crate::fast) fn add(&mut self, setup: NodeSetup) {
        let key = self.region.nodes.len();
        let receivers = &setup.plan.receivers;
        if receivers.iter().any(|receiver| receiver.control.traits().program.is_some()) {
            self.region.with_programs.insert(key, receivers.iter().map(|receiver| receiver.index).collect());
        }
        if setup.mode == BatchMode::Patient {
            self.patient.push((key, receivers[0].stream.clone()));
        }
        self.region.nodes.push(ScheduledNode::new(&setup, &mut self.schedules));
        self.region.exports.extend(setup.exports);
    }

    pub(in crate::fast) fn finish(self) -> Region {
        let mut region = self.region;
        // Each link between two regions goes both ways.
        region.imports.resize_with(region.exports.len(), ImportedPackets::default);
        for (key, stream) in self.patient {
            if let Some((_, InboundPackets::Link(mut far_end))) = region.node_and_inbound(key, 0)
                && far_end.watch_for_gaps(&stream)
            {
                region.patient.push(key);
            }
        }
        for key in 0..region.nodes.len() {
            region.connect(key);
        }
        region.quiet = region.quiet_nodes();
        region
    }
}

impl Region {
    /// Tells the source of each of a node's inbound links where its packets go.
    fn connect(&mut self, key: usize) {
        for index in 0..self.nodes[key].inbound.len() {
            if self.nodes[key].uplink == Some(index) {
                continue;
            }
            let destination = (key as u32, index as u32);
            match self.nodes[key].inbound[index].source {
                PacketSource::Neighbour { node_index: peer, port } => {
                    let peer = &mut self.nodes[peer as usize];
                    peer.destinations[port as usize] = destination;
                    let first = FarEnd::of(&mut peer.node.router, port as usize).await_arrival();
                    self.nodes[key].inbox.set(index, first);
                }
                PacketSource::Import(import) => self.imports[import as usize].destination = Some(destination),
            }
        }
        self.reschedule(key);
    }

    /// The quiet nodes, depth first from the top of each quiet subtree.
    fn quiet_nodes(&self) -> Vec<usize> {
        let is_quiet = |key: usize| self.nodes[key].uplink.is_some();
        let is_top = |key: &usize| is_quiet(*key) && !self.parent(*key).is_some_and(is_quiet);
        let mut pending: Vec<usize> = (0..self.nodes.len()).rev().filter(is_top).collect();
        let mut order = Vec::new();
        while let Some(key) = pending.pop() {
            order.push(key);
            for link in self.nodes[key].inbound.iter().rev() {
                if let PacketSource::Neighbour { node_index, .. } = link.source
                    && self.parent(node_index as usize) == Some(key)
                {
                    pending.push(node_index as usize);
                }
            }
        }
        order
    }
}
