//! Hosts and routers.

use super::build::{Builder, spec};
use super::names::{self, Members};
use super::{Queue, Ralm, Routing};
use crate::problem::Pointer;
use crate::scenario::{self, RouterKind};
use crate::units::Time;
use serde::{Deserialize, Serialize};
use std::net::Ipv4Addr;

/// What fits into [`Node::NETWORK`].
const MAX_NODES: usize = 130_000;
/// Linux's MAXVIFS.
const MAX_KERNEL_PORTS: usize = 32;
/// Linux's SFQ_MAX_DEPTH.
const MAX_KERNEL_FLOW_QUEUE: u32 = 127;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Node {
    pub name: String,
    pub address: Ipv4Addr,
    pub role: Role,
    pub leave_latency: Time,
    /// The direction that leaves by each port.
    pub ports: Vec<usize>,
    /// The tables from each time on, starting at zero.
    pub routing: Vec<(Time, Routing)>,
    pub igmp: Option<u8>,
}

impl Node {
    /// The addresses that RFC 2544 sets aside for testbeds, and their prefix length.
    pub const NETWORK: (Ipv4Addr, u8) = (Ipv4Addr::new(198, 18, 0, 0), 15);

    pub fn is_host(&self) -> bool {
        matches!(self.role, Role::Host)
    }

    /// Whether all that it sends goes by its first port.
    pub fn has_default_route(&self) -> bool {
        self.is_host() && self.ports.len() == 1
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Role {
    Host,
    Plain,
    Ralm(Ralm),
    Kernel,
    Lan,
}

impl Builder<'_> {
    /// `None` if there are too many nodes to go on.
    pub(super) fn add_nodes(&mut self) -> Option<()> {
        if self.spec.nodes.is_empty() {
            self.problems.add_on_key(&spec("nodes"), "there are no nodes", "name at least two hosts");
            return None;
        }
        for (name, node) in &self.spec.nodes {
            let at = spec("nodes").at(name);
            let first = self.plan.nodes.len();
            let indices = first..first + node.count.unwrap_or(1) as usize;
            if indices.end > MAX_NODES {
                self.problems.add_on_key(&at, format!("there are more than {MAX_NODES} nodes"), "lower a `count`");
                return None;
            }
            if let Some((message, hint)) = names::unfit(name, "-_") {
                self.problems.add_on_key(&at, message, hint);
            }
            let role = self.role(node, &at);
            self.plan.families.push((name.clone(), indices.clone()));
            let members = Members { indices, counted: node.count.is_some() };
            for name in self.nodes.declare(name, members, &at, self.problems) {
                self.plan.nodes.push(Node {
                    name,
                    address: Ipv4Addr::from_bits(Node::NETWORK.0.to_bits() + 1 + self.plan.nodes.len() as u32),
                    role,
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
            for node in self.plan.nodes[members].iter().filter(|node| matches!(node.role, Role::Kernel)) {
                let ports = || node.ports.iter().map(|&port| &self.plan.directions[port]);
                let is_deep = |queue: Queue| matches!(queue, Queue::Fair { limit } if limit > MAX_KERNEL_FLOW_QUEUE);
                let lacks = if node.ports.len() > MAX_KERNEL_PORTS {
                    format!("have more than {MAX_KERNEL_PORTS} links")
                } else if let Some(port) = ports().find(|port| port.capacity.is_some()) {
                    format!("take the rate of `{}` from a trace", port.link)
                } else if let Some(port) = ports().find(|port| is_deep(port.queue)) {
                    format!("queue more than {MAX_KERNEL_FLOW_QUEUE} packets for each flow of `{}`", port.link)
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

    fn role(&mut self, node: &scenario::Node, at: &Pointer) -> Role {
        if node.router.is_some() || node.lan.is_some() {
            self.problems.misplaced(
                at,
                "a router or a LAN",
                &[("run", node.run.is_some()), ("igmp", node.igmp.is_some())],
            );
        }
        match node.router {
            _ if self.problems.is_replaced(&at.at("router")) => Role::Plain,
            _ if node.lan.is_some() => {
                let fields = [("router", node.router.is_some()), ("leaveLatency", node.leave_latency.is_some())];
                self.problems.misplaced(at, "a LAN", &fields);
                Role::Lan
            }
            None => {
                let fields = [("leaveLatency", node.leave_latency.is_some()), ("ralm", node.ralm.is_some())];
                self.problems.misplaced(at, "a host", &fields);
                Role::Host
            }
            Some(RouterKind::Plain) => Role::Plain,
            Some(RouterKind::Kernel) => Role::Kernel,
            Some(RouterKind::Ralm) => Role::Ralm(self.ralm(&node.ralm.clone().unwrap_or_default(), &at.at("ralm"))),
        }
    }
}
