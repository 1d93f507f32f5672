//! Turns the links of each Wi-Fi cell into stations.
//!
//! A station's link is planned as any other, with its events. Its rate, its loss and its queue then move into the cell,
//! where they belong to the frames on the air. What is left of the link only delays packets.

use super::builder::{PlanBuilder, spec};
use super::queues::{inherit, plan_queue};
use crate::plan::{Conditions, LinkSchedule, NodeRole, UNLIMITED, WifiDirection, WifiPlan, WifiStation, opposite};
use crate::problem::Pointer;
use crate::scenario::{self, Wifi};
use crate::units::{Limit, Rate, Share, Time};
use std::sync::Arc;

/// IEEE 802.11 has this many association identifiers, and each station needs one.
const MOST_STATIONS: usize = 2007;
const USUAL_MULTICAST_RATE: Rate = Rate::bps(6_000_000);
/// The standard's short retry limit allows seven tries.
const USUAL_RETRIES: u8 = 6;

impl PlanBuilder<'_> {
    pub(super) fn add_cells(&mut self) {
        for (name, node) in &self.spec.nodes {
            let Some(wifi) = &node.wifi else { continue };
            let at = spec("nodes").at(name).at("wifi");
            for member in self.nodes.get(name).map_or(0..0, |members| members.indices.clone()) {
                self.add_cell(member, wifi, &at);
            }
        }
    }

    fn add_cell(&mut self, node: usize, wifi: &Wifi, at: &Pointer) {
        let Some(medium) = self.plan.medium_of(node) else { return };
        let ports = self.plan.nodes[node].ports.clone();
        let wired = &ports[..ports.len() - 2];
        let is_router = |&port: &usize| {
            !matches!(self.plan.nodes[self.plan.directions[port].to].role, NodeRole::Host | NodeRole::Lan)
        };
        let Some(access_point) = wired.iter().position(is_router) else {
            let hint = "link a router to it, such as `ap: {router: plain}`, and the wired hosts to that router";
            return self.problems.add_on_key(at, "this Wi-Fi cell has no access point", hint);
        };
        if wired.len() - 1 > MOST_STATIONS {
            let message = format!("a Wi-Fi cell has at most {MOST_STATIONS} stations");
            return self.problems.add_on_key(at, message, "lower a `count`, or add a cell");
        }
        self.check_medium(medium, at);

        let given = wifi.queue.clone().unwrap_or_default();
        let rate = self.plan.directions[medium].schedule[0].1.rate;
        // About half of the airtime carries payload.
        let share = Rate::bps((rate.as_bps() / 2 / (wired.len() as u64 - 1).max(1)).max(1));
        let mut stations = Vec::new();
        for (port, &down) in wired.iter().enumerate().filter(|&(port, _)| port != access_point) {
            let [down, up] =
                [down, opposite(down)].map(|direction| self.take_way(direction, &given, [rate, share], at));
            stations.push(WifiStation { port, down, up });
        }
        let multicast_rate = wifi.multicast_rate.unwrap_or(USUAL_MULTICAST_RATE);
        let cell = Arc::new(WifiPlan {
            multicast_rate,
            sends_copies: wifi.to_unicast.unwrap_or(false),
            retries: wifi.retries.unwrap_or(USUAL_RETRIES),
            stations,
        });
        let queue = plan_queue(&given, multicast_rate, multicast_rate, &at.at("queue"), self.problems);
        for direction in [medium, opposite(medium)] {
            self.plan.directions[direction].queue = queue.clone();
            self.plan.directions[direction].cell = Some(cell.clone());
        }
    }

    /// Refuses events that delay, reorder or duplicate on the medium. Events treat the cell as a link, but the air has
    /// only a rate and a loss.
    fn check_medium(&mut self, medium: usize, at: &Pointer) {
        let is_wire_like =
            |now: &Conditions| now.longest_delay() > Time::ZERO || now.reorder.get() > 0.0 || now.duplicate.get() > 0.0;
        if self.plan.directions[medium].ever(is_wire_like) {
            let message = "an event gives this Wi-Fi cell a delay, jitter, reordering or duplication";
            self.problems.add_on_key(at, message, "give that to the links of its stations");
        }
    }

    /// Moves the rate, loss and queue of one direction of a station's link into the cell. `rates` are the cell's rate,
    /// and a station's share of it when all stations are busy.
    fn take_way(
        &mut self,
        direction: usize,
        of_cell: &scenario::Queue,
        rates: [Rate; 2],
        at: &Pointer,
    ) -> WifiDirection {
        let [cell_rate, share] = rates;
        let mut given = of_cell.clone();
        let mut queue_at = at.at("queue");
        if let Some((link, at)) = self.to_media.get(&(direction / 2)) {
            if self.plan.directions[direction].capacity.is_some() {
                let message = "a Wi-Fi station cannot take its rate from a trace";
                self.problems.add(&at.at("trace"), message, "change its `rate` by events");
            }
            let reverse = link.reverse.as_ref().filter(|_| direction % 2 == 1).and_then(|own| own.queue.as_ref());
            for (own, at) in [(link.queue.as_ref(), at.clone()), (reverse, at.at("reverse"))] {
                if let Some(own) = own {
                    given = inherit(own, &given);
                    queue_at = at.at("queue");
                }
            }
        }
        let on_air = self.plan.directions[direction].schedule.clone();
        let rate = WifiPlan::rate_of(&on_air[0].1, cell_rate);
        let queue = plan_queue(&given, rate, share.min(rate), &queue_at, self.problems);

        let roomy = scenario::Queue { limit: Some(Limit::Packets(10_000)), ..Default::default() };
        let wire = &mut self.plan.directions[direction];
        wire.queue = plan_queue(&roomy, UNLIMITED, UNLIMITED, &queue_at, self.problems);
        wire.schedule = Arc::new(without_air(&on_air));
        WifiDirection { seed: wire.seed.named("air"), queue, schedule: on_air }
    }
}

fn without_air(schedule: &LinkSchedule) -> LinkSchedule {
    let mut steps: Vec<(Time, Conditions)> = schedule.to_vec();
    for (_, conditions) in &mut steps {
        conditions.rate = UNLIMITED;
        conditions.loss = Share::default();
        conditions.burst = None;
    }
    steps.dedup_by_key(|(_, conditions)| *conditions);
    steps.into()
}
