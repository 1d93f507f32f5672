//! Measures cross traffic where it leaves one host's stack and enters another's, so TCP is measured like UDP.
//!
//! The time of sending travels in the IP identification field, which unfragmented packets do not use (RFC 6864). This is
//! also where the packets of streams and of UDP flows are made capable of ECN, which TCP does by itself.

use crate::wire::{FlowKey, MEDIA_PORT, Packet, media};
use layercast_model::plan::{FlowId, NodePlan};
use layercast_model::samples::{FlowCounters, Meter, Sample, Subject};
use layercast_model::units::Time;
use std::collections::BTreeSet;
use std::net::Ipv4Addr;

/// Enough of a payload to hold TCP's sequence number and time stamp, or the number of a UDP packet.
const FINGERPRINT_BYTES: usize = 32;

pub struct FlowTap {
    /// The flows that start or end at this host, sorted by index.
    flows: Vec<TappedFlow>,
    /// The streams of this host that queues may mark.
    ecn_streams: Vec<u16>,
}

struct TappedFlow {
    index: u16,
    ends: [Ipv4Addr; 2],
    /// The unit of the time stamps in the IP identification field.
    tick_nanos: u64,
    /// The delay to take off the next packets, because a delay that is shorter than a tick can come out below zero.
    owed_delay: Time,
    has_ecn: bool,
    stop: Time,
    /// The longest that a packet can take to arrive. Zero at the sending host, whose counters are final at once.
    delay_bound: Time,
    in_order: bool,
    /// What was sent before this has arrived or is lost.
    newest: Time,
    /// Where a link may copy packets, the time of sending and the first bytes of each recent one.
    seen: Option<BTreeSet<(Time, [u8; FINGERPRINT_BYTES])>>,
    meter: Meter<FlowCounters>,
}

impl FlowTap {
    pub fn new(plan: &NodePlan) -> Self {
        let flows = plan.flows.iter().map(|flow| TappedFlow {
            index: flow.index,
            ends: [flow.source, flow.destination],
            in_order: flow.in_order,
            owed_delay: Time::ZERO,
            has_ecn: flow.has_ecn,
            tick_nanos: flow.tick().as_nanos(),
            seen: flow.is_duplicated.then(BTreeSet::new),
            stop: flow.stop.unwrap_or(Time::NEVER),
            delay_bound: if flow.destination == plan.node.address { flow.delay_bound } else { Time::ZERO },
            newest: flow.start,
            meter: Meter::new(Subject::Flow(flow.index.into()), &plan.bins),
        });
        let ecn_streams = plan.streams.iter().filter(|stream| stream.has_ecn).map(|stream| stream.index);
        Self { flows: flows.collect(), ecn_streams: ecn_streams.collect() }
    }

    #[inline(always)]
    pub fn outgoing(&mut self, now: Time, packet: &mut Packet) {
        if let Some(flow) = self.find(packet) {
            let ticks = now.as_nanos() / flow.tick_nanos;
            packet.set_id(ticks as u16);
            flow.meter.at(flow.time_of(ticks)).sent += 1;
            if flow.has_ecn && !packet.is_tcp() {
                packet.allow_marks();
            }
        } else if !self.ecn_streams.is_empty()
            && let Some((MEDIA_PORT, payload)) = packet.udp_payload()
            && media::identify(payload).is_some_and(|(group_id, _)| self.ecn_streams.contains(&group_id.stream))
        {
            packet.allow_marks();
        }
    }

    /// Counts a packet that has reached this host. Returns the index of its flow, if it has one.
    #[inline(always)]
    pub fn incoming(&mut self, now: Time, packet: &Packet) -> Option<u16> {
        let flow = self.find(packet)?;
        let ticks = now.as_nanos() / flow.tick_nanos;
        let sent = flow.time_of(ticks.saturating_sub((ticks as u16).wrapping_sub(packet.id()).into()));
        if flow.is_duplicate(now, sent, packet) {
            return Some(flow.index);
        }
        flow.meter.at(sent).delivered += 1;
        if flow.in_order {
            flow.newest = flow.newest.max(sent);
        }
        if now < flow.stop {
            let counted_from = sent + flow.owed_delay;
            flow.owed_delay = counted_from - now;
            let counters = flow.meter.at(now);
            counters.marks += u64::from(packet.is_marked());
            counters.packets += 1;
            counters.bytes += u64::from(packet.size().as_bytes());
            counters.delay_micros += ((now - counted_from).as_nanos() + 500) / 1000;
        }
        Some(flow.index)
    }

    /// Hands over the samples counted since the last call. Returns the time up to which the counters are now final.
    pub fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        for flow in &mut self.flows {
            flow.meter.collect(sink);
        }
        let settled = self.flows.iter().map(|flow| (flow.newest.max(now - flow.delay_bound), flow.stop));
        settled.filter(|(until, stop)| until <= stop).map(|(until, _)| until).fold(now, Time::min)
    }

    #[inline]
    fn find(&mut self, packet: &Packet) -> Option<&mut TappedFlow> {
        let FlowKey::Planned(FlowId::Flow(index)) = packet.flow() else { return None };
        let position = self.flows.binary_search_by_key(&index, |flow| flow.index).ok()?;
        // A user's program may use the same port toward another host.
        Some(&mut self.flows[position]).filter(|flow| flow.ends == [packet.source(), packet.destination()])
    }
}

impl TappedFlow {
    fn is_duplicate(&mut self, now: Time, sent: Time, packet: &Packet) -> bool {
        let Some(seen) = &mut self.seen else { return false };
        while seen.first().is_some_and(|(oldest, _)| *oldest + self.delay_bound < now) {
            seen.pop_first();
        }
        let mut head = [0; FINGERPRINT_BYTES];
        let length = packet.payload().len().min(FINGERPRINT_BYTES);
        head[..length].copy_from_slice(&packet.payload()[..length]);
        !seen.insert((sent, head))
    }

    /// The middle of a tick.
    fn time_of(&self, ticks: u64) -> Time {
        Time::nanos(ticks * self.tick_nanos + self.tick_nanos / 2)
    }
}
