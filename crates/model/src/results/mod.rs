//! The contents of `results.json`. Shares are 0..1, and a figure with nothing to measure is `None`.

mod figures;
mod traffic_type;

pub use figures::Figures;
pub use traffic_type::TrafficType;

use crate::metric::Metric;
use crate::scenario::Shaper;
use serde::{Deserialize, Serialize};

/// Goes up only when a field changes its meaning or goes away.
pub const FORMAT_VERSION: u32 = 1;

macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "camelCase")]
        $item
    )*};
}

records! {
    #[derive(Copy, Eq, PartialOrd, Ord)]
    pub enum Verdict {
        Passed,
        Failed,
        Invalid,
        Interrupted,
    }

    pub struct Results {
        pub format_version: u32,
        /// The version of Layercast that made the run.
        pub version: String,
        pub scenario: String,
        pub backend: String,
        pub shaper: Shaper,
        pub seed: u64,
        pub verdict: Verdict,
        /// Why the verdict is `invalid`.
        pub problems: Vec<String>,
        /// The window that the totals cover.
        pub from_seconds: f64,
        pub to_seconds: f64,
        pub fidelity: Fidelity,
        pub streams: Vec<StreamResult>,
        pub receivers: Vec<ReceiverResult>,
        pub traffic: Vec<TrafficResult>,
        pub links: Vec<LinkResult>,
        pub fairness: Fairness,
        #[serde(default)]
        pub spreads: Vec<Spread>,
        pub expectations: Vec<ExpectationResult>,
        #[serde(default)]
        pub programs: Vec<ProgramResult>,
        #[serde(default)]
        pub captures: Vec<CaptureResult>,
    }

    pub struct ProgramResult {
        pub node: String,
        pub name: String,
        pub command: Vec<String>,
        pub start_seconds: f64,
        /// `None` if the run ended first.
        pub end_seconds: Option<f64>,
        pub exit_code: Option<i32>,
        /// What killed it.
        pub signal: Option<i32>,
        /// Whether it was still running at its stop.
        pub stopped: bool,
        /// Files, relative to this one.
        pub stdout: String,
        pub stderr: String,
        pub truncated: bool,
    }

    pub struct CaptureResult {
        pub link: String,
        pub file: String,
        pub packets: u64,
        pub truncated: bool,
    }

    pub struct Fidelity {
        pub ok: bool,
        pub lateness_p99_seconds: Option<f64>,
        pub host_drops: u64,
        /// Empty in virtual time.
        pub nodes: Vec<NodeFidelity>,
    }

    pub struct NodeFidelity {
        pub node: String,
        pub ok: bool,
        pub packets: u64,
        pub lateness_p99_seconds: Option<f64>,
        pub lateness_max_seconds: Option<f64>,
        pub host_drops: u64,
        /// Packets that it dropped as malformed, impossible, repeated or foreign.
        #[serde(default)]
        pub stray_packets: u64,
        /// The cluster node that it ran on.
        pub machine: Option<String>,
        /// How many of its links crossed the pod network.
        #[serde(default)]
        pub tunnels: u32,
        /// The most that its corrected clock can have been off, where nodes did not share one.
        pub clock_error_seconds: Option<f64>,
    }

    /// What became of the source packets of a layer, or of all layers.
    pub struct Delivery {
        pub mean_layers: Option<f64>,
        pub loss: Option<f64>,
        pub residual_loss: Option<f64>,
        pub recovery: Option<f64>,
        pub redundancy: Option<f64>,
        pub parity_overhead: Option<f64>,
        pub received: u64,
        pub lost: u64,
        pub recovered: u64,
        pub unrecovered: u64,
        pub parity_received: u64,
        pub parity_redundant: u64,
        #[serde(default)]
        pub late: u64,
        pub late_share: Option<f64>,
        pub playout_loss: Option<f64>,
    }

    pub struct RouterActions {
        pub suspensions: u64,
        pub retries: u64,
        pub group_drops: u64,
    }

    pub struct StreamResult {
        pub name: String,
        pub rate_bps: Option<f64>,
        pub replies_per_round: Option<f64>,
        pub audience_estimate: Option<f64>,
        pub first_reply_seconds: Option<f64>,
        pub sent_bps: Option<f64>,
        pub repair_bps: Option<f64>,
        #[serde(default)]
        pub requests: u64,
        #[serde(default)]
        pub resent: u64,
        #[serde(default)]
        pub refused: u64,
        pub layers: Vec<LayerRateResult>,
    }

    /// A data layer as the sender offers it.
    pub struct LayerRateResult {
        pub layer: u8,
        pub rate_bps: Option<f64>,
    }

    pub struct ReceiverResult {
        pub stream: String,
        pub node: String,
        pub control: String,
        pub scheme: String,
        /// When it arrived and left; `None` for the end of the run.
        #[serde(default)]
        pub start_seconds: f64,
        pub stop_seconds: Option<f64>,
        pub throughput_bps: Option<f64>,
        pub mean_subscription: Option<f64>,
        pub delay_seconds: Option<f64>,
        #[serde(flatten)]
        pub tails: Tails,
        pub playout_seconds: Option<f64>,
        pub mse: Option<f64>,
        pub psnr_db: Option<f64>,
        pub ssim: Option<f64>,
        pub freeze_seconds: Option<f64>,
        pub first_picture_seconds: Option<f64>,
        pub corrupt: u64,
        /// `None` in results that are older than this figure.
        pub switches: Option<u64>,
        #[serde(default)]
        pub marks: u64,
        /// The file of the video that it saw, relative to this one.
        pub recording: Option<String>,
        /// The same as a file that browsers play, which may be that one.
        pub webm: Option<String>,
        #[serde(flatten)]
        pub delivery: Delivery,
        #[serde(flatten)]
        pub router: RouterActions,
        /// The directions by which its stream comes, at the start.
        #[serde(default)]
        pub path: Vec<String>,
        pub layers: Vec<LayerResult>,
    }

    /// What a receiver's means hide. A burst is a run of missing packets of one layer.
    #[derive(Default)]
    pub struct Tails {
        pub delay_p50_seconds: Option<f64>,
        pub delay_p95_seconds: Option<f64>,
        pub delay_p99_seconds: Option<f64>,
        pub mean_burst: Option<f64>,
        pub longest_burst: Option<u64>,
        pub mean_residual_burst: Option<f64>,
        pub longest_residual_burst: Option<u64>,
    }

    /// One figure over the receivers of a stream on the members of a counted node.
    pub struct Spread {
        pub of: String,
        pub metric: Metric,
        pub members: u64,
        pub min: f64,
        pub p5: f64,
        pub p50: f64,
        pub p95: f64,
        pub max: f64,
    }

    pub struct LayerResult {
        pub layer: u8,
        #[serde(flatten)]
        pub delivery: Delivery,
    }

    pub struct TrafficResult {
        pub name: String,
        #[serde(rename = "type")]
        pub kind: TrafficType,
        pub from: String,
        pub to: String,
        /// As for a receiver.
        #[serde(default)]
        pub start_seconds: f64,
        pub stop_seconds: Option<f64>,
        pub throughput_bps: Option<f64>,
        pub loss: Option<f64>,
        pub delay_seconds: Option<f64>,
        #[serde(default)]
        pub marks: u64,
        /// As for a receiver.
        #[serde(default)]
        pub path: Vec<String>,
    }

    pub struct LinkResult {
        pub name: String,
        pub from: String,
        pub to: String,
        /// What applied the loss and delay.
        pub shaper: Option<Shaper>,
        pub packets: u64,
        pub bytes: u64,
        pub queue_drops: u64,
        pub loss_drops: u64,
        #[serde(default)]
        pub marks: u64,
        pub utilization: Option<f64>,
        pub throughput_bps: Option<f64>,
        pub loss: Option<f64>,
        pub mean_queue: Option<f64>,
        #[serde(flatten)]
        pub router: RouterActions,
        pub fairness: Fairness,
    }

    pub struct Fairness {
        pub jain: Option<f64>,
        pub tan_zakhor: Option<f64>,
    }

    pub struct ExpectationResult {
        pub metric: Metric,
        pub of: Option<String>,
        pub layer: Option<u8>,
        pub relative_to: Option<String>,
        pub percentile: Option<f64>,
        pub min: Option<f64>,
        pub max: Option<f64>,
        pub from_seconds: f64,
        pub to_seconds: f64,
        /// The subject that came off worst, whose figure is `value`.
        pub subject: Option<String>,
        pub value: Option<f64>,
        pub passed: bool,
        /// What was expected, and what was found, in words.
        pub expected: String,
        pub found: String,
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Invalid => "invalid",
            Self::Interrupted => "interrupted",
        })
    }
}

impl Verdict {
    /// Whether the run's figures may be used.
    pub fn is_valid(self) -> bool {
        matches!(self, Self::Passed | Self::Failed)
    }
}

impl ReceiverResult {
    /// As expectations, tables and summaries call it.
    pub fn name(&self) -> String {
        format!("{}/{}", self.stream, self.node)
    }
}

impl LinkResult {
    /// As expectations, tables and summaries call this direction.
    pub fn direction(&self) -> String {
        format!("{}/{}", self.name, self.from)
    }
}
