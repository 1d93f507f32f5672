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
/// The file, and words that every report has.
pub const MARK: (&str, &str) = (FILE, "Made by Layercast ");

/// What sweeps and comparisons chart.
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

fn title(metric: Metric) -> &'static str {
    match metric {
        Metric::ThroughputBps => "Throughput",
        Metric::MeanLayers => "Active layers",
        Metric::MeanSubscription => "Subscribed layers",
        Metric::Loss => "Loss",
        Metric::ResidualLoss => "Residual loss",
        Metric::LateShare => "Late",
        Metric::PlayoutLoss => "Missing at playout",
        Metric::Switches => "Switches",
        Metric::SentBps => "Sender's load",
        Metric::RepairBps => "Repair sent",
        Metric::Requests => "Requests",
        Metric::Resent => "Resent",
        Metric::Refused => "Refused",
        Metric::PsnrDb => "PSNR",
        Metric::Ssim => "SSIM",
        Metric::DelayP99Seconds => "p99 delay",
        Metric::LongestBurst => "Longest burst",
        Metric::LongestResidualBurst => "Longest after repair",
        Metric::FreezeSeconds => "Frozen",
        Metric::FirstPictureSeconds => "First picture",
        Metric::DelaySeconds => "Delay",
        Metric::ParityOverhead => "Parity overhead",
        Metric::Suspensions => "Suspensions",
        Metric::Utilization => "Utilization",
        Metric::MeanQueue => "Mean queue",
        Metric::QueueDrops => "Queue drops",
        Metric::LossDrops => "Loss drops",
        Metric::Marks => "Marks",
        Metric::Jain => "Jain's fairness",
        Metric::TanZakhor => "Tan and Zakhor's fairness",
        _ => metric.name(),
    }
}

/// At most `most` of `all`, evenly spaced, with the first and the last.
fn spaced<T: Copy>(all: &[T], most: usize) -> Vec<T> {
    let kept = all.len().min(most);
    (0..kept).map(|place| all[place * (all.len() - 1) / (kept - 1).max(1)]).collect()
}
