//! One end of a flow's connection. It cuts bytes into segments for a sender, and counts those that a receiver has in order.

use super::receiver::TcpReceiver;
use super::segment::{Addressing, HEADER_BYTES, Segment};
use super::send_jitter::SendJitter;
use super::sender::TcpSender;
use layercast_dataplane::TcpEvent;
use layercast_dataplane::wire::Packet;
use layercast_model::mechanism::Transport;
use layercast_model::plan::FlowPlan;
use layercast_model::random::Seed;
use layercast_model::scenario::Congestion;
use layercast_model::units::{Size, Time};
use std::collections::BTreeMap;
use std::net::Ipv4Addr;

pub(super) struct TcpSocket {
    flow: FlowPlan,
    congestion: Congestion,
    addressing: Addressing,
    /// Whether this end has a connection. That lasts from a `connect`, or from the first SYN, until a `close`.
    is_open: bool,
    /// The sending half; `None` until this end connects or writes.
    outgoing: Option<Box<Outgoing>>,
    receiver: TcpReceiver,
    /// The bytes by which each short segment that has come out of order is less than a full one.
    shortfalls: BTreeMap<u64, u16>,
}

/// The sending half of a socket.
struct Outgoing {
    sender: TcpSender,
    jitter: SendJitter,
    /// The size of each unacknowledged segment that is short, because a write ends with it.
    short_segments: BTreeMap<u64, Size>,
}

impl TcpSocket {
    /// The socket that a flow has on the host with this address. `None` for a flow over UDP.
    pub(super) fn new(flow: &FlowPlan, host: Ipv4Addr) -> Option<Self> {
        let Transport::Tcp(congestion) = flow.transport() else { return None };
        Some(Self {
            flow: flow.clone(),
            congestion,
            addressing: Addressing::new(flow, host),
            is_open: false,
            outgoing: None,
            receiver: TcpReceiver::default(),
            shortfalls: BTreeMap::new(),
        })
    }

    pub(super) fn flow(&self) -> u16 {
        self.flow.index
    }

    /// When [`TcpSocket::on_timer`] is next due. Both ends fall silent at the flow's `stop`.
    #[inline]
    pub(super) fn deadline(&self) -> Time {
        let sending =
            self.outgoing.as_ref().map_or(Time::NEVER, |out| out.sender.deadline().min(out.jitter.deadline()));
        let deadline = sending.min(self.receiver.deadline());
        if self.has_stopped(deadline) { Time::NEVER } else { deadline }
    }

    /// Opens the next connection. They are numbered from 0, since the number wraps round from its first value.
    pub(super) fn connect(&mut self, now: Time) {
        self.reopen(self.addressing.connection.wrapping_add(1));
        let sender = TcpSender::new(self.congestion, now, self.flow.packet_size, self.flow.has_ecn, self.seed());
        self.outgoing = Some(self.outgoing_with(sender));
    }

    pub(super) fn write(&mut self, now: Time, bytes: u64) {
        if !self.is_open {
            return;
        }
        if self.outgoing.is_none() {
            let sender = TcpSender::accepted(self.congestion, self.flow.packet_size, self.flow.has_ecn, self.seed());
            self.outgoing = Some(self.outgoing_with(sender));
        }
        let full = self.segment_bytes();
        let Some(outgoing) = &mut self.outgoing else { return };
        let segments = if bytes == u64::MAX { u64::MAX } else { bytes.div_ceil(full) };
        let written = outgoing.sender.write(now, segments);
        if written != u64::MAX && !bytes.is_multiple_of(full) {
            outgoing.short_segments.insert(written - 1, Size::bytes(HEADER_BYTES + (bytes % full) as u16));
        }
    }

    pub(super) fn close(&mut self) {
        self.is_open = false;
        self.outgoing = None;
        self.receiver = TcpReceiver::default();
        self.shortfalls.clear();
    }

    /// Does the one thing that is due: sends a segment that has been held back, runs the sender's timer, or acknowledges.
    pub(super) fn on_timer(&mut self, now: Time, output: &mut impl FnMut(Packet)) {
        if let Some(Outgoing { sender, jitter, short_segments }) = self.outgoing.as_deref_mut() {
            if let Some(packet) = jitter.pop(now) {
                return output(packet);
            }
            if sender.deadline() <= now {
                let pack = |segment: Segment| pack(&segment, &self.addressing, self.flow.packet_size, short_segments);
                return sender.on_timer(now, &mut |segment| jitter.push(now, pack(segment)));
            }
        }
        output(self.receiver.acknowledge().to_packet(&self.addressing, self.flow.packet_size));
    }

    /// Takes a segment of `size` of the flow's `connection`. Returns the news for this end's endpoint, if there is any.
    pub(super) fn on_segment(
        &mut self,
        now: Time,
        connection: u16,
        segment: &Segment,
        size: Size,
        output: &mut impl FnMut(Packet),
    ) -> Option<TcpEvent> {
        let is_newer = (connection.wrapping_sub(self.addressing.connection) as i16) > 0;
        let is_accepted = is_newer && matches!(segment, Segment::Syn(_));
        if is_accepted {
            self.reopen(connection);
        }
        if !self.is_open || connection != self.addressing.connection || self.has_stopped(now) {
            return None;
        }
        if let Segment::SynAck(_) | Segment::Ack(_) = segment {
            if let Some(Outgoing { sender, jitter, short_segments }) = self.outgoing.as_deref_mut() {
                let pack = |segment: Segment| pack(&segment, &self.addressing, self.flow.packet_size, short_segments);
                sender.on_segment(now, segment, &mut |segment| jitter.push(now, pack(segment)));
                while short_segments.first_key_value().is_some_and(|(&number, _)| number < sender.acknowledged()) {
                    short_segments.pop_first();
                }
            }
            return None;
        }

        let before = self.receiver.in_order();
        if let &Segment::Data(_, number, _) = segment
            && size < self.flow.packet_size
            && number >= before
        {
            self.shortfalls.insert(number, self.flow.packet_size.as_bytes() - size.as_bytes());
        }
        if let Some(reply) = self.receiver.on_segment(now, segment) {
            output(reply.to_packet(&self.addressing, self.flow.packet_size));
        }
        let mut bytes = (self.receiver.in_order() - before) * self.segment_bytes();
        while let Some(short) = self.shortfalls.first_entry().filter(|short| *short.key() < self.receiver.in_order()) {
            bytes -= u64::from(short.remove());
        }
        if is_accepted { Some(TcpEvent::Accepted) } else { (bytes > 0).then_some(TcpEvent::Received(bytes)) }
    }

    /// Forgets any earlier connection, and takes up the one with this number.
    fn reopen(&mut self, connection: u16) {
        self.close();
        self.is_open = true;
        self.addressing.connection = connection;
    }

    #[inline]
    fn has_stopped(&self, now: Time) -> bool {
        self.flow.stop.is_some_and(|stop| now >= stop)
    }

    /// The payload of a full segment.
    fn segment_bytes(&self) -> u64 {
        (self.flow.packet_size.as_bytes() - HEADER_BYTES).into()
    }

    /// The source's first connection draws from the flow's own seed. Each other sender has one of its own.
    fn seed(&self) -> Seed {
        let end = if self.addressing.is_source { self.flow.seed } else { self.flow.seed.named("back") };
        if self.addressing.connection == 0 { end } else { end.numbered(self.addressing.connection.into()) }
    }

    fn outgoing_with(&self, sender: TcpSender) -> Box<Outgoing> {
        let jitter = SendJitter::new(self.flow.packet_time, self.seed());
        Box::new(Outgoing { sender, jitter, short_segments: BTreeMap::new() })
    }
}

/// Makes the packet of a sender's segment. Data has the `full` size, unless it is one of the `short_segments`.
#[inline(always)]
fn pack(segment: &Segment, addressing: &Addressing, full: Size, short_segments: &BTreeMap<u64, Size>) -> Packet {
    let short = match segment {
        Segment::Data(_, number, _) if !short_segments.is_empty() => short_segments.get(number).copied(),
        _ => None,
    };
    segment.to_packet(addressing, short.unwrap_or(full))
}
