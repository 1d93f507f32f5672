//! A link's capacity over time, as the bits that it can have carried by each instant.

use crate::units::{Rate, Time};
use serde::{Deserialize, Serialize};

const NANOS: u128 = 1_000_000_000;
/// The bits that each line of a Mahimahi trace can deliver.
const OPPORTUNITY_BITS: u64 = 1500 * 8;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Capacity {
    /// Points in rising order of time, each with the bits carried up to and including that time.
    points: Vec<(Time, u64)>,
    /// The rate from each point on. Without rates, the bits come all at once at the points, and the trace repeats after
    /// its last point.
    rates: Option<Vec<u64>>,
}

impl Capacity {
    /// The capacity of a Mahimahi trace. `times` must never fall, and the last must be above zero.
    pub(crate) fn of_opportunities(times: &[Time]) -> Self {
        let mut points: Vec<(Time, u64)> = Vec::new();
        for (&time, count) in times.iter().zip(1..) {
            points.pop_if(|(last, _)| *last == time);
            points.push((time, count * OPPORTUNITY_BITS));
        }
        Self { points, rates: None }
    }

    /// The capacity of a table of rates. `steps` begin at time zero and rise in time. The last rate is above zero, and
    /// holds for good.
    pub(crate) fn of_rates(steps: &[(Time, u64)]) -> Self {
        let mut points = vec![(Time::ZERO, 0)];
        for [(from, bps), (to, _)] in steps.array_windows() {
            points.push((*to, points[points.len() - 1].1 + carried(*bps, *to - *from)));
        }
        Self { points, rates: Some(steps.iter().map(|(_, bps)| *bps).collect()) }
    }

    /// The bits that the link could carry before `time`.
    pub fn bits_before(&self, time: Time) -> u64 {
        let (period, total) = self.last();
        if let Some(rates) = &self.rates {
            let place = self.points.partition_point(|(from, _)| *from <= time) - 1;
            return self.points[place].1.saturating_add(carried(rates[place], time - self.points[place].0));
        }
        let cycles = time.as_nanos().saturating_sub(1) / period.as_nanos();
        let passed = self.points.partition_point(|(at, _)| *at < time - period * cycles);
        cycles.saturating_mul(total).saturating_add(passed.checked_sub(1).map_or(0, |place| self.points[place].1))
    }

    /// When the link can have carried `bits`.
    pub fn time_of(&self, bits: u64) -> Time {
        let (period, total) = self.last();
        let Some(rates) = &self.rates else {
            let cycles = bits.saturating_sub(1) / total;
            return period * cycles
                + self.points[self.points.partition_point(|(_, sum)| *sum < bits - cycles * total)].0;
        };
        let Some(place) = self.points.partition_point(|(_, sum)| *sum < bits).checked_sub(1) else { return Time::ZERO };
        let (from, before) = self.points[place];
        let nanos = (u128::from(bits - before) * NANOS).div_ceil(rates[place].into());
        from + Time::nanos(nanos.try_into().unwrap_or(u64::MAX))
    }

    /// The mean rate over the length of the trace.
    pub(crate) fn mean(&self) -> Rate {
        match (self.last(), self.rates.as_deref()) {
            ((_, 0), Some([.., last])) => Rate::bps(*last),
            ((length, bits), _) => Rate::bps((bits as f64 / length.as_secs_f64()) as u64),
        }
    }

    /// The longest that `bits` can take, whenever they start.
    pub(crate) fn longest_for(&self, bits: u64) -> Time {
        // The worst start is just after a point, or leaves one bit over for just after one.
        let starts = self.points.iter().flat_map(|&(at, sum)| {
            [at + Time::nanos(1), self.time_of((sum + 1).saturating_sub(bits)) + Time::nanos(1)]
        });
        let taken = |start: Time| self.time_of(self.bits_before(start).saturating_add(bits)) - start + Time::nanos(1);
        starts.chain([Time::ZERO]).map(taken).max().unwrap_or_default()
    }

    fn last(&self) -> (Time, u64) {
        self.points[self.points.len() - 1]
    }
}

fn carried(bps: u64, time: Time) -> u64 {
    (u128::from(bps) * u128::from(time.as_nanos()) / NANOS).try_into().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opportunities_repeat_from_the_last() {
        let trace = Capacity::of_opportunities(&[0, 4, 4, 10].map(Time::millis));
        assert_eq!(
            [0, 1, 4, 5, 10, 11, 15].map(|at| trace.bits_before(Time::millis(at)) / 12_000),
            [0, 1, 1, 3, 3, 5, 7]
        );
        assert_eq!(
            [1, 12_001, 48_000, 48_001, 60_001].map(|bits| trace.time_of(bits)),
            [0, 4, 10, 10, 14].map(Time::millis)
        );
        assert_eq!((trace.mean(), trace.longest_for(12_000)), (Rate::bps(4_800_000), Time::millis(6)));
    }

    #[test]
    fn a_rate_of_zero_holds_everything_up() {
        let trace = Capacity::of_rates(&[(Time::ZERO, 1000), (Time::secs(2), 0), (Time::secs(5), 500)]);
        assert_eq!([1, 3, 7].map(|at| trace.bits_before(Time::secs(at))), [1000, 2000, 3000]);
        assert_eq!([2000, 2500].map(|bits| trace.time_of(bits)), [2, 6].map(Time::secs));
        assert_eq!(trace.longest_for(1000), Time::secs(5));
    }
}
