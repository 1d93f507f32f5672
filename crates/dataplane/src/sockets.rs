//! The IP stack, as a host's senders and receivers see it. `sim` and the agent each provide one.

use crate::wire::{Leb, UDP_OVERHEAD};
use layercast_model::units::{Size, Time};
use std::net::{Ipv4Addr, SocketAddrV4};

/// What a host asks of its IP stack. `due` is when a packet should have left.
pub trait Sockets {
    /// Sends a UDP packet of `size` whose payload begins with `head` and goes on with zeros.
    fn send_padded(&mut self, due: Time, to: SocketAddrV4, head: &[u8], size: Size);

    fn send(&mut self, due: Time, to: SocketAddrV4, payload: &[u8]) {
        self.send_padded(due, to, payload, Size::bytes((UDP_OVERHEAD + payload.len()) as u16));
    }

    fn join(&mut self, group: Ipv4Addr, leb: Option<Leb>);

    fn leave(&mut self, group: Ipv4Addr);

    /// Whether a packet sent to `group` would leave this host.
    fn has_members(&self, group: Ipv4Addr) -> bool;
}

/// What the IP stack tells of a datagram beside its payload.
#[derive(Debug, Clone, Copy)]
pub struct RecvMeta {
    /// When it reached the host, which a busy machine notices only later.
    pub at: Time,
    /// Whether a queue has marked it.
    pub is_marked: bool,
}
