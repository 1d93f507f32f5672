//! Forwards a node's packets: unicast along the plan's routes, and multicast along trees that members graft onto.
//!
//! A stream's tree is rooted at its sender and carries packets both ways, so receivers can also talk to each other.

mod bandwidth_list;
mod grafts;
mod link_local;
mod membership;
mod port;
mod ralm;
mod source_trees;
mod tcp_rates;

use crate::agenda::Agenda;

use crate::wire::{Channel, FlowKey, Leb, Packet, UDP, icmp, igmp, media};
use bandwidth_list::BandwidthList;
use layercast_model::plan::{self, Network, NodePlan, Role, Routing};
use layercast_model::samples::{Captured, DirectionCounters, Sample};
use layercast_model::units::Time;
use membership::Group;
use port::Port;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::net::Ipv4Addr;
use std::sync::Arc;

/// By the bits of an address. Its order never varies, unlike that of a `HashMap`.
type Table<T> = indexmap::IndexMap<u32, T, rustc_hash::FxBuildHasher>;

/// A packet that has reached the far end of a link.
#[derive(Debug)]
pub struct Arrival {
    pub port: usize,
    pub time: Time,
    pub packet: Packet,
}

/// A timer may go off after it has lost its purpose, so each one checks its state first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    Reroute,
    Resend(source_trees::Key, usize),
    Wither(source_trees::Key),
    Refresh(Ipv4Addr),
    Leave(usize, Ipv4Addr),
    Remind(usize, Ipv4Addr),
    Review(usize, Option<FlowKey>),
}

pub struct Router {
    address: Ipv4Addr,
    ralm: Option<plan::Ralm>,
    role: Role,
    network: Arc<Network>,
    routes: Table<usize>,
    has_one_way: bool,
    default_route: Option<usize>,
    upstream: BTreeMap<u16, usize>,
    /// The tables that are yet to come, the next one last.
    reroutes: Vec<(Time, Routing)>,
    /// On a LAN, the port that all packets go through first.
    medium: Option<usize>,
    captured: Vec<Captured>,
    source_trees: source_trees::SourceTrees,
    ports: Vec<Port>,
    /// See [`Router::take_sooner`].
    sooner: Vec<usize>,
    groups: Table<Group>,
    /// On a host, the groups that it sends to and that have just gained a member.
    newly_wanted: Option<Vec<Ipv4Addr>>,
    /// What this host's receivers want to say in their joins, which the kernel's IGMP has no room for.
    local_lebs: BTreeMap<Ipv4Addr, Leb>,
    grafts: grafts::Grafts,
    subcasts: ralm::Subcasts,
    timers: BinaryHeap<Reverse<(Time, Timer)>>,
    /// Each port's link, then the timers.
    agenda: Agenda,
    strays: u64,
}

impl Router {
    pub fn new(plan: &NodePlan) -> Self {
        let mut router = Self {
            address: plan.node.address,
            ralm: if let Role::Ralm(settings) = plan.node.role { Some(settings) } else { None },
            role: plan.node.role,
            network: plan.network.clone(),
            routes: Table::default(),
            has_one_way: plan.node.has_default_route(),
            default_route: None,
            upstream: BTreeMap::new(),
            reroutes: plan.node.routing.iter().rev().cloned().collect(),
            medium: plan.ports.iter().position(plan::Direction::is_medium),
            captured: Vec::new(),
            source_trees: Default::default(),
            ports: plan.ports.iter().map(|direction| Port::new(plan, direction)).collect(),
            sooner: Vec::new(),
            groups: Table::default(),
            newly_wanted: plan.node.is_host().then(Vec::new),
            local_lebs: BTreeMap::new(),
            grafts: Default::default(),
            subcasts: Default::default(),
            timers: BinaryHeap::new(),
            agenda: Agenda::new(plan.ports.len() + 1),
            strays: 0,
        };
        router.reroute(Time::ZERO);
        router
    }

    /// Whether a packet that a host's only port has just taken in is for that host's stack. This is the short way for
    /// the layers that it has joined; for anything else it says no, and [`Router::receive`] decides.
    #[inline(always)]
    pub fn hears(&mut self, now: Time, packet: &Packet) -> bool {
        let group = self.groups.get_mut(&packet.destination().to_bits()).filter(|_| packet.protocol() == UDP);
        let group = group.filter(|group| group.local && group.members.is_empty() && group.upstream == Some(0));
        group.map(|group| group.last_heard = now).is_some()
    }

    /// Takes a packet from a port, or with `None` from this node's own stack. Returns it if it is for that stack, as is
    /// all that a kernel router forwards.
    #[inline(always)]
    pub fn receive(&mut self, now: Time, from: Option<usize>, mut packet: Packet) -> Option<Packet> {
        let Some(port) = from else { return self.forward(now, None, packet) };
        if let Some(direction) = self.ports[port].captures {
            self.capture(direction, now, &packet);
        }
        if let Some(medium) = self.medium {
            packet.set_via(port);
            self.send(now, medium, packet);
            return None;
        }
        if matches!(self.role, Role::Kernel)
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
        let port = self.route(packet.destination()).filter(|_| from.is_none() || !matches!(self.role, Role::Host))?;
        self.send(now, port, packet);
        None
    }

    /// When [`Router::poll`] next has something to do.
    #[inline]
    pub fn deadline(&self) -> Time {
        self.agenda.deadline()
    }

    /// Runs what is due by `now`, in order, until a packet reaches a neighbour.
    #[inline]
    pub fn poll(&mut self, now: Time) -> Option<Arrival> {
        while let Some((key, due)) = self.agenda.due(now) {
            let Some(port) = self.ports.get_mut(key) else {
                self.run_timer();
                continue;
            };
            let arrived = port.link.poll(due);
            self.agenda.set(key, port.link.deadline());
            match arrived {
                Some((time, packet)) if Some(key) == self.medium => _ = self.forward(time, Some(packet.via()), packet),
                Some((time, packet)) => return Some(Arrival { port: key, time, packet }),
                None => {}
            }
        }
        None
    }

    /// For each port, the packets that are waiting and the groups that are suspended.
    pub fn port_levels(&self) -> impl Iterator<Item = (u64, usize)> {
        self.ports.iter().map(|port| (port.link.waiting(), port.lists.values().map(BandwidthList::suspended).sum()))
    }

    /// The IGMP messages so far that were dropped as malformed, or as one too many.
    pub fn strays(&self) -> u64 {
        self.strays
    }

    pub fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        for port in &mut self.ports {
            port.link.collect(now, sink);
        }
    }

    /// The packets of captured links that have arrived since the last call.
    pub fn take_captured(&mut self) -> Vec<Captured> {
        std::mem::take(&mut self.captured)
    }

    /// From now on the port hands packets over as they leave the wire, for netem to delay, and to lose unless the
    /// port `keeps_loss`.
    pub fn leave_to_netem(&mut self, port: usize, keeps_loss: bool) {
        self.ports[port].link.leave_to_netem(keeps_loss);
    }

    /// From now on the port's packets come only by [`Router::fetch`].
    pub fn leave_to_far_end(&mut self, port: usize) {
        self.ports[port].awaited = Some(Time::ZERO);
    }

    /// When such a port may next have a packet. If that becomes sooner, [`Router::take_sooner`] says so once.
    #[inline]
    pub fn await_arrival(&mut self, port: usize) -> Time {
        let port = &mut self.ports[port];
        *port.awaited.insert(port.link.deadline())
    }

    /// [`Router::fetch`] for a packet that is due `now`, and then [`Router::await_arrival`].
    #[inline(always)]
    pub fn fetch_and_await(&mut self, now: Time, port: usize) -> (Option<Packet>, Time) {
        let port = &mut self.ports[port];
        (port.link.poll(now).map(|(_, packet)| packet), *port.awaited.insert(port.link.deadline()))
    }

    #[inline]
    pub fn take_sooner(&mut self) -> Option<usize> {
        self.sooner.pop()
    }

    /// Gives back the memory of the packets that have been fetched.
    pub fn shrink(&mut self, port: usize) {
        self.ports[port].link.shrink();
    }

    /// The next packet of such a port that has arrived by `now`, and when it did.
    #[inline]
    pub fn fetch(&mut self, now: Time, port: usize) -> Option<(Time, Packet)> {
        self.ports[port].link.poll(now)
    }

    /// Counts what the kernel's qdiscs did on a port.
    pub fn counters(&mut self, now: Time, port: usize) -> &mut DirectionCounters {
        self.ports[port].link.counters(now)
    }

    /// For a kernel router's forwarding cache: a bit for each port that a multicast packet goes out of.
    pub fn copies(&self, source: Ipv4Addr, group: Ipv4Addr, from: usize) -> u32 {
        let add = |bits: u32, port: usize| bits | 1 << port;
        match self.groups.get(&group.to_bits()) {
            _ if !self.is_stream_group(group) => self.source_trees.ports((group, source), Some(from)).fold(0, add),
            Some(state) if comes_the_right_way(group, Some(from), state.upstream) => {
                state.members.iter().map(|member| member.port).chain(state.upstream).fold(0, add) & !(1 << from)
            }
            _ => 0,
        }
    }

    #[inline(never)]
    fn multicast(&mut self, now: Time, from: Option<usize>, packet: Packet) -> Option<Packet> {
        let address = packet.destination();
        let Some(group) = self.groups.get_mut(&address.to_bits()) else {
            let key = (address, packet.source());
            let (ports, local) =
                (Vec::from_iter(self.source_trees.ports(key, from)), self.source_trees.is_local(key, from));
            let upstream = self.upstream_of(address).filter(|&port| Some(port) != from && is_for_all(address));
            for port in ports.into_iter().chain(upstream).filter(|_| packet.ttl() > 0) {
                self.send(now, port, packet.clone());
            }
            return (local && from.is_some()).then_some(packet);
        };
        if !comes_the_right_way(address, from, group.upstream) {
            return None;
        }
        group.last_heard = now;
        if self.ralm.is_some()
            && let Some((header, _)) = packet.udp_payload().and_then(|(_, payload)| media::Header::parse(payload))
        {
            group.next_index = group.next_index.max(header.index.saturating_add(1));
            group.bytes += u64::from(packet.size().as_bytes());
            group.first_heard = group.first_heard.min(now);
        }
        let (local, upstream) = (group.local && from.is_some(), group.upstream);
        if packet.ttl() > 0 && (!group.members.is_empty() || upstream != from) {
            // A suspension changes the members, so it waits until all copies are in.
            let mut congested = Vec::new();
            for place in 0..=group.members.len() {
                let key = match group.members.get(place) {
                    Some(member) => Some(member.port).filter(|_| !member.suspended || packet.is_control()),
                    None => upstream,
                };
                if let Some(key) = key.filter(|_| key != from) {
                    let port = &mut self.ports[key];
                    if let Some(flow) = port.offer(now, packet.clone()) {
                        congested.push((key, flow));
                    }
                    port.note_deadline(key, &mut self.agenda, &mut self.sooner);
                }
            }
            for (port, flow) in congested {
                self.relieve(now, port, flow);
            }
        }
        local.then_some(packet)
    }

    /// Takes up the tables that are due.
    fn reroute(&mut self, now: Time) {
        while let Some((_, tables)) = self.reroutes.pop_if(|(from, _)| *from <= now) {
            self.routes = tables.routes.iter().map(|(address, &port)| (address.to_bits(), port)).collect();
            self.upstream = tables.upstream;
            self.default_route = (self.has_one_way && tables.dead_ports.is_empty()).then_some(0);
            self.regraft(now, &tables.dead_ports);
            self.regrow_source_trees(now, &tables.dead_ports);
            if let Some(&(next, _)) = self.reroutes.last() {
                self.set_timer(next, Timer::Reroute);
            }
        }
    }

    #[inline]
    fn route(&self, to: Ipv4Addr) -> Option<usize> {
        self.default_route.or_else(|| self.routes.get(&to.to_bits()).copied())
    }

    /// Puts a packet on a link. Only a kernel router's driver has reason to.
    pub fn send(&mut self, now: Time, port: usize, packet: Packet) {
        let out = &mut self.ports[port];
        let congested = out.offer(now, packet);
        out.note_deadline(port, &mut self.agenda, &mut self.sooner);
        if let Some(flow) = congested {
            self.relieve(now, port, flow);
        }
    }

    fn set_timer(&mut self, at: Time, timer: Timer) {
        self.timers.push(Reverse((at, timer)));
        self.note_timers();
    }

    fn note_timers(&mut self) {
        self.agenda.set(self.ports.len(), self.timers.peek().map_or(Time::NEVER, |Reverse((at, _))| *at));
    }

    fn run_timer(&mut self) {
        let Some(Reverse((now, timer))) = self.timers.pop() else { return };
        self.note_timers();
        match timer {
            Timer::Reroute => self.reroute(now),
            Timer::Resend(key, port) => self.resend(now, key, port),
            Timer::Wither(key) => self.wither(now, key),
            Timer::Refresh(group) => self.refresh(now, group),
            Timer::Leave(port, group) => self.finish_leave(now, port, group),
            Timer::Remind(port, group) => self.remind(now, port, group),
            Timer::Review(port, buffer) => self.review(now, port, buffer),
        }
    }
}

/// Whether `group` is the one in which a stream's receivers talk to each other.
#[inline]
fn is_for_all(group: Ipv4Addr) -> bool {
    Channel::of(group).is_some_and(|channel| channel.layer == 0)
}

/// After a reroute, the old upstream goes on sending a layer until the prune reaches it.
#[inline]
fn comes_the_right_way(group: Ipv4Addr, from: Option<usize>, upstream: Option<usize>) -> bool {
    from == upstream || is_for_all(group)
}
