//! `onoff`: evenly spaced UDP packets in bursts, with pauses between them.

use super::kinds::{UdpPacer, UdpTraffic, required_rate, udp};
use crate::endpoint::Endpoint;
use crate::sockets::Sockets;
use layercast_model::mechanism::{Checks, Settings, inventory};
use layercast_model::plan::FlowPlan;
use layercast_model::random::Generator;
use layercast_model::units::{Rate, Time};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

inventory::submit!(udp::<Fields>("onoff"));

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Fields {
    /// The rate while sending.
    rate: Option<Rate>,
    /// The length of a burst. Default 1s.
    on_time: Option<Time>,
    /// The length of a pause. Default 1s.
    off_time: Option<Time>,
    /// Draw bursts and pauses from exponential distributions with those means. Default false.
    exponential: Option<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Planned {
    rate: Rate,
    on_time: Time,
    off_time: Time,
    is_exponential: bool,
}

impl Settings for Fields {
    type Outline = ();
    type Planned = Planned;

    fn plan(self, (): &(), checks: &mut Checks) -> Planned {
        let rate = required_rate(self.rate, checks);
        checks.require_positive("onTime", self.on_time);
        checks.require_positive("offTime", self.off_time);
        Planned {
            rate,
            on_time: self.on_time.unwrap_or(Time::secs(1)),
            off_time: self.off_time.unwrap_or(Time::secs(1)),
            is_exponential: self.exponential.unwrap_or(false),
        }
    }
}

impl UdpTraffic for Planned {
    fn peak_rate(&self) -> Rate {
        self.rate
    }

    fn source(&self, flow: &FlowPlan) -> Box<dyn Endpoint> {
        let mut source = OnOffSource {
            settings: *self,
            sender: UdpPacer::new(flow, self.rate),
            stop: flow.stop.unwrap_or(Time::NEVER),
            offset: flow.start,
            burst_end: flow.start,
            random: flow.seed.named("bursts").generator(),
        };
        let (first_burst, _) = source.draw_lengths();
        source.burst_end += first_burst;
        Box::new(source)
    }
}

struct OnOffSource {
    settings: Planned,
    sender: UdpPacer,
    stop: Time,
    /// The start, plus all pauses so far. The clock that spaces the packets stands still in a pause.
    offset: Time,
    burst_end: Time,
    random: Generator,
}

impl OnOffSource {
    fn next_packet(&self) -> Time {
        self.offset + self.sender.time_used()
    }

    /// The lengths of a burst and of the pause before it.
    fn draw_lengths(&mut self) -> (Time, Time) {
        let Planned { on_time, off_time, is_exponential, .. } = self.settings;
        if !is_exponential {
            return (on_time, off_time);
        }
        let mut draw = |mean: Time| mean.scaled(-libm::log(1.0 - self.random.random::<f64>()));
        (draw(on_time), draw(off_time))
    }
}

impl Endpoint for OnOffSource {
    fn deadline(&self) -> Time {
        let next = self.next_packet().min(self.burst_end);
        if next < self.stop { next } else { Time::NEVER }
    }

    fn on_timer(&mut self, _: Time, sockets: &mut dyn Sockets) {
        let due = self.next_packet();
        if due < self.burst_end {
            self.sender.send(due, sockets);
        } else {
            let (burst, pause) = self.draw_lengths();
            self.offset += pause;
            self.burst_end += pause + burst;
        }
    }
}
