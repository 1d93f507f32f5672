//! Catches a mechanism whose deadline does not move on, which would otherwise stop the clock of a run for ever.

use layercast_model::samples::{Decision, DecisionKind, Sample};
use layercast_model::units::Time;

/// A mechanism may be woken this often at one instant.
const FREE_WAKINGS: u64 = 1000;
/// Beyond the free wakings, a mechanism earns one more in this time. No real timer is as fine.
const TIME_FOR_A_WAKING: Time = Time::nanos(100);

/// A token bucket of wakings.
#[derive(Default)]
pub(crate) struct Watchdog {
    /// When the wakings so far would have ended, had each waited for its turn.
    used_until: Time,
    /// The latest time of a waking. A deadline in the past does not turn this back.
    latest: Time,
    /// The fault that is yet to be collected, which makes the run invalid.
    fault: Option<Box<Decision>>,
}

impl Watchdog {
    /// Counts a waking, and returns whether there have been too many. The caller must then stop the mechanism.
    #[inline]
    pub(crate) fn is_stuck(&mut self, now: Time) -> bool {
        self.latest = self.latest.max(now);
        self.used_until = self.used_until.max(self.latest) + TIME_FOR_A_WAKING;
        self.used_until > self.latest + TIME_FOR_A_WAKING * FREE_WAKINGS
    }

    /// Notes who was stuck. `culprit` is the subject of a sentence, such as "the control `rlm`".
    #[cold]
    pub(crate) fn blame(&mut self, node: usize, culprit: &str) {
        let time = self.latest;
        let reason = format!(
            "{culprit} has stopped the clock at {time}: its `deadline` must move past the time of each timer that it handles"
        );
        let node = Some(node as u32);
        self.fault = Some(Box::new(Decision { time, kind: DecisionKind::Fault, node, stream: None, layer: 0, reason }));
    }

    pub(crate) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        if let Some(fault) = self.fault.take() {
            sink(fault.to_sample());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of the first waking that is too much, of a million at these times in nanoseconds.
    fn first_stuck(nanos: impl Fn(u64) -> u64) -> Option<u64> {
        let mut watchdog = Watchdog::default();
        (1..=1_000_000).find(|&waking| watchdog.is_stuck(Time::nanos(nanos(waking))))
    }

    #[test]
    fn a_clock_that_stands_goes_back_or_creeps_is_stuck() {
        assert_eq!(first_stuck(|_| 5_000_000), Some(1001));
        assert_eq!(first_stuck(|waking| 5_000_000 - waking), Some(1001));
        // Each waking earns half of what it costs.
        assert_eq!(first_stuck(|waking| 50 * waking), Some(2000));
    }

    #[test]
    fn a_timer_of_a_microsecond_is_not_stuck() {
        assert_eq!(first_stuck(|waking| 1000 * waking), None);
    }
}
