//! A receiver's loss, as schemes plan for it and as it is reported to a sender. The windows and their weights are Tan and Zakhor's.

use layercast_model::units::Time;

const WINDOW: Time = Time::secs(3);
const SMOOTHING: f64 = 0.9;

/// A smoothed share of lost packets. Counts are smoothed and not shares, so no first guess is needed.
pub(super) struct LossEstimate {
    pub window_end: Time,
    lost: f64,
    packets: f64,
    pub share: Option<f64>,
}

impl LossEstimate {
    /// An estimate whose first window begins at `start`. Without a start, the share stays unknown.
    pub(super) fn new(start: Option<Time>) -> Self {
        Self { window_end: start.unwrap_or(Time::NEVER) + WINDOW, lost: 0.0, packets: 0.0, share: None }
    }

    /// A packet has come, after a gap of `lost`.
    #[inline]
    pub(super) fn count(&mut self, lost: u64) {
        self.packets += lost as f64 + 1.0;
        if lost > 0 {
            self.lost += lost as f64;
        }
    }

    /// Returns whether a window has ended.
    pub(super) fn on_timer(&mut self, now: Time) -> bool {
        let ended = now >= self.window_end;
        if ended {
            self.share = Some(self.lost / self.packets).filter(|share| share.is_finite()).or(self.share);
            self.window_end += WINDOW;
            self.lost *= SMOOTHING;
            self.packets *= SMOOTHING;
        }
        ended
    }
}
