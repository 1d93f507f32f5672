//! How a back end keeps track of the packets on a router's links, which it must carry to their far ends.

use crate::link::Link;
use crate::timer_queue::TimerQueue;
use crate::wire::Packet;
use layercast_model::plan::NodePlan;
use layercast_model::units::Time;

/// Stands between a router and its links, and so learns of every packet that the router sends.
pub trait LinkDriver {
    fn new(plan: &NodePlan) -> Self;

    /// Puts a packet on the link of `port`. Returns what [`Link::offer`] does.
    fn offer(&mut self, now: Time, port: usize, link: &mut Link, packet: Packet) -> bool;
}

/// The plain driver, which keeps a timer for each link. [`Router::poll`](super::Router::poll) then gives the packets of all
/// links in the order of their arrival.
pub struct LinkTimers(pub(super) TimerQueue);

impl LinkDriver for LinkTimers {
    fn new(plan: &NodePlan) -> Self {
        Self(TimerQueue::new(plan.ports.len()))
    }

    fn offer(&mut self, now: Time, port: usize, link: &mut Link, packet: Packet) -> bool {
        let is_taken = link.offer(now, packet);
        self.0.set(port, link.deadline());
        is_taken
    }
}
