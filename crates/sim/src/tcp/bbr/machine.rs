//! BBR's model of the path, its four modes, and the pacing rate and the window that follow from them.

use super::aggregation::AckAggregation;
use super::policer::PolicerDetector;
use super::sampler::{DeliveryRateSampler, RateSample};
use crate::tcp::segment::Stamp;
use layercast_model::random::{Generator, Seed};
use layercast_model::units::{Size, Time};
use rand::RngExt;
use std::collections::VecDeque;

/// The gain in startup: 2 / ln 2, which doubles the rate each round trip.
const HIGH_GAIN: f64 = 2.885;
const WINDOW_GAIN: f64 = 2.0;
const CYCLE: [f64; 8] = [1.25, 0.75, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
/// BBR paces at this share of its estimate, which drains what queue there is.
const PACING_MARGIN: f64 = 0.99;
const RATE_KEPT_FOR_ROUNDS: u64 = 10;
const RTT_KEPT_FOR: Time = Time::secs(10);
const RTT_PROBE_LASTS: Time = Time::millis(200);
const LEAST_WINDOW: u64 = 4;
/// The initial window in segments, which are not paced.
const INITIAL_WINDOW: u64 = 10;
/// The pipe is full once the rate has grown by less than this for so many round trips.
const GROWTH: f64 = 1.25;
const ROUNDS_WITHOUT_GROWTH: u32 = 3;
/// The IP and TCP headers, and the timestamp option.
const HEADER_BYTES: u16 = 52;

/// Whether the sender is recovering from a loss, like Linux's `ca_state`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::tcp) enum RecoveryState {
    Open,
    Recovering,
    TimedOut,
}

/// What one acknowledgement has told.
pub(in crate::tcp) struct AckInfo {
    pub now: Time,
    pub echo: Stamp,
    pub delivered: u64,
    pub lost: u64,
    pub total_lost: u64,
    pub in_flight_before: u64,
    pub in_flight: u64,
    pub least_rtt: Time,
    pub recovery_state: RecoveryState,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Startup,
    Drain,
    ProbeBandwidth {
        phase: usize,
        since: Time,
    },
    /// The probe ends once `until` and a round trip have passed. Both count from when few enough segments are in
    /// flight.
    ProbeRtt {
        until: Option<Time>,
        has_had_round: bool,
    },
}

pub(in crate::tcp) struct Bbr {
    mode: Mode,
    sampler: DeliveryRateSampler,
    /// The samples that are or may become the highest, each with its round.
    rates: VecDeque<(u64, f64)>,
    least_rtt: Time,
    least_rtt_at: Time,
    round: u64,
    /// The round ends when a segment is acknowledged that was sent after so many were delivered.
    round_end: u64,
    is_new_round: bool,
    /// The rate at the last growth in startup, and the rounds since.
    full_rate: f64,
    flat_rounds: u32,
    is_pipe_full: bool,
    policer: PolicerDetector,
    aggregation: AckAggregation,
    recovery_state: RecoveryState,
    /// In the first round of a recovery, BBR sends one segment for each that is delivered.
    conserves_packets: bool,
    saved_window: u64,
    pacing_rate: f64,
    next_send: Time,
    segment_bits: f64,
    random: Generator,
}

impl Bbr {
    pub(in crate::tcp) fn new(size: Size, seed: Seed) -> Self {
        Self {
            mode: Mode::Startup,
            sampler: DeliveryRateSampler::default(),
            rates: VecDeque::new(),
            least_rtt: Time::NEVER,
            least_rtt_at: Time::ZERO,
            round: 0,
            round_end: 0,
            is_new_round: false,
            full_rate: 0.0,
            flat_rounds: 0,
            is_pipe_full: false,
            policer: PolicerDetector::default(),
            aggregation: AckAggregation::default(),
            recovery_state: RecoveryState::Open,
            conserves_packets: false,
            saved_window: 0,
            pacing_rate: 0.0,
            next_send: Time::ZERO,
            segment_bits: f64::from(size.as_bytes() - HEADER_BYTES) * 8.0,
            random: seed.generator(),
        }
    }

    pub(in crate::tcp) fn on_connected(&mut self, now: Time, rtt: Time, window: u64) {
        self.least_rtt = rtt;
        self.least_rtt_at = now;
        self.pacing_rate = PACING_MARGIN * HIGH_GAIN * window as f64 / rtt.max(Time::nanos(1000)).as_secs_f64();
    }

    /// No segment leaves before this.
    pub(in crate::tcp) fn next_send(&self) -> Time {
        self.next_send
    }

    pub(in crate::tcp) fn on_send(&mut self, stamp: Stamp, was_idle: bool) {
        self.sampler.on_send(stamp, was_idle);
        if stamp.serial >= INITIAL_WINDOW {
            // A segment that leaves late makes up for up to half of the next gap.
            let gap = Time::from_secs_f64(1.0 / self.pacing_rate);
            let credit = (stamp.time - self.next_send).min(gap / 2);
            self.next_send = self.next_send.max(stamp.time) + (gap - credit);
        }
    }

    /// Remembers the window from before a recovery or a probe of the round trip.
    pub(in crate::tcp) fn save_window(&mut self, window: u64) {
        let is_unreduced = self.recovery_state == RecoveryState::Open && !matches!(self.mode, Mode::ProbeRtt { .. });
        self.saved_window = if is_unreduced { window } else { self.saved_window.max(window) };
    }

    pub(in crate::tcp) fn on_timeout(&mut self, total_lost: u64) {
        self.recovery_state = RecoveryState::TimedOut;
        self.full_rate = 0.0;
        self.is_new_round = true;
        self.watch_for_policer(self.sampler.delivered_at, false, Some(total_lost));
    }

    /// Resets the checks for a full pipe and for a policer, since the last recovery was needless.
    pub(in crate::tcp) fn undo(&mut self) {
        self.full_rate = 0.0;
        self.flat_rounds = 0;
        self.policer = PolicerDetector::default();
    }

    /// Updates the model with an acknowledgement, and returns the new window.
    pub(in crate::tcp) fn on_ack(&mut self, ack: &AckInfo, mut window: u64) -> u64 {
        self.is_new_round = false;
        if let Some(sample) = self.sampler.on_ack(ack.now, ack.echo, ack.delivered, ack.least_rtt) {
            self.update_rate(ack, sample);
            if self.is_new_round {
                self.aggregation.on_round();
            }
            self.aggregation.on_ack(ack.now, ack.delivered, self.rate(), window);
            if self.is_new_round && !sample.is_limited {
                self.check_pipe();
            }
        }
        self.advance_mode(ack);
        self.update_least_rtt(ack, &mut window);
        let rate = PACING_MARGIN * self.pacing_gain() * self.rate();
        if rate > 0.0 && (self.is_pipe_full || rate > self.pacing_rate) {
            self.pacing_rate = rate;
        }
        if ack.delivered > 0 {
            window = self.next_window(ack, window);
        }
        if matches!(self.mode, Mode::ProbeRtt { .. }) { window.min(LEAST_WINDOW) } else { window }
    }

    fn highest_rate(&self) -> f64 {
        self.rates.front().map_or(0.0, |&(_, rate)| rate)
    }

    fn rate(&self) -> f64 {
        self.policer.rate.unwrap_or(self.highest_rate())
    }

    fn pacing_gain(&self) -> f64 {
        match self.mode {
            Mode::Startup => HIGH_GAIN,
            Mode::Drain => 1.0 / HIGH_GAIN,
            Mode::ProbeBandwidth { phase, .. } if self.policer.rate.is_none() => CYCLE[phase],
            _ => 1.0,
        }
    }

    fn update_rate(&mut self, ack: &AckInfo, sample: RateSample) {
        if sample.delivered_before >= self.round_end {
            self.round_end = self.sampler.delivered;
            self.round += 1;
            self.is_new_round = true;
            self.conserves_packets = false;
        }
        self.watch_for_policer(ack.now, sample.is_limited, (ack.lost > 0).then_some(ack.total_lost));
        if !sample.is_limited || sample.rate >= self.highest_rate() {
            while self.rates.pop_back_if(|(_, rate)| *rate <= sample.rate).is_some() {}
            self.rates.push_back((self.round, sample.rate));
            while self.rates.pop_front_if(|(round, _)| *round + RATE_KEPT_FOR_ROUNDS < self.round).is_some() {}
        }
    }

    fn watch_for_policer(&mut self, now: Time, is_limited: bool, total_lost: Option<u64>) {
        if self.policer.rate.is_some() {
            if matches!(self.mode, Mode::ProbeBandwidth { .. }) && self.is_new_round && self.policer.has_expired() {
                self.policer = PolicerDetector::default();
                self.start_cycle(now);
            }
        } else if is_limited {
            self.policer = PolicerDetector::default();
        } else {
            self.policer.observe(&self.sampler, self.is_new_round, total_lost, self.segment_bits);
        }
    }

    fn check_pipe(&mut self) {
        if self.highest_rate() >= self.full_rate * GROWTH {
            self.full_rate = self.highest_rate();
            self.flat_rounds = 0;
        } else {
            self.flat_rounds = self.flat_rounds.saturating_add(1);
            self.is_pipe_full |= self.flat_rounds >= ROUNDS_WITHOUT_GROWTH;
        }
    }

    fn advance_mode(&mut self, ack: &AckInfo) {
        if self.mode == Mode::Startup && self.is_pipe_full {
            self.mode = Mode::Drain;
        }
        match self.mode {
            Mode::Drain
                if self.in_network(ack.now, ack.in_flight) <= self.target_in_flight(self.highest_rate(), 1.0, 0) =>
            {
                self.start_cycle(ack.now);
            }
            Mode::ProbeBandwidth { phase, since } if self.is_phase_over(ack, since) => {
                self.mode = Mode::ProbeBandwidth { phase: (phase + 1) % CYCLE.len(), since: ack.now };
            }
            _ => {}
        }
    }

    /// Starts the gain cycle in a random phase, but never in the one that drains.
    fn start_cycle(&mut self, now: Time) {
        let phase = (CYCLE.len() - self.random.random_range(0..CYCLE.len() as u32 - 1) as usize) % CYCLE.len();
        self.mode = Mode::ProbeBandwidth { phase, since: now };
    }

    fn is_phase_over(&self, ack: &AckInfo, since: Time) -> bool {
        let has_lasted = ack.now - since > self.least_rtt;
        let gain = self.pacing_gain();
        let in_network = self.in_network(ack.now, ack.in_flight_before);
        if gain > 1.0 {
            has_lasted && (ack.lost > 0 || in_network >= self.target_in_flight(self.highest_rate(), gain, 0))
        } else {
            has_lasted || (gain < 1.0 && in_network <= self.target_in_flight(self.highest_rate(), 1.0, 0))
        }
    }

    fn update_least_rtt(&mut self, ack: &AckInfo, window: &mut u64) {
        let is_stale = ack.now > self.least_rtt_at + RTT_KEPT_FOR;
        let rtt = ack.now - ack.echo.time;
        if ack.delivered > 0 && (rtt < self.least_rtt || is_stale) {
            self.least_rtt = rtt;
            self.least_rtt_at = ack.now;
        }
        if is_stale && !matches!(self.mode, Mode::ProbeRtt { .. }) {
            self.mode = Mode::ProbeRtt { until: None, has_had_round: false };
            self.save_window(*window);
        }
        let Mode::ProbeRtt { until, has_had_round } = &mut self.mode else { return };
        self.sampler.hold_back(ack.in_flight);
        let Some(end) = *until else {
            if ack.in_flight <= LEAST_WINDOW {
                *until = Some(ack.now + RTT_PROBE_LASTS);
                self.round_end = self.sampler.delivered;
            }
            return;
        };
        *has_had_round |= self.is_new_round;
        if *has_had_round && ack.now > end {
            self.least_rtt_at = ack.now;
            *window = self.saved_window.max(*window);
            self.mode = Mode::Startup;
            if self.is_pipe_full {
                self.start_cycle(ack.now);
            }
        }
    }

    fn next_window(&mut self, ack: &AckInfo, window: u64) -> u64 {
        let mut window = window.saturating_sub(ack.lost).max(1);
        let before = std::mem::replace(&mut self.recovery_state, ack.recovery_state);
        if ack.recovery_state == RecoveryState::Recovering && before != RecoveryState::Recovering {
            self.conserves_packets = true;
            self.round_end = self.sampler.delivered;
            window = ack.in_flight + ack.delivered;
        } else if ack.recovery_state == RecoveryState::Open && before != RecoveryState::Open {
            self.conserves_packets = false;
            window = window.max(self.saved_window);
        }
        if self.conserves_packets {
            return window.max(ack.in_flight + ack.delivered);
        }
        let gain = match self.mode {
            Mode::Startup | Mode::Drain => HIGH_GAIN,
            Mode::ProbeBandwidth { .. } => WINDOW_GAIN,
            Mode::ProbeRtt { .. } => 1.0,
        };
        if self.is_pipe_full {
            let target = self.target_in_flight(self.rate(), gain, self.aggregation.extra_window(self.rate()));
            window = target.min(window + ack.delivered);
        } else if window < self.target_in_flight(self.rate(), gain, 0) || self.sampler.delivered < INITIAL_WINDOW {
            window += ack.delivered;
        }
        window.max(LEAST_WINDOW)
    }

    /// `gain` times the bandwidth-delay product, with room for what hosts send and acknowledge in bunches.
    fn target_in_flight(&self, rate: f64, gain: f64, extra: u64) -> u64 {
        let product = (gain * rate * self.least_rtt.as_secs_f64()).ceil() as u64;
        let is_probing_up = matches!(self.mode, Mode::ProbeBandwidth { phase: 0, .. });
        (product + extra + 3 * self.tso_segments()).next_multiple_of(2) + 2 * u64::from(is_probing_up)
    }

    /// The segments that Linux would hand to a network card at once: about a millisecond's.
    fn tso_segments(&self) -> u64 {
        let least = if self.pacing_rate * self.segment_bits < 1.2e6 { 1 } else { 2 };
        let most = (65_536.0 * 8.0 / self.segment_bits) as u64;
        ((self.pacing_rate / 1024.0) as u64).min(most).clamp(least, 127)
    }

    /// What will be in flight when the next segment may leave.
    fn in_network(&self, now: Time, in_flight: u64) -> u64 {
        let gone = (self.rate() * (self.next_send - now).as_secs_f64()) as u64;
        (in_flight + if self.pacing_gain() > 1.0 { self.tso_segments() } else { 0 }).saturating_sub(gone)
    }
}
