//! Expands and checks the cross traffic.

use super::builder::{Builder, draw_start, spec};
use super::names::{self, Members};
use crate::plan::{FlowPlan, MAX_FLOWS, Pattern, Unicast};
use crate::problem::Pointer;
use crate::scenario::{Congestion, Traffic, TrafficKind};
use crate::units::{Rate, Size, Time};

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
                self.plan.flows.push(FlowPlan {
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
                    has_ecn: given.ecn.unwrap_or(false),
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
        let tcp = given.kind == TrafficKind::Tcp;
        let on_off = given.kind == TrafficKind::OnOff;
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
