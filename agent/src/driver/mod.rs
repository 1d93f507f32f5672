//! Moves a node's packets between its sockets and its state machines.
//!
//! State machines run at the times at which things were due, not at those at which the machine got round to them.
//! A late wake-up therefore delays packets, but does not bunch them up in a queue.

mod intake;

use crate::clock::RunClock;
use crate::datagrams::UdpSockets;
use crate::frames::FrameSocket;
use crate::interfaces;
use crate::kernel::{Forwarding, Shaping};
use crate::lateness::Lateness;
use crate::media_port::MediaPort;
use crate::namespaces::NodeNamespace;
use crate::reporting::ReportSchedule;
use crate::sockets::KernelSockets;
use crate::sys::PacketSocket;
use crate::tcp::TcpSockets;
use anyhow::Context;
use layercast_dataplane::{FlowTap, Host, ProgramQuestion, Router, ScheduleCache};
use layercast_model::plan::{NodePlan, NodeRole};
use layercast_model::samples::{Captured, Sample};
use layercast_model::units::Time;
use layercast_proto::{Timing, Tunnel};
use nix::sys::epoll::{Epoll, EpollEvent, EpollFlags};
use tokio::sync::oneshot;

/// Each step of the loop takes at most this many packets, so that no step starves the others and no buffer overflows.
const BATCH: usize = 64;

// Epoll tokens, as offsets from the node's first token. `WAKE_UP` needs no handler, since every turn reads the packet
// socket.
const WAKE_UP: u64 = 0;
const MEDIA: u64 = 1;
const FIRST_TCP_SOCKET: u64 = 1 << 32;
pub(crate) const TOKENS_OF_A_NODE: u64 = 1 << 40;

/// The arguments of [`Driver::open`], and the channel for its outcome.
pub(crate) struct DriverConfig {
    pub plan: NodePlan,
    pub tunnels: Vec<Tunnel>,
    pub max_lateness: Time,
    /// Receives the directions that netem shapes, or the error that kept the node from opening.
    pub opened: oneshot::Sender<anyhow::Result<Vec<u32>>>,
}

/// What a node has measured since its last report, and its state now.
pub(crate) struct NodeSnapshot {
    pub samples: Vec<Sample>,
    pub captured: Vec<Captured>,
    pub settled: Time,
    pub timing: Timing,
    /// See [`Router::port_levels`].
    pub ports: Vec<(u64, usize)>,
    /// See [`Host::subscriptions`].
    pub subscriptions: Vec<layercast_dataplane::LayerCounts>,
}

pub(crate) struct Driver {
    frames: FrameSocket,
    /// Whether the last turn left frames unread. The packet socket is edge-triggered, so epoll will not report them
    /// again.
    has_backlog: bool,
    router: Router,
    host: Host,
    tap: FlowTap,
    shaping: Shaping,
    /// The kernel's multicast forwarding. `None` unless the node is a kernel router.
    forwarding: Option<Forwarding>,
    /// The UDP sockets. `None` unless the node has streams, receivers or UDP flows.
    datagrams: Option<UdpSockets>,
    media_port: MediaPort,
    /// The indices of this node's fast flows, whose packets skip the IP stack. Empty if a program may listen to them.
    fast_flows: Vec<u16>,
    /// Whether the host shares its process with other hosts. Such a host reads its groups' packets from the packet
    /// socket, since a second pass through the kernel would double their cost.
    is_in_crowd: bool,
    /// `None` on a node without flows over TCP.
    tcp: Option<TcpSockets>,
    lateness: Lateness,
    report_schedule: ReportSchedule,
    /// The questions that the I/O thread has yet to pass on to the control programs.
    pub questions: Vec<ProgramQuestion>,
    /// The time at which each unanswered question was asked.
    unanswered: Vec<Time>,
}

impl Driver {
    pub(crate) fn open(
        config: &DriverConfig,
        namespace: NodeNamespace,
        epoll: &Epoll,
        first_token: u64,
    ) -> anyhow::Result<Self> {
        let DriverConfig { plan, tunnels, max_lateness, .. } = config;
        interfaces::bring_up(plan, tunnels)?;
        let mut router = Router::new(plan);
        let forwarding = matches!(plan.node.role, NodeRole::Kernel).then(|| Forwarding::open(plan)).transpose()?;
        let shaping = Shaping::open(plan, tunnels, &mut router)?;
        let frames = FrameSocket::open(plan, tunnels, !shaping.with_netem().is_empty())
            .context("cannot open a packet socket")?;
        epoll.add(&frames.socket, EpollEvent::new(EpollFlags::EPOLLIN | EpollFlags::EPOLLET, first_token + WAKE_UP))?;
        let has_udp =
            !plan.streams.is_empty() || !plan.receivers.is_empty() || plan.flows.iter().any(|flow| !flow.is_tcp());
        let datagrams =
            has_udp.then(|| UdpSockets::open(plan, namespace)).transpose().context("cannot open a UDP socket")?;
        if let Some(datagrams) = &datagrams {
            epoll.add(&datagrams.media, EpollEvent::new(EpollFlags::EPOLLIN, first_token + MEDIA))?;
        }
        let fast_flows = plan.flows.iter().filter(|flow| flow.is_fast() && plan.programs.is_empty());
        Ok(Self {
            tcp: TcpSockets::open(plan, epoll, first_token + FIRST_TCP_SOCKET)?,
            frames,
            has_backlog: false,
            questions: Vec::new(),
            unanswered: Vec::new(),
            router,
            shaping,
            forwarding,
            host: Host::new(plan, &mut ScheduleCache::default()),
            tap: FlowTap::new(plan),
            datagrams,
            media_port: MediaPort::new(plan, namespace),
            fast_flows: fast_flows.map(|flow| flow.index).collect(),
            is_in_crowd: namespace.is_shared(),
            lateness: Lateness::new(*max_lateness)?,
            report_schedule: ReportSchedule::new(plan, !tunnels.is_empty()),
        })
    }

    /// The directions that netem shapes.
    pub(crate) fn with_netem(&self) -> Vec<u32> {
        self.shaping.with_netem()
    }

    /// Closes all sockets but the packet socket, which is slow to close and is left to the caller.
    pub(crate) fn into_socket(self) -> PacketSocket {
        self.frames.socket
    }

    /// Runs the timers and moves the packets that are due. Returns a snapshot if a report is due.
    pub(crate) fn turn(&mut self, clock: &RunClock) -> anyhow::Result<Option<NodeSnapshot>> {
        self.run_host_timers(clock);
        if let Some(failure) = self.tcp.as_mut().and_then(|tcp| tcp.failure.take()) {
            return Err(failure);
        }
        if let Some(forwarding) = &mut self.forwarding {
            forwarding.reroute(clock.now())?;
        }
        if let Some(datagrams) = &mut self.datagrams {
            datagrams.flush();
        }
        self.read_frames(clock)?;
        self.forward(clock)?;
        self.frames.flush();
        if let Some(datagrams) = &mut self.datagrams {
            datagrams.flush();
        }
        let now = clock.now();
        if now < self.report_schedule.due_at() {
            return Ok(None);
        }
        let snapshot = self.snapshot(now)?;
        self.report_schedule.note(now, !snapshot.samples.is_empty() || snapshot.settled < now);
        Ok(Some(snapshot))
    }

    /// When the driver needs its next turn, unless a socket becomes ready first.
    pub(crate) fn deadline(&self) -> Time {
        let kernel = self.forwarding.as_ref().map_or(Time::NEVER, Forwarding::deadline).min(self.shaping.deadline());
        let own = self.router.deadline().min(self.router.link_deadline()).min(self.host.deadline());
        if self.has_backlog { Time::ZERO } else { own.min(self.report_schedule.deadline()).min(kernel) }
    }

    /// Handles the socket that epoll has reported as ready. The caller must then call [`Driver::turn`].
    pub(crate) fn on_ready(&mut self, clock: &RunClock, token: u64) -> anyhow::Result<()> {
        match (token % TOKENS_OF_A_NODE, &self.datagrams) {
            (FIRST_TCP_SOCKET.., _) => {
                if let Some((flow, event)) = self.tcp.as_mut().map(|tcp| tcp.on_ready(token)).transpose()?.flatten() {
                    let (host, mut sockets) = self.host_and_sockets();
                    host.on_tcp_event(clock.now(), flow, event, &mut sockets);
                }
            }
            (MEDIA, Some(datagrams)) => {
                datagrams.drain_errors();
                while self.read_datagram(clock, None) {}
            }
            _ => {}
        }
        Ok(())
    }

    fn host_and_sockets(&mut self) -> (&mut Host, KernelSockets<'_>) {
        let (datagrams, tcp) = (self.datagrams.as_mut(), self.tcp.as_mut());
        (&mut self.host, KernelSockets { datagrams, tcp, router: &mut self.router })
    }

    fn run_host_timers(&mut self, clock: &RunClock) {
        let now = clock.now();
        for _ in 0..BATCH / 2 {
            let due = self.host.deadline();
            if due > now {
                break;
            }
            let (host, mut sockets) = self.host_and_sockets();
            if let Some(question) = host.on_timer(due, &mut sockets) {
                self.unanswered.push(question.asked);
                self.questions.push(question);
            }
        }
    }

    /// Hands a control program's answer to the host. The caller must then call [`Driver::turn`]. An error says what is
    /// wrong with the answer.
    pub(crate) fn on_answer(&mut self, now: Time, question: &ProgramQuestion, line: &str) -> Result<(), String> {
        if let Some(place) = self.unanswered.iter().position(|&asked| asked == question.asked) {
            self.unanswered.swap_remove(place);
        }
        self.lateness.record_answer(now - question.asked);
        let (host, mut sockets) = self.host_and_sockets();
        host.on_answer(now, question.receiver, line, &mut sockets)
    }

    /// Whether all questions that are due by `time` have been asked and answered.
    pub(crate) fn has_answers_until(&self, time: Time) -> bool {
        self.unanswered.is_empty() && self.host.deadline() > time
    }

    /// Sends the packets that were due when the call began. The packets read so far bound that work, however many
    /// copies the router makes.
    fn forward(&mut self, clock: &RunClock) -> anyhow::Result<()> {
        let until = clock.now();
        loop {
            while let Some(arrival) = self.router.poll(until.min(self.shaping.deadline())) {
                let now = clock.now();
                self.lateness.record(now - arrival.time);
                let [due, left] = self.shaping.release(arrival.port, [arrival.time, now]);
                self.frames.send_on_link(arrival.port, due, left, &arrival.packet);
            }
            if self.shaping.deadline() > until {
                return Ok(());
            }
            self.frames.flush();
            self.shaping.on_deadline(&mut self.router)?;
        }
    }

    fn snapshot(&mut self, now: Time) -> anyhow::Result<NodeSnapshot> {
        let heard = self.frames.check_tunnels(now)?;
        let counted = self.shaping.count(now, &mut self.router)?;
        if let Some(forwarding) = &mut self.forwarding {
            forwarding.update_all(&self.router)?;
        }
        let (mut drops, tunnel_drops) = self.frames.drops()?;
        if let Some(datagrams) = &mut self.datagrams {
            datagrams.failure.take().map_or(Ok(()), Err).context("cannot join or leave a group")?;
            drops += datagrams.drops()?;
        }
        // A host that is behind has yet to count what it owes from before `now`.
        let now = now.min(self.host.deadline());
        let mut samples = Vec::new();
        let sink = &mut |sample| samples.push(sample);
        self.router.collect(now, sink);
        let settled = self.host.collect(now, sink).min(self.tap.collect(now, sink)).min(heard).min(counted);
        // The run must not end as valid while a control program owes an answer.
        let settled = self.unanswered.iter().fold(settled, |settled, &asked| settled.min(asked - Time::nanos(1)));
        Ok(NodeSnapshot {
            samples,
            captured: self.router.take_captured(),
            settled,
            timing: self.lateness.timing(drops, tunnel_drops, self.router.strays() + self.host.strays()),
            ports: self
                .router
                .port_levels()
                .zip(0..)
                .map(|((waiting, suspended), port)| (waiting + self.shaping.waiting(port), suspended))
                .collect(),
            subscriptions: self.host.subscriptions().collect(),
        })
    }
}
