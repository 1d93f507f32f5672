//! Zhang, Guo, Ni, Zhu and Zhang, section IV: the available bandwidth, from bursts of packet pairs.

use crate::is_below;

/// Eq. 10 to 12: bits a second for every run of consecutive pairs.
///
/// An arrival is the end of a packet, so a run's first packet is outside its span. Counting that packet would double
/// the rate of a single pair.
pub fn burst_samples(arrival_secs: &[f64], packet_bytes: f64) -> Vec<f64> {
    let pairs = arrival_secs.len() / 2;
    let runs = (0..pairs).flat_map(|first| (first + 1..=pairs).map(move |end| &arrival_secs[2 * first..2 * end]));
    runs.map(|run| (run.len() - 1) as f64 * packet_bytes * 8.0 / (run[run.len() - 1] - run[0]))
        .filter(|rate| rate.is_finite())
        .collect()
}

/// Eq. 14 and 15: the sample with the highest density; of equals, the lowest.
///
/// The paper divides each density by the number of samples nearby. This does not, since a lone outlier would then get
/// the top score.
pub fn densest(samples: &[f64], width: f64) -> Option<f64> {
    let density = |x: f64| samples.iter().map(|sample| (1.0 - (x - sample).abs() / width).max(0.0)).sum::<f64>();
    let wins =
        |(x, here): (f64, f64), (y, there): (f64, f64)| is_below(there, here) || (!is_below(here, there) && x < y);
    samples
        .iter()
        .map(|&x| (x, density(x)))
        .reduce(|best, next| if wins(next, best) { next } else { best })
        .map(|(x, _)| x)
}
