//! Asks for a missing packet at once, and again after each round trip.

use layercast_dataplane::mechanism::{NackPolicy, Time};
use std::collections::BTreeMap;

pub(super) struct RetryPolicy {
    retries: Option<u8>,
    /// Nobody has a use for a packet, or a copy of it, this long after it was sent.
    lifetime: Time,
    /// The missing packets, keyed by the time of their next request and by their index.
    wanted: BTreeMap<(Time, u64), PendingNack>,
}

struct PendingNack {
    until: Time,
    requests: u32,
}

impl RetryPolicy {
    pub(super) fn new(retries: Option<u8>, lifetime: Time) -> Self {
        Self { retries, lifetime, wanted: BTreeMap::new() }
    }
}

impl NackPolicy for RetryPolicy {
    fn on_missing(&mut self, now: Time, index: u64, sent: Time) {
        self.wanted.insert((now, index), PendingNack { until: sent + self.lifetime, requests: 0 });
    }

    fn lasts_for(&self, round_trip: Time) -> Time {
        self.retries.map_or(self.lifetime, |retries| round_trip * retries.into())
    }

    fn deadline(&self) -> Time {
        self.wanted.first_key_value().map_or(Time::NEVER, |((at, _), _)| *at)
    }

    fn take_due(&mut self, now: Time, round_trip: Time, is_missing: &dyn Fn(u64) -> bool) -> Vec<u64> {
        let mut due = Vec::new();
        while let Some(next) = self.wanted.first_entry().filter(|next| next.key().0 <= now) {
            let ((_, index), wanted) = next.remove_entry();
            let has_tries = self.retries.is_none_or(|retries| wanted.requests < retries.into());
            if has_tries && now < wanted.until && is_missing(index) {
                due.push(index);
                self.wanted.insert((now + round_trip, index), PendingNack { requests: wanted.requests + 1, ..wanted });
            }
        }
        due.sort_unstable();
        due
    }
}
