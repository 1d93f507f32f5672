//! Gets grafts and prunes across a link that loses packets: the newest for each group is repeated until acknowledged.

use super::link_driver::LinkDriver;
use super::records::{PendingGraft, SourceGroup};
use super::state::{Router, RouterTimer};
use crate::wire::igmp::{FilterEdit, IgmpMessage, MembershipChange};
use layercast_model::units::{Size, Time};
use std::net::Ipv4Addr;

/// A margin for the neighbour's own lateness.
const SLACK: Time = Time::millis(20);
/// The number of tries that are one round trip apart. After these the link is taken to be down.
const QUICK_TRIES: u32 = 8;
/// The least time between tries on a link that is taken to be down.
const SLOW_SPACING: Time = Time::secs(1);
/// A join that waits for the wire no longer than this is not late.
const USUAL_WAIT: Time = Time::millis(100);

impl<D: LinkDriver> Router<D> {
    pub(super) fn on_acknowledgement(&mut self, now: Time, group: Ipv4Addr, serial: u16) {
        let of_group = ((group, Ipv4Addr::UNSPECIFIED), 0)..=((group, Ipv4Addr::BROADCAST), usize::MAX);
        let answered = self.grafts.unacknowledged.extract_if(of_group, |_, pending| pending.serial == serial).next();
        if let Some(((_, port), PendingGraft { change: MembershipChange::Join(_), sent_at, .. })) = answered {
            let link = &mut self.ports[port].link;
            link.note_join_delay(now - sent_at - link.conditions_at(now).delay * 2 - USUAL_WAIT);
        }
        // An empty map keeps its last node, which would be a tenth of a receiver's memory.
        if self.grafts.unacknowledged.is_empty() {
            self.grafts.unacknowledged.clear();
        }
    }

    pub(super) fn graft(&mut self, now: Time, port: usize, group: Ipv4Addr, change: MembershipChange) {
        self.graft_source(now, port, (group, Ipv4Addr::UNSPECIFIED), change);
    }

    pub(super) fn graft_source(&mut self, now: Time, port: usize, key: SourceGroup, change: MembershipChange) {
        self.grafts.serial = self.grafts.serial.wrapping_add(1);
        let pending = PendingGraft { change, serial: self.grafts.serial, tries: 0, sent_at: now, resend_at: now };
        self.grafts.unacknowledged.insert((key, port), pending);
        self.resend(now, key, port);
    }

    pub(super) fn resend(&mut self, now: Time, key @ (group, source): SourceGroup, port: usize) {
        let backlog = self.grafts.unacknowledged.len() as u64;
        let Some(pending) = self.grafts.unacknowledged.get_mut(&(key, port)).filter(|pending| pending.resend_at == now)
        else {
            return;
        };
        let PendingGraft { change, serial, .. } = *pending;
        let waited = now - std::mem::replace(&mut pending.sent_at, now);
        if change != MembershipChange::Leave {
            self.ports[port].link.note_join_delay(waited);
        }
        let edit = if change == MembershipChange::Leave { FilterEdit::Block } else { FilterEdit::Allow };
        let packet = match source {
            Ipv4Addr::UNSPECIFIED => IgmpMessage::Report { group, change, serial }.to_packet(self.address),
            _ => IgmpMessage::Sources { group, edit, sources: vec![source], serial }.to_packet(self.address),
        };
        // Each way, the message may wait for one packet on the wire, and for the other messages.
        let link = self.ports[port].link.conditions_at(now);
        let waiting = link.rate.time_for(Size::MTU) + link.rate.time_for(packet.size()) * backlog;
        let round_trip = (link.longest_delay() + waiting) * 2 + SLACK;
        pending.tries = pending.tries.saturating_add(1);
        pending.resend_at = now + if pending.tries < QUICK_TRIES { round_trip } else { round_trip.max(SLOW_SPACING) };
        let resend_at = pending.resend_at;
        self.set_timer(resend_at, RouterTimer::Resend(key, port));
        self.send(now, port, packet);
    }
}
