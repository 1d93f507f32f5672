//! `tcp`: a transfer that never runs out of data.

use super::kinds::{TcpTraffic, tcp};
use crate::endpoint::Endpoint;
use crate::sockets::{Sockets, TcpEvent};
use layercast_model::mechanism::{Checks, Settings, inventory};
use layercast_model::plan::FlowPlan;
use layercast_model::scenario::Congestion;
use layercast_model::units::Time;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

inventory::submit!(tcp::<Fields>("tcp"));

const RECONNECT_AFTER: Time = Time::secs(1);

#[derive(Deserialize, JsonSchema)]
struct Fields {
    /// The congestion control. Default reno.
    congestion: Option<Congestion>,
}

#[derive(Serialize, Deserialize)]
struct Planned {
    congestion: Congestion,
}

impl Settings for Fields {
    type Outline = ();
    type Planned = Planned;

    fn plan(self, (): &(), _: &mut Checks) -> Planned {
        Planned { congestion: self.congestion.unwrap_or(Congestion::Reno) }
    }
}

impl TcpTraffic for Planned {
    fn congestion(&self) -> Congestion {
        self.congestion
    }

    fn source(&self, flow: &FlowPlan) -> Box<dyn Endpoint> {
        Box::new(BulkSource { flow: flow.index, connect_at: flow.start })
    }
}

struct BulkSource {
    flow: u16,
    /// [`Time::NEVER`] while the flow has a connection.
    connect_at: Time,
}

impl Endpoint for BulkSource {
    fn deadline(&self) -> Time {
        self.connect_at
    }

    fn on_timer(&mut self, _: Time, sockets: &mut dyn Sockets) {
        self.connect_at = Time::NEVER;
        sockets.connect(self.flow);
        sockets.write(self.flow, u64::MAX);
    }

    /// The kernel gives up on a path that stays dead, and the flow should come back with the path.
    fn on_tcp_event(&mut self, now: Time, event: TcpEvent, _: &mut dyn Sockets) {
        if event == TcpEvent::Broken {
            self.connect_at = now + RECONNECT_AFTER;
        }
    }
}
