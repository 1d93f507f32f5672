//! A layer's packet slots against time. The rate is constant, except where the sender re-cuts it.

use layercast_model::units::{Size, Time};

#[derive(Debug, Clone, Copy)]
struct RateSegment {
    start: Time,
    /// The slots before the start.
    slot: f64,
    slot_nanos: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct SlotTimeline {
    /// The newest segment, which goes on for ever.
    last: RateSegment,
    earlier: Vec<RateSegment>,
    /// A packet's bits times 10⁹. Divided by a rate in bit/s, this gives a slot's nanoseconds.
    bit_nanos: f64,
}

impl SlotTimeline {
    pub(crate) fn new(size: Size, bps: u64) -> Self {
        let bit_nanos = f64::from(size.as_bytes()) * 8e9;
        Self {
            last: RateSegment { start: Time::ZERO, slot: 0.0, slot_nanos: bit_nanos / bps as f64 },
            earlier: Vec::new(),
            bit_nanos,
        }
    }

    /// The time that lies `slots` after the start of the run.
    #[inline]
    pub(crate) fn time(&self, slots: f64) -> Time {
        let segment = self.find(|segment| segment.slot <= slots);
        segment.start + Time::nanos(((slots - segment.slot) * segment.slot_nanos) as u64)
    }

    #[inline]
    pub(crate) fn slots(&self, time: Time) -> f64 {
        let segment = self.find(|segment| segment.start <= time);
        segment.slot + (time - segment.start).as_nanos() as f64 / segment.slot_nanos
    }

    pub(crate) fn bps(&self, time: Time) -> u64 {
        (self.bit_nanos / self.find(|segment| segment.start <= time).slot_nanos).round() as u64
    }

    pub(crate) fn next_change(&self, time: Time) -> Time {
        let later = self.earlier.get(self.earlier.partition_point(|segment| segment.start <= time));
        Some(later.unwrap_or(&self.last).start).filter(|&start| start > time).unwrap_or(Time::NEVER)
    }

    /// Sets the rate to `bps` from `start` on, before which lie `slot` slots. The rates between `known_until` and
    /// `start` were missed, and are taken to have been even, which gets the number of packets right.
    pub(crate) fn extend(&mut self, known_until: Time, start: Time, slot: f64, bps: u64) {
        let known = self.slots(known_until);
        if known_until < start && known < slot {
            let bridge = RateSegment {
                start: known_until,
                slot: known,
                slot_nanos: (start - known_until).as_nanos() as f64 / (slot - known),
            };
            self.earlier.push(std::mem::replace(&mut self.last, bridge));
        }
        self.earlier.push(std::mem::replace(
            &mut self.last,
            RateSegment { start, slot, slot_nanos: self.bit_nanos / bps as f64 },
        ));
    }

    #[inline]
    fn find(&self, has_begun: impl Fn(&RateSegment) -> bool) -> &RateSegment {
        if self.earlier.is_empty() || has_begun(&self.last) {
            &self.last
        } else {
            &self.earlier[self.earlier.partition_point(has_begun).saturating_sub(1)]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missed_period_is_bridged_evenly() {
        // 10 packets a second until 10 s, 300 packets in the next 10 s, and then 20 a second.
        let mut timeline = SlotTimeline::new(Size::bytes(1000), 80_000);
        timeline.extend(Time::secs(10), Time::secs(20), 400.0, 160_000);
        assert_eq!([5, 15, 25].map(|secs| timeline.slots(Time::secs(secs)).round()), [50.0, 250.0, 500.0]);
        assert_eq!([50.0, 500.0].map(|slots| timeline.time(slots)), [Time::secs(5), Time::secs(25)]);
        assert_eq!(
            [9, 10, 20].map(|secs| timeline.next_change(Time::secs(secs))),
            [Time::secs(10), Time::secs(20), Time::NEVER]
        );
        assert_eq!(timeline.bps(Time::secs(15)), 240_000);
    }
}
