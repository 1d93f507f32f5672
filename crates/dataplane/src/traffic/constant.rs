//! `cbr`: evenly spaced UDP packets.

use super::kinds::{UdpPacer, UdpTraffic, required_rate, udp};
use crate::endpoint::Endpoint;
use crate::sockets::Sockets;
use layercast_model::mechanism::{Checks, Settings, inventory};
use layercast_model::plan::FlowPlan;
use layercast_model::units::{Rate, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

inventory::submit!(udp::<Fields>("cbr"));

#[derive(Deserialize, JsonSchema)]
struct Fields {
    /// The rate while sending.
    rate: Option<Rate>,
}

#[derive(Serialize, Deserialize)]
struct Planned {
    rate: Rate,
}

impl Settings for Fields {
    type Outline = ();
    type Planned = Planned;

    fn plan(self, (): &(), checks: &mut Checks) -> Planned {
        Planned { rate: required_rate(self.rate, checks) }
    }
}

impl UdpTraffic for Planned {
    fn peak_rate(&self) -> Rate {
        self.rate
    }

    fn source(&self, flow: &FlowPlan) -> Box<dyn Endpoint> {
        let stop = flow.stop.unwrap_or(Time::NEVER);
        Box::new(ConstantSource { sender: UdpPacer::new(flow, self.rate), start: flow.start, stop })
    }
}

struct ConstantSource {
    sender: UdpPacer,
    start: Time,
    stop: Time,
}

impl Endpoint for ConstantSource {
    fn deadline(&self) -> Time {
        let next = self.start + self.sender.time_used();
        if next < self.stop { next } else { Time::NEVER }
    }

    fn on_timer(&mut self, _: Time, sockets: &mut dyn Sockets) {
        self.sender.send(self.deadline(), sockets);
    }
}
