//! Hosts and routers.

use crate::mechanism::{Chosen, RouterTraits};
use crate::units::Time;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::net::Ipv4Addr;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlannedNode {
    pub name: String,
    pub address: Ipv4Addr,
    pub role: NodeRole,
    /// The mechanism of a router whose role is [`NodeRole::Assisting`].
    pub mechanism: Option<Chosen<RouterTraits>>,
    pub leave_latency: Time,
    /// The direction that leaves by each port.
    pub ports: Vec<usize>,
    /// The routing tables from each time on, starting at zero.
    pub routing: Vec<(Time, Routing)>,
    pub igmp: Option<u8>,
}

impl PlannedNode {
    /// The addresses that RFC 2544 sets aside for testbeds, and their prefix length.
    pub const NETWORK: (Ipv4Addr, u8) = (Ipv4Addr::new(198, 18, 0, 0), 15);

    pub fn is_host(&self) -> bool {
        matches!(self.role, NodeRole::Host)
    }

    /// Whether all that the node sends goes by its first port.
    pub fn has_default_route(&self) -> bool {
        self.is_host() && self.ports.len() == 1
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum NodeRole {
    Host,
    Plain,
    /// A router whose mechanism can suspend groups.
    Assisting,
    Kernel,
    Lan,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Routing {
    /// The port toward each address that traffic through this node is for. A host with one port needs none.
    pub routes: BTreeMap<Ipv4Addr, usize>,
    /// The port toward the sender of each stream that comes through this node.
    pub upstream: BTreeMap<u16, usize>,
    /// The ports whose links are down, in rising order, which is also the order of the links.
    pub dead_ports: Vec<usize>,
}
