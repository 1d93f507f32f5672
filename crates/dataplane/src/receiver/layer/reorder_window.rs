//! Gaps in a layer's sequence, on a path where a packet can overtake another. A gap is a loss only if it stays open.

use layercast_model::units::Time;
use std::collections::VecDeque;
use std::ops::Range;

/// A control waits no longer than this for a late packet, as in MAD-ALC.
const LONGEST_WAIT: Time = Time::millis(500);
/// A margin for a real machine's lateness.
const SLACK: Time = Time::millis(10);

pub(super) struct ReorderWindow {
    /// How long after a gap shows a packet can still fill it. Zero on a path that keeps the order.
    overtaking_time: Time,
    /// The open gaps, oldest first: when each showed, and its packets.
    open: VecDeque<(Time, Range<u64>)>,
    /// How many of the open gaps the control has heard of.
    told: usize,
}

impl ReorderWindow {
    pub(super) fn new(overtaking_time: Time) -> Self {
        let slack = if overtaking_time > Time::ZERO { SLACK } else { Time::ZERO };
        Self { overtaking_time: overtaking_time + slack, open: VecDeque::new(), told: 0 }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    pub(super) fn add(&mut self, now: Time, packets: Range<u64>) {
        self.open.push_back((now, packets));
    }

    /// The next gap whose wait is over. Some of its packets may have come meanwhile.
    #[inline]
    pub(super) fn next_overdue(&mut self, now: Time) -> Option<Range<u64>> {
        while self.told > 0 && self.open[0].0 + self.overtaking_time <= now {
            self.open.pop_front();
            self.told -= 1;
        }
        let (shown, packets) = self.open.get(self.told)?;
        if now < *shown + self.overtaking_time.min(LONGEST_WAIT) {
            return None;
        }
        self.told += 1;
        Some(packets.clone())
    }

    /// Forgets all gaps. Returns the first packet of those that may still be on their way.
    pub(super) fn clear(&mut self, now: Time) -> Option<u64> {
        self.told = 0;
        let mut all = self.open.drain(..);
        all.find(|(shown, _)| now < *shown + self.overtaking_time).map(|(_, packets)| packets.start)
    }
}
