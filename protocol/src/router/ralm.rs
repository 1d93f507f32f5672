//! Carries out what the bandwidth lists decide: sets the suspension flags, and tells the subtree by subcast.

use super::bandwidth_list::{BandwidthList, Occupancy};
use super::membership::Group;
use super::{Router, Table, Timer};
use crate::wire::signal::{Action, Notice, Signal};
use crate::wire::{Channel, FlowKey, Leb, MEDIA_PORT, Packet};
use layercast_model::plan::Sharer;
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

/// A notice is not acknowledged, so it is repeated after these gaps. A suspension's is then repeated at the last
/// gap for as long as it lasts, which also tells receivers that join meanwhile.
const GAPS: [Time; 3] = [Time::millis(50), Time::millis(150), Time::millis(500)];

#[derive(Default)]
pub(super) struct Subcasts {
    /// The newest notice for each port and group.
    running: BTreeMap<(usize, Ipv4Addr), Subcast>,
    round: u32,
}

struct Subcast {
    notice: Notice,
    copies: usize,
    next_at: Time,
}

fn flow_of(channel: Channel) -> FlowKey {
    FlowKey::Planned(Sharer::Stream(channel.stream))
}

/// Looks up the measured rate of a group.
fn rates(groups: &Table<Group>) -> impl Fn(Ipv4Addr) -> f64 {
    |group| groups.get(&group.to_bits()).map_or(0.0, Group::bps)
}

impl Router {
    pub(super) fn enlist(&mut self, now: Time, port: usize, group: Ipv4Addr, leb: Leb) {
        let Some((settings, channel)) = self.ralm.zip(Channel::of(group)) else { return };
        let buffer = self.ports[port].buffer(flow_of(channel));
        let list = self.ports[port].lists.entry(buffer).or_insert_with(|| BandwidthList::new(settings));
        if list.add(now, group, leb, &rates(&self.groups)) {
            self.act(now, port, Action::Suspend, group);
        }
    }

    pub(super) fn delist(&mut self, port: usize, group: Ipv4Addr) {
        for list in self.ports[port].lists.values_mut() {
            list.remove(group);
        }
        self.subcasts.running.remove(&(port, group));
    }

    pub(super) fn relieve(&mut self, now: Time, port: usize, flow: FlowKey) {
        let (buffer, drain_time) = (self.ports[port].buffer(flow), self.ports[port].link.drain_time());
        let Some(list) = self.ports[port].lists.get_mut(&buffer) else { return };
        let relief = list.relieve(now, drain_time, &rates(&self.groups));
        let sharing = list.take_sharing_groups(now, &rates(&self.groups));
        for group in sharing {
            if let Some(channel) = Channel::of(group) {
                self.subcast(now, port, &Signal::Sharing(channel));
            }
        }
        if let Some((action, group)) = relief {
            self.act(now, port, action, group);
            self.plan_review(now, port, buffer);
        }
    }

    pub(super) fn review(&mut self, now: Time, port: usize, buffer: Option<FlowKey>) {
        let super::Port { link, lists, .. } = &mut self.ports[port];
        let Some(list) = lists.get_mut(&buffer).filter(|list| list.review_at == now) else { return };
        list.review_at = Time::NEVER;
        let flow = buffer.unwrap_or(FlowKey::Other(0));
        list.observe(now, Occupancy { fill: link.fill(now, flow), packets: link.backlog(flow), has_dropped: false });
        let actions = list.review(now, &rates(&self.groups));
        for (action, group) in actions {
            self.act(now, port, action, group);
        }
        self.plan_review(now, port, buffer);
    }

    fn plan_review(&mut self, now: Time, port: usize, buffer: Option<FlowKey>) {
        let Some(list) = self.ports[port].lists.get_mut(&buffer) else { return };
        let at = list.deadline(now);
        if at < list.review_at {
            list.review_at = at;
            self.set_timer(at, Timer::Review(port, buffer));
        }
    }

    fn act(&mut self, now: Time, port: usize, action: Action, group: Ipv4Addr) {
        let Some((state, channel)) = self.groups.get_mut(&group.to_bits()).zip(Channel::of(group)) else { return };
        let next = state.next_index;
        if let Some(member) = state.member(port) {
            member.suspended = action != Action::Retry;
        }
        let notice = match self.subcasts.running.get(&(port, group)) {
            Some(suspension) if action == Action::Retry => Notice { action, until: next, ..suspension.notice },
            _ => {
                self.subcasts.round = self.subcasts.round.wrapping_add(1);
                Notice { action, channel, router: self.address, round: self.subcasts.round, from: next, until: 0 }
            }
        };
        self.subcasts.running.insert((port, group), Subcast { notice, copies: 0, next_at: now });
        self.remind(now, port, group);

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

    pub(super) fn remind(&mut self, now: Time, port: usize, group: Ipv4Addr) {
        let Some(subcast) = self.subcasts.running.get_mut(&(port, group)).filter(|subcast| subcast.next_at == now)
        else {
            return;
        };
        let notice = subcast.notice;
        match GAPS.get(subcast.copies).or(GAPS.last().filter(|_| notice.action == Action::Suspend)) {
            Some(&gap) => {
                subcast.copies += 1;
                subcast.next_at = now + gap;
                self.set_timer(now + gap, Timer::Remind(port, group));
            }
            None => _ = self.subcasts.running.remove(&(port, group)),
        }
        self.subcast(now, port, &Signal::Notice(notice));
    }

    /// Sends a signal to the members of its group that lie behind `port`.
    fn subcast(&mut self, now: Time, port: usize, signal: &Signal) {
        let to = SocketAddrV4::new(signal.channel().group(), MEDIA_PORT);
        let packet = Packet::udp(self.address, to, &signal.to_bytes());
        self.send(now, port, packet.as_control());
    }
}
