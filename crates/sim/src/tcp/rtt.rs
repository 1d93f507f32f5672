//! The round-trip estimate and the timeouts that follow from it (RFC 6298, RFC 8985).

use layercast_model::units::Time;

/// Linux puts this floor under the variance term, not under the whole timeout.
const LEAST_MARGIN: Time = Time::millis(200);
const FIRST_TIMEOUT: Time = Time::secs(1);
const LONGEST_TIMEOUT: Time = Time::secs(120);

#[derive(Default)]
pub(super) struct RttEstimator {
    pub latest: Time,
    pub least: Time,
    /// The smoothed round trip and its deviation, or `None` before the first sample.
    smoothed: Option<(Time, Time)>,
    back_offs: u32,
}

impl RttEstimator {
    pub(super) fn sample(&mut self, rtt: Time) {
        self.least = if self.smoothed.is_some() { self.least.min(rtt) } else { rtt };
        self.smoothed = Some(self.smoothed.map_or((rtt, rtt / 2), |(mean, deviation)| {
            ((mean * 7 + rtt) / 8, (deviation * 3 + (mean - rtt).max(rtt - mean)) / 4)
        }));
        self.latest = rtt;
        self.back_offs = 0;
    }

    pub(super) fn mean(&self) -> Time {
        self.smoothed.map_or(Time::ZERO, |(mean, _)| mean)
    }

    pub(super) fn back_off(&mut self) {
        self.back_offs = (self.back_offs + 1).min(16);
    }

    pub(super) fn timeout(&self) -> Time {
        let plain = self.smoothed.map_or(FIRST_TIMEOUT, |(mean, deviation)| mean + (deviation * 4).max(LEAST_MARGIN));
        (plain * (1 << self.back_offs)).min(LONGEST_TIMEOUT)
    }

    /// When to probe for a lost tail. A lone segment's acknowledgement may have been delayed.
    pub(super) fn probe_timeout(&self, in_flight: u64) -> Time {
        let margin = if in_flight == 1 { LEAST_MARGIN } else { Time::millis(2) };
        self.smoothed.map_or(FIRST_TIMEOUT, |(mean, _)| mean * 2 + margin)
    }
}
