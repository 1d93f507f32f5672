//! What a back end reads of a router: its levels, its counters and its captured packets.

use super::state::Router;
use layercast_model::samples::{Captured, Sample};
use layercast_model::units::Time;

impl<D> Router<D> {
    /// For each port, the packets that are waiting and the groups that are suspended.
    pub fn port_levels(&self) -> impl Iterator<Item = (u64, usize)> {
        self.ports.iter().enumerate().map(|(index, port)| match &self.cell {
            Some(cell) if Some(index) == self.medium => (cell.waiting(), 0),
            _ => (port.link.waiting(), port.suspended()),
        })
    }

    /// The IGMP messages so far that were dropped as malformed, or as one too many.
    pub fn strays(&self) -> u64 {
        self.strays
    }

    /// Hands over the samples counted since the last call.
    pub fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        for port in &mut self.ports {
            port.link.collect(now, sink);
            for watch in port.watches.values_mut() {
                watch.watchdog.collect(sink);
            }
        }
        if let Some(assistance) = &mut self.assistance {
            assistance.log.collect(sink);
        }
        if let Some(cell) = &mut self.cell {
            cell.collect(now, sink);
        }
    }

    /// The packets of captured links that have arrived since the last call.
    pub fn take_captured(&mut self) -> Vec<Captured> {
        std::mem::take(&mut self.captured)
    }
}
