//! What back ends ask of a router's ports beside forwarding: their levels, their counters, and other ways to run them.

use super::state::Router;
use crate::wire::Packet;
use layercast_model::plan::StreamPlan;
use layercast_model::samples::{Captured, DirectionCounters, Sample};
use layercast_model::units::Time;

impl Router {
    /// For each port, the packets that are waiting and the groups that are suspended.
    pub fn port_levels(&self) -> impl Iterator<Item = (u64, usize)> {
        self.ports.iter().enumerate().map(|(key, port)| match &self.cell {
            Some(cell) if Some(key) == self.medium => (cell.waiting(), 0),
            _ => (port.link.waiting(), port.suspended()),
        })
    }

    /// The IGMP messages so far that were dropped as malformed, or as one too many.
    pub fn strays(&self) -> u64 {
        self.strays
    }

    pub fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        for port in &mut self.ports {
            port.link.collect(now, sink);
        }
        if let Some((log, _)) = self.log.as_deref_mut() {
            log.collect(sink);
        }
        if let Some(cell) = &mut self.cell {
            cell.collect(now, sink);
        }
    }

    /// The packets of captured links that have arrived since the last call.
    pub fn take_captured(&mut self) -> Vec<Captured> {
        std::mem::take(&mut self.captured)
    }

    /// From now on the port hands packets over as they leave the wire, for netem to delay, and to lose unless the
    /// port `keeps_loss`.
    pub fn leave_to_netem(&mut self, port: usize, keeps_loss: bool) {
        self.ports[port].link.leave_to_netem(keeps_loss);
    }

    /// From now on the port's packets come only by [`Router::fetch`].
    pub fn leave_to_far_end(&mut self, port: usize) {
        self.ports[port].awaited = Some(Time::ZERO);
    }

    /// When such a port may next have a packet. If that becomes sooner, [`Router::take_sooner`] says so once.
    #[inline]
    pub fn await_arrival(&mut self, port: usize) -> Time {
        let port = &mut self.ports[port];
        *port.awaited.insert(port.link.urgent_deadline())
    }

    /// When such a port may next have a packet, for a far end that wants no word of a change.
    pub fn next_arrival(&self, port: usize) -> Time {
        self.ports[port].link.deadline()
    }

    /// From now on [`Router::await_arrival`] leaves out the packets that cannot make a [patient](crate::Manner::Patient)
    /// receiver of this stream act. Returns false if the port's link cannot tell those.
    pub fn post_sentry(&mut self, port: usize, stream: &StreamPlan) -> bool {
        self.ports[port].link.post_sentry(stream)
    }

    #[inline]
    pub fn take_sooner(&mut self) -> Option<usize> {
        self.sooner.pop()
    }

    /// Gives back the memory of the packets that have been fetched.
    pub fn shrink(&mut self, port: usize) {
        self.ports[port].link.shrink();
    }

    /// The next packet of such a port that has arrived by `now`, and when it did.
    #[inline(always)]
    pub fn fetch(&mut self, now: Time, port: usize) -> Option<(Time, Packet)> {
        self.ports[port].link.poll(now)
    }

    /// As [`Router::fetch`], for all such packets.
    #[inline(always)]
    pub fn fetch_all(&mut self, now: Time, port: usize, take: impl FnMut(Time, &Packet)) {
        self.ports[port].link.poll_all(now, take);
    }

    /// Whether [`Router::hears`] would say yes to each of the groups that this host has joined, and need keep no note of it.
    pub fn hears_all(&self) -> bool {
        self.groups.values().all(|group| group.is_only_local() && group.leb.is_none())
    }

    /// Counts what the kernel's qdiscs did on a port.
    pub fn counters(&mut self, now: Time, port: usize) -> &mut DirectionCounters {
        self.ports[port].link.counters(now)
    }
}
