//! CUBIC (RFC 9438), with the HyStart of Linux (Ha and Rhee, 2011).

use layercast_model::units::Time;

const C: f64 = 0.4;
const BETA: f64 = 0.7;
/// The growth each round trip that gives Reno's throughput.
const ALPHA: f64 = 3.0 * (1.0 - BETA) / (1.0 + BETA);

const HYSTART_FROM: u64 = 16;
const HYSTART_SAMPLES: u32 = 8;
const TRAIN_GAP: Time = Time::millis(2);

#[derive(Clone, Default)]
pub(super) struct Cubic {
    /// The window at the last loss (the RFC's W_max), or zero before the first loss.
    peak: f64,
    epoch: Option<CubicEpoch>,
    round: HystartRound,
}

#[derive(Clone)]
struct CubicEpoch {
    start: Time,
    plateau: f64,
    /// The seconds that the window takes to grow to the plateau (the RFC's K).
    time_to_plateau: f64,
    /// The window that Reno would have (the RFC's W_est).
    reno_size: f64,
}

#[derive(Clone, Default)]
struct HystartRound {
    start: Time,
    train_end: Time,
    samples: u32,
    least_rtt: Time,
}

impl Cubic {
    /// How many delivered segments it takes to grow the window by one.
    pub(super) fn segments_per_increase(&mut self, now: Time, size: u64, delivered: u64, least_rtt: Time) -> u64 {
        let size = size as f64;
        let plateau = self.peak.max(size);
        let epoch = self.epoch.get_or_insert_with(|| CubicEpoch {
            start: now,
            plateau,
            time_to_plateau: libm::cbrt((plateau - size) / C),
            reno_size: size,
        });
        epoch.reno_size += ALPHA * delivered as f64 / size;
        let t = (now + least_rtt - epoch.start).as_secs_f64() - epoch.time_to_plateau;
        let target = (epoch.plateau + (C * t * t * t).trunc()).max(epoch.reno_size).floor();
        let segments_per_increase = if target > size { size / (target - size) } else { 100.0 * size };
        // With no loss to go by, Linux grows by at least 5% a round trip.
        (segments_per_increase as u64).clamp(2, if self.peak == 0.0 { 20 } else { u64::MAX })
    }

    /// Notes a loss at a window of `size`, and returns the new slow-start threshold.
    pub(super) fn cut(&mut self, size: u64) -> u64 {
        let size = size as f64;
        // A flow that did not regain its peak makes room for others.
        self.peak = if size < self.peak { (size * (1.0 + BETA) / 2.0).floor() } else { size };
        self.epoch = None;
        (size * BETA + 1e-9) as u64
    }

    /// Whether slow start should end: acknowledgements come as a long train, or the delay has risen.
    pub(super) fn should_exit_slow_start(&mut self, now: Time, sent: Time, least_rtt: Time, size: u64) -> bool {
        if sent >= self.round.start {
            self.round = HystartRound { start: now, train_end: now, samples: 0, least_rtt: Time::NEVER };
        }
        if size < HYSTART_FROM {
            return false;
        }
        let round = &mut self.round;
        if now - round.train_end <= TRAIN_GAP {
            round.train_end = now;
        }
        round.samples += 1;
        round.least_rtt = round.least_rtt.min(now - sent);
        let rise = (least_rtt / 8).clamp(Time::millis(4), Time::millis(16));
        round.train_end - round.start > (least_rtt + Time::millis(1)) / 2
            || (round.samples > HYSTART_SAMPLES && round.least_rtt > least_rtt + rise)
    }
}
