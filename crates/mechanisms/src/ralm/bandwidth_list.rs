//! RALM's bandwidth list (Zhang and Li, section II): which group of one buffer to suspend, retry or drop, and when.

use super::tcp_rates::{self, TcpRates};
use super::thresholds::Thresholds;
use layercast_dataplane::mechanism::{Action, Dimension, GroupRates, Leb, Occupancy, Time};
use std::cmp::Reverse;
use std::net::Ipv4Addr;

/// A full queue that has no group to suspend is looked at again after this long.
const LOOK_AGAIN_AFTER: Time = Time::millis(10);
/// While TCP fills the queue, the receivers are told so this often.
const TELL_SHARING_EVERY: Time = Time::secs(2);

struct ListedGroup {
    group: Ipv4Addr,
    leb: Leb,
    suspended: bool,
    /// When the group was last suspended or let through.
    since: Time,
    /// Whether the group flows because the queue was low.
    on_trial: bool,
    failed_retries: u32,
}

pub(super) struct BandwidthList {
    settings: Thresholds,
    entries: Vec<ListedGroup>,
    pub tcp: TcpRates,

    /// The last suspension has had its effect on the queue by this time.
    next_suspension: Time,
    /// The watch for further growth, which is set while the queue drains after a suspension.
    draining: Option<Draining>,
    next_sharing: Time,
    /// The queue has been low, with no retry, since this time.
    calm_since: Time,
    /// The buffer as last seen, and why the last action was taken.
    seen: Occupancy,
    cause: ActionCause,
}

#[derive(Clone, Copy)]
enum ActionCause {
    Congested,
    Outranked,
    Calm,
    /// The group's stream has less than a TCP flow, whose bit/s this holds.
    Behind(f64),
    Turn,
}

/// The state of a queue that drains after a suspension. It stays full for long if the groups that still flow only just
/// fit, so only growth shows that they do not fit.
struct Draining {
    /// The queue has grown once its packets and its drops together are more than this.
    most: usize,
    drops: usize,
}

impl ListedGroup {
    /// Whether the group's stream, counted up to the middle of this layer, has less than a TCP flow.
    ///
    /// TCP backs off only on loss, so it fills any buffer. A router that always yielded to a full queue would leave the
    /// streams nothing but their base layers.
    fn is_behind(&self, tcp_bps: f64, rates: GroupRates) -> bool {
        (self.leb.bps as f64) < tcp_bps && self.leb.bps as f64 + rates(self.group) / 2.0 < tcp_bps
    }
}

impl BandwidthList {
    pub(super) fn new(settings: Thresholds) -> Self {
        Self {
            settings,
            entries: Vec::new(),
            tcp: TcpRates::default(),
            next_suspension: Time::ZERO,
            draining: None,
            next_sharing: Time::ZERO,
            calm_since: Time::ZERO,
            seen: Occupancy { fill: 0.0, packets: 0, has_dropped: false },
            cause: ActionCause::Congested,
        }
    }

    /// Adds a group to the list. Returns whether a new group starts out suspended, because one that ranks at least as
    /// high is waiting.
    pub(super) fn add(&mut self, now: Time, group: Ipv4Addr, leb: Leb, rates: GroupRates) -> bool {
        if let Some(known) = self.entries.iter_mut().find(|entry| entry.group == group) {
            known.leb.is_assisted |= leb.is_assisted;
            return false;
        }
        let mut entry = ListedGroup { group, leb, suspended: false, since: now, on_trial: false, failed_retries: 0 };
        let is_outranked = self.entries.iter().any(|other| other.suspended && other.leb.rank() <= leb.rank());
        let suspended =
            is_outranked && !(entry.is_behind(self.tcp_bps(now), rates) && rates(group) <= self.room_bps(rates));
        entry.suspended = suspended;
        self.cause = ActionCause::Outranked;
        self.entries.push(entry);
        suspended
    }

    pub(super) fn remove(&mut self, group: Ipv4Addr) {
        self.entries.retain(|entry| entry.group != group);
    }

    pub(super) fn suspended(&self) -> usize {
        self.entries.iter().filter(|entry| entry.suspended).count()
    }

    pub(super) fn reason(&self, action: Action) -> String {
        let Thresholds { suspend_above, retry_below, retry_after, drop_after, swap_after, .. } = self.settings;
        let [fill, above, below] =
            [self.seen.fill, suspend_above, retry_below].map(|share| format!("{:.0}%", share * 100.0));
        match self.cause {
            _ if action == Action::Drop => format!("its retries have failed {drop_after} times in a row"),
            ActionCause::Congested if self.seen.has_dropped => {
                format!("the queue has dropped a packet, and is {fill} full")
            }
            ActionCause::Congested => format!("the queue is {fill} full, and the threshold is {above}"),
            ActionCause::Outranked => {
                format!("it is new, and of the {} suspended groups one ranks as high", self.suspended() - 1)
            }
            ActionCause::Calm => format!("the queue has stayed below {below} for {retry_after}"),
            ActionCause::Behind(bps) => {
                format!("its stream has less than a TCP flow's {}", Dimension::BitsPerSecond.show(bps))
            }
            ActionCause::Turn => format!("groups of equal rank take turns of {swap_after}"),
        }
    }

    /// Notes how full the buffer is. Returns whether it is time for [`BandwidthList::relieve`].
    #[inline]
    pub(super) fn observe(&mut self, now: Time, occupancy: Occupancy) -> bool {
        let Thresholds { suspend_above, retry_below, .. } = self.settings;
        let fill = if occupancy.has_dropped { 1.0 } else { occupancy.fill };
        self.seen = occupancy;
        if fill >= retry_below {
            self.calm_since = now;
        }
        if fill < retry_below.midpoint(suspend_above) {
            self.draining = None;
        }
        if let Some(draining) = &mut self.draining {
            draining.drops += usize::from(occupancy.has_dropped);
            if occupancy.packets + draining.drops <= draining.most {
                return false;
            }
        }
        (fill > suspend_above || fill >= 1.0) && now >= self.next_suspension
    }

    /// Suspends the lowest-ranking group that flows, or drops it if its retries keep failing.
    pub(super) fn relieve(&mut self, now: Time, drain_time: Time, rates: GroupRates) -> Option<(Action, Ipv4Addr)> {
        let Some(place) = self.lowest_flowing(now, rates) else {
            self.next_suspension = self.next_suspension.max(now + LOOK_AGAIN_AFTER);
            return None;
        };
        self.next_suspension = now + self.settings.suspend_every.unwrap_or(drain_time);
        // Each group's packets come up to one slot early or late, so the queue wavers by about this much.
        let wavering = (self.entries.len() - self.suspended()).isqrt();
        self.draining = Some(Draining { most: self.seen.packets + wavering, drops: 0 });
        self.cause = ActionCause::Congested;
        let entry = &mut self.entries[place];
        let failed = entry.on_trial && now <= entry.since + self.settings.trial;
        entry.failed_retries = if failed { entry.failed_retries + 1 } else { 0 };
        if entry.failed_retries >= self.settings.drop_after {
            return Some((Action::Drop, self.entries.remove(place).group));
        }
        Some(self.switch(now, place, Action::Suspend))
    }

    /// The base groups whose receivers are due to hear that upper layers are being let through the full queue.
    pub(super) fn take_sharing_groups(&mut self, now: Time, rates: GroupRates) -> Vec<Ipv4Addr> {
        if now < self.next_sharing {
            return Vec::new();
        }
        let tcp_bps = self.tcp_bps(now);
        if !self.entries.iter().any(|entry| entry.leb.bps > 0 && entry.is_behind(tcp_bps, rates)) {
            return Vec::new();
        }
        self.next_sharing = now + TELL_SHARING_EVERY;
        let bases = self.entries.iter().filter(|entry| entry.leb.is_base() && entry.leb.is_assisted);
        bases.map(|entry| entry.group).collect()
    }

    /// The earliest time at which [`BandwidthList::review`] may act, given that it did not at `now`.
    pub(super) fn deadline(&mut self, now: Time) -> Time {
        let Some(waiting) = self.highest_suspended(|_| true) else { return Time::NEVER };
        let turn = self.entries[waiting].since + self.settings.swap_after;
        let swap = if turn > now { turn } else { now + self.settings.swap_after };
        let mut deadline = swap.min(self.calm_since + self.settings.retry_after);
        if self.tcp_bps(now) > 0.0 {
            deadline = deadline.min(now + tcp_rates::PERIOD);
        }
        deadline
    }

    /// Retries the highest-ranking suspended group if its stream is behind TCP or the queue has been low. Otherwise
    /// swaps it with a flowing group of equal rank, if its turn is due.
    pub(super) fn review(&mut self, now: Time, rates: GroupRates) -> Vec<(Action, Ipv4Addr)> {
        let tcp_bps = self.tcp_bps(now);
        let behind = self.highest_suspended(|entry| entry.is_behind(tcp_bps, rates));
        if let Some(behind) = behind.filter(|&place| rates(self.entries[place].group) <= self.room_bps(rates)) {
            self.calm_since = now;
            self.draining = None;
            self.cause = ActionCause::Behind(tcp_bps);
            return vec![self.switch(now, behind, Action::Retry)];
        }
        let Some(waiting) = self.highest_suspended(|_| true) else { return Vec::new() };
        if now >= self.calm_since + self.settings.retry_after {
            self.calm_since = now;
            self.cause = ActionCause::Calm;
            let retry = self.switch(now, waiting, Action::Retry);
            self.entries[waiting].on_trial = true;
            return vec![retry];
        }
        let ListedGroup { leb, since, .. } = self.entries[waiting];
        let is_equal = |entry: &ListedGroup| !entry.suspended && entry.leb.rank() == leb.rank();
        let equals = self.entries.iter().enumerate().filter(|(_, entry)| is_equal(entry));
        match equals.min_by_key(|(_, entry)| entry.since) {
            Some((flowing, _)) if now >= since + self.settings.swap_after => {
                self.cause = ActionCause::Turn;
                vec![self.switch(now, flowing, Action::Suspend), self.switch(now, waiting, Action::Retry)]
            }
            _ => Vec::new(),
        }
    }

    fn tcp_bps(&mut self, now: Time) -> f64 {
        let bps = self.tcp.typical_bps(now);
        if self.settings.shares_with_tcp { bps } else { 0.0 }
    }

    /// What the flowing groups leave of the link. However far ahead TCP is, streams must not overload it by themselves.
    fn room_bps(&self, rates: GroupRates) -> f64 {
        let flowing = self.entries.iter().filter(|entry| !entry.suspended);
        self.tcp.shared_bps() - flowing.map(|entry| rates(entry.group)).sum::<f64>()
    }

    fn switch(&mut self, now: Time, place: usize, action: Action) -> (Action, Ipv4Addr) {
        let entry = &mut self.entries[place];
        entry.suspended = action == Action::Suspend;
        entry.since = now;
        entry.on_trial = false;
        (action, entry.group)
    }

    /// The lowest-ranking group that may be suspended. Among equals, it is the one that has flowed longest.
    fn lowest_flowing(&mut self, now: Time, rates: GroupRates) -> Option<usize> {
        if !self.entries.iter().any(|entry| entry.leb.is_assisted) {
            return None;
        }
        let tcp_bps = if self.room_bps(rates) < 0.0 { 0.0 } else { self.tcp_bps(now) };
        let may_go = |entry: &ListedGroup| !entry.suspended && !entry.leb.is_base() && !entry.is_behind(tcp_bps, rates);
        let candidates = self.entries.iter().enumerate().filter(|(_, entry)| may_go(entry));
        candidates.min_by_key(|(_, entry)| (Reverse(entry.leb.rank()), entry.since)).map(|(place, _)| place)
    }

    /// The highest-ranking suspended group that `qualifies`. Among equals, it is the one that has waited longest.
    fn highest_suspended(&self, qualifies: impl Fn(&ListedGroup) -> bool) -> Option<usize> {
        let suspended = self.entries.iter().enumerate().filter(|(_, entry)| entry.suspended && qualifies(entry));
        suspended.min_by_key(|(_, entry)| (entry.leb.rank(), entry.since)).map(|(place, _)| place)
    }
}

#[cfg(test)]
#[path = "bandwidth_list_tests.rs"]
mod tests;
