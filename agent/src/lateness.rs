//! How late a node handles its packets.

use hdrhistogram::Histogram;
use layercast_model::units::Time;
use layercast_proto::Timing;

pub(crate) struct Lateness {
    /// The lateness of each packet and answer, in microseconds, to two significant digits.
    histogram: Histogram<u64>,
    bound: Time,
    late: u64,
    answers: u64,
    late_answers: u64,
    max: Time,
}

impl Lateness {
    pub(crate) fn new(bound: Time) -> anyhow::Result<Self> {
        Ok(Self {
            histogram: Histogram::new_with_max(60_000_000, 2)?,
            bound,
            late: 0,
            answers: 0,
            late_answers: 0,
            max: Time::ZERO,
        })
    }

    pub(crate) fn record(&mut self, lateness: Time) {
        self.histogram.saturating_record(lateness.as_nanos() / 1000);
        self.late += u64::from(lateness > self.bound);
        self.max = self.max.max(lateness);
    }

    /// Records that a control program has answered `lateness` after the question was due.
    pub(crate) fn record_answer(&mut self, lateness: Time) {
        self.record(lateness);
        self.answers += 1;
        self.late_answers += u64::from(lateness > self.bound);
    }

    pub(crate) fn timing(&self, host_drops: u64, tunnel_drops: u64, strays: u64) -> Timing {
        Timing {
            packets: self.histogram.len(),
            late_packets: self.late,
            p99_nanos: (self.histogram.value_at_quantile(0.99) * 1000).min(self.max.as_nanos()),
            max_nanos: self.max.as_nanos(),
            host_drops,
            tunnel_drops,
            strays,
            answers: self.answers,
            late_answers: self.late_answers,
        }
    }
}
