//! `plm`: Packet-pair receiver-driven Layered Multicast (Legout and Biersack, 2000), with the constants of ns-2 2.35.
//! Behind a fair queue, the gap within a pair shows the stream's share. Unlike ns-2's, a receiver keeps the base layer.

use crate::overload::OverloadDetector;
use layercast_dataplane::mechanism::{
    Checks, Control, ControlKind, Event, Pacing, ProbePacket, ReceiverInfo, Settings, StreamOutline, Time,
    layers_that_fit,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const CHECK_PERIOD: Time = Time::secs(1);
const SAMPLES_TO_JOIN: u32 = 3;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned;

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> Planned {
        Planned
    }
}

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(Plm::new(receiver))
    }

    fn pacing(&self) -> Pacing {
        Pacing::Pairs
    }
}

struct Plm {
    level: u8,
    costs: Vec<u64>,
    packet_bits: f64,
    /// Each layer's last packet, and when it arrived.
    last: Vec<Option<(u64, Time)>>,
    /// The samples since the last decision, and the least of them.
    samples: u32,
    least_bps: f64,
    check_at: Option<Time>,
    /// The rate that the last decision went by.
    estimate: Option<u64>,
    overload: OverloadDetector,
}

impl Plm {
    fn new(receiver: ReceiverInfo) -> Self {
        Self {
            level: receiver.layers(),
            costs: Vec::new(),
            packet_bits: f64::from(receiver.stream().packet_size().as_bytes()) * 8.0,
            last: vec![None; receiver.stream().layers().into()],
            samples: 0,
            least_bps: f64::INFINITY,
            check_at: None,
            estimate: None,
            overload: OverloadDetector::default(),
        }
    }

    fn on_probe(&mut self, now: Time, probe: ProbePacket) {
        let previous = self.last[usize::from(probe.layer) - 1].replace((probe.index, probe.arrived));
        let Some((first, first_arrived)) = previous else { return };
        let is_pair = first % 2 == 0 && first + 1 == probe.index;
        if is_pair && first_arrived < probe.arrived {
            self.on_sample(now, self.packet_bits / (probe.arrived - first_arrived).as_secs_f64());
        }
    }

    /// Takes a bandwidth sample. Layers that it has no room for are left at once, and joins go by the least sample of a
    /// whole period.
    fn on_sample(&mut self, now: Time, bps: f64) {
        self.samples += 1;
        self.least_bps = self.least_bps.min(bps);
        let is_due = now >= *self.check_at.get_or_insert(now + CHECK_PERIOD) && self.samples >= SAMPLES_TO_JOIN;
        if layers_that_fit(&self.costs, bps) < self.level || is_due {
            self.level = layers_that_fit(&self.costs, self.least_bps);
            self.estimate = Some(self.least_bps as u64);
            self.samples = 0;
            self.least_bps = f64::INFINITY;
            self.check_at = Some(now + CHECK_PERIOD);
            self.overload.reset();
        }
    }
}

impl Control for Plm {
    fn level(&self) -> u8 {
        self.level
    }

    fn reason(&self) -> Option<String> {
        self.overload.reason(self.estimate, &self.costs, self.level)
    }

    fn rate_limit(&self) -> Option<u64> {
        self.estimate
    }

    fn handle(&mut self, now: Time, event: Event) {
        match event {
            Event::Packet { lost, .. } if self.overload.on_packet(now, lost) => self.level = (self.level - 1).max(1),
            Event::Probe(probe) => self.on_probe(now, probe),
            Event::Costs(costs) => self.costs = costs.into(),
            _ => {}
        }
    }
}
