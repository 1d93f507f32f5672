//! Measures the rate of delivery between a segment's sending and its acknowledgement
//! (draft-cheng-iccrg-delivery-rate-estimation).

use crate::tcp::segment::Stamp;
use layercast_model::units::Time;
use std::collections::VecDeque;

#[derive(Default)]
pub(super) struct DeliveryRateSampler {
    /// The segments delivered so far, and when the last of them was acknowledged.
    pub delivered: u64,
    pub delivered_at: Time,
    /// When the segment was sent that gave the last sample.
    first_sent_at: Time,
    /// Until more than this many are delivered, the sender has held back by choice.
    limited_until: Option<u64>,
    sent: VecDeque<SendState>,
}

/// The sampler's state at the time when a segment was sent.
struct SendState {
    serial: u64,
    delivered: u64,
    delivered_at: Time,
    first_sent_at: Time,
    is_limited: bool,
}

#[derive(Clone, Copy)]
pub(super) struct RateSample {
    pub rate: f64,
    /// The segments that had been delivered when the sample's segment was sent.
    pub delivered_before: u64,
    /// Whether the path could have carried more.
    pub is_limited: bool,
}

impl DeliveryRateSampler {
    pub(super) fn on_send(&mut self, stamp: Stamp, was_idle: bool) {
        if was_idle {
            self.first_sent_at = stamp.time;
            self.delivered_at = stamp.time;
        }
        self.sent.push_back(SendState {
            serial: stamp.serial,
            delivered: self.delivered,
            delivered_at: self.delivered_at,
            first_sent_at: self.first_sent_at,
            is_limited: self.limited_until.is_some(),
        });
    }

    /// Notes that the sender sends less than it could, with so many segments in flight.
    pub(super) fn hold_back(&mut self, in_flight: u64) {
        self.limited_until = Some(self.delivered + in_flight);
    }

    /// Takes an acknowledgement, and returns its rate sample if that is valid. `echo` is the newest of the segments
    /// that it has `delivered`.
    pub(super) fn on_ack(&mut self, now: Time, echo: Stamp, delivered: u64, least_rtt: Time) -> Option<RateSample> {
        if delivered == 0 {
            return None;
        }
        self.delivered += delivered;
        self.delivered_at = now;
        self.limited_until = self.limited_until.filter(|&until| self.delivered <= until);
        while self.sent.pop_front_if(|sent| sent.serial < echo.serial).is_some() {}
        let sent = self.sent.pop_front_if(|sent| sent.serial == echo.serial)?;
        self.first_sent_at = echo.time;
        // Acknowledgements can come in a bunch, and the segments were delivered no faster than they were sent.
        let interval = (echo.time - sent.first_sent_at).max(now - sent.delivered_at);
        (interval >= least_rtt && interval > Time::ZERO).then(|| RateSample {
            rate: (self.delivered - sent.delivered) as f64 / interval.as_secs_f64(),
            delivered_before: sent.delivered,
            is_limited: sent.is_limited,
        })
    }
}
