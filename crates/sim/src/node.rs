//! A node in virtual time. On a host it stands in for the kernel, with sockets, group membership and TCP.

use crate::tcp::TcpSockets;
use layercast_dataplane::wire::{Leb, Packet};
use layercast_dataplane::{FlowTap, Host, LinkDriver, ProgramQuestion, Router, ScheduleCache, Sockets};
use layercast_model::plan::NodePlan;
use layercast_model::samples::Sample;
use layercast_model::units::{Size, Time};
use std::net::{Ipv4Addr, SocketAddrV4};

pub(crate) struct Node<D> {
    pub router: Router<D>,
    /// The host and its IP stack; `None` on a node that only forwards.
    above_router: Option<Box<(Host, IpStack)>>,
    /// The earlier of the host's and TCP's deadlines.
    host_deadline: Time,
}

/// What lies between a host's endpoints and its router.
struct IpStack {
    address: Ipv4Addr,
    tap: FlowTap,
    /// `None` on a host without flows over TCP.
    tcp: Option<Box<TcpSockets>>,
}

/// The sockets of a host during one instant.
struct SimSockets<'a, D> {
    now: Time,
    stack: &'a mut IpStack,
    router: &'a mut Router<D>,
}

impl<D: LinkDriver> Node<D> {
    pub(crate) fn new(plan: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let above_router = plan.node.is_host().then(|| {
            let tcp = TcpSockets::new(plan).map(Box::new);
            Box::new((Host::new(plan, schedules), IpStack { address: plan.node.address, tap: FlowTap::new(plan), tcp }))
        });
        let host_deadline = above_router.as_deref().map_or(Time::NEVER, |(host, _)| host.deadline());
        Self { router: Router::new(plan), above_router, host_deadline }
    }

    /// When [`Node::on_timer`] is next due.
    #[inline(always)]
    pub(crate) fn deadline(&self) -> Time {
        self.router.deadline().min(self.host_deadline)
    }

    /// Runs one timer that is due: the router's first, then the host's, then TCP's. Returns any question to a control
    /// program.
    #[inline]
    pub(crate) fn on_timer(&mut self, now: Time) -> Option<ProgramQuestion> {
        if self.router.deadline() <= now {
            self.router.on_timer();
            return None;
        }
        let mut question = None;
        self.with_sockets(now, |host, sockets| {
            if host.deadline() <= now {
                question = host.on_timer(now, sockets);
            } else if let SimSockets { stack: IpStack { tcp: Some(tcp), tap, .. }, router, .. } = sockets {
                tcp.on_timer(now, &mut |packet| output(now, packet, tap, router));
            }
        });
        question
    }

    /// Hands the host a control program's answer. An error says what is wrong with it.
    pub(crate) fn answer(&mut self, question: &ProgramQuestion, line: &str) -> Result<(), String> {
        let mut outcome = Ok(());
        self.with_sockets(question.asked, |host, sockets| {
            outcome = host.on_answer(question.asked, question.receiver, line, sockets);
        });
        outcome
    }

    /// Takes a packet that has come in by `port`.
    #[inline(always)]
    pub(crate) fn receive(&mut self, now: Time, port: usize, packet: Packet) {
        if let Some(packet) = self.router.receive(now, Some(port), packet) {
            return self.deliver(now, &packet);
        }
        while let Some(group) = self.router.take_newly_wanted() {
            self.with_sockets(now, |host, _| host.on_member(now, group));
        }
    }

    /// Takes a packet that the router has found to be for this host.
    #[inline(never)]
    fn deliver(&mut self, now: Time, packet: &Packet) {
        self.with_sockets(now, |host, sockets| {
            let SimSockets { stack: IpStack { tcp, tap, .. }, router, .. } = sockets;
            tap.incoming(now, packet);
            if !packet.is_tcp() {
                host.on_packet(now, packet, sockets);
            } else if let Some(tcp) = tcp
                && let Some((flow, event)) = tcp.on_packet(now, packet, &mut |reply| output(now, reply, tap, router))
            {
                host.on_tcp_event(now, flow, event, sockets);
            }
        });
    }

    /// Hands over the samples counted since the last call. Returns the time up to which the counters are now final.
    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        self.router.collect(now, sink);
        let Some((host, stack)) = self.above_router.as_deref_mut() else { return now };
        host.collect(now, sink).min(stack.tap.collect(now, sink))
    }

    /// Hands a packet of a stream straight to the host, without asking the router whether the host has joined its group.
    #[inline(never)]
    pub(crate) fn receive_at_host(&mut self, now: Time, packet: &Packet) {
        self.with_sockets(now, |host, sockets| host.on_packet(now, packet, sockets));
    }

    /// See [`Host::on_vouched_packet`]. A host that takes such a packet has only a receiver, and so no TCP deadline.
    #[inline(always)]
    pub(crate) fn receive_vouched(&mut self, now: Time, packet: &Packet) -> bool {
        let Some((host, stack)) = self.above_router.as_deref_mut() else { return false };
        let is_taken = host.on_vouched_packet(now, packet, &mut SimSockets { now, stack, router: &mut self.router });
        if is_taken {
            self.host_deadline = host.deadline();
        }
        is_taken
    }

    /// Lets the host work, if the node has one, and then notes its new deadline.
    #[inline(always)]
    fn with_sockets(&mut self, now: Time, work: impl FnOnce(&mut Host, &mut SimSockets<D>)) {
        let Some((host, stack)) = self.above_router.as_deref_mut() else { return };
        work(host, &mut SimSockets { now, stack, router: &mut self.router });
        self.host_deadline = host.deadline().min(stack.tcp.as_ref().map_or(Time::NEVER, |tcp| tcp.deadline()));
    }
}

/// Sends a packet of the host's own.
fn output<D: LinkDriver>(now: Time, mut packet: Packet, tap: &mut FlowTap, router: &mut Router<D>) {
    tap.outgoing(now, &mut packet);
    router.receive(now, None, packet);
}

impl<D: LinkDriver> Sockets for SimSockets<'_, D> {
    fn send_padded(&mut self, _due: Time, to: SocketAddrV4, head: &[u8], size: Size) {
        output(self.now, Packet::padded_udp(self.stack.address, to, head, size), &mut self.stack.tap, self.router);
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

    fn connect(&mut self, flow: u16) {
        if let Some(tcp) = &mut self.stack.tcp {
            tcp.connect(self.now, flow);
        }
    }

    fn write(&mut self, flow: u16, bytes: u64) {
        if let Some(tcp) = &mut self.stack.tcp {
            tcp.write(self.now, flow, bytes);
        }
    }

    fn close(&mut self, flow: u16) {
        if let Some(tcp) = &mut self.stack.tcp {
            tcp.close(flow);
        }
    }
}
