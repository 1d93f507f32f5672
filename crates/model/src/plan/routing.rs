//! Each node's forwarding tables, at the start and after each change in which links are up.

use super::routes::{RoutingGraph, ShortestPathTree};
use super::{DownLinks, NodeRole, Plan, Routing, Unicast, opposite};
use crate::units::Time;
use std::collections::BTreeSet;

/// All routing tables for one set of working links, and the paths that they give the receivers and the flows.
pub(crate) struct RoutingEpoch {
    pub tables: Vec<Routing>,
    pub receivers: Vec<Vec<usize>>,
    pub flows: Vec<Vec<usize>>,
}

impl Plan {
    /// Lets every node reach every other and every stream, for programs whose traffic the plan cannot know.
    pub fn route_everything(&mut self) {
        for node in &mut self.nodes {
            node.routing.clear();
        }
        let graph = RoutingGraph::whole(self);
        let mut unicast = Unicast::new(self);
        for (at, down) in self.outages.clone() {
            let mut tables = self.epoch(&graph, &mut unicast, &down).tables;
            for (root, node) in self.nodes.iter().enumerate().filter(|(_, node)| !matches!(node.role, NodeRole::Lan)) {
                for (from, port) in self.ports_toward(&ShortestPathTree::to(self, &graph, root, &down)) {
                    if !self.nodes[from].has_default_route() {
                        tables[from].routes.entry(node.address).or_insert(port);
                    }
                }
            }
            for stream in &self.streams {
                for (from, port) in self.ports_toward(&ShortestPathTree::from(self, &graph, stream.sender, &down)) {
                    tables[from].upstream.insert(stream.index, port);
                }
            }
            self.install(at, tables);
        }
    }

    fn ports_toward<'a>(&'a self, tree: &'a ShortestPathTree) -> impl Iterator<Item = (usize, usize)> + 'a {
        tree.steps().map(|direction| self.exit(direction))
    }

    /// The node that `direction` leaves, and the port.
    fn exit(&self, direction: usize) -> (usize, usize) {
        (self.directions[direction].from, self.directions[opposite(direction)].peer_port)
    }

    pub(crate) fn epoch(&self, graph: &RoutingGraph, unicast: &mut Unicast, down: &DownLinks) -> RoutingEpoch {
        let mut epoch = RoutingEpoch {
            tables: vec![Routing::default(); self.nodes.len()],
            receivers: Vec::new(),
            flows: Vec::new(),
        };
        for (node, port) in down.iter().flat_map(|link| [2 * link, 2 * link + 1]).map(|direction| self.exit(direction))
        {
            epoch.tables[node].dead_ports.push(port);
        }
        for audience in self.receivers.chunk_by(|a, b| a.stream.index == b.stream.index) {
            let stream = &audience[0].stream;
            let tree = ShortestPathTree::from(self, graph, stream.sender, down);
            for receiver in audience {
                let upward = tree.path(self, receiver.node);
                for (node, port) in upward.iter().map(|&direction| self.exit(direction)) {
                    epoch.tables[node].upstream.insert(stream.index, port);
                    if receiver.answers_sender() {
                        epoch.tables[node].routes.entry(stream.address).or_insert(port);
                    }
                }
                epoch.receivers.push(self.downward(&upward));
            }
        }
        unicast.avoid(down);
        let mut ends = BTreeSet::new();
        for (place, receiver) in self.receivers.iter().enumerate().filter(|(_, one)| one.is_addressed()) {
            let path = self.route(&mut epoch.tables, unicast, receiver.stream.sender, receiver.node);
            ends.insert(receiver.node);
            if receiver.is_unicast {
                epoch.receivers[place] = self.with_media(path.into_iter());
            }
        }
        for flow in &self.flows {
            self.route(&mut epoch.tables, unicast, flow.to, flow.from);
            let there = self.route(&mut epoch.tables, unicast, flow.from, flow.to);
            ends.extend([flow.from, flow.to]);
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

    /// Enters the path from one host to another into the tables, and returns it.
    fn route(&self, tables: &mut [Routing], unicast: &mut Unicast, from: usize, to: usize) -> Vec<usize> {
        let path = unicast.path(self, from, to);
        for (node, port) in path.iter().map(|&direction| self.exit(direction)) {
            tables[node].routes.insert(self.nodes[to].address, port);
        }
        path
    }

    pub(crate) fn install(&mut self, at: Time, tables: Vec<Routing>) {
        for (node, table) in self.nodes.iter_mut().zip(tables) {
            if node.routing.last().is_none_or(|(_, last)| *last != table) {
                node.routing.reserve_exact(1);
                node.routing.push((at, table));
            }
        }
    }
}
