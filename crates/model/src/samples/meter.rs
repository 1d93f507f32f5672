//! Adds each count to the right bin of time, on the node that sees the packets.

use super::{Bins, Counters, Sample, Subject};
use crate::units::Time;
use std::ops::Range;

/// One subject's counters, held until a back end collects them.
#[derive(Debug)]
#[repr(C)]
pub struct Meter<C> {
    /// The span of the bin in use. Nearly every update falls into it, and then reads only these first two fields.
    span: Range<Time>,
    current: C,
    bin: u32,
    subject: Subject,
    bins: Bins,
    closed: Vec<(u32, C)>,
}

impl<C: Counters> Meter<C> {
    pub fn new(subject: Subject, bins: &Bins) -> Self {
        Self { subject, bins: bins.clone(), bin: 0, span: bins.span(0), current: C::default(), closed: Vec::new() }
    }

    /// The counters for `time`. What is added after the end of the run is discarded.
    #[inline]
    pub fn at(&mut self, time: Time) -> &mut C {
        if !self.span.contains(&time) {
            self.move_to(time);
        }
        &mut self.current
    }

    /// Calls `add` with the nanoseconds that `span` covers of each bin. Returns the counters for the span's end.
    #[inline(always)]
    pub fn over(&mut self, span: Range<Time>, mut add: impl FnMut(&mut C, u64)) -> &mut C {
        if self.span.start <= span.start && span.start <= span.end && span.end < self.span.end {
            add(&mut self.current, span.end.as_nanos() - span.start.as_nanos());
        } else {
            self.over_edges(span, add);
        }
        &mut self.current
    }

    /// The end of the bin that holds `time`.
    pub fn end_of_bin(&mut self, time: Time) -> Time {
        self.at(time);
        self.span.end
    }

    #[cold]
    fn over_edges(&mut self, mut span: Range<Time>, mut add: impl FnMut(&mut C, u64)) {
        while span.start < span.end {
            self.at(span.start);
            let end = span.end.min(self.span.end);
            add(&mut self.current, (end - span.start).as_nanos());
            span.start = end;
        }
        self.at(span.end);
    }

    /// Hands over what was counted since the last call.
    pub fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        let current = self.take_current().map(|counters| (self.bin, counters));
        for (bin, counters) in std::mem::take(&mut self.closed).into_iter().chain(current) {
            sink(Sample { subject: self.subject, bin, values: counters.to_values() });
        }
    }

    #[cold]
    fn move_to(&mut self, time: Time) {
        self.close();
        let (bin, span) = self.bins.near(self.bin as usize, time);
        self.span = span;
        self.bin = bin as u32;
    }

    /// Takes the counters of the bin in use, or `None` if they are all zero or lie after the end of the run.
    #[inline]
    fn take_current(&mut self) -> Option<C> {
        if self.current.is_zero() {
            return None;
        }
        Some(std::mem::take(&mut self.current)).filter(|_| self.span.end != Time::NEVER)
    }

    fn close(&mut self) {
        let Some(counters) = self.take_current() else { return };
        // Updates that alternate between neighbouring bins share their entries.
        match self.closed.iter_mut().rev().take(16).find(|(bin, _)| *bin == self.bin) {
            Some((_, earlier)) => earlier.add(&counters),
            None => self.closed.push((self.bin, counters)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{LinkShareCounters, Measurements};

    fn by_bin(meter: &mut Meter<LinkShareCounters>, bins: &Bins) -> Vec<u64> {
        let mut all = Measurements::default();
        meter.collect(&mut |sample| all.add(sample));
        (0..bins.count()).map(|bin| all.total::<LinkShareCounters>(meter.subject, bin..bin + 1).bytes).collect()
    }

    #[test]
    fn a_span_is_split_at_the_edges_and_cut_off_at_the_end() {
        let bins = Bins::new(Time::nanos(25), Time::nanos(10), [Time::nanos(13)]);
        let mut meter = Meter::<LinkShareCounters>::new(Subject::LinkShare(0, 0), &bins);
        meter.over(Time::nanos(4)..Time::nanos(99), |counters, nanos| counters.bytes += nanos);
        assert_eq!(by_bin(&mut meter, &bins), [6, 3, 7, 5]);
    }

    #[test]
    fn a_late_count_lands_in_its_own_bin() {
        let bins = Bins::new(Time::secs(2), Time::secs(1), []);
        let mut meter = Meter::<LinkShareCounters>::new(Subject::LinkShare(0, 0), &bins);
        for millis in [999, 1000, 0, 2000, 1999, 1] {
            meter.at(Time::millis(millis)).bytes += 1;
        }
        assert_eq!(by_bin(&mut meter, &bins), [3, 2]);
    }
}
