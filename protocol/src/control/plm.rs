//! `plm`: Packet-pair receiver-driven Layered Multicast (Legout and Biersack, 2000), with the constants of ns-2 2.35.
//! Behind a fair queue, the gap within a pair shows the stream's share. Unlike ns-2's, a receiver keeps the base layer.

use super::overload::Overload;
use super::{Control, Event, Probe, fit};
use layercast_model::plan::Receiver;
use layercast_model::units::Time;

const CHECK_PERIOD: Time = Time::secs(1);
const SAMPLES_TO_JOIN: u32 = 3;

pub(super) struct Plm {
    level: u8,
    costs: Vec<u64>,
    packet_bits: f64,
    /// Each layer's last packet, and when it arrived.
    last: Vec<Option<(u64, Time)>>,
    /// The samples since the last decision, and the least of them.
    samples: (u32, f64),
    check_at: Option<Time>,
    /// The rate that the last decision went by.
    estimate: Option<u64>,
    overload: Overload,
}

impl Plm {
    pub(super) fn new(receiver: &Receiver) -> Self {
        Self {
            level: receiver.layers,
            costs: Vec::new(),
            packet_bits: f64::from(receiver.stream.packet_size.as_bytes()) * 8.0,
            last: vec![None; receiver.stream.layers.len()],
            samples: (0, f64::INFINITY),
            check_at: None,
            estimate: None,
            overload: Overload::default(),
        }
    }

    fn on_probe(&mut self, now: Time, probe: Probe) {
        match self.last[usize::from(probe.layer) - 1].replace((probe.index, probe.arrived)) {
            Some((first, then)) if first % 2 == 0 && first + 1 == probe.index && then < probe.arrived => {
                self.on_sample(now, self.packet_bits / (probe.arrived - then).as_secs_f64());
            }
            _ => {}
        }
    }

    fn on_sample(&mut self, now: Time, bps: f64) {
        self.samples = (self.samples.0 + 1, self.samples.1.min(bps));
        let is_due = now >= *self.check_at.get_or_insert(now + CHECK_PERIOD) && self.samples.0 >= SAMPLES_TO_JOIN;
        if fit(&self.costs, bps) < self.level || is_due {
            self.level = fit(&self.costs, self.samples.1);
            self.estimate = Some(self.samples.1 as u64);
            self.samples = (0, f64::INFINITY);
            self.check_at = Some(now + CHECK_PERIOD);
            self.overload.reset();
        }
    }
}

impl Control for Plm {
    fn level(&self) -> u8 {
        self.level
    }

    fn rate_limit(&self) -> Option<u64> {
        self.estimate
    }

    fn handle(&mut self, now: Time, event: Event) -> Option<u8> {
        match event {
            Event::Packet { lost, .. } if self.overload.on_packet(now, lost) => self.level = (self.level - 1).max(1),
            Event::Probe(probe) => self.on_probe(now, probe),
            Event::Costs(costs) => self.costs = costs.into(),
            _ => {}
        }
        None
    }
}
