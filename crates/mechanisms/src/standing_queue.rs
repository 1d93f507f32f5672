//! Tells a standing queue from a burst: how long have all packets waited at least a target?
//!
//! CoDel drops by that time. Under CoDel and PIE, a router that suspends groups watches it too, since their buffers are
//! never near full.

use layercast_dataplane::mechanism::{Size, Time};

#[derive(Default)]
pub(crate) struct StandingQueue {
    since: Option<Time>,
    lasted: Time,
}

impl StandingQueue {
    /// Notes that a packet leaves after it has `waited`. With no more than one packet's `bytes_left`, the queue does
    /// not count as standing.
    pub(crate) fn observe(&mut self, now: Time, waited: Time, target: Time, bytes_left: u64) {
        if waited < target || bytes_left <= Size::MTU.as_bytes().into() {
            return self.end();
        }
        self.lasted = now - *self.since.get_or_insert(now);
    }

    pub(crate) fn end(&mut self) {
        *self = Self::default();
    }

    /// From 0 to 1: how much of `patience` the queue has stood for.
    pub(crate) fn share_of(&self, patience: Time) -> f64 {
        if self.lasted >= patience {
            f64::from(self.since.is_some())
        } else {
            self.lasted.as_secs_f64() / patience.as_secs_f64()
        }
    }
}
