//! Random Early Detection (Floyd and Jacobson, 1993), counted in packets, without the gentle ramp or ECN.

use super::{Queue, Wire};
use crate::wire::{FlowKey, Packet};
use layercast_model::plan;
use layercast_model::random::{Generator, Seed};
use layercast_model::units::{Size, Time};
use rand::RngExt;
use std::collections::VecDeque;

/// While the link idles, the average decays as if packets of this size had found the queue empty. As in ns-2.
const TYPICAL_PACKET: Size = Size::bytes(1000);

pub(super) struct Red {
    settings: plan::Red,
    packets: VecDeque<Packet>,
    average: f64,
    /// Packets let in since the last drop, while the average was between the thresholds.
    count: u32,
    random: Generator,
}

impl Red {
    pub(super) fn new(settings: plan::Red, seed: Seed) -> Self {
        Self { settings, packets: VecDeque::new(), average: 0.0, count: 0, random: seed.generator() }
    }

    fn drops_early(&mut self) -> bool {
        let plan::Red { min, max, probability, .. } = self.settings;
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
    fn enqueue(&mut self, packet: Packet, wire: Wire) -> bool {
        let weight = self.settings.weight.get();
        if wire.idle_for > Time::ZERO {
            let missed = wire.idle_for.as_secs_f64() / wire.rate.time_for(TYPICAL_PACKET).as_secs_f64();
            self.average *= libm::pow(1.0 - weight, missed);
        }
        self.average += weight * (self.packets.len() as f64 - self.average);
        let fits = !self.drops_early() && self.packets.len() < self.settings.limit as usize;
        if fits {
            self.packets.push_back(packet);
        }
        fits
    }

    fn dequeue(&mut self) -> Option<Packet> {
        self.packets.pop_front()
    }

    fn len(&self) -> usize {
        self.packets.len()
    }

    fn fill(&self, _: FlowKey) -> f64 {
        (self.packets.len() as f64 / self.settings.max).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::packet;
    use layercast_model::units::{Rate, Share};

    /// The share of arrivals dropped while the queue is held at `length`.
    fn dropped_at(length: usize) -> f64 {
        let settings =
            plan::Red { limit: 25, min: 5.0, max: 15.0, weight: Share::new(1.0), probability: Share::new(0.1) };
        let mut red = Red::new(settings, Seed(1));
        red.packets.extend(std::iter::repeat_n(packet(0, 1000), length));
        let wire = Wire { rate: Rate::bps(1_000_000), idle_for: Time::ZERO };
        let dropped = (0..100_000).filter(|_| !(red.enqueue(packet(0, 1000), wire) && red.dequeue().is_some())).count();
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
