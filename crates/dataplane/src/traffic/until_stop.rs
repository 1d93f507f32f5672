//! Ends a flow over TCP at its `stop`, in the same way for every kind and on every back end.

use crate::endpoint::Endpoint;
use crate::sockets::{Sockets, TcpEvent};
use layercast_model::plan::FlowPlan;
use layercast_model::samples::Sample;
use layercast_model::units::Time;

/// One end of a flow. At the flow's `stop` it closes its connection, and gets no more timers or events.
pub(super) struct UntilStop {
    endpoint: Box<dyn Endpoint>,
    has_stopped: bool,
    flow: u16,
    stop: Time,
}

impl UntilStop {
    pub(super) fn wrap(endpoint: Box<dyn Endpoint>, flow: &FlowPlan) -> Box<dyn Endpoint> {
        Box::new(Self { endpoint, has_stopped: false, flow: flow.index, stop: flow.stop.unwrap_or(Time::NEVER) })
    }
}

impl Endpoint for UntilStop {
    fn deadline(&self) -> Time {
        if self.has_stopped { Time::NEVER } else { self.endpoint.deadline().min(self.stop) }
    }

    fn on_timer(&mut self, now: Time, sockets: &mut dyn Sockets) {
        if now >= self.stop {
            self.has_stopped = true;
            sockets.close(self.flow);
        } else {
            self.endpoint.on_timer(now, sockets);
        }
    }

    fn on_tcp_event(&mut self, now: Time, event: TcpEvent, sockets: &mut dyn Sockets) {
        if now < self.stop {
            self.endpoint.on_tcp_event(now, event, sockets);
        }
    }

    fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        self.endpoint.collect(now, sink)
    }
}
