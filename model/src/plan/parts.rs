//! A plan cut up for its nodes.

use super::{Direction, Flow, Node, Plan, Program, Receiver, Stream};
use crate::random::Seed;
use crate::samples::Bins;
use crate::scenario::Shaper;
use serde::{Deserialize, Serialize};
use std::net::Ipv4Addr;
use std::ops::Range;
use std::sync::Arc;

/// All that one node needs to know.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct NodePlan {
    pub scenario: String,
    pub bins: Bins,
    pub shaper: Shaper,
    pub network: Arc<Network>,
    pub node: Node,
    /// The direction that leaves by each port.
    pub ports: Vec<Direction>,
    pub streams: Vec<Arc<Stream>>,
    /// For each of `streams`, sorted by address.
    pub addressees: Vec<Vec<Addressee>>,
    pub receivers: Vec<Receiver>,
    /// The flows that start or end here.
    pub flows: Vec<Flow>,
    pub programs: Vec<Program>,
}

/// A receiver to whose own address a sender may send.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Addressee {
    pub address: Ipv4Addr,
    /// If it gets a copy of the whole stream, the seed of that copy's timing.
    pub copy: Option<Seed>,
}

/// What every node knows of the whole.
#[derive(Debug, Serialize, Deserialize)]
pub struct Network {
    /// The bits of the hosts' addresses.
    pub hosts: Vec<Range<u32>>,
    pub streams: u16,
    /// About the most that all senders together can offer.
    pub peak_bps: u64,
    pub nodes: u32,
    /// See [`Plan::working_directory`].
    pub working_directory: String,
    /// Whether work that cannot change a result is left out. Streams of test bytes then carry only the first few of
    /// each packet, and take the rest to be there.
    pub is_abridged: bool,
}

impl Plan {
    fn network(&self, is_abridged: bool) -> Network {
        let mut hosts: Vec<Range<u32>> = Vec::new();
        let mut addresses: Vec<u32> =
            self.nodes.iter().filter(|node| node.is_host()).map(|node| node.address.to_bits()).collect();
        addresses.sort_unstable();
        for address in addresses {
            let start = hosts.pop_if(|last| last.end == address).map_or(address, |last| last.start);
            hosts.push(start..address + 1);
        }
        let fastest = |&hop: &usize| self.directions[hop].peak_bps();
        let flows = self.flows.iter().map(|flow| flow.paths().filter_map(|path| path.iter().map(fastest).min()).max());
        // Parity, and the bursts of packet pairs.
        let copies = self.receivers.iter().filter(|receiver| receiver.is_unicast).map(|receiver| &receiver.stream);
        let streams = self.streams.iter().chain(copies).map(|stream| 4 * stream.layer_bps().iter().sum::<u64>());
        let programs = self.programs.first().map(|_| u64::MAX);
        let peak_bps = flows.flatten().chain(streams).chain(programs).fold(0, u64::saturating_add);
        Network {
            hosts,
            streams: self.streams.len() as u16,
            peak_bps,
            nodes: self.nodes.len() as u32,
            working_directory: self.working_directory.to_string_lossy().into(),
            is_abridged,
        }
    }

    /// Each node's part of the plan, in the order of `nodes`.
    pub fn by_node(&self) -> Vec<NodePlan> {
        self.parts(false)
    }

    /// For virtual time, where nothing but a capture needs the packets whole.
    pub fn by_node_abridged(&self) -> Vec<NodePlan> {
        self.parts(!self.directions.iter().any(|direction| direction.capture))
    }

    fn parts(&self, is_abridged: bool) -> Vec<NodePlan> {
        let network = Arc::new(self.network(is_abridged));
        let part = |node: &Node| NodePlan {
            scenario: self.name.clone(),
            bins: self.bins.clone(),
            shaper: self.shaper,
            network: network.clone(),
            node: node.clone(),
            ports: node.ports.iter().map(|&direction| self.directions[direction].clone()).collect(),
            streams: Vec::new(),
            addressees: Vec::new(),
            receivers: Vec::new(),
            flows: Vec::new(),
            programs: Vec::new(),
        };
        let mut parts: Vec<NodePlan> = self.nodes.iter().map(part).collect();
        let mut addressees: Vec<Vec<Addressee>> = vec![Vec::new(); self.streams.len()];
        let mut addressed: Vec<_> = self.receivers.iter().filter(|receiver| receiver.is_addressed()).collect();
        addressed.sort_by_key(|receiver| receiver.node);
        for receiver in addressed {
            let address = self.nodes[receiver.node].address;
            let copy = receiver.is_unicast.then_some(receiver.seed);
            addressees[usize::from(receiver.stream.index)].push(Addressee { address, copy });
        }
        for (stream, addressees) in self.streams.iter().zip(addressees) {
            parts[stream.sender].streams.push(stream.clone());
            parts[stream.sender].addressees.push(addressees);
        }
        for receiver in &self.receivers {
            parts[receiver.node].receivers.push(receiver.clone());
        }
        for flow in &self.flows {
            parts[flow.from].flows.push(flow.clone());
            parts[flow.to].flows.push(flow.clone());
        }
        for program in &self.programs {
            parts[program.node].programs.push(program.clone());
        }
        parts
    }
}
