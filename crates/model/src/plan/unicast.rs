//! Shortest paths between many pairs of nodes, without a search of the whole network for each.
//!
//! Most nodes lie on branches, where there is only one way to go. Only the core, which is the network without its
//! branches, is searched.

use super::{DownLinks, Plan, RoutingGraph, ShortestPathTree, opposite};
use std::collections::BTreeMap;

/// The searches that are kept have at most this many nodes in all.
const MOST_KEPT_NODES: usize = 1 << 23;

pub(crate) struct Unicast {
    /// For each node on a branch, the direction that leads toward the core.
    inward: Vec<Option<usize>>,
    core: RoutingGraph,
    down: DownLinks,
    /// The cached shortest-path trees of the core, keyed by root.
    trees: BTreeMap<usize, ShortestPathTree>,
}

impl Unicast {
    pub(crate) fn new(plan: &Plan) -> Self {
        let wires =
            |node: usize| plan.nodes[node].ports.iter().copied().filter(|&port| !plan.directions[port].is_medium());
        let mut degrees: Vec<usize> = (0..plan.nodes.len()).map(|node| wires(node).count()).collect();
        let mut inward: Vec<Option<usize>> = vec![None; plan.nodes.len()];
        let mut tips: Vec<usize> = (0..plan.nodes.len()).filter(|&node| degrees[node] == 1).collect();
        while let Some(tip) = tips.pop() {
            inward[tip] = wires(tip).find(|&port| inward[plan.directions[port].to].is_none());
            if let Some(parent) = inward[tip].map(|port| plan.directions[port].to) {
                degrees[parent] -= 1;
                if degrees[parent] == 1 {
                    tips.push(parent);
                }
            }
        }
        let core = RoutingGraph::of(plan, |node| inward[node].is_none());
        Self { inward, core, down: DownLinks::new(), trees: BTreeMap::new() }
    }

    /// Makes all later paths avoid the links in `down`.
    pub(crate) fn avoid(&mut self, down: &DownLinks) {
        self.down.clone_from(down);
        self.trees.clear();
    }

    /// The directions from one node to another; none if there is no way.
    pub(crate) fn path(&mut self, plan: &Plan, from: usize, to: usize) -> Vec<usize> {
        let (mut path, entry) = self.climb(plan, from);
        let (mut last_part, exit) = self.climb(plan, to);
        if entry == exit {
            while path.last().is_some() && path.last() == last_part.last() {
                path.pop();
                last_part.pop();
            }
        } else {
            if self.trees.len() * self.core.size() > MOST_KEPT_NODES {
                self.trees.clear();
            }
            let tree =
                self.trees.entry(exit).or_insert_with(|| ShortestPathTree::to(plan, &self.core, exit, &self.down));
            let across = tree.path(plan, entry);
            if across.is_empty() {
                return across;
            }
            path.extend(across);
        }
        path.extend(last_part.into_iter().rev().map(opposite));

        let is_down = |direction: usize| self.down.contains(&(direction / 2));
        let forwards = |node: usize| !plan.nodes[node].is_host() && !plan.medium_of(node).is_some_and(is_down);
        let is_open = path.iter().all(|&hop| !is_down(hop))
            && path.iter().skip(1).all(|&hop| forwards(plan.directions[hop].from));
        if is_open { path } else { Vec::new() }
    }

    /// The directions from `node` to the core, and the node at which they reach it.
    fn climb(&self, plan: &Plan, mut node: usize) -> (Vec<usize>, usize) {
        let mut hops = Vec::new();
        while let Some(hop) = self.inward[node] {
            hops.push(hop);
            node = plan.directions[hop].to;
        }
        (hops, node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Document;
    use crate::mechanism::{Checks, Entry, Kind, List, QueueOutline, QueueTraits, Settings};
    use crate::random::Seed;

    /// Every link needs a queue, and this crate has none.
    #[derive(serde::Deserialize, schemars::JsonSchema)]
    struct AnyQueue {}

    impl Settings for AnyQueue {
        type Outline = QueueOutline;
        type Planned = ();

        fn plan(self, _: &QueueOutline, _: &mut Checks) {}
    }

    const ANY_QUEUE: Entry = Entry::Queue(Kind::new::<AnyQueue>("any", |_| Ok((QueueTraits::default(), Box::new(())))));
    inventory::submit!(List { is_built_in: true, entries: &[ANY_QUEUE] });

    #[test]
    fn the_paths_are_those_of_a_search_of_the_whole_network() {
        for seed in 0..40 {
            let draw = |name: String, below: usize| (Seed(seed).named(&name).fraction() * below as f64) as usize;
            let kinds = ["{}", "{router: plain}", "{router: plain}", "{router: plain}", "{lan: {rate: 1Mbit}}"];
            let mut text = "apiVersion: layercast.dev/v1alpha1\nkind: Scenario\nmetadata: {name: s}\nspec:\n  duration: 1s\n  nodes:\n".to_owned();
            for node in 0..14 {
                text += &format!("    n{node}: {}\n", kinds[draw(format!("kind {node}"), 5)]);
            }
            text += "  links:\n";
            for link in 0..16 {
                let a = link % 13 + 1;
                let b = draw(format!("end {link}"), a);
                let delay = draw(format!("delay {link}"), 3);
                text += &format!("    - {{name: l{link}, between: [n{a}, n{b}], rate: 1Mbit, delay: {delay}ms}}\n");
            }
            let plan = Document::parse("s", text.as_bytes()).unwrap().check().unwrap().plan;
            let down = DownLinks::from([draw("down".into(), plan.directions.len() / 2)]);
            let mut unicast = Unicast::new(&plan);
            unicast.avoid(&down);
            for to in (0..14).filter(|&node| plan.nodes[node].is_host()) {
                let whole = ShortestPathTree::to(&plan, &RoutingGraph::whole(&plan), to, &down);
                for from in 0..14 {
                    assert_eq!(unicast.path(&plan, from, to), whole.path(&plan, from), "seed {seed}: {from} to {to}");
                }
            }
        }
    }
}
