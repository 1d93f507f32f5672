//! Zhang, Guo, Ni, Zhu and Zhang, section III-B: the cumulative layer rates that serve an audience best (Eq. 6).

use crate::is_below;

/// Φ: what a rate in kbit/s is worth to a viewer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UtilityFunction {
    Linear,
    /// A rate is worth log2(1 + rate / 64).
    Log,
}

/// The rates that receivers can take.
#[derive(Debug, Clone)]
pub struct ReceiverRates {
    /// The receivers' distinct rates, in rising order.
    kbps: Vec<f64>,
    worth: Vec<f64>,
    /// How many receivers are at or above each rate, followed by a zero.
    reach: Vec<f64>,
}

/// The cumulative layer rates, as rising indices into the audience's rates. A receiver below the first gets nothing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Levels(Vec<usize>);

impl ReceiverRates {
    pub fn new(rates: &[f64], utility: UtilityFunction) -> Self {
        let mut all = rates.to_vec();
        all.sort_by(f64::total_cmp);
        let mut kbps = all.clone();
        kbps.dedup();
        let worth = kbps
            .iter()
            .map(|&rate| if utility == UtilityFunction::Log { libm::log2(1.0 + rate / 64.0) } else { rate })
            .collect();
        let reach = kbps
            .iter()
            .map(|rate| (all.len() - all.partition_point(|other| other < rate)) as f64)
            .chain([0.0])
            .collect();
        Self { kbps, worth, reach }
    }

    pub fn kbps(&self, levels: &Levels) -> Vec<f64> {
        levels.0.iter().map(|&place| self.kbps[place]).collect()
    }

    /// Eq. 7: the summed worth of what each receiver gets.
    pub fn objective(&self, levels: &Levels) -> f64 {
        let nexts = levels.0.iter().skip(1).copied().chain([self.kbps.len()]);
        levels.0.iter().zip(nexts).map(|(&place, next)| self.class(place, next)).sum()
    }

    /// The optimum, by dynamic programming where the paper would try every set. Ties go to lower rates.
    pub fn exact(&self, layers: usize) -> Levels {
        let count = self.kbps.len();
        // For each place of the lowest level so far: the best objective, and the levels.
        let mut best: Vec<(f64, Vec<usize>)> =
            (0..count).map(|place| (self.class(place, count), vec![place])).collect();
        for _ in 1..layers.min(count) {
            let below = |place: usize| {
                let (objective, next) =
                    most((place + 1..best.len()).map(|next| (self.class(place, next) + best[next].0, next)))?;
                Some((objective, [&[place], &best[next].1[..]].concat()))
            };
            best = (0..best.len()).filter_map(below).collect();
        }
        Levels(most(best.into_iter()).map_or_else(Vec::new, |(_, places)| places))
    }

    /// The paper's heuristic: each cluster's lowest rate. It starts from evenly spread places, so it needs no luck.
    pub fn k_means(&self, layers: usize) -> Levels {
        let count = self.kbps.len();
        let layers = layers.min(self.kbps.len());
        let mut centres: Vec<f64> = (0..layers).map(|j| self.worth[(2 * j + 1) * count / (2 * layers)]).collect();
        let mut clusters = Vec::new();
        // Each round lowers the spread, so the loop ends by itself. The bound guards against rounding.
        for _ in 0..10_000 {
            let nearest =
                |worth: &f64| most(centres.iter().map(|centre| -(centre - worth).abs()).zip(0..)).map_or(0, |(_, j)| j);
            let assigned: Vec<usize> = self.worth.iter().map(nearest).collect();
            if assigned == clusters {
                break;
            }
            clusters = assigned;
            for (j, centre) in centres.iter_mut().enumerate() {
                let members = (0..count).filter(|&place| clusters[place] == j);
                let (sum, size) = members.fold((0.0, 0.0), |(sum, size), place| {
                    (sum + self.class(place, place + 1), size + self.reach[place] - self.reach[place + 1])
                });
                *centre = if size > 0.0 { sum / size } else { *centre };
            }
        }
        Levels((0..count).filter(|&place| place == 0 || clusters[place] != clusters[place - 1]).collect())
    }

    /// The paper's cure for outliers: each level in turn rises for as long as that helps.
    pub fn adjust(&self, mut levels: Levels) -> Levels {
        for layer in 0..levels.0.len() {
            while levels.0[layer] + 1 < levels.0.get(layer + 1).copied().unwrap_or(self.kbps.len()) {
                let before = self.objective(&levels);
                levels.0[layer] += 1;
                if !is_below(before, self.objective(&levels)) {
                    levels.0[layer] -= 1;
                    break;
                }
            }
        }
        levels
    }

    /// The worth of a level at `place` to the receivers from there up to `next`.
    fn class(&self, place: usize, next: usize) -> f64 {
        self.worth[place] * (self.reach[place] - self.reach[next])
    }
}

/// The item with the greatest score; of equals, the first.
fn most<T>(scored: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    scored.reduce(|best, next| if is_below(best.0, next.0) { next } else { best })
}
