//! Draws each packet's offset from a link's mean delay.
//!
//! Independent draws reorder packets, and holding each packet behind the last would raise the mean. So jitter that keeps
//! the order is a process in time, as the wait in a queue is: it jumps up, and then drains more slowly than time passes.
//! Each tooth of that saw is a horizontal slice of the density, at a height drawn evenly, so the offsets have exactly the
//! distribution that was asked for (Neal, "Slice sampling", 2003).

use layercast_model::plan::Jitter;
use layercast_model::random::{Generator, Seed};
use layercast_model::units::Time;
use rand::RngExt;

/// The range of the rate at which the delay falls, as a share of the time that passes.
const SLOPES: std::ops::Range<f64> = 0.25..0.75;
/// After a gap of this many times the jitter's amount, the offset is taken to be independent of the last one.
const MEMORY: f64 = 48.0;

pub(super) struct JitterProcess {
    random: Generator,
    /// When the last packet came.
    last: Option<Time>,
    /// The last packet's offset, in multiples of the jitter's amount.
    offset: f64,
    /// The offset at which the current tooth ends, in the same unit.
    foot: f64,
    slope: f64,
}

impl JitterProcess {
    pub(super) fn new(seed: Seed) -> Self {
        Self { random: seed.generator(), last: None, offset: 0.0, foot: 0.0, slope: SLOPES.start }
    }

    /// The delay of a packet that leaves the wire `now`. The amount of the jitter is above zero.
    pub(super) fn delay(&mut self, now: Time, mean: Time, jitter: Jitter) -> Time {
        let gap =
            self.last.replace(now).map_or(MEMORY, |last| (now - last).as_secs_f64() / jitter.amount.as_secs_f64());
        let offset = if jitter.reorders { self.draw(jitter) } else { self.drain(gap.min(MEMORY), jitter) };
        // An event may have changed the distribution in mid-tooth.
        let [least, most] = jitter.slice(0.0);
        let distance = jitter.amount.scaled(offset.clamp(least, most).abs());
        if offset < 0.0 { mean - distance } else { mean + distance }
    }

    /// Draws an independent offset by rejection sampling.
    fn draw(&mut self, jitter: Jitter) -> f64 {
        let [least, most] = jitter.slice(0.0);
        loop {
            let offset = self.random.random_range(least..most);
            let [low, high] = jitter.slice(self.random.random());
            if (low..=high).contains(&offset) {
                return offset;
            }
        }
    }

    /// Moves the sawtooth on by `gap`, in multiples of the jitter's amount, and returns the new offset.
    fn drain(&mut self, mut gap: f64, jitter: Jitter) -> f64 {
        while self.offset - self.slope * gap < self.foot {
            gap -= (self.offset - self.foot) / self.slope;
            [self.foot, self.offset] = jitter.slice(self.random.random());
            self.slope = self.random.random_range(SLOPES);
        }
        self.offset -= self.slope * gap;
        self.offset
    }
}
