//! Unicast cross traffic.

use crate::mechanism::{Chosen, TrafficTraits, Transport};
use crate::random::Seed;
use crate::units::{Size, Time};
use serde::{Deserialize, Serialize};
use std::net::Ipv4Addr;

/// Each flow has a port of its own, from here up to where Linux's ephemeral ports begin.
const FIRST_PORT: u16 = 10_000;
pub(crate) const MAX_FLOWS: u16 = 20_000;
/// The smallest packet that has a sequence number: the IP and UDP headers, and two bytes for the number.
const SMALLEST_NUMBERED: Size = Size::bytes(30);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FlowPlan {
    pub index: u16,
    pub name: String,
    pub seed: Seed,
    pub from: usize,
    pub to: usize,
    pub source: Ipv4Addr,
    pub destination: Ipv4Addr,
    pub start: Time,
    /// `None` for a flow that lasts as long as the run.
    pub stop: Option<Time>,
    pub packet_size: Size,
    pub kind: Chosen<TrafficTraits>,
    /// Whether queues may mark the flow's packets with ECN.
    pub has_ecn: bool,
    pub path: Vec<usize>,
    /// The paths that the flow takes while links are down.
    pub detours: Vec<Vec<usize>>,
    /// Whether no packet can overtake another.
    pub in_order: bool,
    /// Whether a link may duplicate the flow's packets.
    pub is_duplicated: bool,
    /// How long one packet takes on the slowest link of the path.
    pub packet_time: Time,
    /// The longest that a packet can take to arrive.
    pub delay_bound: Time,
}

impl FlowPlan {
    /// The port that the flow is sent to.
    #[inline]
    pub fn port(&self) -> u16 {
        FIRST_PORT + self.index
    }

    /// The index of the flow that would be sent to `port`.
    #[inline]
    pub fn index_at(port: u16) -> Option<u16> {
        port.checked_sub(FIRST_PORT).filter(|&index| index < MAX_FLOWS)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Vec<usize>> {
        std::iter::once(&self.path).chain(&self.detours)
    }

    /// The unit of the time stamps in the flow's packets: the finest that does not wrap while a packet is in flight.
    pub fn tick(&self) -> Time {
        Time::nanos(self.delay_bound.as_nanos().div_ceil(1 << 15).next_power_of_two())
    }

    /// Whether a duplicate cannot be told from another packet, because packets without a sequence number share a time
    /// stamp.
    pub fn hides_copies(&self) -> bool {
        let Transport::Udp { peak_rate: rate } = self.transport() else { return false };
        self.is_duplicated && self.packet_size < SMALLEST_NUMBERED && rate.time_for(self.packet_size) <= self.tick()
    }

    /// Whether the flow skips the IP stacks of its hosts in real time, as a packet generator does. The stacks would be
    /// half of the flow's CPU cost.
    pub fn is_fast(&self) -> bool {
        self.packets_a_second().is_some_and(|packets| packets >= 20_000.0)
    }

    /// The packets a second of a UDP flow while it sends. `None` for TCP.
    pub fn packets_a_second(&self) -> Option<f64> {
        let Transport::Udp { peak_rate: rate } = self.transport() else { return None };
        Some(rate.as_bps() as f64 / 8.0 / f64::from(self.packet_size.as_bytes()))
    }

    pub fn transport(&self) -> Transport {
        self.kind.traits().transport
    }

    pub fn is_tcp(&self) -> bool {
        matches!(self.transport(), Transport::Tcp(_))
    }
}
