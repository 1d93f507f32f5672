//! Unicast cross traffic.

use super::build::{Builder, draw_start, spec};
use super::names::{self, Members};
use super::unicast::Unicast;
use crate::problem::Pointer;
use crate::random::Seed;
use crate::scenario::{Congestion, Traffic, TrafficKind};
use crate::units::{Rate, Size, Time};
use serde::{Deserialize, Serialize};
use std::net::Ipv4Addr;

/// Each flow has a port of its own, from here up to where Linux's ephemeral ports begin.
const FIRST_PORT: u16 = 10_000;
const MAX_FLOWS: u16 = 20_000;
/// The IP and UDP headers, and two bytes for the packet's number.
const SMALLEST_NUMBERED: Size = Size::bytes(30);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Flow {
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
    pub pattern: Pattern,
    pub path: Vec<usize>,
    /// The paths that it takes while links are down.
    pub detours: Vec<Vec<usize>>,
    /// Whether no packet can overtake another.
    pub in_order: bool,
    /// Whether a link may copy its packets.
    pub is_duplicated: bool,
    /// How long one packet takes on the slowest link of the path.
    pub packet_time: Time,
    /// The longest that a packet can take to arrive.
    pub delay_bound: Time,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Pattern {
    Tcp(Congestion),
    Constant(Rate),
    OnOff { rate: Rate, on: Time, off: Time, exponential: bool },
}

impl Flow {
    /// The port that the flow is sent to.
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

    /// The unit of the time stamps in its packets: as fine as it can be without wrapping while one is on its way.
    pub fn tick(&self) -> Time {
        Time::nanos(self.delay_bound.as_nanos().div_ceil(1 << 15).next_power_of_two())
    }

    /// Whether a copy cannot be told from another packet, because several without a number share a time stamp.
    pub fn hides_copies(&self) -> bool {
        let (Pattern::Constant(rate) | Pattern::OnOff { rate, .. }) = self.pattern else { return false };
        self.is_duplicated && self.packet_size < SMALLEST_NUMBERED && rate.time_for(self.packet_size) <= self.tick()
    }

    pub fn kind(&self) -> TrafficKind {
        match self.pattern {
            Pattern::Tcp(_) => TrafficKind::Tcp,
            Pattern::Constant(_) => TrafficKind::Cbr,
            Pattern::OnOff { .. } => TrafficKind::OnOff,
        }
    }
}

impl Builder<'_> {
    pub(super) fn add_traffic(&mut self) {
        let mut unicast = Unicast::new(&self.plan);
        for (i, given) in self.spec.traffic.iter().enumerate() {
            let at = spec("traffic").at(i);
            names::check(&given.name, &at.at("name"), self.problems);
            if self.streams.get(&given.name).is_some() {
                let message = format!("there is already a stream called `{}`", given.name);
                self.problems.add(&at.at("name"), message, "give this flow another name");
            }
            let (pattern, packet_size) = self.pattern(given, &at);
            self.check_start(given.start, given.start_spread, &at);
            let latest_start = given.start.unwrap_or_default() + given.start_spread.unwrap_or_default();
            self.check_stop(given.stop, latest_start, &at);
            let ends = self.hosts(&given.from, &at.at("from")).zip(self.hosts(&given.to, &at.at("to")));
            let (pairs, counted) =
                ends.map(|(from, to)| from.pair(&to, &at.at("to"), self.problems)).unwrap_or_default();

            let first = self.plan.flows.len();
            if first + pairs.len() > MAX_FLOWS.into() {
                return self.problems.add(&at, format!("there are more than {MAX_FLOWS} flows"), "lower a `count`");
            }
            let members = Members { indices: first..first + pairs.len(), counted };
            let names = self.flows.declare(&given.name, members, &at.at("name"), self.problems);
            for (name, (from, to)) in names.into_iter().zip(pairs) {
                let index = self.plan.flows.len() as u16;
                let path = unicast.path(&self.plan, from, to);
                let path = self.found(path, from, to, &at.at("to")).unwrap_or_default();
                let path = self.plan.with_media(path.into_iter());
                let seed = self.plan.seed.named("flow").named(&name);
                let packet_time = |&hop: &usize| self.plan.directions[hop].worst(|now| now.rate.time_for(packet_size));
                self.plan.flows.push(Flow {
                    index,
                    name,
                    seed,
                    from,
                    to,
                    source: self.plan.nodes[from].address,
                    destination: self.plan.nodes[to].address,
                    start: draw_start(given.start, given.start_spread, seed),
                    stop: given.stop.filter(|&stop| stop < self.spec.duration),
                    packet_size,
                    pattern,
                    packet_time: path.iter().map(packet_time).max().unwrap_or_default(),
                    path,
                    detours: Vec::new(),
                    in_order: true,
                    is_duplicated: false,
                    delay_bound: Time::ZERO,
                });
            }
        }
    }

    fn pattern(&mut self, given: &Traffic, at: &Pointer) -> (Pattern, Size) {
        let (tcp, on_off) = (given.kind == TrafficKind::Tcp, given.kind == TrafficKind::OnOff);
        if !self.problems.is_replaced(&at.at("type")) {
            let fields = [
                ("rate", tcp && given.rate.is_some()),
                ("congestion", !tcp && given.congestion.is_some()),
                ("onTime", !on_off && given.on_time.is_some()),
                ("offTime", !on_off && given.off_time.is_some()),
                ("exponential", !on_off && given.exponential.is_some()),
            ];
            self.problems.misplaced(at, &format!("{} traffic", given.kind), &fields);
        }
        if !tcp && given.rate.is_none() {
            self.problems.add(&at.at("rate"), "`rate` is missing", "add one, such as `rate: 500kbit`");
        }
        self.check_positive(given.on_time, &at.at("onTime"));
        self.check_positive(given.off_time, &at.at("offTime"));
        // Linux takes no segment size below 88 bytes.
        let (smallest, default) =
            if tcp { (Size::bytes(128), Size::MTU) } else { (Size::bytes(28), Size::bytes(1000)) };
        if given.packet_size.is_some_and(|size| size < smallest) {
            self.problems.add(
                &at.at("packetSize"),
                "this packet size is too small",
                format!("write at least {smallest}"),
            );
        }
        let rate = given.rate.unwrap_or(Rate::bps(1));
        let pattern = match given.kind {
            TrafficKind::Tcp => Pattern::Tcp(given.congestion.unwrap_or(Congestion::Reno)),
            TrafficKind::Cbr => Pattern::Constant(rate),
            TrafficKind::OnOff => Pattern::OnOff {
                rate,
                on: given.on_time.unwrap_or(Time::secs(1)),
                off: given.off_time.unwrap_or(Time::secs(1)),
                exponential: given.exponential.unwrap_or(false),
            },
        };
        (pattern, given.packet_size.unwrap_or(default))
    }
}
