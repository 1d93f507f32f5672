//! Tan and Zakhor: the best subscription from a menu of data and FEC layers, and the rate that may be spent on it.

use crate::chain::{self, LayerOption, OperatingPoint};
use crate::residual_loss;

/// What is on offer for one data layer.
#[derive(Debug, Clone, Copy)]
pub struct LayerOffer {
    pub rate: f64,
    pub fec_layers: usize,
}

/// The best subscription within `budget`, by Eq. 1 to 4. A block has `m` source packets, one for each component, and
/// `step` packets in each FEC layer. The point's `ways` are the FEC layers to take for each data layer. The paper's sum
/// leaves out the case that all layers arrive.
pub fn best(menu: &[LayerOffer], m: usize, step: usize, distortions: &[f64], budget: f64, p: f64) -> OperatingPoint {
    let most = menu.iter().map(|offer| offer.fec_layers).max().unwrap_or(0);
    let residuals: Vec<f64> = (0..=most).map(|layers| residual_loss(m + layers * step, m, p)).collect();
    let ways = |offer: &LayerOffer| {
        let way = |layers: usize| LayerOption {
            rate: offer.rate * (m + layers * step) as f64 / m as f64,
            residual: residuals[layers],
        };
        (0..=offer.fec_layers).map(way).collect()
    };
    chain::best(&menu.iter().map(ways).collect::<Vec<_>>(), distortions, budget)
}

/// Eq. 5: the bits a second that a TCP flow would get.
pub fn tcp_friendly_rate(mtu_bytes: f64, round_trip_secs: f64, p: f64) -> f64 {
    1.22 * mtu_bytes * 8.0 / (round_trip_secs * p.sqrt())
}
