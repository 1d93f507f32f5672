//! `report.html`: one file that needs no network. All text goes through `maud` or `plotters`, which escape it.

mod chart;
mod comparison;
mod exploring;
mod frames;
mod lines;
mod over_time;
mod page;
mod rows;
mod run;
mod run_charts;
mod sweep;

pub use comparison::of_comparison;
pub use run::of_run;
pub use sweep::of_sweep;

use layercast_model::metric::Metric;

pub const FILE: &str = "report.html";
/// The report's file name, and words that every report has. Together they show that Layercast wrote a folder.
pub const MARK: (&str, &str) = (FILE, "Made by Layercast ");

/// The figures that sweeps and comparisons chart.
const HEADLINES: [Metric; 13] = [
    Metric::ThroughputBps,
    Metric::MeanLayers,
    Metric::Loss,
    Metric::ResidualLoss,
    Metric::PlayoutLoss,
    Metric::Switches,
    Metric::PsnrDb,
    Metric::Ssim,
    Metric::FreezeSeconds,
    Metric::DelaySeconds,
    Metric::DelayP99Seconds,
    Metric::ParityOverhead,
    Metric::Jain,
];

/// At most `most` of `all`, evenly spaced, with the first and the last.
fn spaced<T: Copy>(all: &[T], most: usize) -> Vec<T> {
    let kept = all.len().min(most);
    (0..kept).map(|place| all[place * (all.len() - 1) / (kept - 1).max(1)]).collect()
}
