//! Routes the groups of users' programs, whose senders the plan does not know.
//!
//! There is a tree for each group and source, along the unicast routes toward that source. A host that wants any source
//! grafts onto the trees of all other hosts, so packets take shortest paths and go nowhere that nobody asked for.

use super::link_driver::LinkDriver;
use super::link_local::is_link_local;
use super::records::{SourceFilter, SourceGroup, SourceTree};
use super::state::{Router, RouterTimer};
use crate::wire::igmp::{FilterEdit, MembershipChange};
use layercast_model::units::Time;
use std::net::Ipv4Addr;

/// The most groups that a host may have a filter for. Linux's own limit is far lower.
const MOST_FILTERS: usize = 20_000;
/// The most sources that one filter may name.
const MOST_SOURCES: usize = 1000;
/// The most source trees that a router keeps, which take some 250 MB.
const MOST_TREES: usize = 500_000;

impl<D: LinkDriver> Router<D> {
    /// Takes a record of this host's own IGMP. Returns whether the host now wants any source of the group.
    pub(super) fn edit_filter(&mut self, now: Time, group: Ipv4Addr, edit: FilterEdit, sources: &[Ipv4Addr]) -> bool {
        let mut filter = self.source_trees.filters.remove(&group).unwrap_or_default();
        if self.source_trees.filters.len() == MOST_FILTERS {
            self.strays += 1;
            return false;
        }
        match (edit, filter.excludes) {
            (FilterEdit::Include | FilterEdit::Exclude, _) => {
                filter =
                    SourceFilter { excludes: edit == FilterEdit::Exclude, sources: sources.iter().copied().collect() }
            }
            (FilterEdit::Allow, false) | (FilterEdit::Block, true) => filter.sources.extend(sources),
            _ => filter.sources.retain(|source| !sources.contains(source)),
        }
        while filter.sources.len() > MOST_SOURCES {
            filter.sources.pop_last();
        }
        if !self.is_stream_group(group) && !is_link_local(group) {
            let hosts = self.network.hosts.iter().cloned().flatten().map(Ipv4Addr::from_bits);
            let other_hosts: Vec<Ipv4Addr> = hosts.filter(|&host| host != self.address).collect();
            for source in other_hosts {
                self.change_tree(now, (group, source), |tree| {
                    tree.local = filter.sources.contains(&source) != filter.excludes
                });
            }
        }
        let wants_any = filter != SourceFilter::default();
        if wants_any {
            self.source_trees.filters.insert(group, filter);
        }
        wants_any
    }

    /// Takes a neighbour's graft onto a source tree, or its prune.
    pub(super) fn set_branch(&mut self, now: Time, key: SourceGroup, port: usize, joined: bool) {
        let leaves_at = now + self.ports[port].leave_latency;
        self.change_tree(now, key, |tree| match tree.members.get_mut(&port) {
            Some(leaves) if !joined => *leaves = leaves_at.min(*leaves),
            _ => tree.members.extend(joined.then_some((port, Time::NEVER))),
        });
        if !joined {
            self.set_timer(leaves_at, RouterTimer::ExpireBranches(key));
        }
    }

    /// Removes the members of a source tree whose leave latency has passed.
    pub(super) fn expire_branches(&mut self, now: Time, key: SourceGroup) {
        self.change_tree(now, key, |tree| tree.members.retain(|_, leaves_at| *leaves_at > now));
    }

    pub(super) fn reroute_source_trees(&mut self, now: Time, dead_ports: &[usize]) {
        for key in self.source_trees.trees.keys().copied().collect::<Vec<_>>() {
            self.change_tree(now, key, |tree| tree.members.retain(|port, _| dead_ports.binary_search(port).is_err()));
        }
    }

    /// Makes a change, and the grafts and prunes that follow from it.
    fn change_tree(&mut self, now: Time, key @ (group, source): SourceGroup, change: impl FnOnce(&mut SourceTree)) {
        let mut tree = self.source_trees.trees.remove(&key).unwrap_or_default();
        if self.source_trees.trees.len() == MOST_TREES {
            self.strays += 1;
            return;
        }
        change(&mut tree);
        let toward_source = self.route(source).filter(|_| source != self.address);
        tree.members.retain(|&port, _| Some(port) != toward_source);
        let is_wanted = tree.local || !tree.members.is_empty();
        let old = tree.upstream;
        let new = toward_source.filter(|_| is_wanted);
        if old != new {
            if let Some(port) = old {
                self.graft_source(now, port, (group, source), MembershipChange::Leave);
            }
            if let Some(port) = new {
                self.graft_source(now, port, (group, source), MembershipChange::Join(None));
            }
        }
        if is_wanted {
            self.source_trees.trees.insert(key, SourceTree { upstream: new, ..tree });
        }
    }
}
