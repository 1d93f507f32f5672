//! Measures the TCP flows in one buffer, so that RALM can tell whether a stream has more than they do, or less.

use layercast_dataplane::mechanism::{FlowKey, Size, Time};
use std::collections::BTreeMap;

/// The rates are brought up to date this often.
pub(super) const PERIOD: Time = Time::millis(250);
/// The weight of the past in each update. It gives a memory of two seconds, which is several round trips.
const SMOOTHING: f64 = 0.875;
/// A flow that has fallen below this many bit/s has ended.
const ENDED_BELOW: f64 = 100.0;

#[derive(Default)]
pub(super) struct TcpRates {
    flows: BTreeMap<FlowKey, RateMeter>,
    period_end: Time,
    typical_bps: f64,
    /// The rate of all streams and TCP flows together.
    all: RateMeter,
}

#[derive(Default)]
struct RateMeter {
    bytes_in_period: u64,
    bps: f64,
}

impl RateMeter {
    fn end_period(&mut self) {
        let bps = std::mem::take(&mut self.bytes_in_period) as f64 * 8.0 / PERIOD.as_secs_f64();
        self.bps = SMOOTHING * self.bps + (1.0 - SMOOTHING) * bps;
    }
}

impl TcpRates {
    pub(super) fn count(&mut self, now: Time, flow: FlowKey, size: Size) {
        self.count_stream(now, size);
        self.flows.entry(flow).or_default().bytes_in_period += u64::from(size.as_bytes());
    }

    #[inline]
    pub(super) fn count_stream(&mut self, now: Time, size: Size) {
        self.update(now);
        self.all.bytes_in_period += u64::from(size.as_bytes());
    }

    /// What the streams and the TCP flows have together. While TCP fills the queue, that is all they can have.
    pub(super) fn shared_bps(&self) -> f64 {
        self.all.bps
    }

    /// The mean rate of the flows, each weighted by its rate; zero without TCP.
    ///
    /// In a plain mean, a few thin flows that want no more would hide one that is taking all it can.
    pub(super) fn typical_bps(&mut self, now: Time) -> f64 {
        self.update(now);
        self.typical_bps
    }

    fn update(&mut self, now: Time) {
        while now >= self.period_end {
            self.all.end_period();
            if self.flows.is_empty() {
                self.period_end = now + PERIOD;
                self.typical_bps = 0.0;
                return;
            }
            let (mut sum, mut squares) = (0.0, 0.0);
            for flow in self.flows.values_mut() {
                flow.end_period();
                sum += flow.bps;
                squares += flow.bps * flow.bps;
            }
            self.typical_bps = squares / sum;
            self.flows.retain(|_, flow| flow.bps >= ENDED_BELOW);
            self.period_end += PERIOD;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    #[test]
    fn a_thin_flow_barely_lowers_the_typical_rate_and_ended_flows_are_forgotten() {
        let mut rates = TcpRates::default();
        for ms in (0..30_000).step_by(10) {
            rates.count(at(ms), FlowKey::Other(1), Size::bytes(1000));
            rates.count(at(ms), FlowKey::Other(2), Size::bytes(100));
        }
        // (800² + 80²) / (800 + 80) kbit/s.
        assert!((rates.typical_bps(at(30_000)) - 734_545.0).abs() < 1.0);
        assert_eq!(rates.typical_bps(at(60_000)), 0.0);
    }
}
