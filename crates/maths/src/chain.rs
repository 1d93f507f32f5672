//! The exact trade of rate against distortion, for layers that each depend on the one below.
//!
//! With `i` layers decoded the distortion is `D[i]`, so from layer `i` up it is `ε D[i] + (1 - ε) rest`. That grows
//! with `rest`, which lets the best choices be built from the top layer down.

use crate::is_below;

/// One way of taking a layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LayerOption {
    pub rate: f64,
    pub residual: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct OperatingPoint {
    pub rate: f64,
    pub distortion: f64,
    /// An index into each layer's ways, for as many layers as are taken.
    pub ways: Vec<usize>,
}

/// Points whose rates are closer than this share of the budget count as one, since layers of unrelated rates would
/// otherwise give ever more sums.
const FINEST: f64 = 1.0 / 4096.0;

/// The least distortion within `budget`; of equals, the cheapest. `distortions` has one more entry than `layers`.
pub fn best(layers: &[Vec<LayerOption>], distortions: &[f64], budget: f64) -> OperatingPoint {
    let efficient = |sorted: Vec<CandidatePoint>| {
        let mut kept: Vec<CandidatePoint> = Vec::new();
        for candidate in sorted {
            if kept.last().is_none_or(|last| is_below(candidate.distortion, last.distortion)) {
                kept.push(candidate);
            }
        }
        if kept.len() as f64 * FINEST > 1.0 {
            kept.dedup_by(|later, earlier| later.rate - earlier.rate < FINEST * budget);
        }
        kept
    };
    let nothing = OperatingPoint { rate: 0.0, distortion: distortions[0], ways: Vec::new() };
    build(layers, distortions, budget, efficient).pop().unwrap_or(nothing)
}

/// The corners of the lower convex hull up to `limit`, by rising rate.
pub fn hull(layers: &[Vec<LayerOption>], distortions: &[f64], limit: f64) -> Vec<OperatingPoint> {
    build(layers, distortions, limit, |sorted| {
        let mut kept: Vec<CandidatePoint> = Vec::new();
        for next in sorted {
            if kept.last().is_some_and(|last| !is_below(next.distortion, last.distortion)) {
                continue;
            }
            while let [.., a, b] = kept[..]
                && (a.distortion - b.distortion) * (next.rate - b.rate)
                    <= (b.distortion - next.distortion) * (b.rate - a.rate)
            {
                kept.pop();
            }
            kept.push(next);
        }
        kept
    })
}

#[derive(Clone, Copy)]
struct CandidatePoint {
    rate: f64,
    distortion: f64,
    /// The index of this layer's way, and that of the point of the layers above. `None` if this layer is not taken.
    from: Option<(usize, usize)>,
}

fn build(
    layers: &[Vec<LayerOption>],
    distortions: &[f64],
    limit: f64,
    prune: impl Fn(Vec<CandidatePoint>) -> Vec<CandidatePoint>,
) -> Vec<OperatingPoint> {
    let mut above = vec![OperatingPoint { rate: 0.0, distortion: distortions[layers.len()], ways: Vec::new() }];
    for (ways, &without) in layers.iter().zip(distortions).rev() {
        let mut candidates = vec![CandidatePoint { rate: 0.0, distortion: without, from: None }];
        for (i, way) in ways.iter().enumerate() {
            let affordable = above.iter().enumerate().take_while(|(_, rest)| !is_below(limit, way.rate + rest.rate));
            candidates.extend(affordable.map(|(j, rest)| CandidatePoint {
                rate: way.rate + rest.rate,
                distortion: way.residual * without + (1.0 - way.residual) * rest.distortion,
                from: Some((i, j)),
            }));
        }
        candidates.sort_by(|a, b| a.rate.total_cmp(&b.rate).then(a.distortion.total_cmp(&b.distortion)));
        let point = |CandidatePoint { rate, distortion, from }| OperatingPoint {
            rate,
            distortion,
            ways: from.map_or_else(Vec::new, |(i, j)| [&[i], &above[j].ways[..]].concat()),
        };
        above = prune(candidates).into_iter().map(point).collect();
    }
    above
}
