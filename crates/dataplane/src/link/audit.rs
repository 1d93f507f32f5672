//! The packet audit of one direction of a link: what went in must have come out, have been dropped, or still be inside.

use crate::mechanism::QueueContext;
use crate::wire::Packet;
use layercast_model::samples::{AuditCounters, Counters, DropCause, Sample, Subject};
use layercast_model::units::Time;

#[derive(Default)]
#[repr(C)]
pub(super) struct PacketAudit {
    /// The packets offered to the link, including the duplicates that the link itself made.
    pub offered: u64,
    pub delivered: u64,
    pub dropped: u64,
    /// The join delay since the last report; see [`AuditCounters::join_delay_nanos`].
    pub join_delay: Time,
    /// The largest discrepancy that has been reported.
    reported: u64,
    /// The packets dropped since the last collection, as the values of a sample.
    dropped_packets: Vec<u64>,
}

impl PacketAudit {
    pub(super) fn trace_queue(&mut self, context: &QueueContext) {
        self.dropped += context.dropped;
        self.dropped_packets
            .extend(context.dropped_packets.iter().flat_map(|dropped| dropped.to_values(DropCause::Queue)));
    }

    pub(super) fn trace_loss(&mut self, now: Time, packet: &Packet) {
        self.dropped += 1;
        self.dropped_packets
            .extend(packet.as_dropped(now).into_iter().flat_map(|dropped| dropped.to_values(DropCause::Wire)));
    }

    /// Hands over the drops and the audit's findings. `inside` counts the packets in the queue, on the wire and in
    /// flight.
    pub(super) fn collect(&mut self, direction: u32, inside: u64, sink: &mut dyn FnMut(Sample)) {
        if !self.dropped_packets.is_empty() {
            sink(Sample {
                subject: Subject::Drops(direction),
                bin: 0,
                values: std::mem::take(&mut self.dropped_packets),
            });
        }
        if let Some(sample) = self.report(direction, inside) {
            sink(sample);
        }
    }

    fn report(&mut self, direction: u32, inside: u64) -> Option<Sample> {
        let discrepancy = self.offered.abs_diff(self.delivered + self.dropped + inside);
        let counters = AuditCounters {
            unaccounted: discrepancy.saturating_sub(self.reported),
            join_delay_nanos: std::mem::take(&mut self.join_delay).as_nanos(),
        };
        self.reported = self.reported.max(discrepancy);
        let is_news = counters != AuditCounters::default();
        is_news.then(|| Sample { subject: Subject::Audit(direction), bin: 0, values: counters.to_values() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_packet_is_reported_once() {
        let mut audit = PacketAudit { offered: 10, delivered: 5, dropped: 2, ..PacketAudit::default() };
        assert_eq!(audit.report(0, 3), None);
        assert_eq!(audit.report(0, 2).unwrap().values, [1, 0]);
        assert_eq!(audit.report(0, 2), None);
    }
}
