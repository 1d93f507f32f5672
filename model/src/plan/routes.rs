//! Shortest paths: the least delay at the start of the run, then the fewest hops, then the order of the links.
//!
//! The order of the nodes has no say, since Kubernetes does not keep it.

use super::build::{Builder, spec};
use super::{Conditions, Direction, Plan, Queue, Role};
use crate::problem::Pointer;
use crate::units::{Size, Time};
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::rc::Rc;

/// Links that no path may take.
pub(super) type Down = BTreeSet<usize>;

/// Some of a plan's nodes, and the links between them.
pub(super) struct Graph {
    /// For each node of the plan that is part of it, its place here.
    places: Rc<[usize]>,
    /// By place, the directions that leave a node.
    ports: Vec<Vec<usize>>,
}

impl Graph {
    pub(super) fn whole(plan: &Plan) -> Self {
        Self::of(plan, |_| true)
    }

    pub(super) fn of(plan: &Plan, is_part: impl Fn(usize) -> bool) -> Self {
        let mut places = vec![usize::MAX; plan.nodes.len()];
        let mut ports = Vec::new();
        for node in (0..plan.nodes.len()).filter(|&node| is_part(node)) {
            places[node] = ports.len();
            ports.push(
                plan.nodes[node].ports.iter().copied().filter(|&port| is_part(plan.directions[port].to)).collect(),
            );
        }
        Self { places: places.into(), ports }
    }

    pub(super) fn size(&self) -> usize {
        self.ports.len()
    }
}

/// The shortest paths between one node and all others. Hosts end paths and never lie within one.
pub(super) struct Tree {
    places: Rc<[usize]>,
    /// By a node's place in the graph, the direction that leads from it toward the root.
    toward_root: Vec<Option<usize>>,
}

/// The other direction of the same link.
pub(super) fn opposite(direction: usize) -> usize {
    direction ^ 1
}

impl Tree {
    /// The paths for traffic that leaves `root`.
    pub(super) fn from(plan: &Plan, graph: &Graph, root: usize, down: &Down) -> Self {
        Self::search(plan, graph, root, down, |outward| outward)
    }

    /// The paths for traffic that goes to `root`.
    pub(super) fn to(plan: &Plan, graph: &Graph, root: usize, down: &Down) -> Self {
        Self::search(plan, graph, root, down, opposite)
    }

    /// The directions from `node` to the root; none if there is no way.
    pub(super) fn path(&self, plan: &Plan, node: usize) -> Vec<usize> {
        let step = |node: usize| self.toward_root[self.places[node]];
        std::iter::successors(step(node), |&hop| step(plan.directions[hop].to)).collect()
    }

    /// The first direction of each path.
    pub(super) fn steps(&self) -> impl Iterator<Item = usize> {
        self.toward_root.iter().flatten().copied()
    }

    fn search(plan: &Plan, graph: &Graph, root: usize, down: &Down, travelled: fn(usize) -> usize) -> Self {
        let mut best = vec![(Time::NEVER, 0u32); graph.size()];
        let mut toward_root = vec![None; graph.size()];
        best[graph.places[root]] = (Time::ZERO, 0);
        let mut frontier = BinaryHeap::from([Reverse(((Time::ZERO, 0), root))]);
        while let Some(Reverse((cost, node))) = frontier.pop() {
            let medium = plan.medium_of(node);
            if cost > best[graph.places[node]] || medium.is_some_and(|medium| down.contains(&(medium / 2))) {
                continue;
            }
            let delay = |direction: usize| plan.directions[direction].schedule[0].1.delay;
            let cost = (cost.0 + medium.map_or(Time::ZERO, delay), cost.1);
            for &outward in graph.ports[graph.places[node]].iter().filter(|&port| !down.contains(&(port / 2))) {
                let next = plan.directions[outward].to;
                let place = graph.places[next];
                let cost = (cost.0 + delay(travelled(outward)), cost.1 + 1);
                if cost < best[place] {
                    best[place] = cost;
                    toward_root[place] = Some(opposite(outward));
                    if !plan.nodes[next].is_host() {
                        frontier.push(Reverse((cost, next)));
                    }
                } else if cost == best[place] {
                    toward_root[place] = toward_root[place].min(Some(opposite(outward)));
                }
            }
        }
        Self { places: graph.places.clone(), toward_root }
    }
}

impl Plan {
    /// The direction that all packets through a LAN take.
    pub(super) fn medium_of(&self, node: usize) -> Option<usize> {
        let node = Some(&self.nodes[node]).filter(|node| matches!(node.role, Role::Lan))?;
        node.ports.last().map(|&unused| opposite(unused))
    }

    /// `path` with the medium of each LAN that it crosses.
    pub(super) fn with_media(&self, path: impl Iterator<Item = usize>) -> Vec<usize> {
        path.flat_map(|hop| std::iter::once(hop).chain(self.medium_of(self.directions[hop].to))).collect()
    }

    /// The way of a stream to the receiver whose joins go `upward`.
    pub(super) fn downward(&self, upward: &[usize]) -> Vec<usize> {
        self.with_media(upward.iter().rev().copied().map(opposite))
    }
}

impl Builder<'_> {
    /// `path`, which joins `node` with `root`, unless it is empty. Then `at` gets the blame.
    pub(super) fn found(&mut self, path: Vec<usize>, node: usize, root: usize, at: &Pointer) -> Option<Vec<usize>> {
        let is_loop = node == root;
        let (name, root) = (&self.plan.nodes[node].name, &self.plan.nodes[root].name);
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
        let Plan { directions, receivers, flows, .. } = &mut self.plan;
        let senders = |direction: &Direction| match direction.queue {
            // Acknowledgements of the flows that go the other way have queues too, and control messages have one.
            Queue::Fair { .. } => 1 + direction.sharers.len() + directions[direction.opposite()].sharers.len(),
            _ => 1,
        };
        let hop = |d: &Direction| d.worst(Conditions::longest_delay) + d.drain_time(Size::MTU) * senders(d) as u64;
        let hops: Vec<Time> =
            directions.iter().map(|d| if d.sharers.is_empty() { Time::ZERO } else { hop(d) }).collect();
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
