//! A network as a file describes it, in either format.

use std::collections::BTreeMap;

/// A node's or an edge's attributes, by the names that the file gives them. The file's own references are `id`,
/// `source` and `target`, and `directed` is `1` on an edge that has a direction.
pub type Attributes = BTreeMap<String, String>;

/// A network, reduced to what GML and GraphML have in common.
#[derive(Debug, Default, PartialEq)]
pub struct Graph {
    pub attributes: Attributes,
    pub nodes: Vec<Attributes>,
    pub edges: Vec<Attributes>,
    /// Notes on the parts of the file that were left out or replaced.
    pub notes: Vec<String>,
}

impl Graph {
    /// Adds yEd's `groups` of nodes. A group that an edge ends at stays a node. Any other is replaced by its members.
    pub(super) fn add_groups(&mut self, groups: Vec<Attributes>) {
        let mut left_out = 0;
        for group in groups {
            if self.edges.iter().any(|edge| [edge.get("source"), edge.get("target")].contains(&group.get("id"))) {
                self.nodes.push(group);
            } else {
                left_out += 1;
            }
        }
        if left_out > 0 {
            self.notes.push(format!("groups of nodes, replaced by their members: {left_out}"));
        }
    }
}
