//! Estimates how many segments are acknowledged in a bunch, so that the window can outlast the silence before one.

use layercast_model::units::Time;

/// The estimate is the highest of two windows of this many round trips.
const ROUNDS: u32 = 5;
const LONGEST_BUNCH: Time = Time::millis(100);

#[derive(Default)]
pub(super) struct AckAggregation {
    /// The most segments acknowledged beyond the expected number, in the present window and in the one before.
    extra: [u64; 2],
    rounds: u32,
    epoch_start: Time,
    delivered_in_epoch: u64,
}

impl AckAggregation {
    pub(super) fn on_round(&mut self) {
        self.rounds += 1;
        if self.rounds == ROUNDS {
            self.rounds = 0;
            self.extra = [0, self.extra[0]];
        }
    }

    pub(super) fn on_ack(&mut self, now: Time, delivered: u64, rate: f64, window: u64) {
        let mut expected = (rate * (now - self.epoch_start).as_secs_f64()) as u64;
        if self.delivered_in_epoch <= expected {
            self.delivered_in_epoch = 0;
            self.epoch_start = now;
            expected = 0;
        }
        self.delivered_in_epoch += delivered;
        self.extra[0] = self.extra[0].max((self.delivered_in_epoch - expected).min(window));
    }

    pub(super) fn extra_window(&self, rate: f64) -> u64 {
        self.extra[0].max(self.extra[1]).min((rate * LONGEST_BUNCH.as_secs_f64()) as u64)
    }
}
