//! A timer queue: the next deadline of each of a fixed number of keys.

use layercast_model::units::Time;

/// Tournament trees over groups of keys: the earliest deadline is at the root, and the lowest key wins a tie.
///
/// An entry is one word, with the deadline above the key's index in its group. That halves the work of a comparison,
/// and leaves room for deadlines of 52 days, which is well past the end of any run. Later ones never come.
#[derive(Debug)]
pub struct TimerQueue {
    keys: usize,
    /// The queue of each group of keys, if there is more than one group. The leaves of `tree` are then their roots.
    groups: Box<[TimerQueue]>,
    /// The tournament tree. Its length is a power of two, and leaves fill the upper half.
    tree: Box<[u64]>,
    winner: usize,
    earliest: Time,
}

const KEY_BITS: u32 = 12;
const GROUP: usize = 1 << KEY_BITS;
const NEVER: u64 = u64::MAX >> KEY_BITS;

impl TimerQueue {
    /// Keys are `0..keys`, and none has a deadline yet.
    pub fn new(keys: usize) -> Self {
        let groups: Box<[Self]> =
            (0..if keys > GROUP { keys.div_ceil(GROUP) } else { 0 }).map(|_| Self::new(GROUP)).collect();
        let leaves = if groups.is_empty() { keys } else { groups.len() };
        Self {
            keys,
            groups,
            tree: vec![u64::MAX; if keys > 1 { 2 * leaves.next_power_of_two() } else { 0 }].into(),
            winner: 0,
            earliest: Time::NEVER,
        }
    }

    /// Sets a key's deadline. [`Time::NEVER`] cancels its timer.
    #[inline(always)]
    pub fn set(&mut self, key: usize, deadline: Time) {
        match self.keys {
            // Most hosts have one endpoint and one link, and need no tree.
            ..=1 => self.earliest = deadline,
            2..=GROUP => self.set_leaf(key, deadline),
            _ => self.set_in_group(key, deadline),
        }
    }

    #[inline]
    pub fn deadline(&self) -> Time {
        self.earliest
    }

    /// The key with the earliest deadline, if that has come by `now`.
    #[inline]
    pub fn due(&self, now: Time) -> Option<(usize, Time)> {
        (self.earliest <= now && self.earliest != Time::NEVER).then_some((self.winner, self.earliest))
    }

    #[inline(never)]
    fn set_in_group(&mut self, key: usize, deadline: Time) {
        let group = &mut self.groups[key / GROUP];
        group.set_leaf(key % GROUP, deadline);
        let earliest = group.earliest;
        self.set_leaf(key / GROUP, earliest);
        let first = self.tree[1] as usize % GROUP;
        self.winner = self.groups.get(first).map_or(0, |group| first * GROUP + group.winner);
    }

    #[inline(always)]
    fn set_leaf(&mut self, leaf: usize, deadline: Time) {
        // The mask changes no index, but spares the checks of their bounds.
        let (Some(mask), tree) = (self.tree.len().checked_sub(1), &mut *self.tree) else { return };
        let mut index = tree.len() / 2 + leaf;
        let mut winner = deadline.as_nanos().min(NEVER) << KEY_BITS | leaf as u64;
        if tree[index & mask] == winner {
            return;
        }
        loop {
            tree[index & mask] = winner;
            if index <= 1 {
                break;
            }
            winner = winner.min(tree[(index ^ 1) & mask]);
            index /= 2;
        }
        self.winner = winner as usize % GROUP;
        self.earliest = if winner >> KEY_BITS == NEVER { Time::NEVER } else { Time::nanos(winner >> KEY_BITS) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn it_agrees_with_a_plain_search(keys in prop_oneof![1..20usize, 4090..9000usize], changes in prop::collection::vec((0..9000usize, 0..9u64), 1..60)) {
            let (mut timer_queue, mut plain) = (TimerQueue::new(keys), vec![Time::NEVER; keys]);
            for (key, nanos) in changes {
                let deadline = if nanos == 0 { Time::NEVER } else { Time::nanos(nanos) };
                timer_queue.set(key % keys, deadline);
                plain[key % keys] = deadline;
                let first = plain.iter().copied().enumerate().min_by_key(|&(_, deadline)| deadline);
                prop_assert_eq!(timer_queue.due(Time::NEVER), first.filter(|&(_, deadline)| deadline != Time::NEVER));
            }
        }
    }
}
