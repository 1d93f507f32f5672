//! The books of one direction of a link: what went in must have come out, have been dropped, or still be inside.

use layercast_model::samples::{AuditCounters, Counters, Sample, Subject};
use layercast_model::units::Time;

#[derive(Default)]
pub(super) struct Audit {
    /// With the copies that the link itself made.
    pub offered: u64,
    pub delivered: u64,
    pub dropped: u64,
    /// See [`AuditCounters::join_delay_nanos`]; since the last report.
    pub join_delay: Time,
    /// The largest discrepancy that has been reported.
    reported: u64,
}

impl Audit {
    /// What there is to report, given the packets that are found in the queue, on the wire and on their way.
    pub(super) fn report(&mut self, direction: u32, inside: u64) -> Option<Sample> {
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
        let mut audit = Audit { offered: 10, delivered: 5, dropped: 2, ..Audit::default() };
        assert_eq!(audit.report(0, 3), None);
        assert_eq!(audit.report(0, 2).unwrap().values, [1, 0]);
        assert_eq!(audit.report(0, 2), None);
    }
}
