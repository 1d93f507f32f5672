//! Carries out what the suspension policies decide: suspends groups, and tells the receivers behind the port.

use super::address_map::AddressMap;
use super::group::GroupEntry;
use super::link_driver::LinkDriver;
use super::port::{BufferId, Port, WatchedBuffer};
use super::records::Subcast;
use super::state::{Router, RouterTimer, SuspensionState};
use crate::decision_log::DecisionTopic;
use crate::mechanism::{Occupancy, router_of};
use crate::watchdog::Watchdog;
use crate::wire::signal::{Action, Notice, Signal};
use crate::wire::{FlowKey, GroupId, Leb, MEDIA_PORT, Packet};
use layercast_model::plan::FlowId;
use layercast_model::samples::DecisionKind;
use layercast_model::units::Time;
use std::net::{Ipv4Addr, SocketAddrV4};

/// A notice is not acknowledged, so it is repeated after these gaps. The notice of a suspension is then repeated at the
/// last gap for as long as the suspension lasts, which also tells receivers that join meanwhile.
const GAPS: [Time; 3] = [Time::millis(50), Time::millis(150), Time::millis(500)];

fn flow_of(group_id: GroupId) -> FlowKey {
    FlowKey::Planned(FlowId::Stream(group_id.stream))
}

/// Looks up the measured rate of a group.
fn rates(groups: &AddressMap<GroupEntry>) -> impl Fn(Ipv4Addr) -> f64 {
    |group| groups.get(&group.to_bits()).map_or(0.0, GroupEntry::bps)
}

impl<D: LinkDriver> Router<D> {
    /// Puts a group under the suspension policy of its buffer at `port`, if this router suspends groups.
    pub(super) fn watch_group(&mut self, now: Time, port: usize, group: Ipv4Addr, leb: Leb) {
        let Some((assistance, group_id)) = self.assistance.as_ref().zip(GroupId::of(group)) else { return };
        let buffer = self.ports[port].buffer(flow_of(group_id));
        let new_watch = || WatchedBuffer {
            policy: router_of(&assistance.mechanism).warden(),
            review_at: Time::NEVER,
            watchdog: Watchdog::default(),
        };
        let watch = self.ports[port].watches.entry(buffer).or_insert_with(new_watch);
        if watch.policy.add(now, group, leb, &rates(&self.groups)) {
            self.act(now, port, Action::Suspend, group);
        }
    }

    /// Takes a group away from the suspension policies of `port`, and stops repeating its notice.
    pub(super) fn unwatch_group(&mut self, port: usize, group: Ipv4Addr) {
        for watch in self.ports[port].watches.values_mut() {
            watch.policy.remove(group);
        }
        self.subcasts.running.remove(&(port, group));
    }

    pub(super) fn relieve(&mut self, now: Time, port: usize, flow: FlowKey) {
        let buffer = self.ports[port].buffer(flow);
        let Port { link, watches, .. } = &mut self.ports[port];
        let Some(watch) = watches.get_mut(&buffer) else { return };
        let response = watch.policy.relieve(now, link.drain_time(), &rates(&self.groups));
        for group in response.sharing {
            if let Some(group_id) = GroupId::of(group) {
                self.subcast(now, port, &Signal::Sharing(group_id));
            }
        }
        if let Some((action, group)) = response.action {
            self.act(now, port, action, group);
            self.plan_review(now, port, buffer);
        }
    }

    pub(super) fn review(&mut self, now: Time, port: usize, buffer: BufferId) {
        let Port { link, watches, .. } = &mut self.ports[port];
        let Some(watch) = watches.get_mut(&buffer).filter(|watch| watch.review_at == now) else { return };
        watch.review_at = Time::NEVER;
        if let Some(assistance) = &self.assistance
            && watch.watchdog.is_stuck(now)
        {
            let culprit =
                format!("the router `{}` on link `{}`", assistance.mechanism.name(), assistance.link_names[port]);
            watch.watchdog.blame(assistance.node, &culprit);
            return;
        }
        let flow = buffer.unwrap_or(FlowKey::Other(0));
        let occupancy = Occupancy { fill: link.fill(now, flow), packets: link.backlog(flow), has_dropped: false };
        let actions = watch.policy.review(now, occupancy, &rates(&self.groups));
        for (action, group) in actions {
            self.act(now, port, action, group);
        }
        self.plan_review(now, port, buffer);
    }

    fn plan_review(&mut self, now: Time, port: usize, buffer: BufferId) {
        let Some(watch) = self.ports[port].watches.get_mut(&buffer) else { return };
        let at = watch.policy.deadline(now);
        if at < watch.review_at {
            watch.review_at = at;
            self.set_timer(at, RouterTimer::Review(port, buffer));
        }
    }

    fn act(&mut self, now: Time, port: usize, action: Action, group: Ipv4Addr) {
        let Some((state, group_id)) = self.groups.get_mut(&group.to_bits()).zip(GroupId::of(group)) else { return };
        let next = state.next_index;
        if let Some(member) = state.member(port) {
            member.suspended = action != Action::Retry;
        }
        let notice = match self.subcasts.running.get(&(port, group)) {
            Some(suspension) if action == Action::Retry => Notice { action, until: next, ..suspension.notice },
            _ => {
                self.subcasts.round = self.subcasts.round.wrapping_add(1);
                Notice { action, group_id, router: self.address, round: self.subcasts.round, from: next, until: 0 }
            }
        };
        self.subcasts.running.insert((port, group), Subcast { notice, copies: 0, next_at: now });
        self.send_notice(now, port, group);

        self.note_action(now, port, action, group_id);
        let counters = self.ports[port].link.counters(now);
        match action {
            Action::Suspend => counters.suspensions += 1,
            Action::Retry => counters.retries += 1,
            Action::Drop => {
                counters.group_drops += 1;
                self.remove_member(now, port, group);
            }
        }
    }

    fn note_action(&mut self, now: Time, port: usize, action: Action, group_id: GroupId) {
        let Some(SuspensionState { log, link_names, .. }) = self.assistance.as_deref_mut() else { return };
        let kind = match action {
            Action::Suspend => DecisionKind::Suspend,
            Action::Retry => DecisionKind::Retry,
            Action::Drop => DecisionKind::Drop,
        };
        let out = &self.ports[port];
        log.note(now, DecisionTopic { kind, stream: group_id.stream, layer: group_id.layer }, || {
            let watch = out.watches.get(&out.buffer(flow_of(group_id)));
            let reason = watch.and_then(|watch| watch.policy.reason(action));
            let reason = reason.unwrap_or_else(|| format!("packets that wait: {}", out.link.waiting()));
            let group =
                if group_id.parity > 0 { format!("group {} of its parity: ", group_id.parity) } else { String::new() };
            format!("on {}: {group}{reason}", link_names[port])
        });
    }

    pub(super) fn send_notice(&mut self, now: Time, port: usize, group: Ipv4Addr) {
        let Some(subcast) = self.subcasts.running.get_mut(&(port, group)).filter(|subcast| subcast.next_at == now)
        else {
            return;
        };
        let notice = subcast.notice;
        match GAPS.get(subcast.copies).or(GAPS.last().filter(|_| notice.action == Action::Suspend)) {
            Some(&gap) => {
                subcast.copies += 1;
                subcast.next_at = now + gap;
                self.set_timer(now + gap, RouterTimer::RepeatNotice(port, group));
            }
            None => _ = self.subcasts.running.remove(&(port, group)),
        }
        self.subcast(now, port, &Signal::Notice(notice));
    }

    /// Sends a signal to the members of its group that lie behind `port`.
    fn subcast(&mut self, now: Time, port: usize, signal: &Signal) {
        let to = SocketAddrV4::new(signal.group_id().address(), MEDIA_PORT);
        let packet = Packet::udp(self.address, to, &signal.to_bytes());
        self.send(now, port, packet.as_control());
    }
}
