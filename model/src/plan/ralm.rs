//! The thresholds and timers of a RALM router.

use super::build::Builder;
use crate::problem::Pointer;
use crate::scenario;
use crate::units::{Share, Time};
use serde::{Deserialize, Serialize};

/// See [`scenario::Ralm`]. `docs/protocols.md` gives the reasons for the defaults.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Ralm {
    pub suspend_above: f64,
    pub retry_below: f64,
    pub retry_after: Time,
    pub drop_after: u32,
    /// `None` is the queue's drain time.
    pub suspend_every: Option<Time>,
    pub trial: Time,
    pub swap_after: Time,
    pub shares_with_tcp: bool,
}

impl From<&scenario::Ralm> for Ralm {
    fn from(given: &scenario::Ralm) -> Self {
        let suspend_above = given.suspend_above.map_or(0.75, Share::get);
        Self {
            suspend_above,
            retry_below: given.retry_below.map_or(suspend_above.min(0.25), Share::get),
            retry_after: given.retry_after.unwrap_or(Time::secs(1)),
            drop_after: given.drop_after.unwrap_or(3),
            suspend_every: given.suspend_every,
            trial: given.trial.unwrap_or(Time::secs(1)),
            swap_after: given.swap_after.unwrap_or(Time::secs(10)),
            shares_with_tcp: given.share_with_tcp.unwrap_or(true),
        }
    }
}

impl Builder<'_> {
    pub(super) fn ralm(&mut self, given: &scenario::Ralm, at: &Pointer) -> Ralm {
        let ralm = Ralm::from(given);
        self.check_positive(Some(ralm.retry_after), &at.at("retryAfter"));
        self.check_positive(Some(ralm.swap_after), &at.at("swapAfter"));
        if ralm.retry_below == 0.0 || ralm.retry_below > ralm.suspend_above {
            let message = "`retryBelow` must be above 0% and at most `suspendAbove`";
            self.problems.add(&at.at("retryBelow"), message, "give both, such as 25% and 75%");
        }
        ralm
    }
}
