//! Expands and checks the cross traffic.

use super::builder::{PlanBuilder, draw_start, spec};
use super::names::{self, Members};
use crate::mechanism::{Chosen, TrafficTraits, Transport};
use crate::plan::{FlowPlan, MAX_FLOWS, Unicast};
use crate::problem::Pointer;
use crate::scenario::{self, Traffic};
use crate::units::{Size, Time};

impl PlanBuilder<'_> {
    pub(super) fn add_traffic(&mut self) {
        let mut unicast = Unicast::new(&self.plan);
        for (i, given) in self.spec.traffic.iter().enumerate() {
            let at = spec("traffic").at(i);
            names::check(&given.name, &at.at("name"), self.problems);
            if self.streams.get(&given.name).is_some() {
                let message = format!("there is already a stream called `{}`", given.name);
                self.problems.add(&at.at("name"), message, "give this flow another name");
            }
            let kind = self.traffic_kind(given, &at);
            let packet_size = self.packet_size(given, kind.traits().transport, &at);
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
                    kind: kind.clone(),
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

    /// Checks the fields that belong to the flow's `type`.
    fn traffic_kind(&mut self, given: &Traffic, at: &Pointer) -> Chosen<TrafficTraits> {
        if self.problems.is_replaced(&at.at("type")) {
            return Chosen::stand_in("");
        }
        let name = Some(given.kind.0.as_str());
        let settings = scenario::own_fields::<TrafficTraits>(name, &given.of_mechanisms);
        for field in given.of_mechanisms.keys() {
            self.problems.misplaced(
                at,
                &format!("{} traffic", given.kind.0),
                &[(field, settings.get(field).is_none())],
            );
        }
        Chosen::plan(name, settings, &(), at, self.problems)
    }

    fn packet_size(&mut self, given: &Traffic, transport: Transport, at: &Pointer) -> Size {
        let (smallest, default) = match transport {
            // Linux takes no segment size below 88 bytes.
            Transport::Tcp(_) => (Size::bytes(128), Size::MTU),
            Transport::Udp { .. } => (Size::bytes(28), Size::bytes(1000)),
        };
        if given.packet_size.is_some_and(|size| size < smallest) {
            let hint = format!("write at least {smallest}");
            self.problems.add(&at.at("packetSize"), "this packet size is too small", hint);
        }
        given.packet_size.unwrap_or(default)
    }
}
