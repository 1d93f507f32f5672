//! Bulk TCP as Linux does it: SACK, DSACK and undo, RACK-TLP, PRR, delayed ACKs, ECN, and Reno, CUBIC or BBR. Sequence
//! numbers count segments, and the receive window never limits.

mod bbr;
mod cubic;
mod outbox;
mod receiver;
mod reordering;
mod rtt;
mod runs;
mod scoreboard;
mod segment;
mod sender;
#[cfg(test)]
mod tests;
mod window;

use layercast_dataplane::TimerQueue;
use layercast_dataplane::wire::Packet;
use layercast_model::plan::{FlowPlan, NodePlan, Pattern};
use layercast_model::units::Time;
use outbox::Outbox;
use receiver::Receiver;
use segment::Segment;
use sender::Sender;

/// The ends of connections that one host has.
pub(crate) struct Connections {
    /// Sorted by flow.
    ends: Vec<(FlowPlan, End)>,
    timer_queue: TimerQueue,
}

enum End {
    Sender(Box<Sender>, Outbox),
    Receiver(Receiver),
}

impl Connections {
    /// `None` if it has none.
    pub(crate) fn new(plan: &NodePlan) -> Option<Self> {
        let end = |flow: &FlowPlan| match flow.pattern {
            Pattern::Tcp(congestion) if flow.source == plan.node.address => {
                let sender = Sender::new(congestion, flow.start, flow.packet_size, flow.has_ecn, flow.seed);
                Some((flow.clone(), End::Sender(Box::new(sender), Outbox::new(flow))))
            }
            Pattern::Tcp(_) => Some((flow.clone(), End::Receiver(Receiver::default()))),
            _ => None,
        };
        let ends: Vec<(FlowPlan, End)> = plan.flows.iter().filter_map(end).collect();
        let mut connections = Self { timer_queue: TimerQueue::new(ends.len()), ends };
        for key in 0..connections.ends.len() {
            connections.note_deadline(key);
        }
        Some(connections).filter(|connections| !connections.ends.is_empty())
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    pub(crate) fn on_timer(&mut self, now: Time, output: &mut impl FnMut(Packet)) {
        let Some((key, _)) = self.timer_queue.due(now) else { return };
        let (flow, end) = &mut self.ends[key];
        match end {
            End::Sender(sender, outbox) => match outbox.pop(now) {
                Some(packet) => output(packet),
                None => sender.on_timer(now, &mut |segment| outbox.push(now, segment.to_packet(flow))),
            },
            End::Receiver(receiver) => output(receiver.acknowledge().to_packet(flow)),
        }
        self.note_deadline(key);
    }

    pub(crate) fn on_packet(&mut self, now: Time, packet: &Packet, output: &mut impl FnMut(Packet)) {
        let Some((port, segment)) = Segment::parse(packet) else { return };
        let Ok(key) = self.ends.binary_search_by_key(&port, |(flow, _)| flow.port()) else { return };
        let (flow, end) = &mut self.ends[key];
        if flow.stop.is_some_and(|stop| now >= stop) {
            return;
        }
        match end {
            End::Sender(sender, outbox) => {
                sender.on_segment(now, &segment, &mut |segment| outbox.push(now, segment.to_packet(flow)));
            }
            End::Receiver(receiver) => {
                if let Some(reply) = &receiver.on_segment(now, &segment) {
                    output(reply.to_packet(flow));
                }
            }
        }
        self.note_deadline(key);
    }

    fn note_deadline(&mut self, key: usize) {
        let (flow, end) = &self.ends[key];
        let deadline = match end {
            End::Sender(sender, outbox) => sender.deadline().min(outbox.deadline()),
            End::Receiver(receiver) => receiver.deadline(),
        };
        self.timer_queue.set(key, if flow.stop.is_some_and(|stop| deadline >= stop) { Time::NEVER } else { deadline });
    }
}
