//! What the two ends tell each other. A packet has the size and the ports of the real one; the rest of its layout
//! never leaves the simulation.

use layercast_dataplane::wire::{Packet, TCP};
use layercast_model::plan::FlowPlan;
use layercast_model::units::{Size, Time};
use std::net::Ipv4Addr;
use std::ops::Range;

/// As many as fit beside the timestamp option.
pub(super) const SACK_BLOCKS: usize = 3;
const SYN_BYTES: u16 = 60;
/// The IP and TCP headers, and the timestamp option.
pub(super) const HEADER_BYTES: u16 = 52;
const WORDS: usize = 4 + 2 * SACK_BLOCKS;
const SYN: u64 = 0;
const SYN_ACK: u64 = 1;
const DATA: u64 = 2;
const ACK: u64 = 3;
const DUPLICATE_ACK: u64 = 4;
/// Beside the kind: CWR on data, and ECE on an acknowledgement.
const ECN_FLAG: u64 = 1 << 8;

/// Tells one transmission from all others, as the timestamp option does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stamp {
    pub serial: u64,
    pub time: Time,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Segment {
    Syn(Stamp),
    SynAck(Stamp),
    Data(Stamp, u64, Ecn),
    Ack(Ack),
}

/// What a data segment carries for ECN (RFC 3168, section 6.1).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Ecn {
    /// Whether queues may mark the segment. Only the sender sets this.
    pub allows_marks: bool,
    /// Whether a queue has marked the segment. Only the receiver reads this.
    pub is_marked: bool,
    /// The CWR flag: the sender has reduced its congestion window.
    pub reports_cut: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Ack {
    /// The stamp of the segment that arrived last.
    pub echo: Stamp,
    /// The cumulative acknowledgement: the next segment that the receiver expects.
    pub next: u64,
    /// The SACK blocks. Those not in use are empty.
    pub blocks: [Range<u64>; SACK_BLOCKS],
    /// Whether the first block is a segment that has come twice (DSACK, RFC 2883).
    pub reports_duplicate: bool,
    /// The ECE flag: the receiver has seen a mark.
    pub echoes_mark: bool,
}

/// What one end of a connection writes into each of its segments.
pub(super) struct Addressing {
    local: Ipv4Addr,
    remote: Ipv4Addr,
    /// The flow's port, which is that of its destination.
    port: u16,
    pub is_source: bool,
    /// Tells a flow's connections apart, as the source's port would. The first has the number 0.
    pub connection: u16,
}

impl Addressing {
    /// The addressing of the end on the host with this address, before the flow's first connection.
    pub(super) fn new(flow: &FlowPlan, host: Ipv4Addr) -> Self {
        let is_source = host == flow.source;
        let remote = if is_source { flow.destination } else { flow.source };
        Self { local: host, remote, port: flow.port(), is_source, connection: u16::MAX }
    }
}

/// Which connection a segment belongs to.
#[derive(Clone, Copy)]
pub(super) struct ConnectionId {
    /// The flow's index in the plan.
    pub flow: u16,
    pub number: u16,
}

fn ecn_flag(is_set: bool) -> u64 {
    if is_set { ECN_FLAG } else { 0 }
}

impl Segment {
    /// `data_size` is the size of the packet, if the segment has data.
    #[inline(always)]
    pub(super) fn to_packet(&self, addressing: &Addressing, data_size: Size) -> Packet {
        let (kind, stamp, number, blocks): (u64, _, _, &[Range<u64>]) = match self {
            Self::Syn(stamp) => (SYN, stamp, 0, &[]),
            Self::SynAck(stamp) => (SYN_ACK, stamp, 0, &[]),
            Self::Data(stamp, number, ecn) => (DATA | ecn_flag(ecn.reports_cut), stamp, *number, &[]),
            Self::Ack(ack) => {
                let kind = if ack.reports_duplicate { DUPLICATE_ACK } else { ACK };
                (kind | ecn_flag(ack.echoes_mark), &ack.echo, ack.next, &ack.blocks)
            }
        };
        let size = match (self, blocks.iter().filter(|block| !block.is_empty()).count() as u16) {
            (Self::Data(..), _) => data_size,
            (Self::Ack(_), 0) => Size::bytes(HEADER_BYTES),
            (Self::Ack(_), used) => Size::bytes(HEADER_BYTES + 4 + 8 * used),
            _ => Size::bytes(SYN_BYTES),
        };
        let ports = u64::from(addressing.port) << if addressing.is_source { 32 } else { 48 };
        let first = ports | u64::from(addressing.connection) << 16 | kind;
        let mut words: [u64; WORDS] = [first, stamp.serial, stamp.time.as_nanos(), number, 0, 0, 0, 0, 0, 0];
        for (edges, block) in words[4..].as_chunks_mut().0.iter_mut().zip(blocks) {
            *edges = [block.start, block.end];
        }
        let head = words.map(u64::to_be_bytes);
        let mut packet = Packet::padded(addressing.local, addressing.remote, TCP, head.as_flattened(), size);
        if let Self::Data(.., Ecn { allows_marks: true, .. }) = self {
            packet.allow_marks();
        }
        packet
    }

    /// The connection that a packet belongs to, and the segment in the packet.
    #[inline(always)]
    pub(super) fn parse(packet: &Packet) -> Option<(ConnectionId, Self)> {
        let words = packet.payload().as_chunks().0.first_chunk::<WORDS>()?.map(u64::from_be_bytes);
        let [first, serial, nanos, number, edges @ ..] = words;
        let stamp = Stamp { serial, time: Time::nanos(nanos) };
        let has_flag = first & ECN_FLAG != 0;
        let segment = match u64::from(first as u8) {
            SYN => Self::Syn(stamp),
            SYN_ACK => Self::SynAck(stamp),
            DATA => Self::Data(
                stamp,
                number,
                Ecn { is_marked: packet.is_marked(), reports_cut: has_flag, ..Ecn::default() },
            ),
            kind => Self::Ack(Ack {
                reports_duplicate: kind == DUPLICATE_ACK,
                echoes_mark: has_flag,
                echo: stamp,
                next: number,
                blocks: std::array::from_fn(|block| edges[2 * block]..edges[2 * block + 1]),
            }),
        };
        let flow = FlowPlan::index_at((first >> 48 | first >> 32) as u16)?;
        Some((ConnectionId { flow, number: (first >> 16) as u16 }, segment))
    }
}
