//! The congestion window, in segments: slow start, and Reno's or CUBIC's growth and cut (RFC 5681).

use super::cubic::Cubic;
use layercast_model::scenario::Congestion;
use layercast_model::units::Time;

/// The initial window in segments (RFC 6928).
const INITIAL: u64 = 10;

#[derive(Clone)]
pub(super) struct CongestionWindow {
    pub size: u64,
    /// The slow-start threshold (`ssthresh`).
    pub threshold: u64,
    /// Segments delivered since the last growth.
    credit: u64,
    cubic: Option<Cubic>,
}

impl CongestionWindow {
    pub(super) fn new(congestion: Congestion) -> Self {
        Self {
            size: INITIAL,
            threshold: u64::MAX,
            credit: 0,
            cubic: (congestion == Congestion::Cubic).then(Cubic::default),
        }
    }

    /// Takes a round-trip sample, by which CUBIC may end slow start. `sent` is when the segment that gave the sample
    /// left.
    pub(super) fn on_rtt(&mut self, now: Time, sent: Time, least: Time) {
        if self.size < self.threshold
            && self.cubic.as_mut().is_some_and(|cubic| cubic.should_exit_slow_start(now, sent, least, self.size))
        {
            self.threshold = self.size;
        }
    }

    /// Grows the window. Like Linux, it counts delivered segments and not acknowledgements, so delaying those does not
    /// slow it.
    pub(super) fn grow(&mut self, now: Time, delivered: u64, least_rtt: Time) {
        let in_slow_start = delivered.min(self.threshold.saturating_sub(self.size));
        self.size += in_slow_start;
        let rest = delivered - in_slow_start;
        if rest > 0 {
            let segments_per_increase = self
                .cubic
                .as_mut()
                .map_or(self.size, |cubic| cubic.segments_per_increase(now, self.size, rest, least_rtt));
            // Credit that was saved up while growth was slower adds one segment only.
            self.credit = self.credit.min(segments_per_increase) + rest;
            self.size += self.credit / segments_per_increase;
            self.credit %= segments_per_increase;
        }
    }

    /// Lowers the threshold after a loss. Bringing the size down to it is the sender's job.
    pub(super) fn cut(&mut self) {
        self.threshold = self.cubic.as_mut().map_or(self.size / 2, |cubic| cubic.cut(self.size)).max(2);
        self.credit = 0;
    }

    /// Takes back a cut that was made for nothing. `before` is the window from just before it.
    pub(super) fn undo(&mut self, before: Self) {
        *self = Self { size: self.size.max(before.size), ..before };
    }

    pub(super) fn restart(&mut self) {
        self.size = 1;
        self.credit = 0;
        self.cubic = self.cubic.take().map(|_| Cubic::default());
    }
}
