//! Takes packets in, and copies them to the right ports.

use super::address_map::AddressMap;
use super::copies::is_session_group;
use super::group::GroupMember;
use super::link_driver::LinkDriver;
use super::link_local;
use super::port::Port;
use super::state::{Router, RouterTimer, SuspensionState};
use crate::decision_log::DecisionLog;
use crate::link::{AirPath, WifiCell};
use crate::wire::{FlowKey, Packet, UDP, icmp, igmp, media};
use layercast_model::plan::{self, NodePlan, NodeRole};
use layercast_model::samples::Captured;
use layercast_model::units::Time;
use std::collections::{BTreeMap, BinaryHeap};
use std::net::Ipv4Addr;

impl<D: LinkDriver> Router<D> {
    pub fn new(plan: &NodePlan) -> Self {
        let assistance = plan.node.mechanism.clone().zip(plan.ports.first()).map(|(mechanism, first_port)| {
            Box::new(SuspensionState {
                mechanism,
                log: DecisionLog::new(first_port.from, DecisionLog::DEFAULT_LIMIT, "decisions"),
                link_names: plan.ports.iter().map(|port| port.link.to_string()).collect(),
                node: first_port.from,
            })
        });
        let mut router = Self {
            address: plan.node.address,
            driver: D::new(plan),
            assistance,
            role: plan.node.role,
            network: plan.network.clone(),
            routes: AddressMap::default(),
            has_one_way: plan.node.has_default_route(),
            default_route: None,
            upstream: Box::default(),
            reroutes: plan.node.routing.iter().rev().cloned().collect(),
            medium: plan.ports.iter().position(plan::DirectionPlan::is_medium),
            cell: plan.ports.iter().find_map(|direction| WifiCell::new(direction, &plan.bins)).map(Box::new),
            captured: Vec::new(),
            source_trees: Default::default(),
            ports: plan.ports.iter().map(|direction| Port::new(plan, direction)).collect(),
            groups: AddressMap::default(),
            newly_wanted: plan.node.is_host().then(Vec::new),
            local_lebs: BTreeMap::new(),
            grafts: Default::default(),
            subcasts: Default::default(),
            timers: BinaryHeap::new(),
            timer_deadline: Time::NEVER,
            medium_deadline: Time::NEVER,
            strays: 0,
        };
        router.reroute(Time::ZERO);
        router
    }

    /// Takes a packet from a port, or with `None` from this node's own stack. Returns the packet if that stack is
    /// to have it: because it is addressed to this node, or because this is a kernel router, whose stack does the forwarding.
    #[inline(always)]
    pub fn receive(&mut self, now: Time, from: Option<usize>, mut packet: Packet) -> Option<Packet> {
        let Some(port) = from else { return self.forward(now, None, packet) };
        if let Some(direction) = self.ports[port].captures {
            self.capture(direction, now, &packet);
        }
        if let Some(medium) = self.medium {
            if self.cell.is_none() {
                packet.set_via(port);
                let link = &mut self.ports[medium].link;
                link.offer(now, packet);
                self.medium_deadline = link.deadline();
            } else if self.is_station(port) {
                self.send_on_air(now, AirPath::Up(port), packet);
            } else {
                self.forward_from_medium(now, port, packet);
            }
            return None;
        }
        if matches!(self.role, NodeRole::Kernel)
            && !igmp::is_igmp(&packet)
            && !(packet.is_control() && packet.protocol() == UDP)
        {
            if let Some(group) = self.groups.get_mut(&packet.destination().to_bits()) {
                group.last_heard = now;
            }
            return Some(packet);
        }
        self.forward(now, from, packet)
    }

    #[cold]
    fn capture(&mut self, direction: u32, time: Time, packet: &Packet) {
        let mut bytes = Vec::new();
        packet.write(&mut bytes);
        self.captured.push(Captured { direction, time, bytes });
    }

    /// Forwards a packet that has crossed the medium of a LAN or a Wi-Fi cell. Such a node has no stack of its own.
    #[inline(never)]
    pub(super) fn forward_from_medium(&mut self, now: Time, from: usize, packet: Packet) {
        self.forward(now, Some(from), packet);
    }

    #[inline(always)]
    fn forward(&mut self, now: Time, from: Option<usize>, mut packet: Packet) -> Option<Packet> {
        if igmp::is_igmp(&packet) {
            self.on_igmp(now, from, &packet);
            return None;
        }
        let destination = packet.destination();
        if destination == self.address {
            return Some(packet);
        }
        if link_local::is_link_local(destination) {
            return self.flood(now, from, packet);
        }
        if from.is_some() && self.medium.is_none() {
            packet.count_hop();
        }
        if destination.is_multicast() {
            return self.multicast(now, from, packet);
        }
        let packet = if packet.ttl() > 0 { packet } else { icmp::time_exceeded(self.address, &packet)? };
        // A host forwards nothing.
        let port = self.default_route.or_else(|| self.routes.find(packet.destination()).copied());
        let port = port.filter(|_| from.is_none() || !matches!(self.role, NodeRole::Host))?;
        if self.cell.is_none() {
            self.send_on_wire(now, port, packet);
        } else {
            self.send(now, port, packet);
        }
        None
    }

    /// For a kernel router's forwarding cache: a bit for each port that a multicast packet goes out of.
    pub fn copies(&self, source: Ipv4Addr, group: Ipv4Addr, from: usize) -> u32 {
        let add = |bits: u32, port: usize| bits | 1 << port;
        match self.groups.get(&group.to_bits()) {
            _ if !self.is_stream_group(group) => self.source_trees.ports((group, source), Some(from)).fold(0, add),
            Some(state) if passes_reverse_path_check(group, Some(from), state.upstream) => {
                state.members.iter().map(|member| member.port).chain(state.upstream).fold(0, add) & !(1 << from)
            }
            _ => 0,
        }
    }

    #[inline(never)]
    fn multicast(&mut self, now: Time, from: Option<usize>, packet: Packet) -> Option<Packet> {
        let address = packet.destination();
        let Some(group) = self.groups.find(address) else {
            let local = self.source_trees.is_local((address, packet.source()), from);
            self.replicate(now, from, packet.clone());
            return (local && from.is_some()).then_some(packet);
        };
        if !passes_reverse_path_check(address, from, group.upstream) {
            return None;
        }
        group.last_heard = now;
        if self.cell.is_some() {
            self.replicate(now, from, packet);
            return None;
        }
        if self.assistance.is_some()
            && let Some((_, index)) = packet.udp_payload().and_then(|(_, payload)| media::identify(payload))
        {
            group.next_index = group.next_index.max(index.saturating_add(1));
            group.bytes += u64::from(packet.size().as_bytes());
            group.first_heard = group.first_heard.min(now);
        }
        let local = group.local && from.is_some();
        let upstream = group.upstream;
        if packet.ttl() > 0 && (!group.members.is_empty() || upstream != from) {
            // A suspension changes the members, so it waits until all copies are in.
            let mut congested = Vec::new();
            copy_to_members(now, &packet, from, &group.members, &mut self.ports, &mut self.driver, &mut congested);
            if let Some(port) = upstream.filter(|_| upstream != from)
                && let Some(flow) = self.offer_upstream(now, port, packet.clone())
            {
                congested.push((port, flow));
            }
            for (port, flow) in congested {
                self.relieve(now, port, flow);
            }
        }
        local.then_some(packet)
    }

    /// Installs the routing tables that are due.
    pub(super) fn reroute(&mut self, now: Time) {
        while let Some((_, tables)) = self.reroutes.pop_if(|(from, _)| *from <= now) {
            self.routes.clear();
            self.routes.extend(tables.routes.iter().map(|(address, &port)| (address.to_bits(), port)));
            self.upstream = tables.upstream.into_iter().collect();
            self.default_route = (self.has_one_way && tables.dead_ports.is_empty()).then_some(0);
            self.regraft(now, &tables.dead_ports);
            self.reroute_source_trees(now, &tables.dead_ports);
            if let Some(&(next, _)) = self.reroutes.last() {
                self.set_timer(next, RouterTimer::Reroute);
            } else {
                self.reroutes = Vec::new();
            }
        }
    }

    pub(super) fn route(&self, to: Ipv4Addr) -> Option<usize> {
        self.default_route.or_else(|| self.routes.get(&to.to_bits()).copied())
    }

    /// Puts a packet on a link. Outside the router, only a kernel router's driver has reason to call this.
    pub fn send(&mut self, now: Time, port: usize, packet: Packet) {
        if self.is_station(port) {
            self.send_on_air(now, AirPath::Down(port), packet);
        } else {
            self.send_on_wire(now, port, packet);
        }
    }

    #[inline(always)]
    pub(super) fn send_on_wire(&mut self, now: Time, port: usize, packet: Packet) {
        if let Some(flow) = self.ports[port].offer(now, port, packet, &mut self.driver) {
            self.relieve(now, port, flow);
        }
    }

    /// Few multicast packets travel up a tree, so this stays out of the loop over a group's members.
    #[inline(never)]
    fn offer_upstream(&mut self, now: Time, port: usize, packet: Packet) -> Option<FlowKey> {
        self.ports[port].offer(now, port, packet, &mut self.driver)
    }
}

/// The reverse-path check. After a reroute, the old upstream goes on sending a layer until the prune reaches it.
#[inline]
fn passes_reverse_path_check(group: Ipv4Addr, from: Option<usize>, upstream: Option<usize>) -> bool {
    from == upstream || is_session_group(group)
}

/// Offers a copy of a packet to the port of each member but the one that the packet has come `from`. Adds each port
/// whose suspension policy asks for relief to `congested`, with the packet's flow.
#[inline(never)]
fn copy_to_members(
    now: Time,
    packet: &Packet,
    from: Option<usize>,
    members: &[GroupMember],
    ports: &mut [Port],
    driver: &mut impl LinkDriver,
    congested: &mut Vec<(usize, FlowKey)>,
) {
    let from = from.unwrap_or(usize::MAX);
    for member in members {
        if member.port == from || (member.suspended && !packet.is_control()) {
            continue;
        }
        if let Some(flow) = ports[member.port].offer(now, member.port, packet.clone(), driver) {
            congested.push((member.port, flow));
        }
    }
}
