//! The nodes of one thread. It decides which of them runs next, and how far.
//!
//! Nothing that is yet to be sent can reach a node sooner than its shortest link's delay, so the node that is due first
//! runs that far in one go, while its state is in the cache. Each node still sees all that happens to it in order of time,
//! and of two things at one instant that of the lower node first.

pub(in crate::fast) mod builder;

use crate::fast::batching::BatchTimes;
use crate::fast::layout::{ExportedLink, INSTANT, InboundLink, PacketSource};
use crate::fast::mailbox::CrossingPacket;
use crate::fast::pulled_links::FarEnd;
use crate::fast::scheduled_node::{ImportedPackets, InboundPackets, ScheduledNode};
use layercast_dataplane::{ProgramQuestion, TimerQueue};
use layercast_model::samples::Sample;
use layercast_model::units::Time;
use std::collections::BTreeMap;

/// The nodes of one thread. A node's `key` is its index in `nodes`, and its key in the timer queue.
pub(in crate::fast) struct Region {
    nodes: Vec<ScheduledNode>,
    timer_queue: TimerQueue,
    /// The time before which no node has anything to do, except to take packets that could wait.
    now: Time,
    imports: Vec<ImportedPackets>,
    exports: Vec<ExportedLink>,
    /// The quiet nodes, depth first, so that a batch is still in the cache when the next node takes it.
    quiet: Vec<usize>,
    patient: Vec<usize>,
    batch_times: BatchTimes,
    last_quiet_batch: Time,
    last_patient_batch: Time,
    /// For each node that has a receiver with a control program, the plan's index of each of its receivers.
    with_programs: BTreeMap<usize, Vec<u32>>,
    /// The question that the clock waits for, and the node that has asked it.
    open_question: Option<(usize, ProgramQuestion)>,
}

impl Region {
    /// The plan's index of the receiver whose question the clock waits for, and that question.
    pub(in crate::fast) fn question(&self) -> Option<(usize, &ProgramQuestion)> {
        let (key, question) = self.open_question.as_ref()?;
        Some((self.with_programs[key][question.receiver] as usize, question))
    }

    pub(in crate::fast) fn answer(&mut self, line: &str) -> Result<(), String> {
        let Some((key, question)) = self.open_question.take() else { return Err("nothing was asked".into()) };
        let outcome = self.nodes[key].node.answer(&question, line);
        self.reschedule(key);
        outcome
    }

    /// When a node is next due.
    pub(in crate::fast) fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    /// Runs everything that is due by `until`, or up to the next question. The other regions have sent all that arrives
    /// by then. Nodes within the region may run ahead up to `limit`.
    pub(in crate::fast) fn advance(&mut self, until: Time, limit: Time) {
        while self.open_question.is_none()
            && let Some((key, due)) = self.timer_queue.due(until)
        {
            // A patient node is due at the time of the first packet that it has left on its link.
            self.now = self.now.max(due);
            let scheduled = &self.nodes[key];
            let until = (self.now + scheduled.lookahead).min(if scheduled.is_on_border { until } else { limit });
            if scheduled.uplink.is_some() {
                self.update_ancestors(key, self.now - INSTANT);
            }
            let question = self.run(key, until);
            self.open_question = question.map(|question| (key, question));
            self.reschedule(key);
        }
    }

    /// If it is time, hands the nodes that can wait their packets up to `now`, by when nothing else may be due.
    pub(in crate::fast) fn take_batches_if_due(&mut self, now: Time) {
        // A batch that is due exactly now is left to a collection, which may follow.
        if now > self.last_quiet_batch + self.batch_times.quiet {
            self.last_quiet_batch = now;
            for index in 0..self.quiet.len() {
                self.take_batch(self.quiet[index], now);
            }
        }
        if now > self.last_patient_batch + self.batch_times.patient {
            self.last_patient_batch = now;
            for index in 0..self.patient.len() {
                self.catch_up(self.patient[index], now);
            }
        }
    }

    /// Hands over the samples after an advance to `now`. Returns the time up to which they are final.
    pub(in crate::fast) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        let mut settled = now;
        let mut next_patient = 0;
        for key in 0..self.nodes.len() {
            if self.patient.get(next_patient) == Some(&key) {
                next_patient += 1;
                self.catch_up(key, now);
            }
            if self.nodes[key].uplink.is_none() {
                settled = settled.min(self.nodes[key].node.collect(now, sink));
            }
        }
        for index in 0..self.quiet.len() {
            let key = self.quiet[index];
            self.take_batch(key, now);
            let ScheduledNode { node, inbound, uplink, .. } = &mut self.nodes[key];
            settled = settled.min(node.collect(now, sink));
            if let Some(uplink) = *uplink {
                node.router.link(inbound[uplink].port as usize).shrink_to_fit();
            }
        }
        self.last_quiet_batch = now;
        self.last_patient_batch = now;
        settled
    }

    /// Takes what arrives in other regions by `until` off the links, and sorts it by region. Returns when the next of the
    /// packets that are left can arrive.
    pub(in crate::fast) fn export(&mut self, until: Time, by_region: &mut [Vec<CrossingPacket>]) -> Time {
        let mut next = Time::NEVER;
        for export in &self.exports {
            let mut far_end = FarEnd::of(&mut self.nodes[export.node_index].node.router, export.port);
            while let Some((arrival, packet)) = far_end.fetch(until) {
                by_region[export.region].push(CrossingPacket { import: export.import, arrival, packet: packet.into() });
            }
            next = next.min(far_end.next_arrival());
        }
        next
    }

    pub(in crate::fast) fn import(&mut self, crossing: CrossingPacket) {
        let ImportedPackets { arrivals, destination } = &mut self.imports[crossing.import as usize];
        arrivals.push_back((crossing.arrival, crossing.packet.into()));
        if let Some(destination) = destination.filter(|_| arrivals.len() == 1) {
            self.notify_arrival(destination, crossing.arrival);
        }
    }

    /// A node, and the packets of its inbound link at `index`.
    #[inline(always)]
    fn node_and_inbound(&mut self, key: usize, index: usize) -> Option<(&mut ScheduledNode, InboundPackets<'_>)> {
        match self.nodes[key].inbound[index].source {
            PacketSource::Neighbour { node_index: peer, port } => {
                let [scheduled, peer] = self.nodes.get_disjoint_mut([key, peer as usize]).ok()?;
                Some((scheduled, InboundPackets::Link(FarEnd::of(&mut peer.node.router, port as usize))))
            }
            PacketSource::Import(import) => {
                Some((&mut self.nodes[key], InboundPackets::Import(&mut self.imports[import as usize].arrivals)))
            }
        }
    }

    fn run(&mut self, key: usize, until: Time) -> Option<ProgramQuestion> {
        if self.nodes[key].inbound.len() == 1 {
            let (scheduled, mut packets) = self.node_and_inbound(key, 0)?;
            return scheduled.run_leaf(&mut packets, until);
        }
        let ScheduledNode { uplink, before_own, .. } = self.nodes[key];
        loop {
            let scheduled = &mut self.nodes[key];
            let own = scheduled.node.deadline();
            match scheduled.inbox.due(until.min(own)).filter(|&(index, now)| now < own || index < before_own) {
                Some((index, now)) => {
                    if let Some(uplink) = uplink {
                        self.drain_uplink(key, if uplink < index { now } else { now - INSTANT });
                    }
                    self.take_arrival(key, index, now);
                }
                None if own <= until => {
                    if let Some(uplink) = uplink {
                        self.drain_uplink(key, if uplink < before_own { own } else { own - INSTANT });
                    }
                    if let Some(question) = self.nodes[key].node.on_timer(own) {
                        return Some(question);
                    }
                }
                None => return None,
            }
        }
    }

    #[inline(always)]
    fn take_arrival(&mut self, key: usize, index: usize, now: Time) {
        let Some((scheduled, mut packets)) = self.node_and_inbound(key, index) else { return };
        let arrived = packets.fetch(now);
        scheduled.inbox.set(index, packets.await_arrival());
        if let Some((_, packet)) = arrived {
            scheduled.node.receive(now, scheduled.inbound[index].port as usize, packet);
        }
    }

    /// Updates the timers of a node that has run, and of the neighbours that it has sent packets to.
    #[inline(always)]
    fn reschedule(&mut self, key: usize) {
        while let Some(port) = self.nodes[key].node.router.driver.take_sooner() {
            let scheduled = &mut self.nodes[key];
            let arrival = FarEnd::of(&mut scheduled.node.router, port).await_arrival();
            let destination = scheduled.destinations[port];
            self.notify_arrival(destination, arrival);
        }
        self.timer_queue.set(key, self.nodes[key].deadline());
    }

    /// Tells a node when one of its inbound links may next have a packet.
    #[inline(always)]
    fn notify_arrival(&mut self, (key, index): (u32, u32), arrival: Time) {
        let scheduled = &mut self.nodes[key as usize];
        let before = scheduled.deadline();
        scheduled.inbox.set(index as usize, arrival);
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
    fn update_ancestors(&mut self, key: usize, until: Time) {
        if let Some(parent) = self.parent(key) {
            self.update_ancestors(parent, until);
            self.drain_uplink(parent, until);
        }
    }

    fn take_batch(&mut self, key: usize, until: Time) {
        self.drain_uplink(key, until);
        if let Some((_, InboundPackets::Link(mut far_end))) =
            self.nodes[key].uplink.and_then(|uplink| self.node_and_inbound(key, uplink))
        {
            far_end.shrink_to_fit();
        }
    }

    /// Hands a quiet node the packets that have come down its uplink by `until`.
    fn drain_uplink(&mut self, key: usize, until: Time) {
        let Some(uplink) = self.nodes[key].uplink else { return };
        let Some((scheduled, mut packets)) = self.node_and_inbound(key, uplink) else { return };
        scheduled.take_batch(&mut packets, scheduled.inbound[uplink].port as usize, until);
    }

    /// The node of this region that a quiet one gets its packets from.
    fn parent(&self, key: usize) -> Option<usize> {
        match self.nodes[key].inbound[self.nodes[key].uplink?] {
            InboundLink { source: PacketSource::Neighbour { node_index, .. }, .. } => Some(node_index as usize),
            _ => None,
        }
    }
}
