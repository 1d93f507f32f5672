//! Numbers and figures as people read them.

use crate::statistics::Estimate;
use layercast_model::metric::Metric;

/// A number with its noun, such as "1 run" or "2 runs".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Writes an estimate like `1.5 Mbit/s ± 0.02`: the mean, and in the same unit the margin of its 95% interval.
pub fn show(metric: Metric, estimate: Option<Estimate>) -> String {
    let Some(estimate) = estimate else { return "-".into() };
    let (dimension, mean) = (metric.dimension(), estimate.mean);
    match estimate.margin().map(|margin| margin * dimension.scale(mean).0) {
        None => dimension.show(mean),
        Some(0.0) => format!("{} ± 0", dimension.show(mean)),
        Some(margin) => {
            format!("{} ± {margin:.*}", dimension.show(mean), (1.0 - margin.log10().floor()).clamp(0.0, 4.0) as usize)
        }
    }
}
