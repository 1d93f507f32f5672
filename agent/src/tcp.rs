//! A host's stream sockets, on the kernel's TCP: one for each flow over TCP that starts or ends there.

use crate::kernel::EcnRoutes;
use anyhow::Context;
use layercast_dataplane::TcpEvent;
use layercast_dataplane::wire::TTL;
use layercast_model::mechanism::Transport;
use layercast_model::plan::{FlowPlan, NodePlan};
use nix::sys::epoll::{Epoll, EpollEvent, EpollFlags};
use socket2::{Domain, Socket, Type};
use std::io::{self, ErrorKind, Read};
use std::net::SocketAddrV4;
use std::time::Duration;

/// The bytes of the IP and TCP headers. The kernel takes TCP options out of the MSS that remains.
const HEADERS: u32 = 40;
/// The unsent bytes to keep in a socket: enough to outlast a late wake-up, and few enough to copy in a moment.
const BACKLOG: u32 = 256 * 1024;
static ZEROS: [u8; 65_536] = [0; _];

pub(crate) struct TcpSockets {
    /// Sorted by flow.
    ends: Vec<FlowEnd>,
    /// A handle of the thread's epoll.
    epoll: Epoll,
    /// The epoll token of the first end. Each end has two: one for its connection, and the next for its listener.
    first_token: u64,
    scratch: Vec<u8>,
    /// `None` unless a flow has ECN.
    ecn: Option<EcnRoutes>,
    /// The error of the first socket call that failed, which ends the run.
    pub failure: Option<anyhow::Error>,
}

struct FlowEnd {
    flow: FlowPlan,
    /// `None` at the flow's source.
    listener: Option<Socket>,
    connection: Option<Socket>,
    /// The bytes that the endpoint has written and the kernel has not yet taken. `u64::MAX` means an endless supply.
    unsent: u64,
}

impl TcpSockets {
    /// Listens for the flows that end on this host. `None` for a host without flows over TCP.
    pub(crate) fn open(plan: &NodePlan, epoll: &Epoll, first_token: u64) -> anyhow::Result<Option<Self>> {
        let mut ends = Vec::new();
        for flow in plan.flows.iter().filter(|flow| flow.is_tcp()) {
            // The source opens a socket too, so that a kernel without the congestion control fails before the run
            // starts.
            let socket = new_socket(flow)?;
            let listens = flow.destination == plan.node.address;
            if listens {
                socket.bind(&SocketAddrV4::new(flow.destination, flow.port()).into())?;
                socket.listen(4)?;
                epoll.add(&socket, EpollEvent::new(EpollFlags::EPOLLIN, first_token + 2 * ends.len() as u64 + 1))?;
            }
            ends.push(FlowEnd { flow: flow.clone(), listener: listens.then_some(socket), connection: None, unsent: 0 });
        }
        if ends.is_empty() {
            return Ok(None);
        }
        let ecn = ends.iter().any(|end| end.flow.has_ecn).then(EcnRoutes::open).transpose()?;
        let epoll = Epoll(epoll.0.try_clone()?);
        Ok(Some(Self { ends, epoll, first_token, scratch: vec![0; ZEROS.len()], ecn, failure: None }))
    }

    pub(crate) fn connect(&mut self, flow: u16) {
        let Some(key) = self.key_of(flow) else { return };
        if let Err(error) = self.try_connect(key) {
            self.failure.get_or_insert(error);
        }
    }

    pub(crate) fn write(&mut self, flow: u16, bytes: u64) {
        let Some(key) = self.key_of(flow).filter(|&key| self.ends[key].connection.is_some()) else { return };
        self.ends[key].unsent = self.ends[key].unsent.saturating_add(bytes);
        if let Err(error) = self.update_interest(key) {
            self.failure.get_or_insert(error.into());
        }
    }

    pub(crate) fn close(&mut self, flow: u16) {
        if let Some(key) = self.key_of(flow) {
            self.ends[key].set_connection(None);
        }
    }

    /// Moves at most one buffer's worth each way, so that packets never wait long for their turn. Returns the socket's
    /// flow and the event for that flow's endpoint, if there is one.
    pub(crate) fn on_ready(&mut self, token: u64) -> io::Result<Option<(u16, TcpEvent)>> {
        let key = ((token - self.first_token) / 2) as usize;
        if (token - self.first_token) % 2 == 1 {
            return Ok(self.accept(key)?.then_some((self.ends[key].flow.index, TcpEvent::Accepted)));
        }
        let end = &mut self.ends[key];
        let (flow, had_unsent) = (end.flow.index, end.unsent > 0);
        let Ok(received) = end.send_and_receive(&mut self.scratch) else {
            end.set_connection(None);
            return Ok(Some((flow, TcpEvent::Broken)));
        };
        if had_unsent && end.unsent == 0 {
            self.update_interest(key)?;
        }
        Ok((received > 0).then_some((flow, TcpEvent::Received(received))))
    }

    fn try_connect(&mut self, key: usize) -> anyhow::Result<()> {
        let end = &mut self.ends[key];
        end.set_connection(None);
        let (flow, socket) = (&end.flow, new_socket(&end.flow)?);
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
        Ok(self.adopt(key, socket)?)
    }

    /// Accepts a connection in place of the flow's previous one, whose reset may never have arrived from the source.
    /// Returns whether a connection was waiting.
    fn accept(&mut self, key: usize) -> io::Result<bool> {
        let listener = self.ends[key].listener.as_ref();
        match listener.map(|listener| listener.accept4(libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC)) {
            Some(Ok((socket, _))) => self.adopt(key, socket).map(|()| true),
            _ => Ok(false),
        }
    }

    fn adopt(&mut self, key: usize, connection: Socket) -> io::Result<()> {
        self.epoll.add(&connection, EpollEvent::new(EpollFlags::EPOLLIN, self.first_token + 2 * key as u64))?;
        self.ends[key].set_connection(Some(connection));
        Ok(())
    }

    /// Asks epoll to report a connection as writable only while the flow has unsent bytes.
    fn update_interest(&self, key: usize) -> io::Result<()> {
        let FlowEnd { connection: Some(connection), unsent, .. } = &self.ends[key] else { return Ok(()) };
        let flags = if *unsent > 0 { EpollFlags::EPOLLIN | EpollFlags::EPOLLOUT } else { EpollFlags::EPOLLIN };
        Ok(self.epoll.modify(connection, &mut EpollEvent::new(flags, self.first_token + 2 * key as u64))?)
    }

    fn key_of(&self, flow: u16) -> Option<usize> {
        self.ends.binary_search_by_key(&flow, |end| end.flow.index).ok()
    }
}

impl FlowEnd {
    fn set_connection(&mut self, connection: Option<Socket>) {
        self.connection = connection;
        self.unsent = 0;
    }

    /// Returns the number of bytes received. An error means that the connection has ended.
    fn send_and_receive(&mut self, scratch: &mut [u8]) -> io::Result<u64> {
        let Some(mut connection) = self.connection.as_ref() else { return Ok(0) };
        if self.unsent > 0 {
            let length = self.unsent.min(ZEROS.len() as u64) as usize;
            match connection.send_with_flags(&ZEROS[..length], libc::MSG_NOSIGNAL) {
                Ok(sent) if self.unsent != u64::MAX => self.unsent -= sent as u64,
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                _ => {}
            }
        }
        match connection.read(scratch) {
            Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
            Ok(received) => Ok(received as u64),
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(0),
            Err(error) => Err(error),
        }
    }
}

fn new_socket(flow: &FlowPlan) -> anyhow::Result<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM.nonblocking(), None)?;
    if let Transport::Tcp(congestion) = flow.transport() {
        socket.set_tcp_congestion(congestion.to_string().as_bytes()).with_context(|| {
            format!("this kernel lacks `{congestion}` for flow `{}`; try `sudo modprobe tcp_{congestion}`", flow.name)
        })?;
    }
    socket.set_tcp_mss(u32::from(flow.packet_size.as_bytes()) - HEADERS)?;
    socket.set_tcp_notsent_lowat(BACKLOG)?;
    socket.set_ttl_v4(TTL.into())?;
    // With a linger of zero, closing resets the connection, so that the backlog is not sent after the flow's stop.
    socket.set_linger(Some(Duration::ZERO))?;
    Ok(socket)
}
