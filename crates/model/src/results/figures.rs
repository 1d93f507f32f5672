//! Looks the figures of the results up by metric.

use super::{
    Delivery, Fairness, LayerRateResult, LinkResult, ReceiverResult, RouterActions, StreamResult, TrafficResult,
};
use crate::metric::Metric;

/// A part of the results whose figures can be looked up by metric.
pub trait Figures {
    /// `None` if there was nothing to measure, or the metric does not apply.
    fn figure(&self, metric: Metric) -> Option<f64>;
}

impl Figures for Delivery {
    #[inline(always)]
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::MeanLayers => self.mean_layers,
            Metric::Loss => self.loss,
            Metric::ResidualLoss => self.residual_loss,
            Metric::Recovery => self.recovery,
            Metric::Redundancy => self.redundancy,
            Metric::ParityOverhead => self.parity_overhead,
            Metric::Received => Some(self.received as f64),
            Metric::Lost => Some(self.lost as f64),
            Metric::Recovered => Some(self.recovered as f64),
            Metric::Unrecovered => Some(self.unrecovered as f64),
            Metric::ParityReceived => Some(self.parity_received as f64),
            Metric::ParityRedundant => Some(self.parity_redundant as f64),
            Metric::Late => Some(self.late as f64),
            Metric::LateShare => self.late_share,
            Metric::PlayoutLoss => self.playout_loss,
            _ => None,
        }
    }
}

impl Figures for RouterActions {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::Suspensions => Some(self.suspensions as f64),
            Metric::Retries => Some(self.retries as f64),
            Metric::GroupDrops => Some(self.group_drops as f64),
            _ => None,
        }
    }
}

impl Figures for ReceiverResult {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::ThroughputBps => self.throughput_bps,
            Metric::MeanSubscription => self.mean_subscription,
            Metric::DelaySeconds => self.delay_seconds,
            Metric::PlayoutSeconds => self.playout_seconds,
            Metric::Mse => self.mse,
            Metric::PsnrDb => self.psnr_db,
            Metric::Ssim => self.ssim,
            Metric::DelayP50Seconds => self.tails.delay_p50_seconds,
            Metric::DelayP95Seconds => self.tails.delay_p95_seconds,
            Metric::DelayP99Seconds => self.tails.delay_p99_seconds,
            Metric::MeanBurst => self.tails.mean_burst,
            Metric::LongestBurst => self.tails.longest_burst.map(|packets| packets as f64),
            Metric::MeanResidualBurst => self.tails.mean_residual_burst,
            Metric::LongestResidualBurst => self.tails.longest_residual_burst.map(|packets| packets as f64),
            Metric::FreezeSeconds => self.freeze_seconds,
            Metric::FirstPictureSeconds => self.first_picture_seconds,
            Metric::Marks => Some(self.marks as f64),
            Metric::Corrupt => Some(self.corrupt as f64),
            Metric::Switches => self.switches.map(|switches| switches as f64),
            _ => self.delivery.figure(metric).or(self.router.figure(metric)),
        }
    }
}

impl Figures for StreamResult {
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::RateBps => self.rate_bps,
            Metric::RepliesPerRound => self.replies_per_round,
            Metric::AudienceEstimate => self.audience_estimate,
            Metric::FirstReplySeconds => self.first_reply_seconds,
            Metric::SentBps => self.sent_bps,
            Metric::RepairBps => self.repair_bps,
            Metric::Requests => Some(self.requests as f64),
            Metric::Resent => Some(self.resent as f64),
            Metric::Refused => Some(self.refused as f64),
            _ => None,
        }
    }
}

impl Figures for LayerRateResult {
    fn figure(&self, metric: Metric) -> Option<f64> {
        self.rate_bps.filter(|_| metric == Metric::RateBps)
    }
}

impl Figures for TrafficResult {
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::ThroughputBps => self.throughput_bps,
            Metric::Loss => self.loss,
            Metric::Marks => Some(self.marks as f64),
            Metric::DelaySeconds => self.delay_seconds,
            _ => None,
        }
    }
}

impl Figures for LinkResult {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::ThroughputBps => self.throughput_bps,
            Metric::Loss => self.loss,
            Metric::Utilization => self.utilization,
            Metric::Packets => Some(self.packets as f64),
            Metric::Bytes => Some(self.bytes as f64),
            Metric::QueueDrops => Some(self.queue_drops as f64),
            Metric::LossDrops => Some(self.loss_drops as f64),
            Metric::Marks => Some(self.marks as f64),
            Metric::MeanQueue => self.mean_queue,
            _ => self.router.figure(metric).or(self.fairness.figure(metric)),
        }
    }
}

impl Figures for Fairness {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::Jain => self.jain,
            Metric::TanZakhor => self.tan_zakhor,
            _ => None,
        }
    }
}
