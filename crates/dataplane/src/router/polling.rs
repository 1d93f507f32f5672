//! Takes the packets off the links of a router whose driver is [`LinkTimers`].

use super::link_driver::LinkTimers;
use super::state::Router;
use crate::wire::Packet;
use layercast_model::units::Time;

/// A packet that has reached the far end of a link.
#[derive(Debug)]
pub struct LinkArrival {
    /// The port by which the packet has left its router.
    pub port: usize,
    pub time: Time,
    pub packet: Packet,
}

impl Router<LinkTimers> {
    /// When a packet may next reach the far end of a link.
    pub fn link_deadline(&self) -> Time {
        self.driver.0.deadline()
    }

    /// The next packet that has reached the far end of a link by `now`.
    pub fn poll_links(&mut self, now: Time) -> Option<LinkArrival> {
        while let Some((port, due)) = self.driver.0.due(now) {
            let link = &mut self.ports[port].link;
            let arrived = link.poll(due);
            self.driver.0.set(port, link.deadline());
            if let Some((time, packet)) = arrived {
                return Some(LinkArrival { port, time, packet });
            }
        }
        None
    }

    /// Runs the links and the router's own timers in order of time, up to `now` or until a packet reaches a neighbour.
    pub fn poll(&mut self, now: Time) -> Option<LinkArrival> {
        loop {
            let timer = self.deadline();
            let arrival = self.poll_links(now.min(timer));
            if arrival.is_some() || timer > now || timer == Time::NEVER {
                return arrival;
            }
            self.on_timer();
        }
    }
}
