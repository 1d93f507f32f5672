//! Tells the loss that a receiver's own rate causes from the stray loss that it would have at any rate.
//!
//! Loss that lasts, and is above what is known to be stray, is taken for congestion. If leaving a layer then does not
//! lower it, it is stray after all.

use crate::rlm::LOSS_THRESHOLD;
use layercast_dataplane::mechanism::Time;

/// Loss within this much of the stray loss is put up with. TCP causes about as much in a queue that it shares.
const MARGIN: f64 = 0.03;
/// Losses are judged in slices of at least this time and this many packets, so that one run of them counts once.
const SLICE: Time = Time::millis(100);
const SLICE_PACKETS: f64 = 4.0;
/// The slices' excess loss must add up to this many standard errors, which takes at least ten slices.
const STANDARD_ERRORS: f64 = 3.0;
/// The packets over which the loss after a leave is measured.
const CHECK_PACKETS: f64 = 150.0;
/// The weight of the past in the recent loss, for each slice.
const SMOOTHING: f64 = 0.995;

#[derive(Clone, Copy, Default)]
struct LossCount {
    /// The packets received and lost together.
    packets: f64,
    lost: f64,
}

/// The slices since the loss was last within its limit.
#[derive(Default)]
struct ExcessLoss {
    counts: LossCount,
    /// The sum of each slice's losses beyond the limit, and of their squares.
    excess: f64,
    squares: f64,
}

pub(super) struct LossWatch {
    stray: f64,
    slice: LossCount,
    slice_end: Time,
    evidence: ExcessLoss,
    recent: LossCount,
    /// How long a leave takes to show in the loss.
    deaf_time: Time,
    deaf_until: Time,
    /// After a leave, the loss above which it has not helped.
    unhelpful_above: Option<f64>,
}

impl LossCount {
    fn add(&mut self, other: Self) {
        self.packets += other.packets;
        self.lost += other.lost;
    }

    fn share(self) -> f64 {
        self.lost / self.packets.max(1.0)
    }
}

impl LossWatch {
    pub(super) fn new(deaf_time: Time) -> Self {
        Self {
            stray: 0.0,
            slice: LossCount::default(),
            slice_end: Time::ZERO,
            evidence: ExcessLoss::default(),
            recent: LossCount::default(),
            deaf_time,
            deaf_until: Time::ZERO,
            unhelpful_above: None,
        }
    }

    pub(super) fn is_checking(&self) -> bool {
        self.unhelpful_above.is_some()
    }

    /// Takes a packet that came after a gap of `lost`. Returns whether there is congestion; the caller must then
    /// start over, check a leave or accept the loss.
    pub(super) fn on_packet(&mut self, now: Time, lost: u64) -> bool {
        if now < self.deaf_until {
            return false;
        }
        self.slice.add(LossCount { packets: lost as f64 + 1.0, lost: lost as f64 });
        if let Some(limit) = self.unhelpful_above {
            if self.slice.packets >= CHECK_PACKETS {
                self.unhelpful_above = None;
                let after_leave = std::mem::take(&mut self.slice);
                if after_leave.share() > limit {
                    self.take_as_stray(after_leave);
                }
            }
            return false;
        }
        if now < self.slice_end || self.slice.packets < SLICE_PACKETS {
            return false;
        }
        self.slice_end = now + SLICE;
        let slice = std::mem::take(&mut self.slice);
        self.judge(slice)
    }

    /// The share of packets lost during the congestion.
    pub(super) fn loss(&self) -> f64 {
        self.evidence.counts.share()
    }

    /// Whether the congestion's loss is above RLM's threshold.
    pub(super) fn is_heavy(&self) -> bool {
        self.evidence.counts.share() > LOSS_THRESHOLD
    }

    /// Forgets the congestion, and waits for a leave to show.
    pub(super) fn start_over(&mut self, now: Time) {
        self.evidence = ExcessLoss::default();
        self.deaf_until = now + self.deaf_time;
    }

    /// Starts to check whether a leave has lowered the loss. Before the leave, the rate was `ratio` times as high.
    pub(super) fn check_leave(&mut self, now: Time, ratio: f64) {
        let before = self.evidence.counts.share();
        // A full link goes on delivering the same rate.
        let if_congested = (1.0 - (1.0 - before) * ratio).max(self.stray);
        self.unhelpful_above = (!self.is_heavy()).then(|| before.midpoint(if_congested));
        self.start_over(now);
    }

    /// Takes the loss as stray, for a receiver that has no layer to leave.
    pub(super) fn accept_loss(&mut self) {
        let evidence = std::mem::take(&mut self.evidence);
        self.take_as_stray(evidence.counts);
    }

    /// Sets the stray loss from `tally`. Loss above RLM's threshold always counts as congestion.
    fn take_as_stray(&mut self, counts: LossCount) {
        self.stray = counts.share().min(LOSS_THRESHOLD - MARGIN);
        self.recent = counts;
    }

    fn judge(&mut self, slice: LossCount) -> bool {
        self.recent = LossCount { packets: self.recent.packets * SMOOTHING, lost: self.recent.lost * SMOOTHING };
        self.recent.add(slice);
        self.stray = self.stray.min(self.recent.share());

        let excess = slice.lost - slice.packets * (self.stray + MARGIN);
        self.evidence.counts.add(slice);
        self.evidence.excess += excess;
        self.evidence.squares += excess * excess;
        if self.evidence.excess <= 0.0 {
            self.evidence = ExcessLoss::default();
        }
        self.evidence.excess > STANDARD_ERRORS * self.evidence.squares.sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    /// Feeds a packet every 10 ms for a minute from `from`. Returns the milliseconds until congestion.
    fn feed(watch: &mut LossWatch, from: u64, gap: impl Fn(u64) -> u64) -> Option<u64> {
        (0..6000).find(|&n| watch.on_packet(at(from + 10 * n), gap(n))).map(|n| 10 * n)
    }

    fn one_in(received: u64) -> impl Fn(u64) -> u64 {
        move |n| u64::from(n % received == 0)
    }

    #[test]
    fn neither_two_percent_nor_one_long_run_of_losses_is_congestion() {
        assert_eq!(feed(&mut LossWatch::new(at(0)), 0, one_in(49)), None);
        assert_eq!(feed(&mut LossWatch::new(at(0)), 0, |n| if n == 100 { 500 } else { 0 }), None);
    }

    #[test]
    fn loss_that_a_leave_does_not_lower_is_stray_and_one_that_it_lowers_is_not() {
        for (after_leave, is_stray) in [(9, true), (u64::MAX, false)] {
            let mut watch = LossWatch::new(at(0));
            assert!(feed(&mut watch, 0, one_in(9)).is_some_and(|ms| (900..2000).contains(&ms)));
            watch.check_leave(at(2000), 1.25);
            assert_eq!(feed(&mut watch, 2000, one_in(after_leave)), None);
            assert_eq!(feed(&mut watch, 62_000, one_in(9)).is_none(), is_stray);
        }
    }

    #[test]
    fn loss_above_a_quarter_is_never_accepted() {
        let mut watch = LossWatch::new(at(0));
        feed(&mut watch, 0, one_in(2)).unwrap();
        watch.accept_loss();
        assert!(feed(&mut watch, 2000, one_in(2)).is_some());
    }
}
