//! A receiver's delays, as a histogram for each of the plan's periods.

use layercast_model::samples::{Bins, Histogram, Sample, Subject};
use layercast_model::units::Time;

pub(super) struct DelayHistograms {
    period_end: Time,
    histogram: Histogram,
    period: usize,
    receiver: u32,
    bins: Bins,
    closed: Vec<Sample>,
}

impl DelayHistograms {
    pub(super) fn new(receiver: u32, bins: &Bins) -> Self {
        let (period, period_end) = bins.period_at(Time::ZERO);
        Self { period_end, histogram: Histogram::default(), period, receiver, bins: bins.clone(), closed: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn count(&mut self, now: Time, delay: Time) {
        if now >= self.period_end {
            self.start_period(now);
        }
        self.histogram.count(delay);
    }

    pub(super) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        if now >= self.period_end {
            self.start_period(now);
        }
        for sample in std::mem::take(&mut self.closed) {
            sink(sample);
        }
    }

    #[cold]
    fn start_period(&mut self, now: Time) {
        let values = std::mem::take(&mut self.histogram).to_values();
        self.closed.push(Sample { subject: Subject::Delays(self.receiver, self.period as u32), bin: 0, values });
        (self.period, self.period_end) = self.bins.period_at(now);
    }
}
