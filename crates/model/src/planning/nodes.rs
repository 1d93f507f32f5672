//! Expands the nodes, and checks what each may be.

use super::builder::{PlanBuilder, spec};
use super::names::{self, Members};
use super::node_order::WrittenPlaces;
use crate::mechanism::Chosen;
use crate::plan::{DirectionPlan, NodeRole, PlannedNode};
use crate::problem::Pointer;
use crate::scenario;
use std::net::Ipv4Addr;

/// Enough nodes for a million receivers and their routers. Past 131,070 nodes, which only `sim` takes, addresses run on
/// beyond [`PlannedNode::NETWORK`].
const MAX_NODES: usize = 1_200_000;
/// One scenario must not take all memory of the operator, which others share.
const MAX_NODES_IN_CLUSTER: usize = 130_000;
/// The most interfaces that Linux's multicast routing takes (MAXVIFS).
const MAX_KERNEL_PORTS: usize = 32;

impl PlanBuilder<'_> {
    /// Adds the nodes to the plan. Returns `None` if there are too many nodes to go on.
    pub(super) fn add_nodes(&mut self, written_places: &WrittenPlaces) -> Option<()> {
        if self.spec.nodes.is_empty() {
            self.problems.add_on_key(&spec("nodes"), "there are no nodes", "name at least two hosts");
            return None;
        }
        let (most, place) =
            if self.files.is_in_cluster { (MAX_NODES_IN_CLUSTER, " for a cluster") } else { (MAX_NODES, "") };
        let mut total = 0;
        for (name, node) in &self.spec.nodes {
            total += node.count.unwrap_or(1) as usize;
            if total > most {
                let message = format!("there are more than {most} nodes{place}");
                self.problems.add_on_key(&spec("nodes").at(name), message, "lower a `count`");
                return None;
            }
        }
        self.plan.nodes.reserve_exact(total);
        for (name, node) in &self.spec.nodes {
            let at = spec("nodes").at(name);
            let first = self.plan.nodes.len();
            let indices = first..first + node.count.unwrap_or(1) as usize;
            if let Some((message, hint)) = names::unfit(name, "-_") {
                self.problems.add_on_key(&at, message, hint);
            }
            let role = self.role(node, &at);
            let mechanism = node.router.as_ref().filter(|_| matches!(role, NodeRole::Assisting)).map(|name| {
                let settings = scenario::block(&name.0, &node.of_mechanisms);
                Chosen::plan(Some(&name.0), settings, &(), &at.at(&name.0), self.problems)
            });
            self.plan.families.push((name.clone(), indices.clone()));
            let members = Members { indices, counted: node.count.is_some() };
            let first_address = PlannedNode::NETWORK.0.to_bits() + 1 + written_places[name].min(MAX_NODES as u32);
            for (name, address) in
                self.nodes.declare(name, members, &at, self.problems).into_iter().zip(first_address..)
            {
                self.plan.nodes.push(PlannedNode {
                    name,
                    address: Ipv4Addr::from_bits(address),
                    role,
                    mechanism: mechanism.clone(),
                    leave_latency: node.leave_latency.unwrap_or_default(),
                    ports: Vec::new(),
                    routing: Vec::new(),
                    igmp: node.igmp,
                });
            }
        }
        Some(())
    }

    pub(super) fn check_kernel_routers(&mut self) {
        for name in self.spec.nodes.keys() {
            let members = self.nodes.get(name).map_or(0..0, |members| members.indices.clone());
            for node in self.plan.nodes[members].iter().filter(|node| matches!(node.role, NodeRole::Kernel)) {
                let ports = || node.ports.iter().map(|&port| &self.plan.directions[port]);
                let lacks_qdisc = |port: &DirectionPlan| {
                    let lacking = port.queue.kind.traits().kernel_lacks.as_ref()?;
                    Some(format!("{lacking} of `{}`", port.link))
                };
                let lacks = if node.ports.len() > MAX_KERNEL_PORTS {
                    format!("have more than {MAX_KERNEL_PORTS} links")
                } else if let Some(port) = ports().find(|port| port.capacity.is_some()) {
                    format!("take the rate of `{}` from a trace", port.link)
                } else if let Some(lacking) = ports().find_map(lacks_qdisc) {
                    lacking
                } else {
                    continue;
                };
                self.problems.add(
                    &spec("nodes").at(name).at("router"),
                    format!("a kernel router cannot {lacks}"),
                    "use plain",
                );
            }
        }
    }

    fn role(&mut self, node: &scenario::Node, at: &Pointer) -> NodeRole {
        if node.router.is_some() || node.lan.is_some() || node.wifi.is_some() {
            self.problems.misplaced(
                at,
                if node.wifi.is_some() { "a Wi-Fi cell" } else { "a router or a LAN" },
                &[("run", node.run.is_some()), ("igmp", node.igmp.is_some())],
            );
        }
        match node.router.as_ref().map(|kind| kind.0.as_str()) {
            _ if self.problems.is_replaced(&at.at("router")) => NodeRole::Plain,
            _ if node.wifi.is_some() => {
                let fields = [
                    ("router", node.router.is_some()),
                    ("lan", node.lan.is_some()),
                    ("leaveLatency", node.leave_latency.is_some()),
                ];
                self.problems.misplaced(at, "a Wi-Fi cell", &fields);
                NodeRole::Lan
            }
            _ if node.lan.is_some() => {
                let fields = [("router", node.router.is_some()), ("leaveLatency", node.leave_latency.is_some())];
                self.problems.misplaced(at, "a LAN", &fields);
                NodeRole::Lan
            }
            None => {
                let mut fields = vec![("leaveLatency", node.leave_latency.is_some())];
                fields.extend(node.of_mechanisms.keys().map(|field| (field.as_str(), true)));
                self.problems.misplaced(at, "a host", &fields);
                NodeRole::Host
            }
            Some("plain") => NodeRole::Plain,
            Some("kernel") => NodeRole::Kernel,
            Some(_) => NodeRole::Assisting,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::input::Document;

    #[test]
    fn a_cluster_takes_fewer_nodes() {
        let text = "apiVersion: layercast.dev/v1alpha1\nkind: Scenario\nmetadata: {name: s}
spec: {duration: 1s, nodes: {a: {}, b: {count: 130000}}, links: []}";
        let refusal = Document::parse("s", text.as_bytes()).unwrap().in_cluster().check().err().unwrap();
        assert!(refusal.to_string().contains("more than 130000 nodes for a cluster"), "{refusal}");
    }
}
