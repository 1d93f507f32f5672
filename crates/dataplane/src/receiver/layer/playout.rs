//! Which of a layer's packets are there in time to be played.

use crate::schedule::LayerSchedule;
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;
use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

pub(crate) struct PlayoutDeadline {
    /// How long after its sending a packet is still of use.
    pub deadline: Time,
    /// The records of late and timely packets; `None` if there is neither a deadline nor a curve that gives the
    /// quality.
    records: Option<Box<PlayoutRecords>>,
}

struct PlayoutRecords {
    /// The packets that were first there after their deadline, and are yet to be counted.
    late: BTreeSet<u64>,
    /// The slots whose packets were there in time, if a curve gives the quality.
    present: Option<VecDeque<Range<Time>>>,
}

impl PlayoutDeadline {
    pub(super) fn new(plan: &ReceiverPlan) -> Self {
        let has_curve = plan.stream.distortion.is_some() && plan.stream.video.is_none();
        let records = || Box::new(PlayoutRecords { late: BTreeSet::new(), present: has_curve.then(VecDeque::new) });
        Self { deadline: plan.deadline, records: (has_curve || plan.deadline != Time::NEVER).then(records) }
    }

    /// Whether source packet `index` has `arrived` too late to be played.
    #[inline(always)]
    pub(super) fn is_late(&self, arrived: Time, index: u64, schedule: &LayerSchedule) -> bool {
        self.deadline != Time::NEVER && arrived > self.due(index, schedule)
    }

    #[inline(never)]
    fn due(&self, index: u64, schedule: &LayerSchedule) -> Time {
        schedule.send_time(0, index) + self.deadline
    }

    pub(super) fn note_late(&mut self, index: u64) {
        if let Some(records) = &mut self.records {
            records.late.insert(index);
        }
    }

    /// Takes the next packets that were received or recovered, and calls `count_late` for each late one.
    #[inline]
    pub(super) fn settle(
        &mut self,
        mut packets: Range<u64>,
        schedule: &LayerSchedule,
        mut count_late: impl FnMut(u64),
    ) {
        let Some(records) = &mut self.records else { return };
        while let Some(&late) = records.late.first().filter(|&&late| late < packets.end) {
            records.late.pop_first();
            if late >= packets.start {
                count_late(late);
                records.add_present(packets.start..late, schedule);
                packets.start = late + 1;
            }
        }
        records.add_present(packets, schedule);
    }

    /// Whether the packet of the slot at `time` is there, and when that changes. Forgets what is earlier.
    pub(crate) fn presence(&mut self, time: Time) -> (bool, Time) {
        let present = self.records.as_mut().and_then(|records| records.present.as_mut());
        let Some(present) = present else { return (false, Time::NEVER) };
        while present.pop_front_if(|slots| slots.end <= time).is_some() {}
        match present.front() {
            Some(slots) if slots.start <= time => (true, slots.end),
            Some(slots) => (false, slots.start),
            None => (false, Time::NEVER),
        }
    }
}

impl PlayoutRecords {
    fn add_present(&mut self, packets: Range<u64>, schedule: &LayerSchedule) {
        if let Some(present) = self.present.as_mut().filter(|_| !packets.is_empty()) {
            let slots = schedule.timeline.time(packets.start as f64)..schedule.timeline.time(packets.end as f64);
            let start = present.pop_back_if(|last| last.end == slots.start).map_or(slots.start, |last| last.start);
            present.push_back(start..slots.end);
        }
    }
}
