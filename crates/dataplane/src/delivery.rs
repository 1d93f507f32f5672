//! How a receiver gets its groups: by joining them, or by asking the sender for copies of its own.

use crate::receiver::Receiver;
use crate::schedule::ScheduleCache;
use crate::sockets::Sockets;
use crate::wire::request::{RequestKind, UnicastRequest};
use crate::wire::{Channel, Leb, MEDIA_PORT};
use layercast_model::plan::{self, NodePlan};
use layercast_model::samples::{Meter, ReceiverCounters, Sample, Subject};
use layercast_model::units::{Size, Time};
use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

/// Allows for the sender's own lateness.
const SLACK: Time = Time::millis(20);
/// As for a router's joins: after this many tries at one round trip's spacing, they are a second apart.
const QUICK_TRIES: u32 = 8;
const SLOW_SPACING: Time = Time::secs(1);

/// A receiver, with what stands in for IGMP if it has no multicast.
pub(crate) struct Viewer {
    pub receiver: Receiver,
    copies: Option<Box<UnicastMemberships>>,
}

/// Repeats the newest wish for each group until the sender confirms it.
struct UnicastMemberships {
    address: Ipv4Addr,
    sender: SocketAddrV4,
    round_trip: Time,
    serial: u32,
    unconfirmed: BTreeMap<Channel, PendingRequest>,
    meter: Meter<ReceiverCounters>,
}

struct PendingRequest {
    is_member: bool,
    serial: u32,
    tries: u32,
    sent_at: Time,
    repeat_at: Time,
}

/// The IP stack, as a receiver sees it during one call.
pub(crate) struct ReceiverSockets<'a, S> {
    now: Time,
    copies: Option<&'a mut UnicastMemberships>,
    sockets: &'a mut S,
}

impl Viewer {
    pub(crate) fn new(plan: &plan::ReceiverPlan, host: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let copies = plan.is_unicast.then(|| UnicastMemberships {
            address: host.node.address,
            sender: SocketAddrV4::new(plan.stream.address, MEDIA_PORT),
            round_trip: plan.join_time + plan.transit_time + plan.path_jitter + SLACK,
            serial: 0,
            unconfirmed: BTreeMap::new(),
            meter: Meter::new(Subject::Receiver(plan.index), &host.bins),
        });
        Self { receiver: Receiver::new(plan, host, schedules), copies: copies.map(Box::new) }
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        let Some(copies) = &self.copies else { return self.receiver.deadline() };
        copies.unconfirmed.values().map(|pending| pending.repeat_at).fold(self.receiver.deadline(), Time::min)
    }

    #[inline(always)]
    pub(crate) fn open<'a, S>(
        &'a mut self,
        now: Time,
        sockets: &'a mut S,
    ) -> (&'a mut Receiver, ReceiverSockets<'a, S>) {
        (&mut self.receiver, ReceiverSockets { now, copies: self.copies.as_deref_mut(), sockets })
    }

    pub(crate) fn on_timer(&mut self, now: Time, sockets: &mut impl Sockets) {
        if let Some(copies) = &mut self.copies {
            copies.send_due(now, sockets);
        }
        let (receiver, mut access) = self.open(now, sockets);
        if receiver.deadline() <= now {
            receiver.on_timer(now, &mut access);
        }
    }

    /// Returns whether it is a confirmation that this receiver could get.
    pub(crate) fn on_request(&mut self, now: Time, request: &UnicastRequest) -> bool {
        let (Some(copies), &RequestKind::Confirmation { serial }) = (&mut self.copies, &request.kind) else {
            return false;
        };
        let is_awaited = copies.unconfirmed.get(&request.channel).is_some_and(|pending| pending.serial == serial);
        if is_awaited
            && let Some(PendingRequest { is_member: true, sent_at, .. }) = copies.unconfirmed.remove(&request.channel)
        {
            copies.meter.at(now).join_delay_nanos += (now - sent_at - copies.round_trip).as_nanos();
        }
        serial <= copies.serial
    }

    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        if let Some(copies) = &mut self.copies {
            copies.meter.collect(sink);
        }
        self.receiver.collect(now, sink)
    }
}

impl UnicastMemberships {
    fn kind(&mut self, now: Time, group: Ipv4Addr, is_member: bool, sockets: &mut impl Sockets) {
        let Some(channel) = Channel::of(group) else { return };
        self.serial += 1;
        self.unconfirmed
            .insert(channel, PendingRequest { is_member, serial: self.serial, tries: 0, sent_at: now, repeat_at: now });
        self.send_due(now, sockets);
    }

    fn send_due(&mut self, now: Time, sockets: &mut impl Sockets) {
        for (&channel, pending) in self.unconfirmed.iter_mut().filter(|(_, pending)| pending.repeat_at <= now) {
            if pending.is_member {
                self.meter.at(now).join_delay_nanos += (now - pending.sent_at).as_nanos();
            }
            pending.tries = pending.tries.saturating_add(1);
            pending.sent_at = now;
            let spacing = if pending.tries < QUICK_TRIES { self.round_trip } else { self.round_trip.max(SLOW_SPACING) };
            pending.repeat_at = now + spacing;
            let kind = RequestKind::Membership { is_member: pending.is_member, serial: pending.serial };
            sockets.send(now, self.sender, &UnicastRequest { receiver: self.address, channel, kind }.to_bytes());
        }
    }
}

impl<S: Sockets> Sockets for ReceiverSockets<'_, S> {
    /// Without multicast, a receiver has no way to tell the others anything.
    fn send_padded(&mut self, due: Time, to: SocketAddrV4, head: &[u8], size: Size) {
        if self.copies.is_none() || !to.ip().is_multicast() {
            self.sockets.send_padded(due, to, head, size);
        }
    }

    fn join(&mut self, group: Ipv4Addr, leb: Option<Leb>) {
        match &mut self.copies {
            Some(copies) => copies.kind(self.now, group, true, self.sockets),
            None => self.sockets.join(group, leb),
        }
    }

    fn leave(&mut self, group: Ipv4Addr) {
        match &mut self.copies {
            Some(copies) => copies.kind(self.now, group, false, self.sockets),
            None => self.sockets.leave(group),
        }
    }

    fn has_members(&self, group: Ipv4Addr) -> bool {
        self.sockets.has_members(group)
    }
}
