//! Installs the routes for each set of links that are up, and tells receivers and flows their paths.

use super::builder::{PlanBuilder, spec};
use crate::plan::{FlowId, RoutingEpoch, RoutingGraph, Unicast};
use crate::units::Time;
use std::collections::BTreeSet;
use std::ops::Range;

/// The most times at which links may go down or up. Each costs a search for every stream and flow.
const MAX_CHANGES: usize = 1000;
/// A generous bound on how long a tree takes to move to another path, whose delays may be longer.
const REGRAFT_TIME: Time = Time::secs(10);

impl PlanBuilder<'_> {
    /// Installs the routing tables, and tells each receiver and flow all the paths that it takes.
    pub(super) fn add_routing(&mut self) {
        if self.plan.outages.len() > MAX_CHANGES {
            let message = format!("links go down or up at more than {MAX_CHANGES} times");
            return self.problems.add(&spec("events"), message, "use `loss: 100%`, which leaves the routes alone");
        }
        let outages = self.plan.outages.clone();
        let graph = RoutingGraph::whole(&self.plan);
        let mut unicast = Unicast::new(&self.plan);
        let mut last_paths: Vec<Vec<usize>> = self.plan.receivers.iter().map(|one| one.path.clone()).collect();
        for (number, (at, down)) in outages.iter().enumerate() {
            let at = *at;
            let until = outages.get(number + 1).map_or(self.spec.duration, |(next, _)| *next);
            let RoutingEpoch { tables, receivers, flows } = self.plan.epoch(&graph, &mut unicast, down);
            self.plan.install(at, tables);
            for (place, path) in receivers.into_iter().enumerate() {
                let flow_id = FlowId::Stream(self.plan.receivers[place].stream.index);
                let (taken, is_in_order) = self.take_path(&path, flow_id);
                let suspends = |&hop: &usize| self.plan.nodes[self.plan.directions[hop].from].mechanism.is_some();
                let can_be_suspended = path.iter().any(suspends) && !self.plan.receivers[place].is_unicast;
                let receiver = &mut self.plan.receivers[place];
                receiver.can_be_suspended |= can_be_suspended;
                if path.is_empty() {
                    receiver.time_without_path += until - at;
                }
                if path != last_paths[place] {
                    receiver.time_without_path += REGRAFT_TIME + (receiver.join_time + receiver.transit_time) * 2;
                    last_paths[place].clone_from(&path);
                }
                receiver.in_order &= is_in_order && (path.is_empty() || path == receiver.path);
                receiver
                    .detours
                    .extend(taken.filter(|path| *path != receiver.path && !receiver.detours.contains(path)));
            }
            for (place, path) in flows.into_iter().enumerate() {
                let (taken, is_in_order) = self.take_path(&path, FlowId::Flow(place as u16));
                let is_duplicated =
                    path.iter().any(|&hop| self.plan.directions[hop].ever(|now| now.duplicate.get() > 0.0));
                let flow = &mut self.plan.flows[place];
                flow.is_duplicated |= is_duplicated;
                flow.in_order &= is_in_order && (path.is_empty() || path == flow.path);
                flow.detours.extend(taken.filter(|path| *path != flow.path && !flow.detours.contains(path)));
            }
        }
    }

    /// Records that `flow_id` crosses each hop of `path`. Returns the path unless it is empty, and whether it keeps
    /// packets in order.
    fn take_path(&mut self, path: &[usize], flow_id: FlowId) -> (Option<Vec<usize>>, bool) {
        for &hop in path {
            let flow_ids = &mut self.plan.directions[hop].flow_ids;
            if let Err(place) = flow_ids.binary_search(&flow_id) {
                flow_ids.insert(place, flow_id);
            }
        }
        let is_stream = matches!(flow_id, FlowId::Stream(_));
        let mut hops = path.iter().map(|&hop| &self.plan.directions[hop]);
        let reorders = hops.any(|hop| hop.reorders() || (is_stream && hop.separates_groups()));
        ((!path.is_empty()).then(|| path.to_vec()), !reorders)
    }

    /// Records which links routes must avoid from each time on. `changes` are in order of time, and each has a time,
    /// some links, and whether they go down.
    pub(super) fn add_outages(&mut self, changes: &[(Time, Range<usize>, bool)]) {
        let mut down = BTreeSet::new();
        for together in changes.chunk_by(|a, b| a.0 == b.0).take(MAX_CHANGES) {
            for (_, links, goes_down) in together {
                for link in links.clone() {
                    if *goes_down {
                        down.insert(link);
                    } else {
                        down.remove(&link);
                    }
                }
            }
            let at = together[0].0 + self.spec.reroute_after.unwrap_or_default();
            self.plan.outages.pop_if(|(last, _)| *last == at);
            self.plan.outages.push((at, down.clone()));
        }
    }
}
