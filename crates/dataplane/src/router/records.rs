//! What a router remembers beside its groups: programs' trees, unacknowledged grafts, and notices to repeat.

use crate::wire::igmp::MembershipChange;
use crate::wire::signal::Notice;
use layercast_model::units::Time;
use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

/// A group and a source.
pub(super) type SourceGroup = (Ipv4Addr, Ipv4Addr);

#[derive(Default)]
pub(super) struct SourceTrees {
    pub(super) trees: BTreeMap<SourceGroup, SourceTree>,
    /// What this host's kernel has asked for, by group.
    pub(super) filters: BTreeMap<Ipv4Addr, SourceFilter>,
}

#[derive(Default)]
pub(super) struct SourceTree {
    pub(super) upstream: Option<usize>,
    /// For each member port, when it is removed; [`Time::NEVER`] unless the leave latency is running.
    pub(super) members: BTreeMap<usize, Time>,
    pub(super) local: bool,
}

/// A source filter of RFC 3376: all sources but `sources` if it `excludes`, and else only those.
#[derive(Default, PartialEq)]
pub(super) struct SourceFilter {
    pub(super) excludes: bool,
    pub(super) sources: BTreeSet<Ipv4Addr>,
}

impl SourceTrees {
    /// The ports that a packet goes out of.
    pub(super) fn ports(&self, key: SourceGroup, from: Option<usize>) -> impl Iterator<Item = usize> {
        self.tree(key, from).into_iter().flat_map(|tree| tree.members.keys().copied())
    }

    /// Whether a packet is for this host.
    pub(super) fn is_local(&self, key: SourceGroup, from: Option<usize>) -> bool {
        self.tree(key, from).is_some_and(|tree| tree.local)
    }

    pub(super) fn tree(&self, key: SourceGroup, from: Option<usize>) -> Option<&SourceTree> {
        self.trees.get(&key).filter(|tree| tree.upstream == from)
    }
}

#[derive(Default)]
pub(super) struct Grafts {
    /// The grafts and prunes that await an acknowledgement, by group, source and port. A stream's group has the
    /// unspecified source.
    pub(super) unacknowledged: BTreeMap<(SourceGroup, usize), PendingGraft>,
    pub(super) serial: u16,
}

pub(super) struct PendingGraft {
    pub(super) change: MembershipChange,
    pub(super) serial: u16,
    pub(super) tries: u32,
    pub(super) sent_at: Time,
    pub(super) resend_at: Time,
}

/// The notices that a router repeats to the receivers behind its ports.
#[derive(Default)]
pub(super) struct Subcasts {
    /// The newest notice for each port and group.
    pub(super) running: BTreeMap<(usize, Ipv4Addr), Subcast>,
    pub(super) round: u32,
}

pub(super) struct Subcast {
    pub(super) notice: Notice,
    pub(super) copies: usize,
    pub(super) next_at: Time,
}
