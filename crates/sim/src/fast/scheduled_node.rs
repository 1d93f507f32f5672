//! A node, with the links that lead to it. A packet stays on its link until this far end takes it.

use super::batching::BatchMode;
use super::fast_path::FastPath;
use super::layout::{INSTANT, InboundLink, NodeSetup};
use super::pulled_links::{FarEnd, PulledLinks};
use crate::node::Node;
use layercast_dataplane::wire::Packet;
use layercast_dataplane::{ProgramQuestion, ScheduleCache, TimerQueue};
use layercast_model::units::Time;
use std::collections::VecDeque;

pub(super) struct ScheduledNode {
    pub node: Node<PulledLinks>,
    /// The links that come in, in the order in which their packets are taken at one instant.
    pub inbound: Box<[InboundLink]>,
    /// When each inbound link may next have a packet that cannot wait.
    pub inbox: TimerQueue,
    /// How many inbound links go before the node's own timers at one instant.
    pub before_own: usize,
    /// Of a quiet node, the index of its uplink among the inbound links. That link is left out of the inbox.
    pub uplink: Option<usize>,
    /// For each port, the node at the far end and the link's index among that node's inbound links.
    pub destinations: Box<[(u32, u32)]>,
    /// How far the node may run past the time at which it is the first to be due.
    pub lookahead: Time,
    /// Whether the node has a link to another region.
    pub is_on_border: bool,
    fast_path: Option<FastPath>,
}

/// The packets that another region has sent down one link.
#[derive(Default)]
pub(super) struct ImportedPackets {
    pub arrivals: VecDeque<(Time, Packet)>,
    /// The node that the packets are for and the link's index among its inbound links, unless that link is a quiet
    /// node's uplink.
    pub destination: Option<(u32, u32)>,
}

/// Where the packets of an inbound link are.
pub(super) enum InboundPackets<'a> {
    Link(FarEnd<'a>),
    Import(&'a mut VecDeque<(Time, Packet)>),
}

impl InboundPackets<'_> {
    /// The next packet that has arrived by `until`, and when it did.
    #[inline(always)]
    pub(super) fn fetch(&mut self, until: Time) -> Option<(Time, Packet)> {
        match self {
            Self::Link(far_end) => far_end.fetch(until),
            Self::Import(arrivals) => arrivals.pop_front_if(|(arrival, _)| *arrival <= until),
        }
    }

    /// When the link may next have a packet that cannot wait.
    #[inline(always)]
    pub(super) fn await_arrival(&mut self) -> Time {
        match self {
            Self::Link(far_end) => far_end.await_arrival(),
            Self::Import(arrivals) => arrivals.front().map_or(Time::NEVER, |(arrival, _)| *arrival),
        }
    }
}

impl ScheduledNode {
    pub(super) fn new(setup: &NodeSetup, schedules: &mut ScheduleCache) -> Self {
        let NodeSetup { plan, mode, inbound, .. } = setup;
        Self {
            node: Node::new(plan, schedules),
            inbound: inbound[..].into(),
            inbox: TimerQueue::new(inbound.len()),
            before_own: setup.before_own,
            uplink: inbound.iter().position(|link| *mode == BatchMode::Quiet { uplink: link.port }),
            destinations: vec![(0, 0); plan.ports.len()].into(),
            lookahead: setup.lookahead,
            is_on_border: !setup.exports.is_empty(),
            fast_path: FastPath::of(plan),
        }
    }

    #[inline]
    pub(super) fn deadline(&self) -> Time {
        self.inbox.deadline().min(self.node.deadline())
    }

    /// Runs a node that has only one inbound link up to `until`, or up to a question to a control program.
    pub(super) fn run_leaf(&mut self, packets: &mut InboundPackets, until: Time) -> Option<ProgramQuestion> {
        let port = self.inbound[0].port as usize;
        let head_start_of_own = if self.before_own > 0 { Time::ZERO } else { INSTANT };
        let mut question = None;
        loop {
            let own = self.node.deadline();
            if let Some((now, packet)) = packets.fetch(until.min(own - head_start_of_own)) {
                match self.fast_path {
                    Some(path) => path.hand_over(now, port, &packet, &mut self.node),
                    None => self.receive(now, port, packet),
                }
                continue;
            }
            if own <= until {
                question = self.node.on_timer(own);
            }
            if own > until || question.is_some() {
                break;
            }
        }
        if self.uplink.is_none() {
            self.inbox.set(0, packets.await_arrival());
        }
        question
    }

    /// Hands a quiet node what has come down its uplink by `until`, each packet at its own time.
    #[inline(never)]
    pub(super) fn take_batch(&mut self, packets: &mut InboundPackets, port: usize, until: Time) {
        let deadline = self.node.deadline();
        match packets {
            InboundPackets::Link(far_end) if let Some(path) = self.fast_path => far_end.fetch_all(
                until,
                #[inline(always)]
                |now, packet| path.hand_over(now, port, packet, &mut self.node),
            ),
            _ => {
                while let Some((now, packet)) = packets.fetch(until) {
                    self.receive(now, port, packet);
                }
            }
        }
        debug_assert_eq!(self.node.deadline(), deadline);
    }

    /// Keeps the router's code out of the loops that seldom need it.
    #[inline(never)]
    fn receive(&mut self, now: Time, port: usize, packet: Packet) {
        self.node.receive(now, port, packet);
    }
}
