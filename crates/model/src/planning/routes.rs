//! Reports the nodes that no path reaches, and works out how long a packet can take on a path.

use super::builder::{PlanBuilder, spec};
use crate::plan::{Conditions, DirectionPlan, FlowId, Plan, QueuePlan, WifiPlan, airtime, opposite};
use crate::problem::Pointer;
use crate::units::{Size, Time};

/// The size of an acknowledgement, a join or a request.
const SMALL_MESSAGE: Size = Size::bytes(100);

impl PlanBuilder<'_> {
    /// Returns `path`, which joins `node` with `root`. If it is empty, or the two are one node, reports a problem at
    /// `at` and returns `None`.
    pub(super) fn found(&mut self, path: Vec<usize>, node: usize, root: usize, at: &Pointer) -> Option<Vec<usize>> {
        let is_loop = node == root;
        let name = &self.plan.nodes[node].name;
        let root = &self.plan.nodes[root].name;
        if is_loop {
            self.problems.add(at, format!("`{name}` would send to itself"), "name another host");
            return None;
        }

        if path.is_empty() && !self.has_broken_link() {
            let message = format!("`{name}` is unreachable from `{root}`");
            self.problems.add(at, message, "link them, directly or through routers; hosts do not forward");
        }
        Some(path).filter(|path| !path.is_empty())
    }

    /// Whether a link is missing from the plan, which may be why a node is unreachable.
    fn has_broken_link(&self) -> bool {
        let links = spec("links");
        self.problems.is_replaced(&links)
            || (0..self.spec.links.len()).any(|i| self.problems.any_within(&links.at(i).at("between")))
    }

    /// Works out how long a packet can be on its way. After that long, silence means loss.
    pub(super) fn add_delay_bounds(&mut self) {
        let Plan { nodes, directions, receivers, flows, .. } = &mut self.plan;
        // What goes to a receiver's own address is a flow of its own.
        let mut addressed = vec![0; directions.len()];
        for receiver in receivers.iter().filter(|receiver| receiver.is_addressed()) {
            for &hop in receiver.paths().flatten() {
                addressed[hop] += 1;
            }
        }
        let flows_of = |index: usize| directions[index].flow_ids.len() + addressed[index];
        // Acknowledgements of the flows that go the other way have queues too, and control messages have one.
        let senders = |queue: &QueuePlan, index: usize| {
            if queue.kind.traits().separates_flows { 1 + flows_of(index) + flows_of(opposite(index)) } else { 1 }
        };
        // Each frame that waits before a packet can see every other queue of the cell take a turn.
        let in_cell = |medium: &DirectionPlan, cell: &WifiPlan| {
            let mut round = airtime::of_multicast(Size::MTU, cell.multicast_rate);
            let mut frames = 0;
            for station in &cell.stations {
                let down = nodes[medium.from].ports[station.port];
                for (way, index) in [(&station.down, down), (&station.up, opposite(down))] {
                    let size = if flows_of(index) > 0 { Size::MTU } else { SMALL_MESSAGE };
                    round += cell.longest_turn(way, size, &medium.schedule);
                    let rate = WifiPlan::rate_of(&way.schedule[0].1, medium.highest_rate());
                    let waiting = u64::from(way.queue.limit.packets_of(Size::MTU, rate)) + 2;
                    frames = frames.max(waiting * senders(&way.queue, index) as u64);
                }
            }
            let multicast = u64::from(medium.queue.limit.packets_of(Size::MTU, cell.multicast_rate)) + 2;
            let is_multicast = !cell.sends_copies && medium.flow_ids.iter().any(|one| matches!(one, FlowId::Stream(_)));
            // A packet from one station to another crosses twice.
            round * frames.max(if is_multicast { multicast } else { 0 }) * 2
        };
        let hop = |d: &DirectionPlan| match &d.cell {
            Some(cell) => in_cell(d, cell),
            None => {
                let waiting = d.drain_time(Size::MTU) * senders(&d.queue, d.index as usize) as u64;
                d.worst(Conditions::longest_delay) + waiting
            }
        };
        let hops: Vec<Time> =
            directions.iter().map(|d| if d.flow_ids.is_empty() { Time::ZERO } else { hop(d) }).collect();
        let bound = |path: &Vec<usize>| {
            // The extra quarter of a second is for a real machine's lateness.
            (path.iter().map(|&d| hops[d]).sum::<Time>() + Time::millis(250)).min(Time::LONGEST)
        };
        // A packet that skips a link's delay gains that much, and the queues after that link can widen the gap.
        let overtaking = |path: &Vec<usize>| {
            let from_first = path.iter().skip_while(|&&d| !directions[d].reorders());
            let gain = |(place, &d): (usize, &usize)| match place {
                0 => directions[d].worst(Conditions::longest_delay) - directions[d].least_delay(),
                _ if directions[d].reorders() => hops[d],
                _ => hops[d] - directions[d].least_delay(),
            };
            from_first.enumerate().map(gain).sum::<Time>()
        };
        for receiver in receivers {
            receiver.delay_bound = receiver.paths().map(bound).fold(Time::ZERO, Time::max);
            receiver.overtaking_time = receiver.paths().map(overtaking).fold(Time::ZERO, Time::max);
        }
        for flow in flows {
            flow.delay_bound = flow.paths().map(bound).fold(Time::ZERO, Time::max);
        }
    }
}
