//! A host's UDP sockets and its group memberships, which the kernel announces by IGMP.

use crate::interfaces::STACK_NAME;
use crate::media_port::AGENT_PORT;
use crate::namespaces::NodeNamespace;
use crate::send_batch::SendBatch;
use crate::sys;
use layercast_dataplane::wire::{Packet, TTL, UDP_OVERHEAD};
use layercast_model::plan::NodePlan;
use layercast_model::units::{Size, Time};
use nix::sys::socket::{MsgFlags, SockaddrIn, recv, setsockopt, sockopt};
use socket2::{Domain, SockFilter, Socket, Type};
use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Read};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::{AsFd, AsRawFd};

/// Linux allows 20 memberships on a socket by default.
const GROUPS_PER_SOCKET: usize = 16;

pub(crate) struct UdpSockets {
    address: Ipv4Addr,
    namespace: NodeNamespace,
    /// The socket that sends all datagrams, and receives every group that any of `holders` has joined.
    pub media: Socket,
    /// The sockets at which UDP cross traffic ends.
    _sinks: Vec<Socket>,
    /// Sockets that only hold memberships, and how many each has.
    holders: Vec<(Socket, usize)>,
    holder_of: BTreeMap<Ipv4Addr, usize>,
    batch: SendBatch<libc::sockaddr_in>,
    /// The due time of each datagram in `batch`.
    gathered: Vec<Time>,
    /// The due times of the datagrams that are on their way through the kernel to the router.
    pub under_way: VecDeque<Time>,
    /// The destinations of the fast flows that start at this host.
    fast_flows: Vec<SocketAddrV4>,
    /// The packets of fast flows that the router has yet to take, each with its due time.
    pub bypassing: VecDeque<(Time, Packet)>,
    failed_sends: u64,
    /// A join or leave that failed, which ends the run.
    pub failure: Option<io::Error>,
}

impl UdpSockets {
    pub(crate) fn open(plan: &NodePlan, namespace: NodeNamespace) -> io::Result<Self> {
        let address = plan.node.address;
        let media = bind(AGENT_PORT)?;
        media.set_multicast_if_v4(&address)?;
        media.set_multicast_loop_v4(false)?;
        media.set_multicast_ttl_v4(TTL.into())?;
        media.set_recv_buffer_size(1 << 22)?;
        // Without this, a datagram that the interface drops is reported as sent.
        setsockopt(&media, sockopt::Ipv4RecvErr, &true)?;
        let ending_here = plan.flows.iter().filter(|flow| flow.destination == address && !flow.is_tcp());
        let fast_flows = plan.flows.iter().filter(|flow| flow.source == address && flow.is_fast());
        Ok(Self {
            address,
            namespace,
            media,
            _sinks: ending_here.map(|flow| sink(flow.port())).collect::<io::Result<_>>()?,
            holders: Vec::new(),
            holder_of: BTreeMap::new(),
            batch: SendBatch::new(),
            gathered: Vec::new(),
            under_way: VecDeque::new(),
            fast_flows: fast_flows.map(|flow| SocketAddrV4::new(flow.destination, flow.port())).collect(),
            bypassing: VecDeque::new(),
            failed_sends: 0,
            failure: None,
        })
    }

    /// Reads the next datagram for the agent into `buffer`, and returns its length. `None` if no datagram is waiting.
    pub(crate) fn receive(&self, buffer: &mut [u8]) -> Option<usize> {
        match (&self.media).read(buffer) {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock && drain_errors(&self.media) => {
                (&self.media).read(buffer).ok()
            }
            outcome => outcome.ok(),
        }
    }

    pub(crate) fn drain_errors(&self) {
        drain_errors(&self.media);
    }

    pub(crate) fn holds(&self, group: Ipv4Addr) -> bool {
        self.holder_of.contains_key(&group)
    }

    /// Sends a UDP packet of `size` whose payload is `head` followed by zeros. `due` is when the packet should have
    /// left.
    pub(crate) fn send_padded(&mut self, due: Time, to: SocketAddrV4, head: &[u8], size: Size) {
        if self.fast_flows.contains(&to) {
            return self.bypassing.push_back((due, Packet::padded_udp(self.address, to, head, size)));
        }
        self.gathered.push(due);
        let is_full = self.batch.push(SockaddrIn::from(to).into(), |bytes| {
            let end = bytes.len() + usize::from(size.as_bytes()) - UDP_OVERHEAD;
            bytes.extend_from_slice(head);
            bytes.resize(end, 0);
        });
        if is_full {
            self.flush();
        }
    }

    /// Joins or leaves a group. If that fails, `failure` says why.
    pub(crate) fn set_member(&mut self, group: Ipv4Addr, is_member: bool) {
        if let Err(error) = if is_member { self.join(group) } else { self.leave(group) } {
            self.failure = Some(error);
        }
    }

    /// Hands the batched datagrams to the kernel. A batch that is not full waits for this call.
    pub(crate) fn flush(&mut self) {
        self.batch.flush(
            self.media.as_fd(),
            || drain_errors(&self.media),
            |place| {
                self.gathered[place] = Time::NEVER;
                self.failed_sends += 1;
            },
        );
        self.under_way.extend(self.gathered.drain(..).filter(|&due| due != Time::NEVER));
    }

    /// The number of datagrams so far that the machine has lost on their way in or out.
    pub(crate) fn drops(&self) -> io::Result<u64> {
        Ok(self.failed_sends + sys::socket_drops(&self.media)?)
    }

    fn join(&mut self, group: Ipv4Addr) -> io::Result<()> {
        let holder =
            self.holders.iter().position(|(_, groups)| *groups < GROUPS_PER_SOCKET).unwrap_or(self.holders.len());
        if holder == self.holders.len() {
            self.namespace.enter()?;
            self.holders.push((Socket::new(Domain::IPV4, Type::DGRAM, None)?, 0));
        }
        self.holders[holder].1 += 1;
        self.holder_of.insert(group, holder);
        self.holders[holder].0.join_multicast_v4(&group, &self.address)
    }

    fn leave(&mut self, group: Ipv4Addr) -> io::Result<()> {
        let Some(holder) = self.holder_of.remove(&group) else { return Ok(()) };
        self.holders[holder].1 -= 1;
        self.holders[holder].0.leave_multicast_v4(&group, &self.address)
    }
}

/// Empties the socket's queue of ICMP errors, and returns whether it had any. Each error makes the next call on the
/// socket fail, and takes room in the socket's buffer until it is read.
fn drain_errors(socket: &Socket) -> bool {
    let mut had_any = false;
    while recv(socket.as_raw_fd(), &mut [], MsgFlags::MSG_ERRQUEUE).is_ok() {
        had_any = true;
    }
    had_any
}

/// A socket whose filter discards each datagram, which spares waking up to read it.
fn sink(port: u16) -> io::Result<Socket> {
    let socket = bind(port)?;
    socket.attach_filter(&[SockFilter::new(libc::BPF_RET as u16, 0, 0, 0)])?;
    Ok(socket)
}

fn bind(port: u16) -> io::Result<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM.nonblocking(), None)?;
    socket.set_ttl_v4(TTL.into())?;
    // A user's program may want the same port.
    socket.set_reuse_address(true)?;
    // A pod has another interface, whose packets are no part of the experiment.
    socket.bind_device(Some(STACK_NAME.as_bytes()))?;
    socket.bind(&SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, port).into())?;
    Ok(socket)
}
