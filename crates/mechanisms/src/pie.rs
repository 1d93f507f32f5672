//! `pie`: Proportional Integral controller Enhanced (RFC 8033). It drops arrivals at random, with a probability that
//! steers the wait toward a target. The wait is measured by time stamps, as in Linux.

use crate::standing_queue::StandingQueue;
use layercast_dataplane::mechanism::qdisc::{Qdisc, TYPICAL_PACKET, attributes, micros};
use layercast_dataplane::mechanism::{
    BufferUsage, Checks, FlowKey, Generator, Limit, Packet, Queue, QueueContext, QueueKind, QueueOutline, Rate, Seed,
    Settings, Size, Time,
};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The default limit of Linux's `pie`, in packets.
const USUAL_LIMIT: u32 = 1000;
const USUAL_BURST: Time = Time::millis(150);
const SHORTEST_UPDATE: Time = Time::millis(1);
/// Section 4.2: below each probability, a step is divided by so much.
const DAMPING: [(f64, f64); 6] = [(1e-6, 2048.0), (1e-5, 512.0), (1e-4, 128.0), (1e-3, 32.0), (0.01, 8.0), (0.1, 2.0)];
/// Section 5.1: above this probability, even a packet that allows a mark is dropped.
const MOST_MARKED: f64 = 0.1;
/// Section 5.5: from a probability of 10% on, it rises by no more than this in one update.
const LARGEST_STEP: f64 = 0.02;
/// Section 5.4: the drop probabilities since the last drop are summed. Below the first value no packet is dropped, and
/// from the second on one always is.
const SPACING: [f64; 2] = [0.85, 8.5];

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// The mean wait to aim for. Default 15ms.
    target: Option<Time>,
    /// How often the drop probability is worked out. Default 15ms.
    update_every: Option<Time>,
    /// The weight of the wait's distance from the target, in 1/s. Default 0.125.
    #[schemars(range(min = 0, max = 1000))]
    alpha: Option<f64>,
    /// The weight of the wait's growth, in 1/s. Default 1.25.
    #[schemars(range(min = 0, max = 1000))]
    beta: Option<f64>,
    /// How long a burst is let through after a calm. Default 150ms.
    max_burst: Option<Time>,
    /// Mark the packets that allow it, in place of dropping them early. Default false.
    ecn: Option<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Planned {
    limit: Limit,
    target: Time,
    update_every: Time,
    alpha: f64,
    beta: f64,
    max_burst: Time,
    has_ecn: bool,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = Planned;

    fn plan(self, queue: &QueueOutline, checks: &mut Checks) -> Planned {
        checks.require_positive("target", self.target);
        if self.update_every.is_some_and(|every| every < SHORTEST_UPDATE) {
            checks.refuse("updateEvery", "this is too often", format!("write at least {SHORTEST_UPDATE}"));
        }
        Planned {
            limit: queue.limit_or(USUAL_LIMIT),
            target: self.target.unwrap_or(Time::millis(15)),
            update_every: self.update_every.unwrap_or(Time::millis(15)),
            alpha: self.alpha.unwrap_or(0.125),
            beta: self.beta.unwrap_or(1.25),
            max_burst: self.max_burst.unwrap_or(USUAL_BURST),
            has_ecn: self.ecn.unwrap_or(false),
        }
    }
}

impl QueueKind for Planned {
    fn queue(&self, seed: Seed) -> Box<dyn Queue> {
        Box::new(Pie::new(*self, seed))
    }

    fn limit(&self) -> Option<Limit> {
        Some(self.limit)
    }

    fn usual_wait(&self) -> Option<Time> {
        Some(self.target + self.max_burst)
    }

    /// Linux takes the weights in sixteenths.
    fn qdisc(&self, rate: Rate) -> Result<Qdisc, String> {
        if self.max_burst != USUAL_BURST {
            return Err("change the `maxBurst`".into());
        }
        let options = attributes(&[
            (1, micros(self.target)),
            (2, self.limit.packets_of(TYPICAL_PACKET, rate)),
            (3, micros(self.update_every)),
            (4, (self.alpha * 16.0).round() as u32),
            (5, (self.beta * 16.0).round() as u32),
            (6, self.has_ecn.into()),
        ]);
        Ok(Qdisc { name: "pie", options, marks_at: Some(36) })
    }
}

struct Pie {
    settings: Planned,
    usage: BufferUsage,
    packets: VecDeque<(Time, Packet)>,
    /// The wait of the last packet to leave, or zero if it left none behind; and the same at the last update.
    wait: Time,
    old_wait: Time,
    probability: f64,
    accumulated: f64,
    burst_allowance: Time,
    next_update: Time,
    standing: StandingQueue,
    random: Generator,
}

impl Pie {
    fn new(settings: Planned, seed: Seed) -> Self {
        Self {
            settings,
            usage: BufferUsage::new(settings.limit),
            packets: VecDeque::new(),
            wait: Time::ZERO,
            old_wait: Time::ZERO,
            probability: 0.0,
            accumulated: 0.0,
            burst_allowance: settings.max_burst,
            next_update: settings.update_every,
            standing: StandingQueue::default(),
            random: seed.generator(),
        }
    }

    /// Makes the updates that have fallen due since the last packet came or left.
    fn catch_up(&mut self, now: Time) {
        let every = self.settings.update_every;
        while self.next_update <= now {
            let is_at_rest = self.probability < f64::EPSILON && self.wait + self.old_wait == Time::ZERO;
            let steps = if is_at_rest { (now - self.next_update).as_nanos() / every.as_nanos() + 1 } else { 1 };
            self.update();
            self.next_update += every * steps;
        }
    }

    /// Updates the drop probability (RFC 8033, section 4.2).
    fn update(&mut self) {
        let Planned { target, alpha, beta, update_every, .. } = self.settings;
        let [wait, old_wait, target] = [self.wait, self.old_wait, target].map(Time::as_secs_f64);
        let mut step = alpha * (wait - target) + beta * (wait - old_wait);
        match DAMPING.iter().find(|(below, _)| self.probability < *below) {
            Some((_, divisor)) => step /= divisor,
            None => step = step.min(LARGEST_STEP),
        }
        self.probability += step;
        if self.wait + self.old_wait == Time::ZERO {
            self.probability *= 0.98;
        }
        self.probability = self.probability.clamp(0.0, 1.0);
        self.old_wait = self.wait;
        self.burst_allowance = self.burst_allowance - update_every;
    }

    /// Whether to drop or mark the arriving packet (RFC 8033, sections 4.1, 4.4 and 5.4).
    fn drops_early(&mut self) -> bool {
        let low = self.settings.target / 2;
        if self.probability == 0.0 {
            self.accumulated = 0.0;
            if self.wait < low && self.old_wait < low {
                self.burst_allowance = self.settings.max_burst;
            }
        }
        let is_short = self.usage.bytes() < 2 * u64::from(Size::MTU.as_bytes());
        if self.burst_allowance > Time::ZERO || is_short || (self.old_wait < low && self.probability < 0.2) {
            return false;
        }
        self.accumulated += self.probability;
        let [earliest, latest] = SPACING;
        self.accumulated >= earliest && (self.accumulated >= latest || self.random.random::<f64>() < self.probability)
    }
}

impl Queue for Pie {
    fn enqueue(&mut self, mut packet: Packet, link: &mut QueueContext) {
        self.catch_up(link.now);
        let fits = self.usage.fits(&packet, link);
        if !fits || self.drops_early() {
            self.accumulated = 0.0;
            let may_mark = fits && self.settings.has_ecn && self.probability <= MOST_MARKED;
            if !(may_mark && link.mark(&mut packet)) {
                return link.discard(packet);
            }
        }
        self.usage.add(&packet, link);
        self.packets.push_back((link.now, packet));
    }

    fn dequeue(&mut self, link: &mut QueueContext) -> Option<Packet> {
        self.catch_up(link.now);
        let (arrived, packet) = self.packets.pop_front()?;
        self.usage.remove(&packet);
        self.wait = if self.packets.is_empty() { Time::ZERO } else { link.now - arrived };
        self.standing.observe(link.now, self.wait, self.settings.target, self.usage.bytes());
        Some(packet)
    }

    fn waiting(&self) -> usize {
        self.packets.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        self.standing.share_of(self.settings.max_burst).max(self.usage.fill())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    #[test]
    fn an_update_weighs_the_distance_and_the_growth_and_is_damped_while_drops_are_rare() {
        let settings = Planned {
            limit: 1000.into(),
            target: at(15),
            update_every: at(15),
            alpha: 0.125,
            beta: 1.25,
            max_burst: at(150),
            has_ecn: false,
        };
        // 0.125 × 40 ms + 1.25 × 20 ms is 0.03.
        for (before, step) in [(0.0, 0.03 / 2048.0), (0.005, 0.03 / 8.0), (0.05, 0.015), (0.5, 0.02)] {
            let mut pie = Pie { wait: at(55), old_wait: at(35), probability: before, ..Pie::new(settings, Seed(1)) };
            pie.update();
            assert!((pie.probability - before - step).abs() < 1e-12, "{before}");
        }
    }
}
