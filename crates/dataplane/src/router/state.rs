//! All that a router knows. The other files of this folder each add one of its jobs.

use super::group::GroupEntry;
use super::port::Port;
use super::records::{Grafts, SourceGroup, SourceTrees, Subcasts};
use super::table::AddressMap;
use crate::decision_log::DecisionLog;
use crate::link::WifiCell;
use crate::timer_queue::TimerQueue;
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
    Wither(SourceGroup),
    Refresh(Ipv4Addr),
    Leave(usize, Ipv4Addr),
    Remind(usize, Ipv4Addr),
    Review(usize, Option<FlowKey>),
}

pub struct Router {
    pub(super) address: Ipv4Addr,
    pub(super) mechanism: Option<Chosen<RouterTraits>>,
    pub(super) role: NodeRole,
    pub(super) network: Arc<NetworkFacts>,
    pub(super) routes: AddressMap<usize>,
    pub(super) has_one_way: bool,

    pub(super) default_route: Option<usize>,
    /// The port toward each stream's sender, sorted by stream.
    pub(super) upstream: Box<[(u16, usize)]>,
    /// The tables that are yet to come, the next one last.
    pub(super) reroutes: Vec<(Time, Routing)>,
    /// On a LAN, the port that all packets go through first.
    pub(super) medium: Option<usize>,
    /// In a Wi-Fi cell, what takes the place of that port's link.
    pub(super) cell: Option<Box<WifiCell>>,
    pub(super) captured: Vec<Captured>,
    pub(super) source_trees: SourceTrees,
    pub(super) ports: Vec<Port>,
    /// See [`Router::take_sooner`].
    pub(super) sooner: Vec<usize>,
    pub(super) groups: AddressMap<GroupEntry>,
    /// On a host, the groups that it sends to and that have just gained a member.
    pub(super) newly_wanted: Option<Vec<Ipv4Addr>>,
    /// What this host's receivers want to say in their joins, which the kernel's IGMP has no room for.
    pub(super) local_lebs: BTreeMap<Ipv4Addr, Leb>,
    pub(super) grafts: Grafts,
    pub(super) subcasts: Subcasts,
    pub(super) timers: BinaryHeap<Reverse<(Time, RouterTimer)>>,
    /// Each port's link, then the timers.
    pub(super) timer_queue: TimerQueue,
    pub(super) strays: u64,
    /// If it has a mechanism, that one's decisions, and the name of each port's link.
    pub(super) log: Option<Box<(DecisionLog, Vec<String>)>>,
}
