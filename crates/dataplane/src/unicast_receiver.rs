//! A receiver without multicast. In place of joining a group, it asks the sender for a copy of that group's packets.

use crate::endpoint::{Endpoint, LayerCounts};
use crate::receiver::Receiver;
use crate::schedule::ScheduleCache;
use crate::sockets::{RecvMeta, Sockets};
use crate::wire::datagram::Datagram;
use crate::wire::request::{RequestKind, UnicastRequest};
use crate::wire::{GroupId, Leb, MEDIA_PORT};
use layercast_model::plan::{NodePlan, ReceiverPlan};
use layercast_model::samples::{Meter, ReceiverCounters, Sample, Subject};
use layercast_model::units::{Size, Time};
use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

/// A margin for the sender's own lateness.
const SLACK: Time = Time::millis(20);
/// The number of tries that are one round trip apart, as for a router's grafts.
const QUICK_TRIES: u32 = 8;
/// The least time between later tries.
const SLOW_SPACING: Time = Time::secs(1);

pub(crate) struct UnicastReceiver {
    receiver: Receiver,
    memberships: UnicastMemberships,
}

/// Stands in for IGMP: repeats the newest join or leave of each group until the sender confirms it.
struct UnicastMemberships {
    address: Ipv4Addr,
    sender: SocketAddrV4,
    round_trip: Time,
    serial: u32,
    unconfirmed: BTreeMap<GroupId, PendingRequest>,
    meter: Meter<ReceiverCounters>,
}

struct PendingRequest {
    is_member: bool,
    serial: u32,
    tries: u32,
    sent_at: Time,
    repeat_at: Time,
}

/// The sockets that the inner receiver is given, which turn its joins and leaves into requests to the sender.
struct UnicastSockets<'a> {
    now: Time,
    memberships: &'a mut UnicastMemberships,
    sockets: &'a mut dyn Sockets,
}

impl UnicastReceiver {
    pub(crate) fn new(plan: &ReceiverPlan, host: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let memberships = UnicastMemberships {
            address: host.node.address,
            sender: SocketAddrV4::new(plan.stream.address, MEDIA_PORT),
            round_trip: plan.join_time + plan.transit_time + plan.path_jitter + SLACK,
            serial: 0,
            unconfirmed: BTreeMap::new(),
            meter: Meter::new(Subject::Receiver(plan.index), &host.bins),
        };
        Self { receiver: Receiver::new(plan, host, schedules), memberships }
    }
}

impl Endpoint for UnicastReceiver {
    fn deadline(&self) -> Time {
        let repeats = self.memberships.unconfirmed.values().map(|pending| pending.repeat_at);
        repeats.fold(self.receiver.deadline(), Time::min)
    }

    fn on_timer(&mut self, now: Time, sockets: &mut dyn Sockets) {
        self.memberships.send_due(now, sockets);
        if self.receiver.deadline() <= now {
            self.receiver.on_timer(now, &mut self.memberships.wrap(now, sockets));
        }
    }

    fn on_datagram(&mut self, now: Time, meta: RecvMeta, datagram: Datagram, sockets: &mut dyn Sockets) -> bool {
        match datagram {
            Datagram::Request(request) => self.memberships.on_confirmation(now, &request),
            other => self.receiver.on_datagram(now, meta, other, &mut self.memberships.wrap(now, sockets)),
        }
    }

    fn take_question(&mut self, now: Time) -> Option<String> {
        self.receiver.take_question(now)
    }

    fn on_answer(&mut self, now: Time, line: &str, sockets: &mut dyn Sockets) -> Result<(), String> {
        self.receiver.on_answer(now, line, &mut self.memberships.wrap(now, sockets))
    }

    fn subscription(&self) -> Option<LayerCounts> {
        self.receiver.subscription()
    }

    fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        self.memberships.meter.collect(sink);
        self.receiver.collect(now, sink)
    }
}

impl UnicastMemberships {
    fn wrap<'a>(&'a mut self, now: Time, sockets: &'a mut dyn Sockets) -> UnicastSockets<'a> {
        UnicastSockets { now, memberships: self, sockets }
    }

    /// Returns whether the request is a confirmation that this receiver could get.
    fn on_confirmation(&mut self, now: Time, request: &UnicastRequest) -> bool {
        let RequestKind::Confirmation { serial } = request.kind else { return false };
        let is_awaited = self.unconfirmed.get(&request.group_id).is_some_and(|pending| pending.serial == serial);
        if is_awaited
            && let Some(PendingRequest { is_member: true, sent_at, .. }) = self.unconfirmed.remove(&request.group_id)
        {
            self.meter.at(now).join_delay_nanos += (now - sent_at - self.round_trip).as_nanos();
        }
        serial <= self.serial
    }

    fn set_member(&mut self, now: Time, group: Ipv4Addr, is_member: bool, sockets: &mut dyn Sockets) {
        let Some(group_id) = GroupId::of(group) else { return };
        self.serial += 1;
        self.unconfirmed.insert(
            group_id,
            PendingRequest { is_member, serial: self.serial, tries: 0, sent_at: now, repeat_at: now },
        );
        self.send_due(now, sockets);
    }

    fn send_due(&mut self, now: Time, sockets: &mut dyn Sockets) {
        for (&group_id, pending) in self.unconfirmed.iter_mut().filter(|(_, pending)| pending.repeat_at <= now) {
            if pending.is_member {
                self.meter.at(now).join_delay_nanos += (now - pending.sent_at).as_nanos();
            }
            pending.tries = pending.tries.saturating_add(1);
            pending.sent_at = now;
            let spacing = if pending.tries < QUICK_TRIES { self.round_trip } else { self.round_trip.max(SLOW_SPACING) };
            pending.repeat_at = now + spacing;
            let kind = RequestKind::Membership { is_member: pending.is_member, serial: pending.serial };
            sockets.send(now, self.sender, &UnicastRequest { receiver: self.address, group_id, kind }.to_bytes());
        }
    }
}

impl Sockets for UnicastSockets<'_> {
    /// Without multicast, a receiver has no way to tell the others anything.
    fn send_padded(&mut self, due: Time, to: SocketAddrV4, head: &[u8], size: Size) {
        if !to.ip().is_multicast() {
            self.sockets.send_padded(due, to, head, size);
        }
    }

    fn join(&mut self, group: Ipv4Addr, _: Option<Leb>) {
        self.memberships.set_member(self.now, group, true, self.sockets);
    }

    fn leave(&mut self, group: Ipv4Addr) {
        self.memberships.set_member(self.now, group, false, self.sockets);
    }

    fn has_members(&self, group: Ipv4Addr) -> bool {
        self.sockets.has_members(group)
    }

    fn connect(&mut self, flow: u16) {
        self.sockets.connect(flow);
    }

    fn write(&mut self, flow: u16, bytes: u64) {
        self.sockets.write(flow, bytes);
    }

    fn close(&mut self, flow: u16) {
        self.sockets.close(flow);
    }
}
