//! An IPv4 packet: parsed once at the edge, and cheap to copy to each branch of a tree.

use super::signal::Signal;
use super::{GroupId, MEDIA_PORT, TTL, UDP_OVERHEAD, media};
use etherparse::checksum::Sum16BitWords;
use layercast_model::plan::{FlowId, FlowPlan};
use layercast_model::random::Seed;
use layercast_model::samples::DroppedPacket;
use layercast_model::units::{Size, Time};
use smallvec::SmallVec;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::rc::Rc;

pub(crate) const IGMP: u8 = 2;
pub const TCP: u8 = 6;
pub const UDP: u8 = 17;
const HEADER: usize = 20;
const UDP_HEADER: usize = UDP_OVERHEAD - HEADER;
/// DSCP CS6, which Linux also gives to IGMP.
const NETWORK_CONTROL: u8 = 0xc0;
/// The low bits of the same byte (RFC 3168): ECT(0), and CE, which is both.
const ECN_CAPABLE: u8 = 0b10;
const ECN_BITS: u8 = 0b11;
const DONT_FRAGMENT: u16 = 0x4000;

/// What a fair queue tells flows apart by. All groups of a stream are one flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FlowKey {
    #[doc(hidden)]
    Planned(FlowId),
    #[doc(hidden)]
    Other(u16),
}

/// An IPv4 packet. It is two words, which stay in registers, and its copies share their bytes.
#[derive(Debug, Clone)]
pub struct Packet {
    shared: Rc<SharedFields>,
    /// The fields that differ between copies or that every link reads, packed at the bit offsets below.
    own: u64,
}

// The lowest bit of each field of `own`.
const SIZE: u32 = 0;
const ID: u32 = 16;
const VIA: u32 = 32;
const CLASS: u32 = 48;
const HOPS_LEFT: u32 = 56;

/// A packet on its way to another thread.
#[derive(Debug)]
pub struct SendablePacket {
    shared: SharedFields,
    own: u64,
}

#[derive(Debug, Clone)]
struct SharedFields {
    source: Ipv4Addr,
    destination: Ipv4Addr,
    protocol: u8,
    fragment: u16,
    flow: FlowKey,
    /// The media header of a stream's packet, which is parsed once for all copies.
    media: Option<media::Header>,
    /// The length of the IP options in bytes.
    options: u8,
    /// The options, then the payload. Zeros that fill the packet up to its size are left out.
    body: Body,
}

/// Holds what `sim` carries of a packet without a second allocation.
type Body = SmallVec<[u8; SHORT_BODY]>;
const SHORT_BODY: usize = 96;

impl From<Packet> for SendablePacket {
    fn from(packet: Packet) -> Self {
        Self { shared: Rc::unwrap_or_clone(packet.shared), own: packet.own }
    }
}

impl From<SendablePacket> for Packet {
    fn from(sendable: SendablePacket) -> Self {
        Self { shared: Rc::new(sendable.shared), own: sendable.own }
    }
}

impl Packet {
    /// A packet of `size` whose payload begins with `head` and goes on with zeros.
    #[inline]
    #[doc(hidden)]
    pub fn padded(source: Ipv4Addr, destination: Ipv4Addr, protocol: u8, head: &[u8], size: Size) -> Self {
        Self::new([source, destination], protocol, &[], [head, &[]], size)
    }

    pub(crate) fn udp(source: Ipv4Addr, to: SocketAddrV4, payload: &[u8]) -> Self {
        Self::padded_udp(source, to, payload, Size::bytes((UDP_OVERHEAD + payload.len()) as u16))
    }

    /// As [`Packet::padded`], after a UDP header.
    #[doc(hidden)]
    pub fn padded_udp(source: Ipv4Addr, to: SocketAddrV4, payload: &[u8], size: Size) -> Self {
        let [port_high, port_low] = to.port().to_be_bytes();
        let [high, low] = (size.as_bytes() - HEADER as u16).to_be_bytes();
        // A checksum of zero means that there is none.
        let header = [port_high, port_low, port_high, port_low, high, low, 0, 0];
        Self::new([source, *to.ip()], UDP, &[], [&header, payload], size)
    }

    /// A message for the neighbour only. `options` is a multiple of four bytes long.
    pub(crate) fn igmp(source: Ipv4Addr, destination: Ipv4Addr, options: &[u8], message: &[u8]) -> Self {
        let size = Size::bytes((HEADER + options.len() + message.len()) as u16);
        let mut packet = Self::new([source, destination], IGMP, options, [message, &[]], size).as_control();
        packet.set_byte(HOPS_LEFT, 1);
        packet
    }

    /// The payload comes in two parts, of which the first has any ports.
    #[inline(always)]
    fn new(
        [source, destination]: [Ipv4Addr; 2],
        protocol: u8,
        options: &[u8],
        payload: [&[u8]; 2],
        size: Size,
    ) -> Self {
        let flow = flow_key(source, destination, protocol, payload[0]);
        let parts = [options, payload[0], payload[1]];
        let mut short = [0; SHORT_BODY];
        let mut length = 0;
        for part in parts {
            if let Some(room) = short.get_mut(length..length + part.len()) {
                room.copy_from_slice(part);
            }
            length += part.len();
        }
        let body = if length <= SHORT_BODY { Body::from_buf_and_len(short, length) } else { parts.concat().into() };
        let fragment = DONT_FRAGMENT;
        let options = options.len() as u8;
        let media = media_header(protocol, &body[options.into()..]);
        let shared = Rc::new(SharedFields { source, destination, protocol, fragment, flow, media, options, body });
        Self { shared, own: u64::from(size.as_bytes()) << SIZE | u64::from(TTL) << HOPS_LEFT }
    }

    pub(crate) fn as_control(&self) -> Self {
        let mut packet = self.clone();
        packet.set_byte(CLASS, NETWORK_CONTROL);
        packet
    }

    /// `None` unless `bytes` begin with a whole IPv4 packet whose header checksum is right.
    #[doc(hidden)]
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let header = etherparse::Ipv4HeaderSlice::from_slice(bytes).ok()?;
        let payload = bytes.get(header.slice().len()..header.total_len().into())?;
        if Sum16BitWords::new().add_slice(header.slice()).ones_complement() != 0 {
            return None;
        }
        let source = header.source_addr();
        let destination = header.destination_addr();
        let protocol = header.protocol().0;
        let ports = if header.is_fragmenting_payload() { &[] } else { payload };
        let shared = Rc::new(SharedFields {
            source,
            destination,
            protocol,
            fragment: u16::from_be_bytes([bytes[6], bytes[7]]),
            flow: flow_key(source, destination, protocol, ports),
            media: media_header(protocol, payload),
            options: header.options().len() as u8,
            body: Body::from_slice(&bytes[HEADER..header.total_len().into()]),
        });
        let mut packet = Self { shared, own: u64::from(header.total_len()) << SIZE };
        packet.set_id(header.identification());
        packet.set_byte(CLASS, bytes[1]);
        packet.set_byte(HOPS_LEFT, header.ttl());
        Some(packet)
    }

    /// Appends the packet to `out`.
    #[doc(hidden)]
    pub fn write(&self, out: &mut Vec<u8>) {
        let start = out.len();
        let SharedFields { source, destination, protocol, fragment, options, body, .. } = &*self.shared;
        let words = (HEADER as u8 + options) / 4;
        out.extend_from_slice(&[0x40 | words, (self.own >> CLASS) as u8]);
        out.extend_from_slice([self.size().as_bytes(), self.id(), *fragment].map(u16::to_be_bytes).as_flattened());
        out.extend_from_slice([[self.ttl(), *protocol, 0, 0], source.octets(), destination.octets()].as_flattened());
        out.extend_from_slice(body);
        out.resize(start + usize::from(self.size().as_bytes()), 0);
        let checksum = Sum16BitWords::new().add_slice(&out[start..][..usize::from(words) * 4]).ones_complement();
        out[start + 10..][..2].copy_from_slice(&checksum.to_ne_bytes());
    }

    #[inline]
    pub fn source(&self) -> Ipv4Addr {
        self.shared.source
    }

    #[inline]
    pub fn destination(&self) -> Ipv4Addr {
        self.shared.destination
    }

    #[inline]
    pub fn protocol(&self) -> u8 {
        self.shared.protocol
    }

    /// Whether the packet belongs to one of the scenario's streams.
    #[inline]
    pub fn is_of_stream(&self) -> bool {
        matches!(self.flow(), FlowKey::Planned(FlowId::Stream(_)))
    }

    #[inline]
    pub fn is_tcp(&self) -> bool {
        self.protocol() == TCP
    }

    /// The packet's size, including its IP header.
    #[inline]
    pub fn size(&self) -> Size {
        Size::bytes((self.own >> SIZE) as u16)
    }

    #[inline]
    pub fn flow(&self) -> FlowKey {
        self.shared.flow
    }

    /// The stream or the flow that the packet counts for. A unicast copy of a stream has its own [`FlowKey`], yet
    /// counts for the stream.
    #[inline]
    pub(crate) fn flow_id(&self) -> Option<FlowId> {
        if let FlowKey::Planned(flow_id) = self.flow() {
            return Some(flow_id);
        }
        let (_, payload) = self.udp_payload().filter(|(port, _)| *port == MEDIA_PORT)?;
        media::identify(payload).map(|(group_id, _)| FlowId::Stream(group_id.stream))
    }

    /// The record by which the packet's loss is traced. Only a flow's packets and first transmissions of source packets
    /// have one.
    pub(crate) fn as_dropped(&self, now: Time) -> Option<DroppedPacket> {
        if let FlowKey::Planned(FlowId::Flow(index)) = self.flow() {
            return Some(DroppedPacket::Flow { index, at: now });
        }
        let header = self.media_header()?;
        let GroupId { stream, layer, parity } = header.group_id;
        let copy_for = if self.destination().is_multicast() { 0 } else { self.destination().to_bits() };
        (parity == 0 && layer > 0 && !header.is_resent).then_some(DroppedPacket::Source {
            stream,
            layer,
            copy_for,
            index: header.index,
        })
    }

    /// The media header, or `None` unless this is a stream's packet with a whole header.
    #[inline]
    pub(crate) fn media_header(&self) -> Option<&media::Header> {
        self.shared.media.as_ref()
    }

    /// For a source packet, its stream, its layer and its index in that layer.
    #[inline]
    #[doc(hidden)]
    pub fn source_sequence(&self) -> Option<(u16, u8, u64)> {
        let media::Header { group_id, index, .. } = *self.media_header()?;
        (group_id.parity == 0).then_some((group_id.stream, group_id.layer, index))
    }

    /// Whether the packet has a whole media header, and goes to a stream's group.
    #[inline]
    #[doc(hidden)]
    pub fn is_multicast_media(&self) -> bool {
        self.shared.media.is_some() && self.is_of_stream()
    }

    /// Whether the packet is a receiver's announcement that it is trying a layer.
    #[doc(hidden)]
    pub fn is_announcement(&self) -> bool {
        matches!(self.udp_payload(), Some((MEDIA_PORT, payload)) if Signal::is_announcement(payload))
    }

    /// What follows [`Packet::media_header`].
    #[inline]
    pub(crate) fn shard(&self) -> &[u8] {
        let start = usize::from(self.shared.options) + UDP_HEADER + media::Header::LENGTH;
        self.shared.body.get(start..).unwrap_or_default()
    }

    pub(crate) fn ttl(&self) -> u8 {
        (self.own >> HOPS_LEFT) as u8
    }

    pub(crate) fn count_hop(&mut self) {
        self.set_byte(HOPS_LEFT, self.ttl().saturating_sub(1));
    }

    pub(crate) fn id(&self) -> u16 {
        (self.own >> ID) as u16
    }

    pub(crate) fn set_id(&mut self, id: u16) {
        self.set_word(ID, id);
    }

    /// On a LAN's medium, the port that the packet came in by.
    pub(crate) fn via(&self) -> usize {
        ((self.own >> VIA) as u16).into()
    }

    pub(crate) fn set_via(&mut self, port: usize) {
        self.set_word(VIA, port as u16);
    }

    /// Whether the packet is a control message (a join, a leave or a router's notice), which goes ahead of all waiting
    /// data.
    #[inline]
    #[doc(hidden)]
    pub fn is_control(&self) -> bool {
        self.class() & !ECN_BITS == NETWORK_CONTROL
    }

    /// Whether a queue has marked the packet as having met congestion.
    #[inline]
    pub fn is_marked(&self) -> bool {
        self.class() & ECN_BITS == ECN_BITS
    }

    /// Lets queues mark the packet, by making it ECN-capable.
    #[doc(hidden)]
    pub fn allow_marks(&mut self) {
        self.set_byte(CLASS, self.class() | ECN_CAPABLE);
    }

    /// Marks the packet as having met congestion, if it is ECN-capable. Returns whether it is.
    pub(crate) fn mark(&mut self) -> bool {
        let is_capable = self.class() & ECN_BITS != 0;
        if is_capable {
            self.set_byte(CLASS, self.class() | ECN_BITS);
        }
        is_capable
    }

    #[inline]
    fn class(&self) -> u8 {
        (self.own >> CLASS) as u8
    }

    /// The destination port of a UDP datagram, even if this is only its first fragment.
    #[inline]
    #[doc(hidden)]
    pub fn udp_port(&self) -> Option<u16> {
        let [_, _, high, low, _, _, _, _] = *self.payload().first_chunk()?;
        (self.protocol() == UDP && !self.is_later_fragment()).then_some(u16::from_be_bytes([high, low]))
    }

    pub(crate) fn is_later_fragment(&self) -> bool {
        self.shared.fragment & 0x1fff != 0
    }

    pub(crate) fn options(&self) -> &[u8] {
        &self.shared.body[..self.shared.options.into()]
    }

    #[inline]
    #[doc(hidden)]
    pub fn payload(&self) -> &[u8] {
        &self.shared.body[self.shared.options.into()..]
    }

    /// The destination port and the payload of a UDP packet.
    #[inline]
    #[doc(hidden)]
    pub fn udp_payload(&self) -> Option<(u16, &[u8])> {
        split_udp(self.protocol(), self.payload())
    }

    /// The payload of a UDP packet that is no fragment, and is as long as its header says.
    #[doc(hidden)]
    pub fn whole_udp_payload(&self) -> Option<&[u8]> {
        let [_, _, _, _, high, low, _, _] = *self.payload().first_chunk()?;
        let is_whole = self.shared.fragment & !DONT_FRAGMENT == 0
            && usize::from(u16::from_be_bytes([high, low])) == self.payload().len();
        self.udp_payload().filter(|_| is_whole).map(|(_, payload)| payload)
    }

    fn set_byte(&mut self, field: u32, value: u8) {
        self.own = self.own & !(0xff << field) | u64::from(value) << field;
    }

    fn set_word(&mut self, field: u32, value: u16) {
        self.own = self.own & !(0xffff << field) | u64::from(value) << field;
    }
}

/// The destination port and the payload, from what follows the IP header.
#[inline]
fn split_udp(protocol: u8, bytes: &[u8]) -> Option<(u16, &[u8])> {
    let (header, payload) = bytes.split_first_chunk::<UDP_HEADER>().filter(|_| protocol == UDP)?;
    Some((u16::from_be_bytes([header[2], header[3]]), payload))
}

#[inline]
fn media_header(protocol: u8, bytes: &[u8]) -> Option<media::Header> {
    let (_, payload) = split_udp(protocol, bytes).filter(|(port, _)| *port == MEDIA_PORT)?;
    media::Header::parse(payload).map(|(header, _)| header)
}

#[inline]
fn flow_key(source: Ipv4Addr, destination: Ipv4Addr, protocol: u8, payload: &[u8]) -> FlowKey {
    if let Some(group_id) = GroupId::of(destination) {
        return FlowKey::Planned(FlowId::Stream(group_id.stream));
    }
    let ports =
        payload.first_chunk().filter(|_| protocol == TCP || protocol == UDP).map_or(0, |p| u32::from_be_bytes(*p));
    match (FlowPlan::index_at(ports as u16), FlowPlan::index_at((ports >> 16) as u16)) {
        (Some(flow), _) => FlowKey::Planned(FlowId::Flow(flow)),
        // A planned flow's acknowledgements get the lower half of the keys, and hashes the upper one.
        (None, Some(flow)) => FlowKey::Other(flow),
        (None, None) => {
            let ends = u64::from(source.to_bits()) << 32 | u64::from(destination.to_bits());
            FlowKey::Other(0x8000 | Seed(ends).numbered(u64::from(protocol) << 32 | u64::from(ports)).0 as u16)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_parser_accepts_the_header_and_its_checksum() {
        let mut bytes = Vec::new();
        Packet::igmp([198, 18, 0, 1].into(), [224, 0, 0, 22].into(), &[148, 4, 0, 0], &[0; 8]).write(&mut bytes);
        let (header, payload) = etherparse::Ipv4Header::from_slice(&bytes).unwrap();
        assert_eq!((header.header_checksum, header.total_len, payload.len()), (header.calc_header_checksum(), 32, 8));
        assert!(Packet::parse(&bytes).is_some());
        bytes[8] += 1;
        assert!(Packet::parse(&bytes).is_none());
    }
}
