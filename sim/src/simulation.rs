//! Decides which node runs next, and how far.
//!
//! A packet stays on its link until the far end takes it. Nothing that is yet to be sent can reach a node sooner than its
//! shortest link's delay, so the node that is due first runs that far in one go, while its state is in the cache. Each
//! node still sees all that happens to it in order of time, and of two things at one instant that of the lower node first.

use crate::node::Node;
use crate::quiet::Quiet;
use crate::{Unsupported, check};
use layercast_model::plan::{NodePlan, Plan};
use layercast_model::samples::{Captured, Sample};
use layercast_model::units::Time;
use layercast_protocol::wire::Packet;
use layercast_protocol::{Agenda, Question};

const INSTANT: Time = Time::nanos(1);

pub struct Simulation {
    stations: Vec<Station>,
    agenda: Agenda,
    quiet: Quiet,
    next_batch: Time,
    /// The question that the clock waits for, and the node that has asked it.
    open_question: Option<(usize, Question)>,
}

/// A node, with what is coming to it.
struct Station {
    node: Node,
    /// The links that come in, in the order in which they go at one instant.
    inlets: Box<[Inlet]>,
    inbox: Agenda,
    /// How many of them go before the node's own timers.
    before_own: usize,
    /// Of a quiet node, the place of its uplink, which is left out of the inbox.
    feed: Option<usize>,
    /// By port, the node at the far end and the link's place among that one's inlets.
    outlets: Box<[(usize, usize)]>,
    /// The plan's index of each of its receivers, if any of them has an adviser.
    advised: Box<[u32]>,
    /// How far it may run past the time at which it is due first of all.
    lookahead: Time,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Inlet {
    peer: usize,
    peer_port: usize,
    port: usize,
}

impl Station {
    fn new(key: usize, part: &NodePlan, uplink: Option<usize>, plan: &Plan) -> Self {
        let wires = || part.ports.iter().enumerate().filter(|(_, out)| !out.is_medium());
        let mut inlets: Box<[Inlet]> =
            wires().map(|(port, out)| Inlet { peer: out.to, peer_port: out.peer_port, port }).collect();
        inlets.sort_unstable();
        let mut node = Node::new(part);
        for (port, _) in wires() {
            node.router.leave_to_far_end(port);
        }
        let delays = wires().map(|(_, out)| plan.directions[out.opposite()].least_delay());
        let is_advised = part.receivers.iter().any(|receiver| receiver.control.traits().adviser.is_some());
        // An adviser of several receivers must hear from them in the order of time.
        let may_run_ahead = part.network.is_abridged && !is_advised;
        Self {
            advised: part.receivers.iter().filter(|_| is_advised).map(|receiver| receiver.index).collect(),
            node,
            inbox: Agenda::new(inlets.len()),
            before_own: inlets.partition_point(|inlet| inlet.peer < key),
            feed: inlets.iter().position(|inlet| Some(inlet.port) == uplink),
            inlets,
            outlets: vec![(0, 0); part.ports.len()].into(),
            lookahead: delays.min().filter(|_| may_run_ahead).unwrap_or_default() - INSTANT,
        }
    }

    fn deadline(&self) -> Time {
        self.inbox.deadline().min(self.node.deadline())
    }
}

impl Simulation {
    pub fn new(plan: &Plan) -> Result<Self, Unsupported> {
        check(plan)?;
        let parts = plan.by_node_abridged();
        let quiet = Quiet::of(&parts);
        let station = |(key, part): (usize, NodePlan)| Station::new(key, &part, quiet.uplinks[key], plan);
        let stations: Vec<Station> = parts.into_iter().enumerate().map(station).collect();
        let mut simulation =
            Self { agenda: Agenda::new(stations.len()), stations, next_batch: quiet.batch, quiet, open_question: None };
        for key in 0..simulation.stations.len() {
            let Station { feed, ref inlets, .. } = simulation.stations[key];
            for (place, inlet) in inlets.clone().into_iter().enumerate().filter(|&(place, _)| Some(place) != feed) {
                let peer = &mut simulation.stations[inlet.peer];
                peer.outlets[inlet.peer_port] = (key, place);
                let first = peer.node.router.await_arrival(inlet.peer_port);
                simulation.stations[key].inbox.set(place, first);
            }
            simulation.reschedule(key);
        }
        Ok(simulation)
    }

    /// The plan's index of the receiver whose question the clock waits for, and that question.
    pub fn question(&self) -> Option<(usize, &Question)> {
        let (key, question) = self.open_question.as_ref()?;
        Some((self.stations[*key].advised[question.place] as usize, question))
    }

    /// Lets the clock go on. An error says what is wrong with the answer.
    pub fn answer(&mut self, line: &str) -> Result<(), String> {
        let Some((key, question)) = self.open_question.take() else { return Err("nothing was asked".into()) };
        let outcome = self.stations[key].node.answer(&question, line);
        self.reschedule(key);
        outcome
    }

    /// Runs everything that is due by `until`, or up to the next [`Simulation::question`].
    pub fn advance(&mut self, until: Time) {
        while self.open_question.is_none()
            && let Some((key, now)) = self.agenda.due(until)
        {
            if now > self.next_batch {
                self.next_batch = now + self.quiet.batch;
                for place in 0..self.quiet.order.len() {
                    self.take_batch(self.quiet.order[place], now - INSTANT);
                }
            }
            self.update_feeders(key, now - INSTANT);
            self.run(key, until.min(now + self.stations[key].lookahead));
        }
    }

    /// Advances to `now`, and hands a node a packet that the plan knows nothing of: from a port, or from its own stack.
    pub fn inject(&mut self, now: Time, key: usize, port: Option<usize>, packet: Packet) {
        self.advance(now);
        self.update_feeders(key, now);
        self.feed(key, now);
        match port {
            Some(port) => self.stations[key].node.receive(now, port, packet),
            None => _ = self.stations[key].node.router.receive(now, None, packet),
        }
        self.reschedule(key);
    }

    /// The packets of captured links that have arrived since the last call.
    pub fn take_captured(&mut self) -> impl Iterator<Item = Captured> {
        self.stations.iter_mut().flat_map(|station| station.node.router.take_captured())
    }

    /// Hands over the samples after an advance to `now`. Returns the time up to which they are final, which lags
    /// while packets are on their way.
    pub fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        let loud = self.stations.iter_mut().filter(|station| station.feed.is_none());
        let mut settled = loud.map(|station| station.node.collect(now, sink)).fold(now, Time::min);
        for place in 0..self.quiet.order.len() {
            let key = self.quiet.order[place];
            self.take_batch(key, now);
            settled = settled.min(self.stations[key].node.collect(now, sink));
        }
        self.next_batch = now + self.quiet.batch;
        settled
    }

    fn run(&mut self, key: usize, until: Time) {
        loop {
            let station = &mut self.stations[key];
            let (own, feed) = (station.node.deadline(), station.feed);
            match station.inbox.due(until.min(own)).filter(|&(place, now)| now < own || place < station.before_own) {
                Some((place, now)) => {
                    if let Some(feed) = feed {
                        self.feed(key, if feed < place { now } else { now - INSTANT });
                    }
                    self.take_arrival(key, place, now);
                }
                None if own <= until => {
                    let goes_first = feed.map(|feed| feed < station.before_own);
                    if let Some(first) = goes_first {
                        self.feed(key, if first { own } else { own - INSTANT });
                    }
                    if let Some(question) = self.stations[key].node.step(own) {
                        self.open_question = Some((key, question));
                        return self.reschedule(key);
                    }
                }
                None => return self.reschedule(key),
            }
        }
    }

    #[inline(always)]
    fn take_arrival(&mut self, key: usize, place: usize, now: Time) {
        let Inlet { peer, peer_port, port } = self.stations[key].inlets[place];
        let Ok([sender, station]) = self.stations.get_disjoint_mut([peer, key]) else { return };
        let (arrived, next) = sender.node.router.fetch_and_await(now, peer_port);
        station.inbox.set(place, next);
        if let Some(packet) = arrived {
            station.node.receive(now, port, packet);
        }
    }

    /// After a node has run.
    fn reschedule(&mut self, key: usize) {
        while let Some(port) = self.stations[key].node.router.take_sooner() {
            let station = &mut self.stations[key];
            let (arrival, (peer, place)) = (station.node.router.await_arrival(port), station.outlets[port]);
            self.stations[peer].inbox.set(place, arrival);
            self.agenda.set(peer, self.stations[peer].deadline());
        }
        self.agenda.set(key, self.stations[key].deadline());
    }

    /// Brings the quiet nodes above this one up to `until`, by when nothing else may be due.
    fn update_feeders(&mut self, key: usize, until: Time) {
        if let Some(uplink) = self.uplink(key) {
            self.update_feeders(uplink.peer, until);
            self.feed(uplink.peer, until);
        }
    }

    fn take_batch(&mut self, key: usize, until: Time) {
        self.feed(key, until);
        if let Some(uplink) = self.uplink(key) {
            self.stations[uplink.peer].node.router.shrink(uplink.peer_port);
        }
    }

    /// Hands a quiet node what has come down to it by `until`, each packet at its own time.
    fn feed(&mut self, key: usize, until: Time) {
        let Some(Inlet { peer, peer_port, port }) = self.uplink(key) else { return };
        let Ok([feeder, station]) = self.stations.get_disjoint_mut([peer, key]) else { return };
        let deadline = station.node.deadline();
        while let Some((time, packet)) = feeder.node.router.fetch(until, peer_port) {
            station.node.listen(time, port, packet);
        }
        debug_assert_eq!(station.node.deadline(), deadline);
    }

    fn uplink(&self, key: usize) -> Option<Inlet> {
        self.stations[key].feed.map(|place| self.stations[key].inlets[place])
    }
}
