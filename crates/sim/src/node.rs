//! A node, with what stands in for the kernel of a host: sockets, group membership and TCP.

use crate::tcp::Connections;
use layercast_dataplane::wire::{Leb, MEDIA_PORT, Packet, TCP};
use layercast_dataplane::{FlowTap, Host, ProgramQuestion, RecvMeta, Router, ScheduleCache, Sockets};
use layercast_model::plan::NodePlan;
use layercast_model::samples::Sample;
use layercast_model::units::{Size, Time};
use std::net::{Ipv4Addr, SocketAddrV4};

pub(crate) struct Node {
    pub router: Router,
    endpoint: Option<Box<Endpoint>>,
    /// The earlier of the host's and TCP's deadlines.
    endpoint_deadline: Time,
}

struct Endpoint {
    address: Ipv4Addr,
    host: Host,
    tap: FlowTap,
    /// `None` on a host without TCP.
    tcp: Option<Box<Connections>>,
}

/// The way out of a host, at one instant.
struct Stack<'a> {
    now: Time,
    address: Ipv4Addr,
    router: &'a mut Router,
    tap: &'a mut FlowTap,
}

impl Node {
    pub(crate) fn new(plan: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let endpoint = plan.node.is_host().then(|| {
            let host = Host::new(plan, schedules);
            let tap = FlowTap::new(plan);
            let tcp = Connections::new(plan).map(Box::new);
            Box::new(Endpoint { address: plan.node.address, host, tap, tcp })
        });
        let endpoint_deadline = endpoint.as_deref().map_or(Time::NEVER, Endpoint::deadline);
        Self { router: Router::new(plan), endpoint, endpoint_deadline }
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        self.router.deadline().min(self.endpoint_deadline)
    }

    /// Does one thing that is due, which may be to ask an adviser.
    #[inline]
    pub(crate) fn step(&mut self, now: Time) -> Option<ProgramQuestion> {
        if self.router.deadline() <= now {
            // All its packets are fetched, so this only runs its timers and a LAN's medium.
            self.router.poll(now);
            return None;
        }
        let mut question = None;
        self.with_stack(now, |host, tcp, stack| {
            if host.deadline() <= now {
                question = host.on_timer(now, stack);
            } else if let Some(tcp) = tcp {
                tcp.on_timer(now, &mut |packet| stack.output(packet));
            }
        });
        question
    }

    pub(crate) fn answer(&mut self, question: &ProgramQuestion, line: &str) -> Result<(), String> {
        let mut outcome = Ok(());
        self.with_stack(question.asked, |host, _, stack| {
            outcome = host.on_answer(question.asked, question.place, line, stack);
        });
        outcome
    }

    /// As [`Node::receive`], for a node with one port.
    #[inline(always)]
    pub(crate) fn receive_at_leaf(&mut self, now: Time, port: usize, packet: Packet) {
        if !self.take_expected(now, port, &packet) {
            self.receive_apart(now, port, packet);
        }
    }

    pub(crate) fn has_short_way(&self) -> bool {
        self.endpoint.as_ref().is_some_and(|end| end.host.has_short_way())
    }

    /// Hands a quiet host all that has come to its only port by `until`.
    #[inline(never)]
    pub(crate) fn listen_on_short_way(&mut self, feeder: &mut Router, its_port: usize, until: Time) {
        let mut hears_all = self.router.hears_all();
        feeder.fetch_all(until, its_port, |now, packet| {
            if !(hears_all && self.endpoint.as_deref_mut().is_some_and(|end| end.host.take_expected(now, packet))) {
                self.listen(now, 0, packet.clone());
                hears_all = hears_all && self.router.hears_all();
            }
        });
    }

    /// See [`Host::take_expected`].
    #[inline(always)]
    fn take_expected(&mut self, now: Time, port: usize, packet: &Packet) -> bool {
        let Some(end) = self.endpoint.as_deref_mut().filter(|_| port == 0 && packet.is_of_stream()) else {
            return false;
        };
        self.router.hears(now, packet) && end.host.take_expected(now, packet)
    }

    #[inline(never)]
    fn receive_apart(&mut self, now: Time, port: usize, packet: Packet) {
        self.receive(now, port, packet);
    }

    /// As [`Node::receive`], for a quiet node.
    #[inline(never)]
    pub(crate) fn listen(&mut self, now: Time, port: usize, packet: Packet) {
        match (self.endpoint.as_deref_mut(), packet.udp_payload()) {
            (Some(end), Some((MEDIA_PORT, payload))) if self.router.hears(now, &packet) => {
                let stack = &mut Stack { now, address: end.address, router: &mut self.router, tap: &mut end.tap };
                end.host.on_datagram(now, RecvMeta { at: now, is_marked: packet.is_marked() }, payload, stack);
            }
            _ => self.receive_apart(now, port, packet),
        }
    }

    #[inline(always)]
    pub(crate) fn receive(&mut self, now: Time, port: usize, packet: Packet) {
        let Some(packet) = self.router.receive(now, Some(port), packet) else {
            while let Some(group) = self.router.take_newly_wanted() {
                self.with_stack(now, |host, _, _| host.on_wanted(now, group));
            }
            return;
        };
        self.deliver(now, packet);
    }

    fn deliver(&mut self, now: Time, packet: Packet) {
        self.with_stack(now, |host, tcp, stack| {
            stack.tap.incoming(now, &packet);
            if let Some((MEDIA_PORT, payload)) = packet.udp_payload() {
                host.on_datagram(now, RecvMeta { at: now, is_marked: packet.is_marked() }, payload, stack);
            } else if let Some(tcp) = tcp.filter(|_| packet.protocol() == TCP) {
                tcp.on_packet(now, &packet, &mut |packet| stack.output(packet));
            }
        });
    }

    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        self.router.collect(now, sink);
        self.endpoint.as_mut().map_or(now, |end| end.host.collect(now, sink).min(end.tap.collect(now, sink)))
    }

    #[inline]
    fn with_stack(&mut self, now: Time, work: impl FnOnce(&mut Host, Option<&mut Connections>, &mut Stack)) {
        if let Some(end) = self.endpoint.as_deref_mut() {
            let mut stack = Stack { now, address: end.address, router: &mut self.router, tap: &mut end.tap };
            work(&mut end.host, end.tcp.as_deref_mut(), &mut stack);
            self.endpoint_deadline = end.deadline();
        }
    }
}

impl Endpoint {
    fn deadline(&self) -> Time {
        self.host.deadline().min(self.tcp.as_ref().map_or(Time::NEVER, |tcp| tcp.deadline()))
    }
}

impl Stack<'_> {
    fn output(&mut self, mut packet: Packet) {
        self.tap.outgoing(self.now, &mut packet);
        self.router.receive(self.now, None, packet);
    }
}

impl Sockets for Stack<'_> {
    fn send_padded(&mut self, _due: Time, to: SocketAddrV4, head: &[u8], size: Size) {
        self.output(Packet::padded_udp(self.address, to, head, size));
    }

    fn join(&mut self, group: Ipv4Addr, leb: Option<Leb>) {
        self.router.set_local_leb(group, leb);
        self.router.set_local_member(self.now, group, true);
    }

    fn leave(&mut self, group: Ipv4Addr) {
        self.router.set_local_member(self.now, group, false);
    }

    fn has_members(&self, group: Ipv4Addr) -> bool {
        self.router.has_members(group)
    }
}
