//! The receiving end: cumulative and selective acknowledgements (RFC 2018, RFC 2883), delayed as in Linux.

use super::runs::RangeSet;
use super::segment::{Ack, SACK_BLOCKS, Segment, Stamp};
use layercast_model::units::Time;
use std::ops::Range;

const ACK_DELAY: Time = Time::millis(40);
/// This many segments are acknowledged one by one at the start, after a duplicate, and after a silence.
const QUICK_ACKS: u32 = 16;
/// The pause that counts as a silence, which is as long as a receiver's retransmission timeout.
const SILENCE: Time = Time::millis(300);
/// This many segments are acknowledged one by one after a first ECN mark.
const QUICK_ACKS_FOR_MARK: u32 = 2;

#[derive(Default)]
pub(super) struct TcpReceiver {
    next: u64,
    /// What has come out of order, and the runs of it that changed last, the newest first.
    held: RangeSet,
    recent: Vec<Range<u64>>,
    /// A segment that has just come for the second time.
    duplicate: Option<u64>,
    echo: Stamp,
    last_heard: Time,
    quick_acks: u32,
    /// Whether acknowledgements carry ECE, which they do from a marked segment until the sender reports its cut.
    echoes_mark: bool,
    /// When the delayed acknowledgement is due, while one segment waits for it.
    ack_at: Option<Time>,
}

impl TcpReceiver {
    pub(super) fn deadline(&self) -> Time {
        self.ack_at.unwrap_or(Time::NEVER)
    }

    /// How many segments have come without a gap.
    pub(super) fn in_order(&self) -> u64 {
        self.next
    }

    /// Takes a SYN or data. Returns the reply, unless that is delayed.
    #[inline(always)]
    pub(super) fn on_segment(&mut self, now: Time, segment: &Segment) -> Option<Segment> {
        let silent = now > std::mem::replace(&mut self.last_heard, now) + SILENCE;
        match *segment {
            Segment::Syn(stamp) => {
                self.quick_acks = QUICK_ACKS;
                Some(Segment::SynAck(stamp))
            }
            Segment::Data(stamp, number, ecn) => {
                self.echoes_mark &= !ecn.reports_cut;
                if ecn.is_marked && !self.echoes_mark {
                    self.echoes_mark = true;
                    self.quick_acks = self.quick_acks.max(QUICK_ACKS_FOR_MARK);
                }
                let in_order = number == self.next && self.held.is_empty();
                self.duplicate = (!self.store(number)).then_some(number);
                if self.duplicate.is_some() || silent {
                    self.quick_acks = QUICK_ACKS;
                }
                self.echo = stamp;
                if in_order && !ecn.reports_cut && self.quick_acks == 0 && self.ack_at.is_none() {
                    self.ack_at = Some(now + ACK_DELAY);
                    return None;
                }
                Some(self.acknowledge())
            }
            _ => None,
        }
    }

    pub(super) fn acknowledge(&mut self) -> Segment {
        self.ack_at = None;
        self.quick_acks = self.quick_acks.saturating_sub(1);
        let duplicate = self.duplicate.take().map(|number| number..number + 1);
        let reports_duplicate = duplicate.is_some();
        let mut newest_first = duplicate.into_iter().chain(self.recent.iter().cloned());
        let blocks = std::array::from_fn(|_| newest_first.next().unwrap_or_default());
        Segment::Ack(Ack { echo: self.echo, next: self.next, blocks, reports_duplicate, echoes_mark: self.echoes_mark })
    }

    /// Returns whether the segment is new.
    fn store(&mut self, number: u64) -> bool {
        if number < self.next || self.held.containing(number).is_some() {
            return false;
        }
        if number == self.next {
            self.next = self.held.remove_through(number + 1);
            self.recent.retain(|run| run.start > self.next);
            return true;
        }
        self.held.insert(number..number + 1, |_| {});
        if let Some(merged) = self.held.containing(number) {
            self.recent.retain(|run| !merged.contains(&run.start));
            self.recent.insert(0, merged);
            self.recent.truncate(SACK_BLOCKS);
        }
        true
    }
}
