//! The IP stack, as a host's endpoints see it. `sim` and the agent each provide one.

use crate::wire::{Leb, UDP_OVERHEAD};
use layercast_model::units::{Size, Time};
use std::net::{Ipv4Addr, SocketAddrV4};

/// What an endpoint asks of its host's IP stack: datagrams and groups, and a stream socket for each flow over TCP.
///
/// A stream socket is known by the plan's index of its flow, and the flow's destination listens for it from the start of
/// the run. It carries bytes both ways, of which only the number counts.
pub trait Sockets {
    /// Sends a UDP packet of `size` whose payload begins with `head` and goes on with zeros. `due` is when the packet
    /// should have left, which on a busy machine is a little earlier than now.
    fn send_padded(&mut self, due: Time, to: SocketAddrV4, head: &[u8], size: Size);

    /// Sends a UDP packet with just this payload.
    fn send(&mut self, due: Time, to: SocketAddrV4, payload: &[u8]) {
        self.send_padded(due, to, payload, Size::bytes((UDP_OVERHEAD + payload.len()) as u16));
    }

    /// Joins a group. Routers that suspend groups rank it by its `leb`.
    fn join(&mut self, group: Ipv4Addr, leb: Option<Leb>);

    fn leave(&mut self, group: Ipv4Addr);

    /// Whether a packet sent to `group` would leave this host.
    fn has_members(&self, group: Ipv4Addr) -> bool;

    /// Opens a new connection from a flow's source to its destination, in place of any that the flow has.
    fn connect(&mut self, flow: u16);

    /// Queues bytes for the other end of a flow's connection. `u64::MAX` bytes never run out.
    fn write(&mut self, flow: u16, bytes: u64);

    /// Ends a flow's connection at once, and discards what this end has not yet got across.
    /// The other end may never learn of it.
    fn close(&mut self, flow: u16);
}

/// What the IP stack tells of a datagram beside its payload.
#[derive(Debug, Clone, Copy)]
pub struct RecvMeta {
    /// When the datagram reached the host, which a busy machine notices only later.
    pub at: Time,
    /// Whether a queue has marked the datagram as having met congestion.
    pub is_marked: bool,
}

/// What a stream socket tells its endpoint.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TcpEvent {
    /// The flow's source has connected, in place of any earlier connection. Only the destination is told.
    Accepted,
    /// So many more bytes have arrived in order.
    Received(u64),
    /// The connection has ended without a `close` at this end. Only a real kernel says so: when it gives up on a path that
    /// stays dead, or hears of the other end's `close`. `sim` keeps trying for ever.
    Broken,
}
