//! Linux's "long-term" rate: two intervals in a row with heavy loss and the same throughput are taken for a token
//! bucket, whose rate BBR then keeps to for a while.

use super::sampler::DeliveryRateSampler;
use layercast_model::units::Time;
use std::ops::RangeInclusive;

const INTERVAL_ROUNDS: RangeInclusive<u32> = 4..=16;
/// The loss that counts as heavy, as a share of the segments delivered.
const HEAVY_LOSS: f64 = 50.0 / 256.0;
/// Two rates are the same within this share, or within so many bit/s.
const SAME_SHARE: f64 = 1.0 / 8.0;
const SAME_BPS: f64 = 4000.0;
const KEPT_FOR_ROUNDS: u32 = 48;

#[derive(Default)]
pub(super) struct PolicerDetector {
    /// The policer's rate, if one has been detected. BBR then keeps to it.
    pub rate: Option<f64>,
    last_interval_rate: Option<f64>,
    interval: Option<Interval>,
    rounds: u32,
}

/// A sampling interval: its start, and the segments delivered and lost before it.
struct Interval {
    start: Time,
    delivered: u64,
    lost: u64,
}

impl PolicerDetector {
    /// Counts a round trip at the policer's rate. Returns whether it is time to probe again.
    pub(super) fn has_expired(&mut self) -> bool {
        self.rounds += 1;
        self.rounds >= KEPT_FOR_ROUNDS
    }

    /// Looks for a policer, and is called only while none is detected. `total_lost` is given if this acknowledgement
    /// has shown a loss.
    pub(super) fn observe(
        &mut self,
        sampler: &DeliveryRateSampler,
        is_new_round: bool,
        total_lost: Option<u64>,
        segment_bits: f64,
    ) {
        let start_now = |lost: u64| Interval { start: sampler.delivered_at, delivered: sampler.delivered, lost };
        if self.interval.is_none() {
            self.interval = total_lost.map(start_now);
        }
        let Some(interval) = &self.interval else { return };
        self.rounds += u32::from(is_new_round);
        if self.rounds > *INTERVAL_ROUNDS.end() {
            *self = Self::default();
            return;
        }
        // An interval ends with a loss, when the bucket is empty.
        let Some(lost) = total_lost.filter(|_| INTERVAL_ROUNDS.contains(&self.rounds)) else { return };
        let delivered = (sampler.delivered - interval.delivered) as f64;
        let elapsed = sampler.delivered_at - interval.start;
        if delivered == 0.0 || ((lost - interval.lost) as f64) < HEAVY_LOSS * delivered || elapsed < Time::millis(1) {
            return;
        }
        let rate = delivered / elapsed.as_secs_f64();
        let is_same = |last: &f64| (rate - last).abs() <= (last * SAME_SHARE).max(SAME_BPS / segment_bits);
        self.rate = self.last_interval_rate.filter(is_same).map(|last| last.midpoint(rate));
        self.last_interval_rate = Some(rate);
        self.interval = Some(start_now(lost));
        self.rounds = 0;
    }
}
