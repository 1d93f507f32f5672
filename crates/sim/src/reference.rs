//! The plain engine, which the fast one must agree with byte for byte.
//!
//! It goes from instant to instant. At each, the packets that have crossed a link go into the inbox of the node at the far
//! end, and the nodes then run in the plan's order. A node takes the packets of lower nodes first, then runs its own timers,
//! and then takes the packets of higher nodes.

use crate::node::Node;
use layercast_dataplane::wire::Packet;
use layercast_dataplane::{LinkTimers, ProgramQuestion, ScheduleCache, TimerQueue};
use layercast_model::plan::Plan;
use layercast_model::samples::{Captured, Measurements};
use layercast_model::units::Time;
use std::collections::VecDeque;

pub struct ReferenceEngine {
    nodes: Vec<PlainNode>,
    /// For each node, when a packet may next reach the far end of one of its links.
    link_timers: TimerQueue,
    /// For each node, when it next has a packet in its inbox or a timer to run.
    node_timers: TimerQueue,
    /// The index of the node whose question the clock waits for, and that question.
    open_question: Option<(usize, ProgramQuestion)>,
    measurements: Measurements,
}

struct PlainNode {
    node: Node<LinkTimers>,
    /// For each port, the node at the far end of its link and that node's port.
    peers: Vec<(usize, usize)>,
    /// The packets that have arrived at this instant, sorted by the node and the port that they have come from.
    inbox: VecDeque<InboxEntry>,
    /// The plan's index of each of the node's receivers.
    receivers: Vec<usize>,
}

struct InboxEntry {
    time: Time,
    /// The node that has sent the packet, and that node's port.
    from: (usize, usize),
    port: usize,
    packet: Packet,
}

impl ReferenceEngine {
    pub fn new(plan: &Plan) -> Self {
        let mut schedules = ScheduleCache::default();
        let mut engine = Self {
            nodes: Vec::new(),
            link_timers: TimerQueue::new(plan.nodes.len()),
            node_timers: TimerQueue::new(plan.nodes.len()),
            open_question: None,
            measurements: Measurements::default(),
        };
        for (index, part) in plan.by_node().enumerate() {
            engine.nodes.push(PlainNode {
                node: Node::new(&part, &mut schedules),
                peers: part.ports.iter().map(|direction| (direction.to, direction.peer_port)).collect(),
                inbox: VecDeque::new(),
                receivers: part.receivers.iter().map(|receiver| receiver.index as usize).collect(),
            });
            engine.reschedule(index);
        }
        engine
    }

    /// Runs everything that is due by `until`, or up to the next question to a control program.
    pub fn advance(&mut self, until: Time) {
        while self.open_question.is_none() {
            if let Some((index, now)) = self.link_timers.due(until.min(self.node_timers.deadline())) {
                self.carry_packets(index, now);
            } else if let Some((index, now)) = self.node_timers.due(until) {
                self.run_node(index, now);
            } else {
                break;
            }
        }
    }

    /// Advances to `now`, and hands a node a packet that the plan knows nothing of: from a port, or from its own stack.
    pub fn inject(&mut self, now: Time, index: usize, port: Option<usize>, packet: Packet) {
        self.advance(now);
        let node = &mut self.nodes[index].node;
        match port {
            Some(port) => node.receive(now, port, packet),
            None => _ = node.router.receive(now, None, packet),
        }
        self.reschedule(index);
    }

    /// Takes the samples after an advance to `now`. Returns the time up to which they are final.
    pub fn collect(&mut self, now: Time) -> Time {
        let mut samples = Vec::new();
        let mut settled = now;
        for plain in &mut self.nodes {
            settled = settled.min(plain.node.collect(now, &mut |sample| samples.push(sample)));
        }
        // A run keeps only so many decisions and losses, and which those are goes by their subjects.
        samples.sort_by_key(|sample| sample.subject);
        for sample in samples {
            self.measurements.add(sample);
        }
        settled
    }

    /// The packets of captured links that have arrived since the last call.
    pub fn take_captured(&mut self) -> Vec<Captured> {
        self.nodes.iter_mut().flat_map(|plain| plain.node.router.take_captured()).collect()
    }

    /// All samples that have been collected.
    pub fn finish(self) -> Measurements {
        self.measurements
    }

    /// The plan's index of the receiver whose question the clock waits for, and that question.
    pub(crate) fn question(&self) -> Option<(usize, &ProgramQuestion)> {
        let (index, question) = self.open_question.as_ref()?;
        Some((self.nodes[*index].receivers[question.receiver], question))
    }

    pub(crate) fn answer(&mut self, line: &str) -> Result<(), String> {
        let Some((index, question)) = self.open_question.take() else { return Err("nothing was asked".into()) };
        let outcome = self.nodes[index].node.answer(&question, line);
        self.reschedule(index);
        outcome
    }

    /// Moves the packets that have crossed a node's links by `now` into its neighbours' inboxes.
    fn carry_packets(&mut self, index: usize, now: Time) {
        while let Some(arrival) = self.nodes[index].node.router.poll_links(now) {
            let (peer, port) = self.nodes[index].peers[arrival.port];
            let entry = InboxEntry { time: arrival.time, from: (index, arrival.port), port, packet: arrival.packet };
            let inbox = &mut self.nodes[peer].inbox;
            inbox.insert(inbox.partition_point(|earlier| earlier.from <= entry.from), entry);
            self.reschedule(peer);
        }
        self.reschedule(index);
    }

    /// Lets a node do all that it has to do at `now`, or up to a question.
    fn run_node(&mut self, index: usize, now: Time) {
        let PlainNode { node, inbox, .. } = &mut self.nodes[index];
        while self.open_question.is_none() {
            let timer = node.deadline();
            if let Some(entry) =
                inbox.pop_front_if(|entry| entry.time < timer || (entry.time == timer && entry.from.0 < index))
            {
                node.receive(entry.time, entry.port, entry.packet);
            } else if timer <= now {
                self.open_question = node.on_timer(timer).map(|question| (index, question));
            } else {
                break;
            }
        }
        self.reschedule(index);
    }

    fn reschedule(&mut self, index: usize) {
        let PlainNode { node, inbox, .. } = &self.nodes[index];
        self.link_timers.set(index, node.router.link_deadline());
        self.node_timers.set(index, node.deadline().min(inbox.front().map_or(Time::NEVER, |entry| entry.time)));
    }
}
