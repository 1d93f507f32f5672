//! Chooses where an imported network gets its source and its viewers.

use layercast_report::layout;

pub(super) const VIEWERS: usize = 4;

/// Chooses from the largest connected part of the graph. Returns the source, which is the part's best connected node;
/// the viewers, which lie far from the source and from each other; and the part's size.
pub(super) fn choose(neighbours: &[Vec<usize>]) -> (usize, Vec<usize>, usize) {
    let mut part = Vec::new();
    let mut seen = vec![false; neighbours.len()];
    for first in 0..neighbours.len() {
        if seen[first] {
            continue;
        }
        let hops = layout::hops(neighbours, &[first]);
        let found: Vec<usize> = (0..hops.len()).filter(|&node| hops[node].is_some()).collect();
        for &node in &found {
            seen[node] = true;
        }
        if found.len() > part.len() {
            part = found;
        }
    }
    let mut chosen: Vec<usize> =
        part.iter().copied().rev().max_by_key(|&node| neighbours[node].len()).into_iter().collect();
    for _ in 0..VIEWERS.min(part.len() - 1).max(1) {
        let hops = layout::hops(neighbours, &chosen);
        chosen.extend(part.iter().rev().max_by_key(|&&node| hops[node]));
    }
    (chosen.remove(0), chosen, part.len())
}
