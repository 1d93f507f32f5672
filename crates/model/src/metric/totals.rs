//! What has been counted of one subject over one span of time. The table's formulas turn these totals into figures.

use crate::plan::DistortionCurve;
use crate::samples::{DirectionCounters, FlowCounters, Histogram, LayerCounters, ReceiverCounters, StreamCounters};
use crate::units::Time;
use std::collections::BTreeMap;

/// The totals of one layer of a receiver, or of all its layers together.
#[derive(Default)]
pub struct LayerTotals {
    pub counters: LayerCounters,
    /// The part of the span in which the receiver was running.
    pub nanos: u64,
}

#[derive(Default)]
pub struct ReceiverTotals {
    pub counters: ReceiverCounters,
    /// The part of the span in which the receiver was running.
    pub nanos: u64,
    pub layers: LayerTotals,
    /// The MSE with nothing decoded, if the stream has a video or a curve.
    pub variance: Option<f64>,
    pub has_video: bool,
    /// From the receiver's start to its first picture. A time series leaves it out.
    pub first_picture: Option<Time>,
    /// The delay and burst distributions. `None` in a time series, and for a span that is not made of the plan's
    /// periods.
    pub distributions: Option<Box<Distributions>>,
}

/// The distributions of a receiver's delays and loss bursts.
pub struct Distributions {
    pub delays: Histogram,
    /// The bursts of lost packets before repair and after it. `None` if the run has lost too many to keep track of.
    pub bursts: Option<[BurstLengths; 2]>,
}

/// How many bursts there were of each length.
pub type BurstLengths = BTreeMap<u64, u64>;

#[derive(Default)]
pub struct FlowTotals {
    pub counters: FlowCounters,
    /// The part of the span in which the flow was running.
    pub nanos: u64,
    /// Whether a link's copies of the flow's packets cannot be told from the packets, so that counts would be wrong.
    pub hides_copies: bool,
}

/// The totals of one direction of a link.
#[derive(Default)]
pub struct LinkTotals {
    pub counters: DirectionCounters,
    pub nanos: u64,
    /// The bit/s of each stream and TCP flow that competes for the direction. It is empty unless two or more do.
    pub throughputs: Vec<f64>,
}

pub struct StreamTotals {
    pub counters: StreamCounters,
    pub nanos: u64,
    /// The mean rate that the sender has offered on each layer. `None` for an empty span.
    pub layer_bps: Vec<Option<f64>>,
}

pub struct RunTotals {
    /// The bit/s of each receiver and TCP flow.
    pub throughputs: Vec<f64>,
}

/// The PSNR of a picture with this MSE. `None` for a perfect picture.
pub fn psnr_db(mse: f64) -> Option<f64> {
    (mse > 0.0).then(|| 0.0 - 10.0 * libm::log10(mse / DistortionCurve::PEAK_POWER))
}

/// `part` divided by `whole`. `None` if `whole` is zero.
#[inline]
pub(super) fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

#[inline]
pub(super) fn count(packets: u64) -> Option<f64> {
    Some(packets as f64)
}

/// The rate of `bytes` in `nanos`, in bit/s. `None` if `nanos` is zero.
#[inline]
pub fn bps(bytes: u64, nanos: u64) -> Option<f64> {
    (nanos > 0).then(|| bytes as f64 * 8.0 / Time::nanos(nanos).as_secs_f64())
}

/// The mean, in seconds, of delays that add up to `micros`.
#[inline]
pub(super) fn mean_delay(micros: u64, packets: u64) -> Option<f64> {
    ratio(micros, packets).map(|micros| micros / 1e6)
}

pub(super) fn mean_length(bursts: &BurstLengths) -> Option<f64> {
    ratio(bursts.iter().map(|(length, count)| length * count).sum(), bursts.values().sum())
}

pub(super) fn longest(bursts: &BurstLengths) -> Option<f64> {
    count(bursts.keys().next_back().copied().unwrap_or(0))
}

impl LayerTotals {
    /// The source packets that were lost before repair.
    #[inline]
    pub(super) fn lost(&self) -> u64 {
        self.counters.recovered + self.counters.unrecovered
    }

    /// `packets` as a share of all source packets that were received or lost.
    #[inline]
    pub(super) fn share(&self, packets: u64) -> Option<f64> {
        ratio(packets, self.counters.received + self.lost())
    }
}

impl ReceiverTotals {
    pub(super) fn mean_delay(&self) -> Option<f64> {
        mean_delay(self.counters.delay_micros, self.counters.packets)
    }

    pub(super) fn mse(&self) -> Option<f64> {
        let scored_nanos = if self.has_video { self.counters.watched_nanos } else { self.nanos };
        Some(self.variance? * self.counters.mean_distortion(scored_nanos)?)
    }

    pub(super) fn delay_percentile(&self, share: f64) -> Option<f64> {
        self.distributions.as_ref()?.delays.percentile(share)
    }

    pub(super) fn bursts(&self) -> Option<&BurstLengths> {
        self.distributions.as_ref()?.bursts.as_ref().map(|[before_repair, _]| before_repair)
    }

    pub(super) fn residual_bursts(&self) -> Option<&BurstLengths> {
        self.distributions.as_ref()?.bursts.as_ref().map(|[_, after_repair]| after_repair)
    }
}
