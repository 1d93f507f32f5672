//! The fate of each source packet of a layer, from its sending until it is counted.
//!
//! Gaps in the sequence would miss the losses just before a leave, and all of a blackout. The ledger knows instead
//! which packets the receiver was owed.

use smallvec::SmallVec;
use std::collections::VecDeque;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    Missing,
    Recovered,
    Received,
}

#[derive(Default)]
pub(super) struct PacketLedger {
    /// Packets before this index have been counted.
    settled: u64,
    /// The fates from `first` on. While all of those were received, they are only counted, in `run`.
    fates: VecDeque<Fate>,
    run: u64,
    first: u64,
    /// The packets that the receiver is owed: a range for each subscription, in order. The running one ends at
    /// `u64::MAX`.
    owed: SmallVec<[Range<u64>; 1]>,
}

impl PacketLedger {
    pub(super) fn open(&mut self, from: u64) {
        self.owed.push(from..u64::MAX);
    }

    /// Moves the start of the running subscription back to a packet that has come.
    pub(super) fn owe_from(&mut self, index: u64) {
        if let Some(running) = self.owed.last_mut() {
            running.start = running.start.min(index);
        }
    }

    pub(super) fn close(&mut self, end: u64) {
        if let Some(running) = self.owed.pop().filter(|running| running.start < end) {
            self.owed.push(running.start..end);
        }
    }

    /// Whether a packet that is yet to be counted has been received.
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
        match index.checked_sub(self.first) {
            Some(offset) if offset < self.run => Fate::Received,
            Some(offset) => self.fates.get(offset as usize).copied().unwrap_or(Fate::Missing),
            None => Fate::Missing,
        }
    }

    /// Records a packet as received, if it follows on from packets that all were.
    #[inline(always)]
    fn extend_run(&mut self, index: u64) -> bool {
        let follows = self.fates.is_empty() && index == self.first + self.run && index >= self.settled;
        if follows {
            self.run += 1;
        }
        follows
    }

    /// Records a packet's fate, and returns whether that fate is news.
    #[inline(always)]
    pub(super) fn record(&mut self, index: u64, fate: Fate) -> bool {
        (fate == Fate::Received && self.extend_run(index)) || self.record_singly(index, fate)
    }

    #[inline(never)]
    fn record_singly(&mut self, index: u64, fate: Fate) -> bool {
        if !self.fates.is_empty() && index == self.first + self.fates.len() as u64 && index >= self.settled {
            self.fates.push_back(fate);
            return true;
        }
        if index < self.settled {
            return false;
        }
        if self.fates.is_empty() && self.run == 0 {
            self.first = index;
            if fate == Fate::Received {
                return self.extend_run(index);
            }
        }
        self.fates.extend(std::iter::repeat_n(Fate::Received, std::mem::take(&mut self.run) as usize));
        while self.first > index {
            self.first -= 1;
            self.fates.push_front(Fate::Missing);
        }
        let offset = (index - self.first) as usize;
        self.fates.resize(self.fates.len().max(offset + 1), Fate::Missing);
        let known = self.fates[offset];
        self.fates[offset] = known.max(fate);
        fate > known
    }

    /// Calls `count` for each packet before `limit` that was received or owed, once. Those that were received
    /// come in runs, and the others one by one.
    pub(super) fn settle(&mut self, limit: u64, mut count: impl FnMut(Range<u64>, Fate)) {
        while let index = self.next()
            && index < limit
        {
            let (fate, length) = self.take_first(index, limit - index).unwrap_or((Fate::Missing, 1));
            let end = index + length;
            if fate == Fate::Received || self.owed.iter().any(|range| range.contains(&index)) {
                count(index..end, fate);
            }
            self.settled = end;
            while self.owed.first().is_some_and(|range| range.end <= self.settled) {
                self.owed.remove(0);
            }
        }
        if !self.fates.is_empty() && self.fates.iter().all(|&fate| fate == Fate::Received) {
            self.run = self.fates.len() as u64;
            self.fates.clear();
        }
    }

    /// If the records begin at `index`, removes the first one, or up to `most` that were received.
    fn take_first(&mut self, index: u64, most: u64) -> Option<(Fate, u64)> {
        if index != self.first {
            return None;
        }
        let mut taken = (Fate::Received, self.run.min(most));
        if self.run > 0 {
            self.run -= taken.1;
        } else {
            let received = self.fates.iter().take(most as usize).take_while(|&&one| one == Fate::Received).count();
            taken = (*self.fates.front()?, received.max(1) as u64);
            self.fates.drain(..received.max(1));
        }
        self.first += taken.1;
        Some(taken)
    }

    /// The first packet that is recorded or owed, and not counted.
    #[inline]
    pub(super) fn next(&self) -> u64 {
        let recorded = if self.fates.is_empty() && self.run == 0 { u64::MAX } else { self.first };
        self.owed.iter().map(|range| range.start.max(self.settled)).fold(recorded, u64::min)
    }
}
