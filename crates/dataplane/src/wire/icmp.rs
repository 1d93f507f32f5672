//! The one ICMP message that a router makes itself (RFC 792). Its kernel answers what is addressed to it.

use super::Packet;
use etherparse::checksum::Sum16BitWords;
use layercast_model::units::Size;
use std::net::Ipv4Addr;

const ICMP: u8 = 1;
const ECHO_REPLY: u8 = 0;
const ECHO: u8 = 8;
const TIME_EXCEEDED: u8 = 11;
/// The longest IP header, and the eight bytes after it.
const QUOTED: usize = 68;

/// The error about a packet whose TTL has run out. `None` where RFC 1812 forbids one: about another error, or about a
/// later fragment.
pub(crate) fn time_exceeded(router: Ipv4Addr, expired: &Packet) -> Option<Packet> {
    let is_error = expired.protocol() == ICMP && !matches!(expired.payload().first(), Some(&(ECHO | ECHO_REPLY)));
    if is_error || expired.is_later_fragment() {
        return None;
    }
    let mut message = vec![TIME_EXCEEDED, 0, 0, 0, 0, 0, 0, 0];
    expired.write(&mut message);
    message.truncate(8 + QUOTED);
    let checksum = Sum16BitWords::new().add_slice(&message).ones_complement();
    message[2..4].copy_from_slice(&checksum.to_ne_bytes());
    Some(Packet::padded(router, expired.source(), ICMP, &message, Size::bytes(20 + message.len() as u16)))
}
