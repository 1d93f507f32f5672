//! All that a router knows. The other files of this folder each add one of its jobs.

use super::address_map::AddressMap;
use super::group::GroupEntry;
use super::link_driver::LinkTimers;
use super::port::Port;
use super::records::{Grafts, SourceGroup, SourceTrees, Subcasts};
use crate::decision_log::DecisionLog;
use crate::link::{Link, WifiCell};
use crate::wire::{FlowKey, Leb};
use layercast_model::mechanism::{Chosen, RouterTraits};
use layercast_model::plan::{NetworkFacts, NodeRole, Routing};
use layercast_model::samples::Captured;
use layercast_model::units::Time;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::net::Ipv4Addr;
use std::sync::Arc;

/// A timer may go off after it has lost its purpose, so each one checks its state first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum RouterTimer {
    Reroute,
    Resend(SourceGroup, usize),
    ExpireBranches(SourceGroup),
    Refresh(Ipv4Addr),
    Leave(usize, Ipv4Addr),
    RepeatNotice(usize, Ipv4Addr),
    Review(usize, Option<FlowKey>),
}

/// The extra state of a router that suspends groups.
pub(super) struct SuspensionState {
    pub mechanism: Chosen<RouterTraits>,
    pub log: DecisionLog,
    /// The name of each port's link, for the log.
    pub link_names: Vec<String>,
    /// The node's index in the plan, for a watchdog's report.
    pub node: usize,
}

/// A node's forwarding state and its outgoing links. `D` is how the back end keeps track of the packets on those.
pub struct Router<D = LinkTimers> {
    pub driver: D,
    pub(super) address: Ipv4Addr,
    /// The state for suspending groups; `None` on a node without a router's mechanism.
    pub(super) assistance: Option<Box<SuspensionState>>,
    pub(super) role: NodeRole,
    pub(super) network: Arc<NetworkFacts>,
    pub(super) routes: AddressMap<usize>,
    /// Whether the node sends all unicast by its first port, for as long as that is up.
    pub(super) has_one_way: bool,
    pub(super) default_route: Option<usize>,
    /// The port toward each stream's sender, sorted by stream.
    pub(super) upstream: Box<[(u16, usize)]>,
    /// The tables that are yet to come, the next one last.
    pub(super) reroutes: Vec<(Time, Routing)>,
    /// On a LAN, the port that all packets go through first.
    pub(super) medium: Option<usize>,
    /// The air of a Wi-Fi cell, which is used instead of the link of the `medium` port.
    pub(super) cell: Option<Box<WifiCell>>,
    pub(super) captured: Vec<Captured>,
    pub(super) source_trees: SourceTrees,
    pub(super) ports: Vec<Port>,
    pub(super) groups: AddressMap<GroupEntry>,
    /// On a host, the groups that it sends to and that have just gained a member.
    pub(super) newly_wanted: Option<Vec<Ipv4Addr>>,
    /// What this host's receivers want to say in their joins, which the kernel's IGMP has no room for.
    pub(super) local_lebs: BTreeMap<Ipv4Addr, Leb>,
    pub(super) grafts: Grafts,
    pub(super) subcasts: Subcasts,
    pub(super) timers: BinaryHeap<Reverse<(Time, RouterTimer)>>,
    /// When the first of `timers` is due.
    pub(super) timer_deadline: Time,
    /// When the medium of a LAN or a Wi-Fi cell may next have carried a packet.
    pub(super) medium_deadline: Time,
    pub(super) strays: u64,
}

impl<D> Router<D> {
    /// The outgoing half of the link of `port`.
    #[inline(always)]
    pub fn link(&mut self, port: usize) -> &mut Link {
        &mut self.ports[port].link
    }

    /// The outgoing half of the link of `port`, with the driver that keeps track of it.
    #[inline(always)]
    pub fn link_and_driver(&mut self, port: usize) -> (&mut Link, &mut D) {
        (&mut self.ports[port].link, &mut self.driver)
    }
}
