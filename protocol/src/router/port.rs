//! The outgoing half of a link, with RALM's watch on its queue.

use super::bandwidth_list::{BandwidthList, Occupancy};
use crate::agenda::Agenda;
use crate::link::Link;
use crate::wire::{FlowKey, Packet, TCP};
use layercast_model::plan::{self, Direction, NodePlan, Role, Sharer};
use layercast_model::units::{Size, Time};
use std::collections::BTreeMap;

/// The IP header, and a TCP header with all the options that fit.
const LARGEST_ACK: Size = Size::bytes(80);
/// A kernel router's qdiscs do the queueing. They pass on short bursts, which the link only spaces out.
const BEHIND_QDISC: plan::Queue = plan::Queue::DropTail { limit: 100_000 };

/// Every packet reads these first fields, and then the first of the link's.
#[repr(C)]
pub(super) struct Port {
    /// The direction that arrives here, if it is captured.
    pub captures: Option<u32>,
    /// Where the far end fetches the packets, when it expects the next. Zero while it needs no word of one.
    pub awaited: Option<Time>,
    /// One list for each buffer: `None` for a shared queue, or a stream's key under fair queuing.
    pub lists: BTreeMap<Option<FlowKey>, BandwidthList>,
    pub link: Link,
    pub leave_latency: Time,
    pub peer_is_lan: bool,
}

impl Port {
    pub(super) fn new(plan: &NodePlan, direction: &Direction) -> Self {
        Self {
            link: match plan.node.role {
                Role::Kernel => Link::new(&Direction { queue: BEHIND_QDISC, ..direction.clone() }, &plan.bins),
                _ => Link::new(direction, &plan.bins),
            },
            captures: direction.capture.then_some(direction.opposite() as u32),
            awaited: None,
            leave_latency: if direction.peer_is_host { plan.node.leave_latency } else { Time::ZERO },
            lists: BTreeMap::new(),
            peer_is_lan: direction.peer_is_lan,
        }
    }

    /// Returns the packet's flow if RALM finds it time to suspend a group of its buffer.
    #[inline(always)]
    pub(super) fn offer(&mut self, now: Time, packet: Packet) -> Option<FlowKey> {
        if self.lists.is_empty() {
            self.link.offer(now, packet);
            return None;
        }
        self.offer_watched(now, packet)
    }

    /// After an offer to the port at `key`, puts it on the router's agenda, or among those that are `sooner` than awaited.
    #[inline(always)]
    pub(super) fn note_deadline(&mut self, key: usize, agenda: &mut Agenda, sooner: &mut Vec<usize>) {
        match self.awaited {
            Some(Time::ZERO) => {}
            Some(awaited) if awaited <= self.link.deadline() => {}
            Some(_) => {
                self.awaited = Some(Time::ZERO);
                sooner.push(key);
            }
            None => agenda.set(key, self.link.deadline()),
        }
    }

    pub(super) fn buffer(&self, flow: FlowKey) -> Option<FlowKey> {
        self.link.separates_flows().then_some(flow)
    }

    fn offer_watched(&mut self, now: Time, packet: Packet) -> Option<FlowKey> {
        let (flow, is_data) = (packet.flow(), !packet.is_control());
        let size = packet.size();
        let is_tcp_data = packet.protocol() == TCP && size > LARGEST_ACK;
        let accepted = self.link.offer(now, packet);

        let list = self.lists.get_mut(&self.buffer(flow)).filter(|_| is_data)?;
        if is_tcp_data && accepted {
            list.tcp.count(now, flow, size);
        } else if accepted && matches!(flow, FlowKey::Planned(Sharer::Stream(_))) {
            list.tcp.count_stream(now, size);
        }
        let occupancy =
            Occupancy { fill: self.link.fill(now, flow), packets: self.link.backlog(flow), has_dropped: !accepted };
        list.observe(now, occupancy).then_some(flow)
    }
}
