//! Splits a plan into one part for each node.

use super::{DirectionPlan, FlowPlan, Plan, PlannedNode, ProgramPlan, ReceiverPlan, StreamPlan};
use crate::random::Seed;
use crate::samples::Bins;
use crate::scenario::Shaper;
use serde::{Deserialize, Serialize};
use std::iter::Peekable;
use std::net::Ipv4Addr;
use std::ops::Range;
use std::sync::Arc;

/// All that one node needs to know.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct NodePlan {
    pub scenario: String,
    pub bins: Bins,
    pub shaper: Shaper,
    pub network: Arc<NetworkFacts>,
    pub node: PlannedNode,
    /// The direction that leaves by each port.
    pub ports: Vec<DirectionPlan>,
    pub streams: Vec<Arc<StreamPlan>>,
    /// The addressees of each of `streams`, sorted by address.
    pub addressees: Vec<Vec<Addressee>>,
    pub receivers: Vec<ReceiverPlan>,
    /// The flows that start or end here.
    pub flows: Vec<FlowPlan>,
    pub programs: Vec<ProgramPlan>,
}

/// A receiver to which a sender may send by unicast.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Addressee {
    pub address: Ipv4Addr,
    /// If the receiver gets a unicast copy of the whole stream, the seed of that copy's timing.
    pub copy: Option<Seed>,
}

/// What every node knows of the whole network.
#[derive(Debug, Serialize, Deserialize)]
pub struct NetworkFacts {
    /// The hosts' addresses, as ranges of integers.
    pub hosts: Vec<Range<u32>>,
    pub streams: u16,
    /// A rough upper bound on the rate that all senders together can offer.
    pub peak_bps: u64,
    pub nodes: u32,
    /// See [`Plan::working_directory`].
    pub working_directory: String,
}

impl Plan {
    fn network(&self) -> NetworkFacts {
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
        let copies = self.receivers.iter().filter(|receiver| receiver.is_unicast).map(|receiver| &receiver.stream);
        // The factor of 4 leaves room for parity, and for the bursts of packet pairs.
        let streams = self.streams.iter().chain(copies).map(|stream| 4 * stream.layer_bps().iter().sum::<u64>());
        let programs = self.programs.first().map(|_| u64::MAX);
        let peak_bps = flows.flatten().chain(streams).chain(programs).fold(0, u64::saturating_add);
        NetworkFacts {
            hosts,
            streams: self.streams.len() as u16,
            peak_bps,
            nodes: self.nodes.len() as u32,
            working_directory: self.working_directory.to_string_lossy().into(),
        }
    }

    /// Each node's part of the plan, in the order of `nodes`. They come one by one, since all together would double a
    /// large plan's memory.
    pub fn by_node(&self) -> impl Iterator<Item = NodePlan> {
        let network = Arc::new(self.network());
        let mut addressees = self.addressees();
        let mut streams = ItemsByNode::new(self.streams.iter().map(|stream| (stream.sender, stream)));
        let mut receivers = ItemsByNode::new(self.receivers.iter().map(|receiver| (receiver.node, receiver)));
        let mut flows = ItemsByNode::new(self.flows.iter().flat_map(|flow| [(flow.from, flow), (flow.to, flow)]));
        let mut programs = ItemsByNode::new(self.programs.iter().map(|program| (program.node, program)));
        self.nodes.iter().enumerate().map(move |(index, node)| {
            let streams = streams.take(index);
            NodePlan {
                scenario: self.name.clone(),
                bins: self.bins.clone(),
                shaper: self.shaper,
                network: network.clone(),
                node: node.clone(),
                ports: node.ports.iter().map(|&direction| self.directions[direction].clone()).collect(),
                addressees: streams.iter().map(|one| std::mem::take(&mut addressees[usize::from(one.index)])).collect(),
                streams,
                receivers: receivers.take(index),
                flows: flows.take(index),
                programs: programs.take(index),
            }
        })
    }

    /// The addressees of each stream.
    fn addressees(&self) -> Vec<Vec<Addressee>> {
        let mut addressees: Vec<Vec<Addressee>> = vec![Vec::new(); self.streams.len()];
        let mut addressed: Vec<_> = self.receivers.iter().filter(|receiver| receiver.is_addressed()).collect();
        addressed.sort_by_key(|receiver| receiver.node);
        for receiver in addressed {
            let address = self.nodes[receiver.node].address;
            let copy = receiver.is_unicast.then_some(receiver.seed);
            addressees[usize::from(receiver.stream.index)].push(Addressee { address, copy });
        }
        addressees
    }
}

/// Items of one kind, sorted by their nodes, to be handed out node by node.
struct ItemsByNode<'a, T>(Peekable<std::vec::IntoIter<(usize, &'a T)>>);

impl<'a, T: Clone> ItemsByNode<'a, T> {
    fn new(all: impl Iterator<Item = (usize, &'a T)>) -> Self {
        let mut sorted: Vec<(usize, &T)> = all.collect();
        sorted.sort_by_key(|(node, _)| *node);
        Self(sorted.into_iter().peekable())
    }

    /// Takes the items of `node`. Nodes must be asked for in rising order.
    fn take(&mut self, node: usize) -> Vec<T> {
        let mut taken = Vec::new();
        while let Some((_, thing)) = self.0.next_if(|(place, _)| *place == node) {
            taken.push(thing.clone());
        }
        taken
    }
}
