//! Each node's forwarding tables, at the start and after each change in which links are up.

use super::build::{Builder, spec};
use super::routes::{Down, Graph, Tree, opposite};
use super::unicast::Unicast;
use super::{Plan, Role, Sharer};
use crate::scenario::Control;
use crate::units::Time;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::ops::Range;

/// Each costs a search for every stream and flow.
const MAX_CHANGES: usize = 1000;
/// A generous bound on how long a tree takes to move to another path, whose delays may be longer.
const REGRAFT_TIME: Time = Time::secs(10);

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Routing {
    /// The port toward each address that traffic through this node is for. A host with one port needs none.
    pub routes: BTreeMap<Ipv4Addr, usize>,
    /// The port toward the sender of each stream that comes through this node.
    pub upstream: BTreeMap<u16, usize>,
    /// Those whose links are down, in rising order, which is that of the links.
    pub dead_ports: Vec<usize>,
}

/// All tables for one set of links, and the paths that they give the receivers and the flows.
struct Epoch {
    tables: Vec<Routing>,
    receivers: Vec<Vec<usize>>,
    flows: Vec<Vec<usize>>,
}

impl Plan {
    /// Lets every node reach every other and every stream, for programs whose traffic the plan cannot know.
    pub fn route_everything(&mut self) {
        for node in &mut self.nodes {
            node.routing.clear();
        }
        let (graph, mut unicast) = (Graph::whole(self), Unicast::new(self));
        for (at, down) in self.outages.clone() {
            let mut tables = self.epoch(&graph, &mut unicast, &down).tables;
            for (root, node) in self.nodes.iter().enumerate().filter(|(_, node)| !matches!(node.role, Role::Lan)) {
                for (from, port) in self.ports_toward(&Tree::to(self, &graph, root, &down)) {
                    if !self.nodes[from].has_default_route() {
                        tables[from].routes.entry(node.address).or_insert(port);
                    }
                }
            }
            for stream in &self.streams {
                for (from, port) in self.ports_toward(&Tree::from(self, &graph, stream.sender, &down)) {
                    tables[from].upstream.insert(stream.index, port);
                }
            }
            self.install(at, tables);
        }
    }

    fn ports_toward<'a>(&'a self, tree: &'a Tree) -> impl Iterator<Item = (usize, usize)> + 'a {
        tree.steps().map(|direction| self.exit(direction))
    }

    /// The node that `direction` leaves, and the port.
    fn exit(&self, direction: usize) -> (usize, usize) {
        (self.directions[direction].from, self.directions[opposite(direction)].peer_port)
    }

    fn epoch(&self, graph: &Graph, unicast: &mut Unicast, down: &Down) -> Epoch {
        let mut epoch =
            Epoch { tables: vec![Routing::default(); self.nodes.len()], receivers: Vec::new(), flows: Vec::new() };
        for (node, port) in down.iter().flat_map(|link| [2 * link, 2 * link + 1]).map(|direction| self.exit(direction))
        {
            epoch.tables[node].dead_ports.push(port);
        }
        for audience in self.receivers.chunk_by(|a, b| a.stream.index == b.stream.index) {
            let stream = &audience[0].stream;
            let tree = Tree::from(self, graph, stream.sender, down);
            for receiver in audience {
                let upward = tree.path(self, receiver.node);
                for (node, port) in upward.iter().map(|&direction| self.exit(direction)) {
                    epoch.tables[node].upstream.insert(stream.index, port);
                    if receiver.control == Control::Sarlm {
                        epoch.tables[node].routes.entry(stream.address).or_insert(port);
                    }
                }
                epoch.receivers.push(self.downward(&upward));
            }
        }
        unicast.avoid(down);
        let mut ends = BTreeSet::new();
        for flow in &self.flows {
            let [_, there] = [(flow.to, flow.from), (flow.from, flow.to)].map(|(from, to)| {
                let path = unicast.path(self, from, to);
                for (node, port) in path.iter().map(|&direction| self.exit(direction)) {
                    epoch.tables[node].routes.insert(self.nodes[to].address, port);
                }
                ends.insert(to);
                path
            });
            epoch.flows.push(self.with_media(there.into_iter()));
        }
        // A reroute leaves packets at routers that are no longer on the path.
        if self.outages.len() > 1 {
            let routers: Vec<usize> = (0..self.nodes.len()).filter(|&node| !self.nodes[node].is_host()).collect();
            for to in ends {
                for &router in &routers {
                    if let Some(&first) = unicast.path(self, router, to).first() {
                        epoch.tables[router].routes.insert(self.nodes[to].address, self.exit(first).1);
                    }
                }
            }
        }
        epoch
    }

    fn install(&mut self, at: Time, tables: Vec<Routing>) {
        for (node, table) in self.nodes.iter_mut().zip(tables) {
            if node.routing.last().is_none_or(|(_, last)| *last != table) {
                node.routing.reserve_exact(1);
                node.routing.push((at, table));
            }
        }
    }
}

impl Builder<'_> {
    /// Also lets each receiver and flow know all paths that it takes.
    pub(super) fn add_routing(&mut self) {
        if self.plan.outages.len() > MAX_CHANGES {
            let message = format!("links go down or up at more than {MAX_CHANGES} times");
            return self.problems.add(&spec("events"), message, "use `loss: 100%`, which leaves the routes alone");
        }
        let outages = self.plan.outages.clone();
        let (graph, mut unicast) = (Graph::whole(&self.plan), Unicast::new(&self.plan));
        let mut last_paths: Vec<Vec<usize>> = self.plan.receivers.iter().map(|one| one.path.clone()).collect();
        for (number, (at, down)) in outages.iter().enumerate() {
            let at = *at;
            let until = outages.get(number + 1).map_or(self.spec.duration, |(next, _)| *next);
            let Epoch { tables, receivers, flows } = self.plan.epoch(&graph, &mut unicast, down);
            self.plan.install(at, tables);
            for (place, path) in receivers.into_iter().enumerate() {
                let sharer = Sharer::Stream(self.plan.receivers[place].stream.index);
                let (taken, is_in_order) = self.take_path(&path, sharer);
                let is_ralm =
                    |&hop: &usize| matches!(self.plan.nodes[self.plan.directions[hop].from].role, Role::Ralm(_));
                let behind_ralm = path.iter().any(is_ralm);
                let receiver = &mut self.plan.receivers[place];
                receiver.behind_ralm |= behind_ralm;
                if path.is_empty() {
                    receiver.time_without_path += until - at;
                }
                if path != last_paths[place] {
                    receiver.time_without_path += REGRAFT_TIME + (receiver.join_time + receiver.transit_time) * 2;
                    last_paths[place].clone_from(&path);
                }
                receiver.in_order &= is_in_order && (path.is_empty() || path == receiver.path);
                receiver
                    .detours
                    .extend(taken.filter(|path| *path != receiver.path && !receiver.detours.contains(path)));
            }
            for (place, path) in flows.into_iter().enumerate() {
                let (taken, is_in_order) = self.take_path(&path, Sharer::Flow(place as u16));
                let is_duplicated =
                    path.iter().any(|&hop| self.plan.directions[hop].ever(|now| now.duplicate.get() > 0.0));
                let flow = &mut self.plan.flows[place];
                flow.is_duplicated |= is_duplicated;
                flow.in_order &= is_in_order && (path.is_empty() || path == flow.path);
                flow.detours.extend(taken.filter(|path| *path != flow.path && !flow.detours.contains(path)));
            }
        }
    }

    /// Returns the path unless there is none, and whether it keeps packets in order.
    fn take_path(&mut self, path: &[usize], sharer: Sharer) -> (Option<Vec<usize>>, bool) {
        for &hop in path {
            let sharers = &mut self.plan.directions[hop].sharers;
            if let Err(place) = sharers.binary_search(&sharer) {
                sharers.insert(place, sharer);
            }
        }
        let reorders = path.iter().any(|&hop| self.plan.directions[hop].reorders());
        ((!path.is_empty()).then(|| path.to_vec()), !reorders)
    }

    /// `changes` are in order: a time, some links, and whether they go down.
    pub(super) fn add_outages(&mut self, changes: &[(Time, Range<usize>, bool)]) {
        let mut down = BTreeSet::new();
        for together in changes.chunk_by(|a, b| a.0 == b.0).take(MAX_CHANGES) {
            for (_, links, goes_down) in together {
                for link in links.clone() {
                    _ = if *goes_down { down.insert(link) } else { down.remove(&link) };
                }
            }
            let at = together[0].0 + self.spec.reroute_after.unwrap_or_default();
            self.plan.outages.pop_if(|(last, _)| *last == at);
            self.plan.outages.push((at, down.clone()));
        }
    }
}
