//! A node, with what is coming to it. A packet stays on its link until the far end takes it.

use crate::haste::Haste;
use crate::layout::{Blueprint, INSTANT, Inlet};
use crate::node::Node;
use layercast_dataplane::wire::Packet;
use layercast_dataplane::{ProgramQuestion, Router, ScheduleCache, TimerQueue};
use layercast_model::units::Time;
use std::collections::VecDeque;

pub(crate) struct Station {
    pub node: Node,
    /// See [`Blueprint::inlets`].
    pub inlets: Box<[Inlet]>,
    /// When each of them may next have a packet that cannot wait.
    pub inbox: TimerQueue,
    pub before_own: usize,
    /// Of a quiet node, the place of its uplink, which is left out of the inbox.
    pub feed: Option<usize>,
    /// By port, the node at the far end and the link's place among that one's inlets.
    pub outlets: Box<[(u32, u32)]>,
    pub lookahead: Time,
    /// Whether it has a link to another region.
    pub is_on_border: bool,
}

/// The packets that another region has sent down one link.
#[derive(Default)]
pub(crate) struct Import {
    pub arrivals: VecDeque<(Time, Packet)>,
    /// The node that they are for and the link's place among its inlets, unless that link is a feed.
    pub outlet: Option<(u32, u32)>,
}

/// Where the packets of an inlet are.
pub(crate) enum Supply<'a> {
    Link(&'a mut Router, usize),
    Import(&'a mut VecDeque<(Time, Packet)>),
}

impl Supply<'_> {
    /// The next packet that has arrived by `until`, and when it did.
    #[inline(always)]
    pub(crate) fn fetch(&mut self, until: Time) -> Option<(Time, Packet)> {
        match self {
            Self::Link(router, port) => router.fetch(until, *port),
            Self::Import(arrivals) => arrivals.pop_front_if(|(arrival, _)| *arrival <= until),
        }
    }

    /// See [`Router::await_arrival`].
    #[inline(always)]
    pub(crate) fn await_arrival(&mut self) -> Time {
        match self {
            Self::Link(router, port) => router.await_arrival(*port),
            Self::Import(arrivals) => arrivals.front().map_or(Time::NEVER, |(arrival, _)| *arrival),
        }
    }
}

impl Station {
    pub(crate) fn new(blueprint: &Blueprint, schedules: &mut ScheduleCache) -> Self {
        let Blueprint { plan, haste, inlets, .. } = blueprint;
        let mut node = Node::new(plan, schedules);
        for inlet in inlets {
            node.router.leave_to_far_end(inlet.port as usize);
        }
        Self {
            node,
            inlets: inlets[..].into(),
            inbox: TimerQueue::new(inlets.len()),
            before_own: blueprint.before_own,
            feed: inlets.iter().position(|inlet| *haste == Haste::Quiet { uplink: inlet.port }),
            outlets: vec![(0, 0); plan.ports.len()].into(),
            lookahead: blueprint.lookahead,
            is_on_border: !blueprint.exports.is_empty(),
        }
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        self.inbox.deadline().min(self.node.deadline())
    }

    /// Runs a node that has only one inlet up to `until`, or up to a question.
    pub(crate) fn run_leaf(&mut self, supply: &mut Supply, until: Time) -> Option<ProgramQuestion> {
        let port = self.inlets[0].port as usize;
        let head_start_of_own = if self.before_own > 0 { Time::ZERO } else { INSTANT };
        let mut question = None;
        while question.is_none() {
            let own = self.node.deadline();
            if let Some((now, packet)) = supply.fetch(until.min(own - head_start_of_own)) {
                self.node.receive_at_leaf(now, port, packet);
            } else if own <= until {
                question = self.node.step(own);
            } else {
                break;
            }
        }
        if self.feed.is_none() {
            self.inbox.set(0, supply.await_arrival());
        }
        question
    }

    /// Hands a quiet node what has come down its uplink by `until`, each packet at its own time.
    pub(crate) fn listen(&mut self, supply: &mut Supply, port: usize, until: Time) {
        let deadline = self.node.deadline();
        match supply {
            Supply::Link(feeder, its_port) if port == 0 && self.node.has_short_way() => {
                self.node.listen_on_short_way(feeder, *its_port, until);
            }
            _ => {
                while let Some((now, packet)) = supply.fetch(until) {
                    self.node.listen(now, port, packet);
                }
            }
        }
        debug_assert_eq!(self.node.deadline(), deadline);
    }
}
