//! The nodes of one thread. It decides which of them runs next, and how far.
//!
//! Nothing that is yet to be sent can reach a node sooner than its shortest link's delay, so the node that is due first
//! runs that far in one go, while its state is in the cache. Each node still sees all that happens to it in order of time,
//! and of two things at one instant that of the lower node first.

pub(crate) mod draft;

use crate::haste::BatchTimes;
use crate::layout::{Export, INSTANT, Inlet, Origin};
use crate::post::Delivery;
use crate::station::{Import, Station, Supply};
use layercast_dataplane::wire::Packet;
use layercast_dataplane::{ProgramQuestion, TimerQueue};
use layercast_model::samples::{Captured, Sample};
use layercast_model::units::Time;
use std::collections::BTreeMap;

pub(crate) struct Region {
    stations: Vec<Station>,
    timer_queue: TimerQueue,
    /// No node has anything to do before this, but to take packets that could wait.
    now: Time,
    imports: Vec<Import>,
    exports: Vec<Export>,
    /// The quiet nodes, depth first, so that a batch is still in the cache when the next node takes it.
    quiet: Vec<usize>,
    patient: Vec<usize>,
    batch_times: BatchTimes,
    last_quiet_batch: Time,
    last_patient_batch: Time,
    /// By node, the plan's index of each of its receivers, if any of them has an adviser.
    advised: BTreeMap<usize, Vec<u32>>,
    /// The question that the clock waits for, and the node that has asked it.
    open_question: Option<(usize, ProgramQuestion)>,
}

impl Region {
    /// The plan's index of the receiver whose question the clock waits for, and that question.
    pub(crate) fn question(&self) -> Option<(usize, &ProgramQuestion)> {
        let (key, question) = self.open_question.as_ref()?;
        Some((self.advised[key][question.place] as usize, question))
    }

    pub(crate) fn answer(&mut self, line: &str) -> Result<(), String> {
        let Some((key, question)) = self.open_question.take() else { return Err("nothing was asked".into()) };
        let outcome = self.stations[key].node.answer(&question, line);
        self.reschedule(key);
        outcome
    }

    /// When a node is next due.
    pub(crate) fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    /// Runs everything that is due by `until`, or up to the next question. The other regions have sent all that arrives
    /// by then. Nodes within the region may run ahead up to `limit`.
    pub(crate) fn advance(&mut self, until: Time, limit: Time) {
        while self.open_question.is_none()
            && let Some((key, due)) = self.timer_queue.due(until)
        {
            // A patient node is due at the time of the first packet that it has left on its link.
            self.now = self.now.max(due);
            let station = &self.stations[key];
            let until = (self.now + station.lookahead).min(if station.is_on_border { until } else { limit });
            if station.feed.is_some() {
                self.update_feeders(key, self.now - INSTANT);
            }
            let question = self.run(key, until);
            self.open_question = question.map(|question| (key, question));
            self.reschedule(key);
        }
    }

    /// If it is time, hands the nodes that can wait their packets up to `now`, by when nothing else may be due.
    pub(crate) fn take_batches_if_due(&mut self, now: Time) {
        // One that is due right now is left to a collection, which may follow.
        if now > self.last_quiet_batch + self.batch_times.quiet {
            self.last_quiet_batch = now;
            for place in 0..self.quiet.len() {
                self.take_batch(self.quiet[place], now);
            }
        }
        if now > self.last_patient_batch + self.batch_times.patient {
            self.last_patient_batch = now;
            for place in 0..self.patient.len() {
                self.catch_up(self.patient[place], now);
            }
        }
    }

    /// Hands over the samples after an advance to `now`. Returns the time up to which they are final.
    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        let mut settled = now;
        let mut next_patient = 0;
        for key in 0..self.stations.len() {
            if self.patient.get(next_patient) == Some(&key) {
                next_patient += 1;
                self.catch_up(key, now);
            }
            if self.stations[key].feed.is_none() {
                settled = settled.min(self.stations[key].node.collect(now, sink));
            }
        }
        for place in 0..self.quiet.len() {
            let key = self.quiet[place];
            self.take_batch(key, now);
            let Station { node, inlets, feed, .. } = &mut self.stations[key];
            settled = settled.min(node.collect(now, sink));
            if let Some(feed) = *feed {
                node.router.shrink(inlets[feed].port as usize);
            }
        }
        self.last_quiet_batch = now;
        self.last_patient_batch = now;
        settled
    }

    /// Takes what arrives in other regions by `until` off the links, and sorts it by region. Returns when the next of the
    /// packets that are left can arrive.
    pub(crate) fn export(&mut self, until: Time, by_region: &mut [Vec<Delivery>]) -> Time {
        let mut next = Time::NEVER;
        for export in &self.exports {
            let router = &mut self.stations[export.place].node.router;
            while let Some((arrival, packet)) = router.fetch(until, export.port) {
                by_region[export.region].push(Delivery { import: export.import, arrival, parcel: packet.into() });
            }
            next = next.min(router.next_arrival(export.port));
        }
        next
    }

    pub(crate) fn import(&mut self, delivery: Delivery) {
        let Import { arrivals, outlet } = &mut self.imports[delivery.import as usize];
        arrivals.push_back((delivery.arrival, delivery.parcel.into()));
        if let Some(outlet) = outlet.filter(|_| arrivals.len() == 1) {
            self.announce(outlet, delivery.arrival);
        }
    }

    /// After an advance to `now`, hands a node a packet: from a port, or from its own stack.
    pub(crate) fn inject(&mut self, now: Time, key: usize, port: Option<usize>, packet: Packet) {
        self.update_feeders(key, now);
        self.feed(key, now);
        self.catch_up(key, now);
        match port {
            Some(port) => self.stations[key].node.receive_at_leaf(now, port, packet),
            None => _ = self.stations[key].node.router.receive(now, None, packet),
        }
        self.reschedule(key);
    }

    pub(crate) fn take_captured(&mut self) -> impl Iterator<Item = Captured> {
        self.stations.iter_mut().flat_map(|station| station.node.router.take_captured())
    }

    /// A node, and the packets of one of its inlets.
    #[inline(always)]
    fn open(&mut self, key: usize, place: usize) -> Option<(&mut Station, Supply<'_>)> {
        match self.stations[key].inlets[place].origin {
            Origin::Neighbour { place: peer, port } => {
                let [station, peer] = self.stations.get_disjoint_mut([key, peer as usize]).ok()?;
                Some((station, Supply::Link(&mut peer.node.router, port as usize)))
            }
            Origin::Import(import) => {
                Some((&mut self.stations[key], Supply::Import(&mut self.imports[import as usize].arrivals)))
            }
        }
    }

    fn run(&mut self, key: usize, until: Time) -> Option<ProgramQuestion> {
        if self.stations[key].inlets.len() == 1 {
            let (station, mut supply) = self.open(key, 0)?;
            return station.run_leaf(&mut supply, until);
        }
        let Station { feed, before_own, .. } = self.stations[key];
        loop {
            let station = &mut self.stations[key];
            let own = station.node.deadline();
            match station.inbox.due(until.min(own)).filter(|&(place, now)| now < own || place < before_own) {
                Some((place, now)) => {
                    if let Some(feed) = feed {
                        self.feed(key, if feed < place { now } else { now - INSTANT });
                    }
                    self.take_arrival(key, place, now);
                }
                None if own <= until => {
                    if let Some(feed) = feed {
                        self.feed(key, if feed < before_own { own } else { own - INSTANT });
                    }
                    if let Some(question) = self.stations[key].node.step(own) {
                        return Some(question);
                    }
                }
                None => return None,
            }
        }
    }

    #[inline(always)]
    fn take_arrival(&mut self, key: usize, place: usize, now: Time) {
        let Some((station, mut supply)) = self.open(key, place) else { return };
        let arrived = supply.fetch(now);
        station.inbox.set(place, supply.await_arrival());
        if let Some((_, packet)) = arrived {
            station.node.receive(now, station.inlets[place].port as usize, packet);
        }
    }

    /// After a node has run.
    #[inline(always)]
    fn reschedule(&mut self, key: usize) {
        while let Some(port) = self.stations[key].node.router.take_sooner() {
            let station = &mut self.stations[key];
            let (arrival, outlet) = (station.node.router.await_arrival(port), station.outlets[port]);
            self.announce(outlet, arrival);
        }
        self.timer_queue.set(key, self.stations[key].deadline());
    }

    /// Tells a node when one of its inlets may next have a packet.
    #[inline(always)]
    fn announce(&mut self, (key, place): (u32, u32), arrival: Time) {
        let station = &mut self.stations[key as usize];
        let before = station.deadline();
        station.inbox.set(place as usize, arrival);
        if arrival < before {
            self.timer_queue.set(key as usize, arrival);
        }
    }

    /// Hands a patient node its packets up to `until`, by when it has nothing else to do.
    fn catch_up(&mut self, key: usize, until: Time) {
        self.run(key, until);
        self.reschedule(key);
    }

    /// Brings the quiet nodes above this one up to `until`, by when nothing else may be due.
    fn update_feeders(&mut self, key: usize, until: Time) {
        if let Some(feeder) = self.feeder(key) {
            self.update_feeders(feeder, until);
            self.feed(feeder, until);
        }
    }

    fn take_batch(&mut self, key: usize, until: Time) {
        self.feed(key, until);
        if let Some((_, Supply::Link(feeder, port))) = self.stations[key].feed.and_then(|feed| self.open(key, feed)) {
            feeder.shrink(port);
        }
    }

    fn feed(&mut self, key: usize, until: Time) {
        let Some(feed) = self.stations[key].feed else { return };
        let Some((station, mut supply)) = self.open(key, feed) else { return };
        station.listen(&mut supply, station.inlets[feed].port as usize, until);
    }

    /// The node of this region that a quiet one gets its packets from.
    fn feeder(&self, key: usize) -> Option<usize> {
        match self.stations[key].inlets[self.stations[key].feed?] {
            Inlet { origin: Origin::Neighbour { place, .. }, .. } => Some(place as usize),
            _ => None,
        }
    }
}
