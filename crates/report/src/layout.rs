//! Places nodes in the plane so that their distances follow their hops, by stress majorization.

use std::collections::VecDeque;

const ROUNDS: usize = 300;

pub fn neighbours(nodes: usize, edges: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); nodes];
    for [a, b] in edges {
        if !neighbours[a].contains(&b) {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
    }
    neighbours
}

/// Each node's hops from the nearest of `roots`.
pub fn hops(neighbours: &[Vec<usize>], roots: &[usize]) -> Vec<Option<u32>> {
    let mut hops = vec![None; neighbours.len()];
    let mut frontier: VecDeque<_> = roots.iter().map(|&root| (root, 0)).collect();
    while let Some((node, distance)) = frontier.pop_front() {
        if hops[node].is_none() {
            hops[node] = Some(distance);
            frontier.extend(neighbours[node].iter().map(|&next| (next, distance + 1)));
        }
    }
    hops
}

/// The position of each node. A hop is about 1 long, and the first node lies to the left.
pub fn places(neighbours: &[Vec<usize>]) -> Vec<[f64; 2]> {
    let all: Vec<Vec<Option<u32>>> = (0..neighbours.len()).map(|node| hops(neighbours, &[node])).collect();
    let apart = (1.0 + f64::from(all.iter().flatten().flatten().copied().max().unwrap_or(0))) * 0.7 + 0.5;
    let wanted: Vec<Vec<f64>> =
        all.iter().map(|row| row.iter().map(|hops| hops.map_or(apart, f64::from)).collect()).collect();
    // The hops from far-apart nodes give a start that is not folded over.
    let furthest = |from: &[usize]| {
        let nearest = |node: usize| from.iter().map(|&pivot| all[pivot][node]).min();
        (0..all.len()).max_by_key(|&node| nearest(node)).unwrap_or(0)
    };
    let right = furthest(&[0]);
    let left = furthest(&[right]);
    let top = furthest(&[left, right]);
    let start = |node: usize| {
        [
            (wanted[left][node] - wanted[right][node]) / 2.0 + 0.1 * (node as f64).cos(),
            wanted[top][node] / 2.0 + 0.5 * (node as f64).sin(),
        ]
    };
    let mut places: Vec<[f64; 2]> = (0..all.len()).map(start).collect();
    let rounds = ROUNDS.min(1 + 50_000_000 / places.len().pow(2).max(1));
    for node in std::iter::repeat_n(0..places.len(), rounds).flatten() {
        let [x, y] = places[node];
        let mut sum = [0.0; 2];
        let mut weights = 0.0;
        for (&[other_x, other_y], &length) in places.iter().zip(&wanted[node]).filter(|(_, length)| **length > 0.0) {
            let distance = ((x - other_x).powi(2) + (y - other_y).powi(2)).sqrt();
            let weight = 1.0 / (length * length);
            let stretch = length / distance.max(1e-9);
            sum = [
                sum[0] + weight * (other_x + stretch * (x - other_x)),
                sum[1] + weight * (other_y + stretch * (y - other_y)),
            ];
            weights += weight;
        }
        places[node] = if weights > 0.0 { sum.map(|part| part / weights) } else { [x, y] };
    }
    level(places)
}

/// Rotates the positions so that their longest extent is horizontal.
fn level(places: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let centre = [0, 1].map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / places.len() as f64);
    let centred: Vec<[f64; 2]> = places.iter().map(|[x, y]| [x - centre[0], y - centre[1]]).collect();
    let moment = |term: fn(f64, f64) -> f64| centred.iter().map(|&[x, y]| term(x, y)).sum::<f64>();
    let (sin, cos) = (moment(|x, y| 2.0 * x * y).atan2(moment(|x, y| x * x - y * y)) / 2.0).sin_cos();
    let mirror = if centred.first().is_some_and(|[x, y]| x * cos + y * sin > 0.0) { -1.0 } else { 1.0 };
    centred.iter().map(|[x, y]| [mirror * (x * cos + y * sin), y * cos - x * sin]).collect()
}
