//! The fate of each source packet of a layer, from its sending until it is counted.
//!
//! Gaps in the sequence would miss the losses just before a leave, and all of a blackout. The ledger knows instead
//! which packets the receiver was owed.

use std::collections::VecDeque;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    Missing,
    Recovered,
    Received,
}

#[derive(Default)]
pub(super) struct Ledger {
    /// Packets before this index have been counted.
    settled: u64,
    /// The fates from `first` on.
    fates: VecDeque<Fate>,
    first: u64,
    /// One range for each subscription, in order. The running one ends at `u64::MAX`.
    owed: VecDeque<Range<u64>>,
}

impl Ledger {
    pub(super) fn open(&mut self, from: u64) {
        self.owed.push_back(from..u64::MAX);
    }

    /// Moves the start of the running subscription back to a packet that has come.
    pub(super) fn owe_from(&mut self, index: u64) {
        if let Some(running) = self.owed.back_mut() {
            running.start = running.start.min(index);
        }
    }

    pub(super) fn close(&mut self, end: u64) {
        if let Some(running) = self.owed.pop_back().filter(|running| running.start < end) {
            self.owed.push_back(running.start..end);
        }
    }

    /// Of a packet that has not been counted yet.
    pub(super) fn is_received(&self, index: u64) -> bool {
        self.fate(index) == Fate::Received
    }

    /// Whether a packet has been neither received nor recovered, and not been given up on.
    pub(super) fn is_missing(&self, index: u64) -> bool {
        !self.is_settled(index) && self.fate(index) == Fate::Missing
    }

    pub(super) fn is_settled(&self, index: u64) -> bool {
        index < self.settled
    }

    fn fate(&self, index: u64) -> Fate {
        let fate = index.checked_sub(self.first).and_then(|place| self.fates.get(place as usize));
        fate.copied().unwrap_or(Fate::Missing)
    }

    /// Returns whether that is news.
    #[inline]
    pub(super) fn record(&mut self, index: u64, fate: Fate) -> bool {
        if index == self.first + self.fates.len() as u64 && index >= self.settled {
            self.fates.push_back(fate);
            true
        } else {
            self.record_out_of_turn(index, fate)
        }
    }

    fn record_out_of_turn(&mut self, index: u64, fate: Fate) -> bool {
        if index < self.settled {
            return false;
        }
        if self.fates.is_empty() {
            self.first = index;
        }
        while self.first > index {
            self.first -= 1;
            self.fates.push_front(Fate::Missing);
        }
        let place = (index - self.first) as usize;
        self.fates.resize(self.fates.len().max(place + 1), Fate::Missing);
        let known = self.fates[place];
        self.fates[place] = known.max(fate);
        fate > known
    }

    /// Calls `count` for each packet before `limit` that was received or owed, once. Those that were received
    /// come in runs, and the others one by one.
    pub(super) fn settle(&mut self, limit: u64, mut count: impl FnMut(Range<u64>, Fate)) {
        while let index = self.next()
            && index < limit
        {
            let fate = self.fates.front().filter(|_| index == self.first).copied();
            let mut length = 1;
            if fate == Some(Fate::Received) {
                length =
                    self.fates.iter().take((limit - index) as usize).take_while(|&&one| one == Fate::Received).count();
            }
            if fate.is_some() {
                self.fates.drain(..length);
                self.first += length as u64;
            }
            let fate = fate.unwrap_or(Fate::Missing);
            let end = index + length as u64;
            if fate == Fate::Received || self.owed.iter().any(|range| range.contains(&index)) {
                count(index..end, fate);
            }
            self.settled = end;
            while self.owed.pop_front_if(|range| range.end <= self.settled).is_some() {}
        }
    }

    /// The first packet that is recorded or owed, and not counted.
    pub(super) fn next(&self) -> u64 {
        let recorded = if self.fates.is_empty() { u64::MAX } else { self.first };
        self.owed.iter().map(|range| range.start.max(self.settled)).fold(recorded, u64::min)
    }
}
