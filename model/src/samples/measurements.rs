//! All samples of a run, added up by subject and bin.

use super::{Counters, Sample, Subject};
use std::ops::Range;

/// By the subject's kind, index and part, the counters of one bin after another.
#[derive(Debug, Default)]
pub struct Measurements([Vec<Vec<Vec<u64>>>; 9]);

impl Measurements {
    pub fn add(&mut self, sample: Sample) {
        let (kind, index, part) = place(sample.subject);
        let table = grown_to(grown_to(&mut self.0[kind], index), part);
        let start = sample.bin as usize * sample.values.len();
        table.resize(table.len().max(start + sample.values.len()), 0);
        for (counter, value) in table[start..].iter_mut().zip(sample.values) {
            *counter = counter.saturating_add(value);
        }
    }

    /// The sum over `bins`. `C` must be the counters of that kind of subject.
    pub fn total<C: Counters>(&self, subject: Subject, bins: Range<usize>) -> C {
        let (kind, index, part) = place(subject);
        let table = self.0[kind].get(index).and_then(|parts| parts.get(part)).map_or(&[][..], Vec::as_slice);
        let mut total = C::default();
        for values in table.chunks_exact(C::WIDTH).skip(bins.start).take(bins.len()) {
            total.add_values(values);
        }
        total
    }
}

fn place(subject: Subject) -> (usize, usize, usize) {
    let (kind, index, part) = match subject {
        Subject::Direction(index) => (0, index, 0),
        Subject::Sharer(index, part) => (1, index, part),
        Subject::Receiver(index) => (2, index, 0),
        Subject::Layer(index, part) => (3, index, part),
        Subject::Flow(index) => (4, index, 0),
        Subject::Stream(index) => (5, index, 0),
        Subject::Offer(index, part) => (6, index, part),
        Subject::Frames(index) => (7, index, 0),
        Subject::Audit(index) => (8, index, 0),
    };
    (kind, index as usize, part as usize)
}

fn grown_to<T: Default>(all: &mut Vec<T>, place: usize) -> &mut T {
    if place >= all.len() {
        all.resize_with(place + 1, T::default);
    }
    &mut all[place]
}
