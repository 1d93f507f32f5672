//! `red`: Random Early Detection (Floyd and Jacobson, 1993), counted in packets, without the gentle ramp or ECN.

use layercast_protocol::mechanism::qdisc::{Qdisc, attribute, chance, words};
use layercast_protocol::mechanism::{
    Checks, FlowKey, Generator, Packet, Queue, QueueKind, QueueOutline, Rate, Seed, Settings, Share, Size, Time, Wire,
};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// While the link idles, the average decays as if packets of this size had found the queue empty. As in ns-2.
/// Linux's RED counts bytes, and its thresholds are set for packets of this size too.
const TYPICAL_PACKET: Size = Size::bytes(1000);

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    /// The average length at which early drops begin. Default: a fifth of the limit.
    #[schemars(range(min = 0))]
    min: Option<f64>,
    /// The average length from which every packet is dropped. Default: three fifths of the limit.
    #[schemars(range(min = 0))]
    max: Option<f64>,
    /// The weight of each arrival in the average. Default 0.002.
    weight: Option<Share>,
    /// The drop probability at max. Default 10%.
    probability: Option<Share>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Planned {
    limit: u32,
    min: f64,
    max: f64,
    weight: Share,
    probability: Share,
}

impl Settings for Fields {
    type Outline = QueueOutline;
    type Planned = Planned;

    fn plan(self, queue: &QueueOutline, checks: &mut Checks) -> Planned {
        let limit = f64::from(queue.limit);
        let min = self.min.unwrap_or(limit / 5.0);
        let max = self.max.unwrap_or(limit * 3.0 / 5.0);
        if (min >= max || max > limit) && !checks.has_refused() {
            let hint = format!("here min is {min}, max is {max} and limit is {limit}");
            checks.refuse_all("RED needs min < max <= limit", hint);
        }
        let weight = self.weight.unwrap_or(Share::new(0.002));
        if weight.get() == 0.0 {
            checks.refuse("weight", "with no weight the average never moves", "the default is 0.002");
        }
        Planned { limit: queue.limit, min, max, weight, probability: self.probability.unwrap_or(Share::new(0.1)) }
    }
}

impl QueueKind for Planned {
    fn queue(&self, seed: Seed) -> Box<dyn Queue> {
        Box::new(Red::new(*self, seed))
    }

    /// Linux takes the weight as a power of two, and the decay of an idle queue as a table of halvings.
    fn qdisc(&self, rate: Rate) -> Result<Qdisc, String> {
        let parameters = 1;
        let idle_table = 2;
        let probability = 3;
        let weight_log = (-libm::log2(self.weight.get())).round().clamp(0.0, 31.0);
        let packet_micros = rate.time_for(TYPICAL_PACKET).as_secs_f64() * 1e6;
        let halvings_a_micro = -libm::log2(1.0 - libm::exp2(-weight_log)) / packet_micros;
        let cell_log = libm::log2(31.0 / halvings_a_micro / 256.0).ceil().clamp(0.0, 22.0);
        let halvings = |cell: u8| (f64::from(cell) * libm::exp2(cell_log) * halvings_a_micro).min(31.0) as u8;

        let bytes = |packets: f64| (packets * f64::from(TYPICAL_PACKET.as_bytes())) as u32;
        let mut limits = words([bytes(self.limit.into()), bytes(self.min), bytes(self.max)]);
        limits.extend([weight_log as u8, 0, cell_log as u8, 0]);
        let options = [
            attribute(parameters, &limits),
            attribute(idle_table, &(0..=255).map(halvings).collect::<Vec<u8>>()),
            attribute(probability, &words([chance(self.probability.get()).max(1)])),
        ];
        Ok(Qdisc { name: "red", options: options.concat() })
    }
}

struct Red {
    settings: Planned,
    packets: VecDeque<Packet>,
    average: f64,
    /// Packets let in since the last drop, while the average was between the thresholds.
    count: u32,
    random: Generator,
}

impl Red {
    fn new(settings: Planned, seed: Seed) -> Self {
        Self { settings, packets: VecDeque::new(), average: 0.0, count: 0, random: seed.generator() }
    }

    fn drops_early(&mut self) -> bool {
        let Planned { min, max, probability, .. } = self.settings;
        if self.average < min {
            self.count = 0;
            return false;
        }
        let p_b = probability.get() * (self.average - min) / (max - min);
        // Drops with probability p_b / (1 - count * p_b), which spaces the drops evenly.
        let drops = self.average >= max || self.random.random::<f64>() * (1.0 - f64::from(self.count) * p_b) < p_b;
        self.count = if drops { 0 } else { self.count.saturating_add(1) };
        drops
    }
}

impl Queue for Red {
    fn enqueue(&mut self, packet: Packet, wire: &mut Wire) {
        let weight = self.settings.weight.get();
        if wire.idle_for > Time::ZERO {
            let missed = wire.idle_for.as_secs_f64() / wire.rate.time_for(TYPICAL_PACKET).as_secs_f64();
            self.average *= libm::pow(1.0 - weight, missed);
        }
        self.average += weight * (self.packets.len() as f64 - self.average);
        if self.drops_early() || self.packets.len() >= self.settings.limit as usize {
            wire.discard(packet);
        } else {
            self.packets.push_back(packet);
        }
    }

    fn dequeue(&mut self, _: &mut Wire) -> Option<Packet> {
        self.packets.pop_front()
    }

    fn waiting(&self) -> usize {
        self.packets.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        (self.packets.len() as f64 / self.settings.max).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, busy_wire, packet};

    /// The share of arrivals dropped while the queue is held at `length`.
    fn dropped_at(length: usize) -> f64 {
        let settings =
            Planned { limit: 25, min: 5.0, max: 15.0, weight: Share::new(1.0), probability: Share::new(0.1) };
        let mut red = Red::new(settings, Seed(1));
        red.packets.extend(std::iter::repeat_n(packet(0, 1000), length));
        let mut dropped = 0;
        for _ in 0..100_000 {
            red.enqueue(packet(0, 1000), &mut busy_wire(at(0)));
            dropped += usize::from(red.waiting() == length);
            red.packets.truncate(length);
        }
        dropped as f64 / 1e5
    }

    #[test]
    fn drops_rise_from_none_to_all_between_the_thresholds() {
        assert_eq!(dropped_at(4), 0.0);
        // Halfway, p_b is 1/20, so drops are 1 to 20 packets apart, evenly: one in 10.5.
        assert!((dropped_at(10) - 1.0 / 10.5).abs() < 0.002);
        assert_eq!(dropped_at(15), 1.0);
    }
}
