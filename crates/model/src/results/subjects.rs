//! The records of `results.json` that hold figures: one for each stream, receiver, layer, flow and direction of a link.

use super::figures::{FigureField, FigureStore, MoreFigures, figure_records};
use super::traffic_type::TrafficType;
use crate::metric::{Figures, Metric};
use crate::scenario::Shaper;
use serde::{Deserialize, Serialize};

figure_records! {
    /// What became of the source packets of a layer, or of all layers.
    pub struct Delivery {
        pub mean_layers: Option<f64> = MeanLayers,
        pub loss: Option<f64> = Loss,
        pub residual_loss: Option<f64> = ResidualLoss,
        pub recovery: Option<f64> = Recovery,
        pub redundancy: Option<f64> = Redundancy,
        pub parity_overhead: Option<f64> = ParityOverhead,
        pub received: u64 = Received,
        pub lost: u64 = Lost,
        pub recovered: u64 = Recovered,
        pub unrecovered: u64 = Unrecovered,
        pub parity_received: u64 = ParityReceived,
        pub parity_redundant: u64 = ParityRedundant,
        #[serde(default)]
        pub late: u64 = Late,
        pub late_share: Option<f64> = LateShare,
        pub playout_loss: Option<f64> = PlayoutLoss,
    }

    pub struct RouterActions {
        pub suspensions: u64 = Suspensions,
        pub retries: u64 = Retries,
        pub group_drops: u64 = GroupDrops,
    }

    /// The tails of a receiver's delays and loss bursts. A burst is a run of missing packets of one layer.
    pub struct Tails {
        pub delay_p50_seconds: Option<f64> = DelayP50Seconds,
        pub delay_p95_seconds: Option<f64> = DelayP95Seconds,
        pub delay_p99_seconds: Option<f64> = DelayP99Seconds,
        pub mean_burst: Option<f64> = MeanBurst,
        pub longest_burst: Option<u64> = LongestBurst,
        pub mean_residual_burst: Option<f64> = MeanResidualBurst,
        pub longest_residual_burst: Option<u64> = LongestResidualBurst,
    }

    pub struct Fairness {
        pub jain: Option<f64> = Jain,
        pub tan_zakhor: Option<f64> = TanZakhor,
    }

    pub struct StreamResult {
        pub name: String,
        pub rate_bps: Option<f64> = RateBps,
        pub replies_per_round: Option<f64> = RepliesPerRound,
        pub audience_estimate: Option<f64> = AudienceEstimate,
        pub first_reply_seconds: Option<f64> = FirstReplySeconds,
        pub sent_bps: Option<f64> = SentBps,
        pub repair_bps: Option<f64> = RepairBps,
        #[serde(default)]
        pub requests: u64 = Requests,
        #[serde(default)]
        pub resent: u64 = Resent,
        #[serde(default)]
        pub refused: u64 = Refused,
        /// The figures that have no field above.
        #[serde(flatten)]
        pub more_figures: MoreFigures => _,
        pub layers: Vec<LayerRateResult>,
    }

    /// A data layer as the sender offers it.
    pub struct LayerRateResult {
        pub layer: u8,
        pub rate_bps: Option<f64> = RateBps,
    }

    pub struct ReceiverResult {
        pub stream: String,
        pub node: String,
        pub control: String,
        pub scheme: String,
        /// When the receiver arrived. `stop_seconds` is when it left, or `None` if it stayed to the end of the run.
        #[serde(default)]
        pub start_seconds: f64,
        pub stop_seconds: Option<f64>,
        pub throughput_bps: Option<f64> = ThroughputBps,
        pub mean_subscription: Option<f64> = MeanSubscription,
        pub delay_seconds: Option<f64> = DelaySeconds,
        #[serde(flatten)]
        pub tails: Tails => _,
        pub playout_seconds: Option<f64> = PlayoutSeconds,
        pub mse: Option<f64> = Mse,
        pub psnr_db: Option<f64> = PsnrDb,
        pub ssim: Option<f64> = Ssim,
        pub freeze_seconds: Option<f64> = FreezeSeconds,
        pub first_picture_seconds: Option<f64> = FirstPictureSeconds,
        pub corrupt: u64 = Corrupt,
        /// `None` in results that are older than this figure.
        pub switches: Option<u64> = Switches,
        #[serde(default)]
        pub marks: u64 = Marks,
        /// The file of the video that the receiver saw, relative to `results.json`.
        pub recording: Option<String>,
        /// The video that the receiver saw as a file that browsers play, which may be the `recording` itself.
        pub webm: Option<String>,
        #[serde(flatten)]
        pub delivery: Delivery => _,
        #[serde(flatten)]
        pub router: RouterActions => _,
        /// The figures that have no field above.
        #[serde(flatten)]
        pub more_figures: MoreFigures => _,
        /// The directions by which the stream reaches the receiver at the start of the run.
        #[serde(default)]
        pub path: Vec<String>,
        pub layers: Vec<LayerResult>,
    }

    pub struct LayerResult {
        pub layer: u8,
        #[serde(flatten)]
        pub delivery: Delivery => _,
        /// The figures that have no field above.
        #[serde(flatten)]
        pub more_figures: MoreFigures => _,
    }

    pub struct TrafficResult {
        pub name: String,
        #[serde(rename = "type")]
        pub kind: TrafficType,
        pub from: String,
        pub to: String,
        /// When the flow started. `stop_seconds` is when it stopped, or `None` if it ran to the end of the run.
        #[serde(default)]
        pub start_seconds: f64,
        pub stop_seconds: Option<f64>,
        pub throughput_bps: Option<f64> = ThroughputBps,
        pub loss: Option<f64> = Loss,
        pub delay_seconds: Option<f64> = DelaySeconds,
        #[serde(default)]
        pub marks: u64 = Marks,
        /// The figures that have no field above.
        #[serde(flatten)]
        pub more_figures: MoreFigures => _,
        /// The directions that the flow's packets take at the start of the run.
        #[serde(default)]
        pub path: Vec<String>,
    }

    pub struct LinkResult {
        pub name: String,
        pub from: String,
        pub to: String,
        /// The shaper that applied the direction's loss and delay.
        pub shaper: Option<Shaper>,
        pub packets: u64 = Packets,
        pub bytes: u64 = Bytes,
        pub queue_drops: u64 = QueueDrops,
        pub loss_drops: u64 = LossDrops,
        #[serde(default)]
        pub marks: u64 = Marks,
        pub utilization: Option<f64> = Utilization,
        pub throughput_bps: Option<f64> = ThroughputBps,
        pub loss: Option<f64> = Loss,
        pub mean_queue: Option<f64> = MeanQueue,
        #[serde(flatten)]
        pub router: RouterActions => _,
        pub fairness: Fairness => _,
        /// The figures that have no field above.
        #[serde(flatten)]
        pub more_figures: MoreFigures => _,
    }
}

impl ReceiverResult {
    /// The receiver's name in expectations, tables and summaries.
    pub fn name(&self) -> String {
        format!("{}/{}", self.stream, self.node)
    }
}

impl LinkResult {
    /// The direction's name in expectations, tables and summaries.
    pub fn direction(&self) -> String {
        format!("{}/{}", self.name, self.from)
    }
}
