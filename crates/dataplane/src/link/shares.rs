//! Counts what each stream and flow has of a direction that several share.

use crate::wire::Packet;
use layercast_model::plan::Direction;
use layercast_model::samples::{Bins, LinkShareCounters, Meter, Sample, Subject};
use layercast_model::units::Time;

/// By rank. It is empty unless the direction is shared.
pub(super) struct LinkShares(Box<[(u32, Meter<LinkShareCounters>)]>);

impl LinkShares {
    pub(super) fn new(direction: &Direction, bins: &Bins) -> Self {
        let mut meters = Vec::new();
        if direction.flow_ids.len() > 1 {
            for (flow_id, place) in direction.flow_ids.iter().zip(0..) {
                meters.push((flow_id.rank(), Meter::new(Subject::LinkShare(direction.index, place), bins)));
            }
        }
        Self(meters.into())
    }

    #[inline(always)]
    pub(super) fn count(&mut self, now: Time, packet: &Packet) {
        if !self.0.is_empty()
            && let Some(flow_id) = packet.flow_id()
            && let Ok(place) = self.0.binary_search_by_key(&flow_id.rank(), |(rank, _)| *rank)
        {
            self.0[place].1.at(now).bytes += u64::from(packet.size().as_bytes());
        }
    }

    pub(super) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        for (_, meter) in &mut self.0 {
            meter.collect(sink);
        }
    }
}
