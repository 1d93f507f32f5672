//! Holds each segment back for a random moment, as a real host does.
//!
//! Acknowledgements clock TCP, so with exact timing its packets always reach a full queue at the same point between
//! two departures. A tenth of a millisecond on any link then decides who is dropped: the phase effect of Floyd and
//! Jacobson (1992), whose remedy this is.

use layercast_dataplane::wire::Packet;
use layercast_model::random::{Generator, Seed};
use layercast_model::units::Time;
use rand::RngExt;
use std::collections::VecDeque;

/// One packet's time on the bottleneck covers every phase. On slow links that would outgrow a real host's noise.
const LONGEST_HOLD: Time = Time::millis(1);

pub(super) struct SendJitter {
    spread: Time,
    random: Generator,
    held: VecDeque<(Time, Packet)>,
}

impl SendJitter {
    /// `packet_time` is how long one packet takes on the slowest link of the path.
    pub(super) fn new(packet_time: Time, seed: Seed) -> Self {
        Self { spread: packet_time.min(LONGEST_HOLD), random: seed.named("send").generator(), held: VecDeque::new() }
    }

    /// A segment that finds others waiting leaves with them.
    #[inline(always)]
    pub(super) fn push(&mut self, now: Time, packet: Packet) {
        let at = self.held.back().map_or_else(|| now + self.spread.scaled(self.random.random()), |(at, _)| *at);
        self.held.push_back((at, packet));
    }

    pub(super) fn deadline(&self) -> Time {
        self.held.front().map_or(Time::NEVER, |(at, _)| *at)
    }

    pub(super) fn pop(&mut self, now: Time) -> Option<Packet> {
        self.held.pop_front_if(|(at, _)| *at <= now).map(|(_, packet)| packet)
    }
}
