//! Counts the bytes of each stream and flow on a direction that several of them share.

use crate::wire::Packet;
use layercast_model::plan::DirectionPlan;
use layercast_model::samples::{Bins, LinkShareCounters, Meter, Sample, Subject};
use layercast_model::units::Time;

/// A meter for each stream and flow, sorted by the rank of its `FlowId`. The list is empty unless the direction is
/// shared.
pub(super) struct LinkShares(Box<[(u32, Meter<LinkShareCounters>)]>);

impl LinkShares {
    pub(super) fn new(direction: &DirectionPlan, bins: &Bins) -> Self {
        let mut meters = Vec::new();
        if direction.flow_ids.len() > 1 {
            for (flow_id, index) in direction.flow_ids.iter().zip(0..) {
                meters.push((flow_id.rank(), Meter::new(Subject::LinkShare(direction.index, index), bins)));
            }
        }
        Self(meters.into())
    }

    #[inline(always)]
    pub(super) fn count(&mut self, now: Time, packet: &Packet) {
        if !self.0.is_empty()
            && let Some(flow_id) = packet.flow_id()
            && let Ok(index) = self.0.binary_search_by_key(&flow_id.rank(), |(rank, _)| *rank)
        {
            self.0[index].1.at(now).bytes += u64::from(packet.size().as_bytes());
        }
    }

    pub(super) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        for (_, meter) in &mut self.0 {
            meter.collect(sink);
        }
    }
}
