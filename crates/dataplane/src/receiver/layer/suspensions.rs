//! Which packets of a layer routers have withheld, pieced together from notices that may be lost or repeated.

use crate::wire::signal::{Action, Notice};
use layercast_model::units::Time;
use std::net::Ipv4Addr;
use std::ops::Range;

/// Routers confirm a suspension twice a second. After this much silence, the group counts as dropped.
const CONFIRMED_FOR: Time = Time::secs(3);
const MOST_KEPT: usize = 1024;
/// The end of the range of packets of a suspension that still lasts.
const OPEN: u64 = u64::MAX;

#[derive(Default)]
pub(super) struct Suspensions {
    known: Vec<Suspension>,
    /// The first packet of this subscription. Earlier packets belong to an earlier one.
    floor: u64,
}

struct Suspension {
    router: Ipv4Addr,
    round: u32,
    /// The action of the newest notice.
    action: Action,
    packets: Range<u64>,
    confirmed_until: Time,
    /// Whether the suspension has ended for certain, so that a repeated notice is old news.
    over: bool,
}

impl Suspensions {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    #[inline]
    pub(super) fn is_suspended(&self) -> bool {
        self.open().next().is_some()
    }

    #[inline]
    pub(super) fn withheld(&self, index: u64) -> bool {
        self.known.iter().any(|suspension| suspension.packets.contains(&index))
    }

    pub(super) fn withheld_any(&self, packets: Range<u64>) -> bool {
        self.known.iter().any(|one| one.packets.start.max(packets.start) < one.packets.end.min(packets.end))
    }

    pub(super) fn deadline(&self) -> Time {
        self.open().map(|suspension| suspension.confirmed_until).min().unwrap_or(Time::NEVER)
    }

    /// Returns whether a suspension has just gone unconfirmed.
    pub(super) fn expire(&mut self, now: Time) -> bool {
        let mut has_expired = false;
        for one in self.known.iter_mut().filter(|one| one.packets.end == OPEN && one.confirmed_until <= now) {
            one.confirmed_until = Time::NEVER;
            has_expired = true;
        }
        has_expired
    }

    /// Returns whether the notice is news.
    pub(super) fn on_notice(&mut self, now: Time, notice: &Notice) -> bool {
        let found = self.known.iter().position(|one| (one.router, one.round) == (notice.router, notice.round));
        if found.is_some_and(|index| self.known[index].over) {
            return false;
        }
        let packets = notice.from.max(self.floor)..if notice.action == Action::Retry { notice.until } else { OPEN };
        let updated = Suspension {
            router: notice.router,
            round: notice.round,
            action: notice.action,
            confirmed_until: if notice.action == Action::Suspend { now + CONFIRMED_FOR } else { Time::NEVER },
            over: notice.action == Action::Retry,
            packets,
        };
        if let Some(index) = found {
            return std::mem::replace(&mut self.known[index], updated).action != notice.action;
        }
        // A router has one suspension of a group at a time, so the end of its previous one went unheard.
        for previous in self.known.iter_mut().filter(|one| one.router == notice.router && one.packets.end == OPEN) {
            previous.packets.end = updated.packets.start.max(previous.packets.start);
            previous.over = true;
        }
        if self.known.len() == MOST_KEPT {
            self.known.remove(0);
        }
        self.known.push(updated);
        true
    }

    /// Ends the suspensions that would have withheld packet `index`, which has come. Returns whether there were any.
    #[inline]
    pub(super) fn on_data(&mut self, index: u64) -> bool {
        !self.is_empty() && self.end_at(index)
    }

    fn end_at(&mut self, index: u64) -> bool {
        let mut has_ended = false;
        for one in self.known.iter_mut().filter(|one| one.packets.end == OPEN && one.packets.start <= index) {
            one.packets.end = index;
            one.over = one.action == Action::Drop;
            has_ended = true;
        }
        has_ended
    }

    /// Ends all suspensions, because the subscription ends before packet `end`.
    pub(super) fn close_all(&mut self, end: u64) {
        self.floor = end;
        for one in self.known.iter_mut().filter(|one| one.packets.end == OPEN) {
            one.packets.end = end;
            one.over = one.action == Action::Drop;
        }
    }

    pub(super) fn forget_before(&mut self, index: u64) {
        self.known.retain(|suspension| suspension.packets.end >= index);
    }

    fn open(&self) -> impl Iterator<Item = &Suspension> {
        self.known.iter().filter(|suspension| suspension.packets.end == OPEN)
    }
}
