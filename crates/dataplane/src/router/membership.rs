//! Who wants which group, and the grafts and prunes that follow from it.

use super::group::{GroupEntry, GroupMember};
use super::link_driver::LinkDriver;
use super::state::{Router, RouterTimer};
use crate::wire::igmp::{FilterEdit, IgmpMessage, MembershipChange};
use crate::wire::{GroupId, Leb, Packet};
use layercast_model::units::Time;
use std::net::Ipv4Addr;

/// A router upstream may drop a group without this router hearing of it. A new member's join therefore goes upstream
/// again if the group has been silent for this long.
const DOUBT_AFTER: Time = Time::secs(1);
/// The join of a group's existing members is repeated once the group has been silent for this long.
const REFRESH_AFTER: Time = Time::secs(4);

impl<D: LinkDriver> Router<D> {
    /// Sets the LEB that goes with this host's next join of `group`.
    pub fn set_local_leb(&mut self, group: Ipv4Addr, leb: Option<Leb>) {
        match leb {
            Some(leb) => self.local_lebs.insert(group, leb),
            None => self.local_lebs.remove(&group),
        };
    }

    /// Does what an IGMP report from this host's stack does.
    pub fn set_local_member(&mut self, now: Time, group: Ipv4Addr, joined: bool) {
        if joined {
            self.join(now, None, group, self.local_lebs.get(&group).copied());
        } else if let Some(state) = self.groups.get_mut(&group.to_bits()) {
            state.local = false;
            self.prune_if_unwanted(now, group);
        }
    }

    /// Whether a packet that this host sends to `group` would leave it.
    #[inline]
    pub fn has_members(&self, group: Ipv4Addr) -> bool {
        self.groups.get(&group.to_bits()).is_some_and(|state| !state.members.is_empty())
    }

    /// A group for which [`Router::has_members`] has become true. Its sender sleeps until it is told.
    #[inline]
    pub fn take_newly_wanted(&mut self) -> Option<Ipv4Addr> {
        self.newly_wanted.as_mut()?.pop()
    }

    pub(super) fn upstream_of(&self, group: Ipv4Addr) -> Option<usize> {
        let index = self.upstream.binary_search_by_key(&GroupId::of(group)?.stream, |(stream, _)| *stream).ok()?;
        Some(self.upstream[index].1)
    }

    #[inline]
    pub(super) fn is_stream_group(&self, group: Ipv4Addr) -> bool {
        GroupId::of(group).is_some_and(|group_id| group_id.stream < self.network.streams)
    }

    /// Moves each stream's groups to the port that now leads to its sender.
    pub(super) fn regraft(&mut self, now: Time, dead_ports: &[usize]) {
        for group in self.groups.keys().copied().map(Ipv4Addr::from_bits).collect::<Vec<_>>() {
            let new = self.upstream_of(group);
            for &port in dead_ports.iter().chain(&new) {
                self.unwatch_group(port, group);
                self.remove_member(now, port, group);
            }
            let Some(state) = self.groups.get_mut(&group.to_bits()).filter(|state| state.upstream != new) else {
                continue;
            };
            let old = std::mem::replace(&mut state.upstream, new);
            let leb = state.leb;
            if let Some(port) = old {
                self.graft(now, port, group, MembershipChange::Leave);
            }
            if let Some(port) = new {
                self.graft(now, port, group, MembershipChange::Join(leb));
            }
        }
    }

    pub(super) fn on_igmp(&mut self, now: Time, from: Option<usize>, packet: &Packet) {
        // A neighbour that has taken the new routes a moment sooner must find them here too.
        self.reroute(now);
        let messages = IgmpMessage::parse(packet);
        self.strays += u64::from(messages.is_none());
        for message in messages.unwrap_or_default() {
            match (message, from) {
                // Neighbours name the source of any other group.
                (IgmpMessage::Report { group, .. }, Some(_)) if !self.is_stream_group(group) => self.strays += 1,
                (IgmpMessage::Report { group, change, .. }, None) => {
                    let edit =
                        if change == MembershipChange::Leave { FilterEdit::Include } else { FilterEdit::Exclude };
                    self.on_own_record(now, group, edit, &[]);
                }
                (IgmpMessage::Sources { group, edit, sources, .. }, None) => {
                    self.on_own_record(now, group, edit, &sources)
                }
                (IgmpMessage::Sources { group, edit, sources, serial }, Some(port)) => {
                    self.send(now, port, IgmpMessage::Ack { group, serial }.to_packet(self.address));
                    for source in sources {
                        self.set_branch(now, (group, source), port, edit == FilterEdit::Allow);
                    }
                }
                (IgmpMessage::Report { group, change, serial }, Some(port)) => {
                    self.send(now, port, IgmpMessage::Ack { group, serial }.to_packet(self.address));
                    match change {
                        MembershipChange::Join(leb) => self.join(now, from, group, leb),
                        MembershipChange::Leave => self.leave(now, port, group),
                    }
                }
                (IgmpMessage::Ack { group, serial }, _) => self.on_acknowledgement(now, group, serial),
            }
        }
    }

    fn on_own_record(&mut self, now: Time, group: Ipv4Addr, edit: FilterEdit, sources: &[Ipv4Addr]) {
        let is_member = self.edit_filter(now, group, edit, sources);
        if self.is_stream_group(group) {
            self.set_local_member(now, group, is_member);
        }
    }

    fn join(&mut self, now: Time, from: Option<usize>, group: Ipv4Addr, leb: Option<Leb>) {
        let upstream = self.upstream_of(group);
        if from.is_some() && from == upstream {
            return;
        }
        let is_new = !self.groups.contains_key(&group.to_bits());
        let state = self.groups.entry(group.to_bits()).or_insert_with(|| GroupEntry {
            upstream,
            members: Vec::new(),
            local: false,
            leb: None,
            last_heard: now,
            next_index: 0,
            bytes: 0,
            first_heard: Time::NEVER,
            refresh_at: Time::NEVER,
        });
        match from.map(|port| (port, state.member_index(port))) {
            // Linux repeats its reports.
            None if state.local => return,
            None => state.local = true,
            Some((_, Ok(index))) => state.members[index].leaves_at = Time::NEVER,
            Some((port, Err(index))) => {
                state.members.insert(index, GroupMember { port, suspended: false, leaves_at: Time::NEVER });
                if let Some(groups) = &mut self.newly_wanted {
                    groups.push(group);
                }
            }
        }
        let learns_leb = leb.is_some_and(|new| state.leb.is_none_or(|old| new.is_assisted && !old.is_assisted));
        if learns_leb {
            state.leb = leb;
        }
        let in_doubt = state.leb.is_some() && now >= state.last_heard + DOUBT_AFTER;
        if let Some(upstream) = upstream.filter(|_| is_new || learns_leb || in_doubt) {
            let change = MembershipChange::Join(state.leb);
            state.last_heard = now;
            if learns_leb {
                state.refresh_at = now + REFRESH_AFTER;
                self.set_timer(now + REFRESH_AFTER, RouterTimer::Refresh(group));
            }
            self.graft(now, upstream, group, change);
        }
        if let Some((port, leb)) = from.zip(leb) {
            self.watch_group(now, port, group, leb);
        }
    }

    fn leave(&mut self, now: Time, port: usize, group: Ipv4Addr) {
        let leaves_at = now + self.ports[port].leave_latency;
        let member = self.groups.get_mut(&group.to_bits()).and_then(|state| state.member(port));
        if let Some(member) = member.filter(|member| member.leaves_at == Time::NEVER) {
            member.leaves_at = leaves_at;
            self.set_timer(leaves_at, RouterTimer::Leave(port, group));
        }
    }

    pub(super) fn finish_leave(&mut self, now: Time, port: usize, group: Ipv4Addr) {
        if self
            .groups
            .get_mut(&group.to_bits())
            .and_then(|state| state.member(port))
            .is_some_and(|member| member.leaves_at == now)
        {
            self.unwatch_group(port, group);
            self.remove_member(now, port, group);
        }
    }

    pub(super) fn remove_member(&mut self, now: Time, port: usize, group: Ipv4Addr) {
        if let Some(state) = self.groups.get_mut(&group.to_bits()) {
            state.members.retain(|member| member.port != port);
            self.prune_if_unwanted(now, group);
        }
    }

    fn prune_if_unwanted(&mut self, now: Time, group: Ipv4Addr) {
        if self.groups.get(&group.to_bits()).is_some_and(|state| state.members.is_empty() && !state.local)
            && let Some(upstream) = self.groups.swap_remove(&group.to_bits()).and_then(|state| state.upstream)
        {
            self.graft(now, upstream, group, MembershipChange::Leave);
        }
    }

    pub(super) fn refresh(&mut self, now: Time, group: Ipv4Addr) {
        let Some(state) = self.groups.get_mut(&group.to_bits()).filter(|state| state.refresh_at == now) else { return };
        let silent = now >= state.last_heard + REFRESH_AFTER;
        let wanted = state.local || state.members.iter().any(|member| member.leaves_at == Time::NEVER);
        state.refresh_at = if silent { now } else { state.last_heard } + REFRESH_AFTER;
        let again = state.refresh_at;
        let upstream = state.upstream;
        let leb = state.leb;
        self.set_timer(again, RouterTimer::Refresh(group));
        if let Some(upstream) = upstream.filter(|_| silent && wanted) {
            self.graft(now, upstream, group, MembershipChange::Join(leb));
        }
    }
}
