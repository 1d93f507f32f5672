//! What the tests of this crate build their cases from.

use crate::mechanism::{self, Checks, Fifo, Queue, QueueKind, QueueOutline, Seed, Settings};
use crate::wire::{Packet, UDP};
use layercast_model::input::Document;
use layercast_model::plan::Plan;
use layercast_model::samples::{Counters, Measurements, Sample, Subject};
use layercast_model::units::{Size, Time};
use proptest::test_runner::{Config, RngSeed};

/// Every link needs a queue, and the built-in ones are in a later crate.
#[derive(serde::Deserialize, schemars::JsonSchema)]
struct FifoSettings {}

#[derive(serde::Serialize, serde::Deserialize)]
struct FifoLimit(u32);

impl Settings for FifoSettings {
    type Outline = QueueOutline;
    type Planned = FifoLimit;

    fn plan(self, outline: &QueueOutline, _: &mut Checks) -> FifoLimit {
        FifoLimit(outline.limit)
    }
}

impl QueueKind for FifoLimit {
    fn queue(&self, _: Seed) -> Box<dyn Queue> {
        Box::new(Fifo::new(self.0))
    }
}

/// Every stream needs a scheme, too.
#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
struct NoRepair {}

impl Settings for NoRepair {
    type Outline = mechanism::StreamOutline;
    type Planned = Self;

    fn plan(self, _: &Self::Outline, _: &mut Checks) -> Self {
        self
    }
}

impl mechanism::SchemeKind for NoRepair {
    fn code(&self, _: mechanism::StreamInfo, _: usize) -> mechanism::Code {
        mechanism::Code::none()
    }

    fn planner(&self, _: mechanism::ReceiverInfo) -> Box<dyn mechanism::Planner> {
        unreachable!("these tests make no receivers")
    }
}

crate::register![mechanism::queue::<FifoSettings>("fifo"), mechanism::scheme::<NoRepair>("bare")];

/// A stream without receivers. `layers` is a YAML list of rates.
pub(crate) fn stream(layers: &str) -> layercast_model::plan::StreamPlan {
    let network = "nodes: {a: {}, b: {}}, links: [{between: [a, b], rate: 1Mbit}]";
    plan(&format!("{network}, streams: [{{name: s, sender: a, layers: {layers}}}]")).streams[0].as_ref().clone()
}

pub(crate) fn at(millis: u64) -> Time {
    Time::millis(millis)
}

pub(crate) fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), ..Config::default() }
}

/// The plan of a run of 1000 s. `spec` is the inside of a YAML flow mapping.
pub(crate) fn plan(spec: &str) -> Plan {
    let head = "apiVersion: layercast.dev/v1alpha1\nkind: Scenario\nmetadata: {name: test}";
    let text = format!("{head}\nspec: {{duration: 1000s, {spec}}}");
    Document::parse("test", text.as_bytes())
        .and_then(|file| file.check())
        .unwrap_or_else(|error| panic!("{error}"))
        .plan
}

/// A packet of the plan's flow number `flow`.
pub(crate) fn packet(flow: u16, size: u16) -> Packet {
    let ports = [[0, 0], (10_000 + flow).to_be_bytes()].concat();
    Packet::padded([198, 18, 0, 1].into(), [198, 18, 0, 2].into(), UDP, &ports, Size::bytes(size))
}

/// What `collect` reports of `subject`, over all time.
pub(crate) fn total<C: Counters>(subject: Subject, collect: impl FnOnce(&mut dyn FnMut(Sample))) -> C {
    let mut measurements = Measurements::default();
    collect(&mut |sample| measurements.add(sample));
    measurements.total(subject, 0..usize::MAX)
}
