//! All samples of a run, added up by subject and bin.

use super::{Counters, Decision, DecisionKind, Sample, Subject};
use smallvec::SmallVec;
use std::ops::Range;

/// What a run may keep of its lists: 128 MiB of drops and misses, and about as much of decisions.
const MOST_TRACED_VALUES: usize = 16 << 20;
const MOST_DECISIONS: usize = 1_000_000;

/// One subject's table for each of its parts, such as a receiver's layers. Most subjects have only one part.
type Parts = SmallVec<[Vec<u64>; 1]>;

#[derive(Debug, Default)]
pub struct Measurements {
    /// The values, indexed by the subject's kind, index and part. Each table holds the counters of one bin after
    /// another, or a list.
    tables: [Vec<Parts>; 13],
    traced_values: usize,
    /// The decisions that were kept. Those of each node are in order of time.
    pub decisions: Vec<Decision>,
    /// The first fault of a mechanism, by time and then by node.
    pub fault: Option<Decision>,
    /// The number of decisions that did not fit, and the time of the earliest.
    pub omitted_decisions: Option<(u64, crate::units::Time)>,
}

impl Measurements {
    #[inline]
    pub fn add(&mut self, sample: Sample) {
        let (kind, index, part) = place(sample.subject);
        match sample.subject {
            Subject::Decisions(node) => return self.add_decision(Decision::from_values(node, &sample.values)),
            Subject::Drops(_) | Subject::Misses(..) => self.traced_values += sample.values.len(),
            _ => {}
        }
        let is_cut = !self.has_all_traces();
        if index >= self.tables[kind].len() {
            self.tables[kind].resize_with(index + 1, Parts::new);
        }
        let parts = &mut self.tables[kind][index];
        if part >= parts.len() {
            parts.resize_with(part + 1, Vec::new);
        }
        let table = &mut parts[part];
        match sample.subject {
            Subject::Drops(_) | Subject::Misses(..) if is_cut => return,
            Subject::Drops(_) | Subject::Misses(..) | Subject::Delays(..) => return table.extend(sample.values),
            _ => {}
        }
        let start = sample.bin as usize * sample.values.len();
        if start == table.len() {
            return table.extend_from_slice(&sample.values);
        }
        table.resize(table.len().max(start + sample.values.len()), 0);
        for (counter, value) in table[start..].iter_mut().zip(sample.values) {
            *counter = counter.saturating_add(value);
        }
    }

    /// False if there were too many drops and misses to keep.
    #[inline]
    pub fn has_all_traces(&self) -> bool {
        self.traced_values <= MOST_TRACED_VALUES
    }

    /// All values so far of a subject that has a list.
    #[inline]
    pub fn list(&self, subject: Subject) -> &[u64] {
        let (kind, index, part) = place(subject);
        self.tables[kind].get(index).and_then(|parts| parts.get(part)).map_or(&[], Vec::as_slice)
    }

    fn add_decision(&mut self, decision: Option<Decision>) {
        let Some(decision) = decision else { return };
        if decision.kind == DecisionKind::Fault {
            let faults = self.fault.take().into_iter().chain([decision]);
            self.fault = faults.min_by_key(|fault| (fault.time, fault.node));
            return;
        }
        if self.decisions.len() < MOST_DECISIONS {
            return self.decisions.push(decision);
        }
        let (count, first) = self.omitted_decisions.unwrap_or((0, decision.time));
        self.omitted_decisions = Some((count + 1, first.min(decision.time)));
    }

    /// The sum over `bins`. `C` must be the counters of that kind of subject.
    #[inline]
    pub fn total<C: Counters>(&self, subject: Subject, bins: Range<usize>) -> C {
        let all = self.list(subject);
        let place = |bin: usize| bin.saturating_mul(C::WIDTH).min(all.len());
        let mut each = all.get(place(bins.start)..place(bins.end)).unwrap_or_default().chunks_exact(C::WIDTH);
        let mut total = each.next().map(C::from_values).unwrap_or_default();
        for values in each {
            total.add_values(values);
        }
        total
    }
}

#[inline]
fn place(subject: Subject) -> (usize, usize, usize) {
    let (kind, index, part) = match subject {
        Subject::Direction(index) => (0, index, 0),
        Subject::LinkShare(index, part) => (1, index, part),
        Subject::Receiver(index) => (2, index, 0),
        Subject::Layer(index, part) => (3, index, part),
        Subject::Flow(index) => (4, index, 0),
        Subject::Stream(index) => (5, index, 0),
        Subject::LayerRate(index, part) => (6, index, part),
        Subject::Frames(index) => (7, index, 0),
        Subject::Audit(index) => (8, index, 0),
        Subject::Decisions(index) => (9, index, 0),
        Subject::Drops(index) => (10, index, 0),
        Subject::Misses(index, part) => (11, index, part),
        Subject::Delays(index, part) => (12, index, part),
    };
    (kind, index as usize, part as usize)
}
