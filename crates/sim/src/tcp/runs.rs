//! A set of segment numbers, kept as runs. Its cost does not grow with the size of the window.

use std::collections::BTreeMap;
use std::ops::Range;

/// A set of numbers. The map gives the end of each run by its start. No two runs touch.
#[derive(Default)]
pub(super) struct RangeSet(BTreeMap<u64, u64>);

impl RangeSet {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub(super) fn containing(&self, number: u64) -> Option<Range<u64>> {
        if self.0.is_empty() {
            return None;
        }
        let (&start, &end) = self.0.range(..=number).next_back()?;
        (number < end).then_some(start..end)
    }

    /// Adds `numbers`, and calls `on_new` for each that was not there.
    pub(super) fn insert(&mut self, numbers: Range<u64>, mut on_new: impl FnMut(u64)) {
        let before = self.0.range(..=numbers.start).next_back().map(|(&start, &end)| start..end);
        let mut merged = before.filter(|run| run.end >= numbers.start).unwrap_or(numbers.start..numbers.start);
        if merged.end >= numbers.end {
            return;
        }
        for (start, end) in self.0.extract_if(merged.end..=numbers.end, |_, _| true) {
            for number in merged.end..start {
                on_new(number);
            }
            merged.end = end;
        }
        for number in merged.end..numbers.end {
            on_new(number);
        }
        self.0.insert(merged.start, merged.end.max(numbers.end));
    }

    /// Removes the runs that start at or before `number`. Returns the first number from `number` on that those runs do
    /// not hold.
    #[inline]
    pub(super) fn remove_through(&mut self, mut number: u64) -> u64 {
        while let Some(first) = self.0.first_entry().filter(|first| *first.key() <= number) {
            number = number.max(first.remove());
        }
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_holes_are_new_and_runs_that_touch_become_one() {
        let (mut runs, mut new) = (RangeSet::default(), Vec::new());
        for numbers in [2..4, 6..7, 3..9, 0..2, 4..5] {
            runs.insert(numbers, |number| new.push(number));
        }
        assert_eq!(new, [2, 3, 6, 4, 5, 7, 8, 0, 1]);
        assert_eq!((runs.containing(5), runs.containing(9)), (Some(0..9), None));
        assert!(runs.remove_through(0) == 9 && runs.is_empty());
    }
}
