//! The analysis of Chou et al., section IX: a source with D(R) = 2^(-2R), and one packet of each layer in a GOF.

use crate::allocation::Layer;
use crate::binomial::arrivals;
use crate::chain;
use crate::policy::{DecisionProcess, Epochs};

/// The distortion with none to all of `layers` decoded.
pub fn distortions(layers: usize) -> Vec<f64> {
    (0..=layers).map(|decoded| libm::pow(0.25, decoded as f64)).collect()
}

pub fn layers(count: usize) -> Vec<Layer> {
    let layer = |(place, pair): (usize, &[f64])| Layer { rate: 1.0, gain: pair[0] - pair[1], needs: (2 << place) - 1 };
    distortions(count).windows(2).enumerate().map(layer).collect()
}

pub fn snr_db(distortion: f64) -> f64 {
    0.0 - 10.0 * libm::log10(distortion)
}

/// Fig. 12: the least distortion at each mean rate, in packets a GOF, sharing time between corners of the hull.
pub fn curve(epochs: Epochs, p: f64, layers: usize, rates: &[f64]) -> Vec<f64> {
    let ways = DecisionProcess::new(epochs, p).hull();
    // The corner after the highest rate is at most one more layer away, plus parity for the layers below it.
    let dearest = ways.last().map_or(0.0, |way| way.rate);
    let limit = 2.0 * (rates.iter().copied().fold(0.0, f64::max) + dearest);
    let hull = chain::hull(&vec![ways; layers], &distortions(layers), limit);
    let at = |&rate: &f64| match &hull[hull.partition_point(|corner| corner.rate <= rate).saturating_sub(1)..] {
        [low, high, ..] => {
            low.distortion + (high.distortion - low.distortion) * (rate - low.rate) / (high.rate - low.rate)
        }
        last => last.first().map_or(1.0, |corner| corner.distortion),
    };
    rates.iter().map(at).collect()
}

/// Fig. 8: the repair packets for each block that at least one receiver asks for, as parity and as copies.
pub fn shared_repair(k: usize, p: f64, receivers: f64) -> (f64, f64) {
    let (mut at_most, mut parity) = (0.0, 0.0);
    for chance in arrivals(k, p).into_iter().rev().take(k) {
        at_most += chance;
        parity += 1.0 - libm::pow(at_most, receivers);
    }
    (parity, k as f64 * (1.0 - libm::pow(1.0 - p, receivers)))
}
