//! Turns the fates in a layer's ledger into counters, once no packet that is still on its way can change them.

use super::LayerReceiver;
use super::ledger::Fate;
use super::repair::LayerRepair;
use crate::schedule::LayerSchedule;
use layercast_model::samples::{LayerCounters, Meter, MissedPacket, Sample, Subject};
use layercast_model::units::Time;
use std::ops::Range;

impl LayerReceiver {
    /// Counts a span of time in which the layer's state has not changed.
    pub(crate) fn pass_time(&mut self, span: Range<Time>) {
        if self.is_active() {
            self.meter.over(span, |counters, nanos| counters.active_nanos += nanos);
        }
    }

    /// Counts the packets of the blocks that were sent whole by `horizon`. Returns the start of the first block that
    /// is yet to be counted.
    pub(crate) fn settle(&mut self, horizon: Time) -> Time {
        let has_parity = self.repair.as_ref().is_some_and(|repair| repair.parity.is_some());
        if !has_parity && self.suspensions.is_empty() && self.ledger.next() == u64::MAX {
            return Time::NEVER;
        }
        let Self { schedule, meter, suspensions, playout, misses, .. } = self;
        let blocks = schedule.blocks_sent_by(horizon);
        let k = u64::from(schedule.code.k);
        self.ledger.settle(blocks * k, |packets, fate| {
            let is_counted = fate == Fate::Received || !suspensions.withheld(packets.start);
            if fate == Fate::Received {
                count_received(packets.clone(), schedule, meter);
            } else if is_counted {
                let sent = schedule.send_time(0, packets.start);
                misses.extend(
                    MissedPacket { index: packets.start, sent, is_recovered: fate == Fate::Recovered }.to_values(),
                );
                let counters = meter.at(sent);
                if fate == Fate::Recovered {
                    counters.recovered += 1;
                } else {
                    counters.unrecovered += 1;
                }
            }
            if fate != Fate::Missing {
                playout.settle(packets, schedule, |late| {
                    meter.at(schedule.send_time(0, late)).late += u64::from(is_counted)
                });
            }
        });
        suspensions.forget_before((blocks * k).min(self.expected.unwrap_or(u64::MAX)));
        while let Some(LayerRepair { parity: Some(repair), .. }) = self.repair.as_deref_mut()
            && let Some((block, parity, redundant)) = repair.decoder.pop_before(blocks)
        {
            let counters = meter.at(schedule.block_start(block));
            counters.parity_received += parity;
            counters.parity_redundant += redundant;
        }
        schedule.block_start(self.ledger.next() / k)
    }

    /// Hands over the layer's samples. Returns when the first packet that is yet to be counted is sent.
    pub(crate) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) -> Time {
        self.meter.collect(sink);
        if !self.misses.is_empty() {
            let subject = Subject::Misses(self.receiver, self.schedule.group_id.layer_index() as u32);
            sink(Sample { subject, bin: 0, values: std::mem::take(&mut self.misses) });
        }
        self.schedule.send_time(0, self.ledger.next())
    }
}

/// Counts received packets, each in the bin of time in which it was sent.
fn count_received(mut packets: Range<u64>, schedule: &LayerSchedule, meter: &mut Meter<LayerCounters>) {
    let last_sent = schedule.send_time(0, packets.end - 1);
    while !packets.is_empty() {
        let edge = meter.end_of_bin(schedule.send_time(0, packets.start));
        let end = if last_sent < edge {
            packets.end
        } else {
            schedule.first_from(edge).clamp(packets.start + 1, packets.end)
        };
        meter.at(edge - Time::nanos(1)).received += end - packets.start;
        packets.start = end;
    }
}
