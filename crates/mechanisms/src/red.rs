//! `red`: Random Early Detection (Floyd and Jacobson, 1993), without the gentle ramp.
//!
//! It counts packets, or under a limit in bytes or time, thousands of bytes. While the link idles, the average decays
//! as if packets of that size had found the queue empty, as in ns-2.

use layercast_dataplane::mechanism::qdisc::{Qdisc, TYPICAL_PACKET, attribute, chance, words};
use layercast_dataplane::mechanism::{
    Checks, Fifo, FlowKey, Generator, Limit, Packet, Queue, QueueContext, QueueKind, QueueOutline, Rate, Seed,
    Settings, Share, Time,
};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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
    /// Mark the packets that allow it, in place of dropping them early. Default false.
    ecn: Option<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Planned {
    limit: Limit,
    has_ecn: bool,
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
        Planned {
            limit: queue.exact_limit(),
            has_ecn: self.ecn.unwrap_or(false),
            min,
            max,
            weight,
            probability: self.probability.unwrap_or(Share::new(0.1)),
        }
    }
}

impl QueueKind for Planned {
    fn queue(&self, seed: Seed) -> Box<dyn Queue> {
        Box::new(Red::new(*self, seed))
    }

    fn limit(&self) -> Option<Limit> {
        Some(self.limit)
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
        let limit = self.limit.bytes_at(rate).unwrap_or(bytes(self.limit.packets_of(TYPICAL_PACKET, rate).into()));
        let mut limits = words([limit, bytes(self.min), bytes(self.max)]);
        // TC_RED_ECN, and TC_RED_HARDDROP, which drops from the upper threshold on.
        let flags = if self.has_ecn { 1 | 2 } else { 0 };
        limits.extend([weight_log as u8, 0, cell_log as u8, flags]);
        let options = [
            attribute(parameters, &limits),
            attribute(idle_table, &(0..=255).map(halvings).collect::<Vec<u8>>()),
            attribute(probability, &words([chance(self.probability.get()).max(1)])),
        ];
        Ok(Qdisc { name: "red", options: options.concat(), marks_at: Some(12) })
    }
}

struct Red {
    settings: Planned,
    packets: Fifo,
    average: f64,
    /// Packets let in since the last drop, while the average was between the thresholds.
    count: u32,
    random: Generator,
}

impl Red {
    fn new(settings: Planned, seed: Seed) -> Self {
        Self { settings, packets: Fifo::new(settings.limit), average: 0.0, count: 0, random: seed.generator() }
    }

    fn length(&self) -> f64 {
        match self.settings.limit {
            Limit::Packets(_) => self.packets.waiting() as f64,
            _ => self.packets.room().bytes() as f64 / f64::from(TYPICAL_PACKET.as_bytes()),
        }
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
    fn enqueue(&mut self, mut packet: Packet, link: &mut QueueContext) {
        let weight = self.settings.weight.get();
        if link.idle_for > Time::ZERO {
            let missed = link.idle_for.as_secs_f64() / link.rate.time_for(TYPICAL_PACKET).as_secs_f64();
            self.average *= libm::pow(1.0 - weight, missed);
        }
        self.average += weight * (self.length() - self.average);
        // RFC 3168, section 7: from the upper threshold on, even a packet that allows a mark is dropped.
        let may_mark = self.settings.has_ecn && self.average < self.settings.max;
        if self.drops_early() && !(may_mark && self.packets.room().fits(&packet, link) && link.mark(&mut packet)) {
            link.discard(packet);
        } else {
            self.packets.enqueue(packet, link);
        }
    }

    fn dequeue(&mut self, link: &mut QueueContext) -> Option<Packet> {
        self.packets.dequeue(link)
    }

    fn waiting(&self) -> usize {
        self.packets.waiting()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        (self.length() / self.settings.max).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, busy_link, packet};

    /// The share of arrivals dropped while the queue is held at `length`.
    fn dropped_at(length: usize) -> f64 {
        let settings = Planned {
            limit: 25.into(),
            has_ecn: false,
            min: 5.0,
            max: 15.0,
            weight: Share::new(1.0),
            probability: Share::new(0.1),
        };
        let mut red = Red::new(settings, Seed(1));
        let link = &mut busy_link(at(0));
        for _ in 0..length {
            red.packets.enqueue(packet(0, 1000), link);
        }
        let mut dropped = 0;
        for _ in 0..100_000 {
            red.enqueue(packet(0, 1000), link);
            if red.waiting() == length {
                dropped += 1;
            } else {
                red.dequeue(link);
            }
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
