//! Makes a region: its nodes one by one, and then the links between them.

use super::Region;
use crate::haste::{BatchTimes, Haste};
use crate::layout::{Blueprint, Origin};
use crate::station::{Import, Station, Supply};
use layercast_dataplane::{ScheduleCache, TimerQueue};
use layercast_model::plan::StreamPlan;
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A region whose nodes are yet to be joined.
pub(crate) struct Draft {
    region: Region,
    schedules: ScheduleCache,
    /// The nodes that are patient if their links allow it, with their streams.
    patient: Vec<(usize, Arc<StreamPlan>)>,
}

impl Draft {
    pub(crate) fn new(size: usize, batch_times: BatchTimes) -> Self {
        let region = Region {
            stations: Vec::with_capacity(size),
            timer_queue: TimerQueue::new(size),
            now: Time::ZERO,
            imports: Vec::new(),
            exports: Vec::new(),
            quiet: Vec::new(),
            patient: Vec::new(),
            batch_times,
            last_quiet_batch: Time::ZERO,
            last_patient_batch: Time::ZERO,
            advised: BTreeMap::new(),
            open_question: None,
        };
        Self { region, schedules: ScheduleCache::default(), patient: Vec::new() }
    }

    pub(crate) fn add(&mut self, blueprint: Blueprint) {
        let key = self.region.stations.len();
        let receivers = &blueprint.plan.receivers;
        if receivers.iter().any(|receiver| receiver.control.traits().program.is_some()) {
            self.region.advised.insert(key, receivers.iter().map(|receiver| receiver.index).collect());
        }
        if blueprint.haste == Haste::Patient {
            self.patient.push((key, receivers[0].stream.clone()));
        }
        self.region.stations.push(Station::new(&blueprint, &mut self.schedules));
        self.region.exports.extend(blueprint.exports);
    }

    pub(crate) fn finish(self) -> Region {
        let mut region = self.region;
        // Each link between two regions goes both ways.
        region.imports.resize_with(region.exports.len(), Import::default);
        for (key, stream) in self.patient {
            if let Some((_, Supply::Link(router, port))) = region.open(key, 0)
                && router.post_sentry(port, &stream)
            {
                region.patient.push(key);
            }
        }
        for key in 0..region.stations.len() {
            region.connect(key);
        }
        region.quiet = region.quiet_nodes();
        region
    }
}

impl Region {
    /// Tells the far end of each of a node's inlets where its packets go.
    fn connect(&mut self, key: usize) {
        for place in 0..self.stations[key].inlets.len() {
            if self.stations[key].feed == Some(place) {
                continue;
            }
            let outlet = (key as u32, place as u32);
            match self.stations[key].inlets[place].origin {
                Origin::Neighbour { place: peer, port } => {
                    let peer = &mut self.stations[peer as usize];
                    peer.outlets[port as usize] = outlet;
                    let first = peer.node.router.await_arrival(port as usize);
                    self.stations[key].inbox.set(place, first);
                }
                Origin::Import(import) => self.imports[import as usize].outlet = Some(outlet),
            }
        }
        self.reschedule(key);
    }

    fn quiet_nodes(&self) -> Vec<usize> {
        let is_quiet = |key: usize| self.stations[key].feed.is_some();
        let is_top = |key: &usize| is_quiet(*key) && !self.feeder(*key).is_some_and(is_quiet);
        let mut pending: Vec<usize> = (0..self.stations.len()).rev().filter(is_top).collect();
        let mut order = Vec::new();
        while let Some(key) = pending.pop() {
            order.push(key);
            for inlet in self.stations[key].inlets.iter().rev() {
                if let Origin::Neighbour { place, .. } = inlet.origin
                    && self.feeder(place as usize) == Some(key)
                {
                    pending.push(place as usize);
                }
            }
        }
        order
    }
}
