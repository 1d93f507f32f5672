//! A router's settings. `docs/protocols.md` gives the reasons for the defaults.

use layercast_dataplane::mechanism::{Checks, Settings, Share, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// A queue fuller than this suspends a group, as does a drop. Default 75%.
    suspend_above: Option<Share>,
    /// A queue that stays emptier than this retries a group. Default 25%.
    retry_below: Option<Share>,
    /// The least time between two suspensions. Default: the time that the waiting packets take to leave.
    suspend_every: Option<Time>,
    /// How long the queue must stay low before each retry. Default 1s.
    retry_after: Option<Time>,
    /// A retry has failed if its group is suspended again within this time. Default 1s.
    trial: Option<Time>,
    /// A group is dropped after this many failed retries in a row. Default 3.
    #[schemars(range(min = 1, max = 1_000_000))]
    drop_after: Option<u32>,
    /// How long a group stays suspended before it trades places with one of equal LEB. Default 10s.
    swap_after: Option<Time>,
    /// Let a group flow, however full the queue, while its stream has less than the TCP flows. Default true.
    share_with_tcp: Option<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Thresholds {
    pub suspend_above: f64,
    pub retry_below: f64,
    pub retry_after: Time,
    pub drop_after: u32,
    /// The least time between two suspensions. `None` stands for the queue's drain time.
    pub suspend_every: Option<Time>,
    pub trial: Time,
    pub swap_after: Time,
    pub shares_with_tcp: bool,
}

impl Fields {
    pub(super) fn with_defaults(&self) -> Thresholds {
        let suspend_above = self.suspend_above.map_or(0.75, Share::get);
        Thresholds {
            suspend_above,
            retry_below: self.retry_below.map_or(suspend_above.min(0.25), Share::get),
            retry_after: self.retry_after.unwrap_or(Time::secs(1)),
            drop_after: self.drop_after.unwrap_or(3),
            suspend_every: self.suspend_every,
            trial: self.trial.unwrap_or(Time::secs(1)),
            swap_after: self.swap_after.unwrap_or(Time::secs(10)),
            shares_with_tcp: self.share_with_tcp.unwrap_or(true),
        }
    }
}

impl Settings for Fields {
    type Outline = ();
    type Planned = Thresholds;

    fn plan(self, (): &(), checks: &mut Checks) -> Thresholds {
        let thresholds = self.with_defaults();
        checks.require_positive("retryAfter", self.retry_after);
        checks.require_positive("swapAfter", self.swap_after);
        if thresholds.retry_below == 0.0 || thresholds.retry_below > thresholds.suspend_above {
            let message = "`retryBelow` must be above 0% and at most `suspendAbove`";
            checks.refuse("retryBelow", message, "give both, such as 25% and 75%");
        }
        thresholds
    }
}
