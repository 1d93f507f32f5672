//! A histogram of delays, whose buckets are at most a 256th of their delay wide.

use crate::units::Time;

const PRECISION_BITS: u32 = 8;

/// A histogram of delays. It keeps counts only from its lowest bucket to its highest, which for most receivers are few.
#[derive(Debug, Clone, Default)]
pub struct Histogram {
    first: u32,
    counts: Vec<u64>,
}

impl Histogram {
    #[inline(always)]
    pub fn count(&mut self, delay: Time) {
        let nanos = delay.as_nanos();
        let shift = (u64::BITS - nanos.leading_zeros()).saturating_sub(PRECISION_BITS + 1);
        let bucket = (shift << PRECISION_BITS) + (nanos >> shift) as u32;
        match self.counts.get_mut(bucket.wrapping_sub(self.first) as usize) {
            Some(count) => *count += 1,
            None => self.add(bucket, 1),
        }
    }

    /// The histogram as a sample's values: pairs of a bucket and its count.
    pub fn to_values(&self) -> Vec<u64> {
        let used = (self.first..).zip(&self.counts).filter(|(_, count)| **count > 0);
        used.flat_map(|(bucket, &count)| [bucket.into(), count]).collect()
    }

    pub fn add_values(&mut self, values: &[u64]) {
        for &[bucket, count] in values.as_chunks().0 {
            self.add(bucket.min(u64::from(u64::BITS - PRECISION_BITS + 1) << PRECISION_BITS) as u32, count);
        }
    }

    /// The delay, in seconds, that `share` of the packets did not exceed.
    pub fn percentile(&self, share: f64) -> Option<f64> {
        let rank = (share * self.counts.iter().sum::<u64>() as f64).ceil().max(1.0) as u64;
        let mut below = 0;
        for (bucket, count) in (self.first..).zip(&self.counts) {
            below += count;
            if below >= rank {
                let shift = (bucket >> PRECISION_BITS).saturating_sub(1);
                let middle = f64::from(bucket - (shift << PRECISION_BITS)) + if shift > 0 { 0.5 } else { 0.0 };
                return Some(middle * (1u64 << shift) as f64 / 1e9);
            }
        }
        None
    }

    #[cold]
    fn add(&mut self, bucket: u32, count: u64) {
        if self.counts.is_empty() {
            self.first = bucket;
        } else if bucket < self.first {
            self.counts.splice(..0, std::iter::repeat_n(0, (self.first - bucket) as usize));
            self.first = bucket;
        }
        let place = (bucket - self.first) as usize;
        self.counts.resize(self.counts.len().max(place + 1), 0);
        self.counts[place] += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentile_is_right_to_a_five_hundredth_at_any_scale_and_after_a_journey() {
        for unit in [1, 1000, 7_000_000, 3_000_000_000] {
            let (mut sent, mut arrived) = (Histogram::default(), Histogram::default());
            for step in (1..=200).rev() {
                sent.count(Time::nanos(step * unit));
            }
            arrived.add_values(&sent.to_values());
            for (share, step) in [(0.0, 1), (0.5, 100), (0.99, 198), (1.0, 200)] {
                let ratio = arrived.percentile(share).unwrap() / Time::nanos(step * unit).as_secs_f64();
                assert!((ratio - 1.0).abs() <= 0.002, "{unit} {share}: {ratio}");
            }
        }
        assert_eq!(Histogram::default().percentile(0.5), None);
    }
}
