//! Which segments are in flight, delivered or lost. Losses are found by time, as in RACK (RFC 8985).

use super::runs::RangeSet;
use super::segment::{Ack, Stamp};
use layercast_model::units::Time;
use std::collections::{BTreeSet, VecDeque};

#[derive(Default)]
pub(super) struct Scoreboard {
    /// The cumulative acknowledgement.
    pub acknowledged: u64,
    /// The first segment that has never been sent.
    pub next: u64,
    /// The serial of the last transmission.
    pub serial: u64,
    /// How often a segment has been given up on.
    pub total_lost: u64,
    /// From `acknowledged` on, each segment's last transmission; `None` once it is known to have arrived.
    sent: VecDeque<Option<Transmission>>,
    /// The segments that have been acknowledged selectively, and the one after the highest that is known to have come.
    sacked: RangeSet,
    highest_delivered: u64,
    /// How many of the segments in `sent` are not known to have arrived.
    unacknowledged: u64,
    /// The segments that count as lost and wait to be sent again.
    lost: BTreeSet<u64>,
    /// The transmissions that RACK has not ruled on, each with its segment's number, in the order of sending.
    transmissions: VecDeque<(Stamp, u64)>,
    newest_delivered: u64,
}

#[derive(Clone, Copy)]
struct Transmission {
    serial: u64,
    is_repeat: bool,
}

/// What an acknowledgement told.
#[derive(Default)]
pub(super) struct AckOutcome {
    /// The segments that are newly known to have arrived.
    pub delivered: u64,
    /// Whether one of the newly delivered segments was sent only once, and arrived after a later one.
    pub was_reordered: bool,
}

impl Scoreboard {
    pub(super) fn in_flight(&self) -> u64 {
        self.unacknowledged - self.lost.len() as u64
    }

    pub(super) fn selectively_acknowledged(&self) -> u64 {
        self.next - self.acknowledged - self.unacknowledged
    }

    /// Sends the first lost segment, or else a new one.
    pub(super) fn transmit(&mut self, now: Time) -> (Stamp, u64) {
        let number = self.lost.pop_first().unwrap_or(self.next);
        self.next = self.next.max(number + 1);
        self.serial += 1;
        let stamp = Stamp { serial: self.serial, time: now };
        match self.sent.get_mut((number - self.acknowledged) as usize) {
            Some(sent) => *sent = Some(Transmission { serial: stamp.serial, is_repeat: true }),
            None => {
                self.sent.push_back(Some(Transmission { serial: stamp.serial, is_repeat: false }));
                self.unacknowledged += 1;
            }
        }
        self.transmissions.push_back((stamp, number));
        (stamp, number)
    }

    pub(super) fn on_ack(&mut self, ack: &Ack) -> AckOutcome {
        let first = self.acknowledged;
        let highest = self.highest_delivered;
        let mut outcome = AckOutcome::default();
        self.newest_delivered = self.newest_delivered.max(ack.echo.serial);
        let mut deliver = |number: u64| {
            if let Some(sent) = self.sent[(number - first) as usize].take() {
                outcome.delivered += 1;
                outcome.was_reordered |= !sent.is_repeat && number + 1 < highest;
                self.highest_delivered = self.highest_delivered.max(number + 1);
                self.lost.remove(&number);
            }
        };
        for number in first..ack.next {
            deliver(number);
        }
        self.acknowledged = first.max(ack.next);
        for block in ack.blocks.iter().filter(|block| block.end > self.acknowledged) {
            self.sacked.insert(block.start.max(self.acknowledged)..block.end, &mut deliver);
        }
        self.sacked.remove_through(self.acknowledged);
        self.sent.drain(..(self.acknowledged - first) as usize);
        self.unacknowledged -= outcome.delivered;
        outcome
    }

    /// Whether the next transmission repeats a segment.
    pub(super) fn has_losses(&self) -> bool {
        !self.lost.is_empty()
    }

    /// Marks as lost each segment that was sent before a delivered one, and at least `patience` ago. Returns whether
    /// there was any, and when to look again.
    pub(super) fn find_losses(&mut self, now: Time, patience: Time) -> (bool, Time) {
        let mut found = false;
        while let Some(&(stamp, number)) =
            self.transmissions.front().filter(|(stamp, _)| stamp.serial <= self.newest_delivered)
        {
            let last = self.sent.get(number.wrapping_sub(self.acknowledged) as usize).copied().flatten();
            if last.is_some_and(|last| last.serial == stamp.serial) {
                if now < stamp.time + patience {
                    return (found, stamp.time + patience);
                }
                let is_new = self.lost.insert(number);
                self.total_lost += u64::from(is_new);
                found |= is_new;
            }
            self.transmissions.pop_front();
        }
        (found, Time::NEVER)
    }

    pub(super) fn mark_all_lost(&mut self) {
        self.total_lost += self.in_flight();
        self.lost = (self.acknowledged..).zip(&self.sent).filter_map(|(number, sent)| sent.and(Some(number))).collect();
    }

    /// Takes back [`Scoreboard::mark_all_lost`] for the segments that RACK has not yet ruled on.
    pub(super) fn undo_mark_all_lost(&mut self) {
        for (_, number) in &self.transmissions {
            self.lost.remove(number);
        }
    }

    /// Makes the last segment that is still unacknowledged the next one to be sent, as a probe for a lost tail.
    pub(super) fn repeat_last(&mut self) {
        if let Some(offset) = self.sent.iter().rposition(Option::is_some) {
            self.lost.insert(self.acknowledged + offset as u64);
        }
    }
}
