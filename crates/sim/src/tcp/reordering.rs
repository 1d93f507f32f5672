//! RACK's reordering window (RFC 8985, section 6.2): how long a segment that was overtaken is waited for.

use super::rtt::RttEstimator;
use layercast_model::units::Time;

/// Until a path has been seen to reorder, this many segments past a hole end the wait.
const DUPLICATE_THRESHOLD: u64 = 3;
/// A window that has grown is kept for this many recoveries without a needless retransmission.
const KEPT_FOR: u32 = 16;

#[derive(Default)]
pub(super) struct ReorderingWindow {
    pub has_been_seen: bool,
    /// The window is a quarter of the least round trip, and this many quarters more.
    extra_steps: u64,
    recoveries_left: u32,
    /// The window grows at most once in a round trip, which ends when this segment is acknowledged.
    round_end: u64,
}

impl ReorderingWindow {
    /// Widens the window, since the receiver has reported a segment that came twice.
    pub(super) fn on_duplicate(&mut self, acknowledged: u64, next: u64) {
        if acknowledged >= self.round_end {
            self.round_end = next;
            self.extra_steps += 1;
            self.recoveries_left = KEPT_FOR;
        }
    }

    pub(super) fn on_recovery(&mut self) {
        self.recoveries_left = self.recoveries_left.saturating_sub(1);
        if self.recoveries_left == 0 {
            self.extra_steps = 0;
        }
    }

    pub(super) fn window(&self, rtt: &RttEstimator, is_recovering: bool, selectively_acknowledged: u64) -> Time {
        if !self.has_been_seen && (is_recovering || selectively_acknowledged >= DUPLICATE_THRESHOLD) {
            return Time::ZERO;
        }
        (rtt.least / 4 * (1 + self.extra_steps)).min(rtt.mean())
    }
}
