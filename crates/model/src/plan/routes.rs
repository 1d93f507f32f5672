//! Shortest paths: the least delay at the start of the run, then the fewest hops, then the order of the links.
//!
//! The order of the nodes has no say, since Kubernetes does not keep it.

use super::{DownLinks, NodeRole, Plan, opposite};
use crate::units::Time;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

/// Some of a plan's nodes, and the links between them.
pub(crate) struct RoutingGraph {
    /// For each node of the plan that is part of the graph, its index in the graph.
    places: Rc<[usize]>,
    /// For each node of the graph, the directions that leave it.
    ports: Vec<Vec<usize>>,
}

impl RoutingGraph {
    pub(crate) fn whole(plan: &Plan) -> Self {
        Self::of(plan, |_| true)
    }

    pub(crate) fn of(plan: &Plan, is_part: impl Fn(usize) -> bool) -> Self {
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

    pub(crate) fn size(&self) -> usize {
        self.ports.len()
    }
}

/// The shortest paths between one node and all others. Hosts end paths and never lie within one.
pub(crate) struct ShortestPathTree {
    places: Rc<[usize]>,
    /// For each node of the graph, the direction that leads from it toward the root.
    toward_root: Vec<Option<usize>>,
}

impl ShortestPathTree {
    /// The paths for traffic that leaves `root`.
    pub(crate) fn from(plan: &Plan, graph: &RoutingGraph, root: usize, down: &DownLinks) -> Self {
        Self::search(plan, graph, root, down, |outward| outward)
    }

    /// The paths for traffic that goes to `root`.
    pub(crate) fn to(plan: &Plan, graph: &RoutingGraph, root: usize, down: &DownLinks) -> Self {
        Self::search(plan, graph, root, down, opposite)
    }

    /// The directions from `node` to the root; none if there is no way.
    pub(crate) fn path(&self, plan: &Plan, node: usize) -> Vec<usize> {
        let step = |node: usize| self.toward_root[self.places[node]];
        std::iter::successors(step(node), |&hop| step(plan.directions[hop].to)).collect()
    }

    /// The first direction of each path.
    pub(crate) fn steps(&self) -> impl Iterator<Item = usize> {
        self.toward_root.iter().flatten().copied()
    }

    fn search(plan: &Plan, graph: &RoutingGraph, root: usize, down: &DownLinks, travelled: fn(usize) -> usize) -> Self {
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
    pub(crate) fn medium_of(&self, node: usize) -> Option<usize> {
        let node = Some(&self.nodes[node]).filter(|node| matches!(node.role, NodeRole::Lan))?;
        node.ports.last().map(|&unused| opposite(unused))
    }

    /// `path` with the medium of each LAN that it crosses.
    pub(crate) fn with_media(&self, path: impl Iterator<Item = usize>) -> Vec<usize> {
        path.flat_map(|hop| std::iter::once(hop).chain(self.medium_of(self.directions[hop].to))).collect()
    }

    /// The path of a stream to the receiver whose joins go `upward`.
    pub(crate) fn downward(&self, upward: &[usize]) -> Vec<usize> {
        self.with_media(upward.iter().rev().copied().map(opposite))
    }
}
