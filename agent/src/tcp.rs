//! Bulk transfers over the kernel's TCP.

use crate::kernel::EcnRoutes;
use anyhow::Context;
use layercast_dataplane::TimerQueue;
use layercast_dataplane::wire::TTL;
use layercast_model::plan::{FlowPlan, NodePlan, Pattern};
use layercast_model::units::Time;
use nix::sys::epoll::{Epoll, EpollEvent, EpollFlags};
use socket2::{Domain, Socket, Type};
use std::io::{self, ErrorKind, Read};
use std::net::SocketAddrV4;
use std::time::Duration;

/// The IP and TCP headers. The kernel takes its options out of the rest.
const HEADERS: u32 = 40;
/// Unsent data to keep ready: enough to outlast a late wake-up, and little enough to copy in a moment.
const BACKLOG: u32 = 256 * 1024;
const RECONNECT_AFTER: Time = Time::secs(1);
static ZEROS: [u8; 65_536] = [0; _];

pub(crate) struct Transfers {
    ends: Vec<End>,
    /// When each sending end next connects or stops.
    timer_queue: TimerQueue,
    /// The epoll token of the first end.
    first_token: u64,
    scratch: Vec<u8>,
    /// If any flow has ECN.
    ecn: Option<EcnRoutes>,
}

struct End {
    flow: FlowPlan,
    /// `None` at the sending end.
    listener: Option<Socket>,
    stream: Option<Socket>,
}

impl Transfers {
    pub(crate) fn open(plan: &NodePlan, epoll: &Epoll, first_token: u64) -> anyhow::Result<Self> {
        let flows: Vec<&FlowPlan> = plan.flows.iter().filter(|flow| matches!(flow.pattern, Pattern::Tcp(_))).collect();
        let ecn = flows.iter().any(|flow| flow.has_ecn).then(EcnRoutes::open).transpose()?;
        let mut transfers =
            Self { ends: Vec::new(), timer_queue: TimerQueue::new(flows.len()), first_token, scratch: Vec::new(), ecn };
        for (key, flow) in flows.into_iter().enumerate() {
            // The sending end makes one too, so that a kernel without the algorithm says so before the start.
            let socket = new_socket(flow)?;
            let listens = flow.destination == plan.node.address;
            if listens {
                socket.bind(&SocketAddrV4::new(flow.destination, flow.port()).into())?;
                socket.listen(4)?;
                epoll.add(&socket, EpollEvent::new(EpollFlags::EPOLLIN, first_token + key as u64))?;
                transfers.scratch.resize(ZEROS.len(), 0);
            } else {
                transfers.timer_queue.set(key, flow.start);
            }
            transfers.ends.push(End { flow: flow.clone(), listener: listens.then_some(socket), stream: None });
        }
        Ok(transfers)
    }

    pub(crate) fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    pub(crate) fn on_timer(&mut self, now: Time, epoll: &Epoll) -> anyhow::Result<()> {
        while let Some((key, _)) = self.timer_queue.due(now) {
            let End { flow, stream, .. } = &mut self.ends[key];
            let stop = flow.stop.unwrap_or(Time::NEVER);
            *stream = None;
            self.timer_queue.set(key, if now < stop { stop } else { Time::NEVER });
            if now < stop {
                let socket = stream.insert(new_socket(flow)?);
                let connect = || socket.connect(&SocketAddrV4::new(flow.destination, flow.port()).into());
                let connecting = match self.ecn.as_mut().filter(|_| flow.has_ecn) {
                    Some(routes) => routes
                        .with_route(flow.destination, connect)
                        .with_context(|| format!("flow `{}` cannot ask for ECN", flow.name))?,
                    None => connect(),
                };
                if let Some(error) = connecting.err().filter(|error| error.raw_os_error() != Some(libc::EINPROGRESS)) {
                    return Err(error).with_context(|| format!("flow `{}` cannot connect", flow.name));
                }
                epoll.add(&*socket, EpollEvent::new(EpollFlags::EPOLLOUT, self.first_token + key as u64))?;
            }
        }
        Ok(())
    }

    /// Moves one buffer's worth, so that packets never wait long for their turn.
    pub(crate) fn on_ready(&mut self, now: Time, token: u64, epoll: &Epoll) -> io::Result<()> {
        let key = (token - self.first_token) as usize;
        let End { flow, listener, stream } = &mut self.ends[key];
        let moved = match (stream.as_ref(), &listener) {
            (Some(mut socket), Some(_)) => socket.read(&mut self.scratch),
            (Some(socket), None) => socket.send_with_flags(&ZEROS, libc::MSG_NOSIGNAL),
            (None, _) => Err(ErrorKind::WouldBlock.into()),
        };
        match (moved.map_err(|error| error.kind()), listener) {
            (Ok(1..), _) | (Err(ErrorKind::WouldBlock), None) => {}
            (Err(ErrorKind::WouldBlock), Some(listener)) => {
                if let Ok((socket, _)) = listener.accept4(libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC) {
                    epoll.add(&*stream.insert(socket), EpollEvent::new(EpollFlags::EPOLLIN, token))?;
                }
            }
            (_, Some(_)) => *stream = None,
            // The kernel gives up on a path that stays dead, and the flow should come back with the path.
            (_, None) => {
                *stream = None;
                self.timer_queue.set(key, flow.stop.unwrap_or(Time::NEVER).min(now + RECONNECT_AFTER));
            }
        }
        Ok(())
    }
}

fn new_socket(flow: &FlowPlan) -> anyhow::Result<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM.nonblocking(), None)?;
    if let Pattern::Tcp(congestion) = flow.pattern {
        socket.set_tcp_congestion(congestion.to_string().as_bytes()).with_context(|| {
            format!("this kernel lacks `{congestion}` for flow `{}`; try `sudo modprobe tcp_{congestion}`", flow.name)
        })?;
    }
    socket.set_tcp_mss(u32::from(flow.packet_size.as_bytes()) - HEADERS)?;
    socket.set_tcp_notsent_lowat(BACKLOG)?;
    socket.set_ttl_v4(TTL.into())?;
    // Closing then resets the connection, so that the backlog is not sent after the flow's stop.
    socket.set_linger(Some(Duration::ZERO))?;
    Ok(socket)
}
