//! Repair groups that are joined for one packet: as late as is safe, and left as soon as it has come.

use super::decoder::BlockDecoder;
use super::suspensions::Suspensions;
use crate::mechanism::{JOIN_MARGIN, ParityRequests, lateness_allowed};
use crate::schedule::LayerSchedule;
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;

pub(super) struct ParityJoins {
    /// A packet that has not come this long after it was sent is lost.
    patience: Time,
    /// How long before a packet is sent its group is joined.
    lead: Time,
    /// For each wave, the block that is next to be decided on.
    next_block: Vec<u64>,
    pending: Vec<ParityJoin>,
}

struct ParityJoin {
    group: u8,
    block: u64,
    /// When to join the group; `None` once the group is joined.
    join_at: Option<Time>,
    leave_at: Time,
}

impl ParityJoins {
    pub(super) fn new(plan: &ReceiverPlan) -> Self {
        let patience = plan.transit_time + lateness_allowed(plan.stream.times);
        Self { patience, lead: plan.join_time + JOIN_MARGIN, next_block: Vec::new(), pending: Vec::new() }
    }

    /// Begins with the first block that a join made `now` gets whole.
    pub(super) fn start(&mut self, now: Time, schedule: &LayerSchedule) {
        self.next_block =
            vec![schedule.first_from(now + self.lead).div_ceil(schedule.code.k.into()); schedule.code.waves.len()];
    }

    pub(super) fn stop(&mut self) {
        self.next_block.clear();
        self.pending.clear();
    }

    pub(super) fn deadline(&self, schedule: &LayerSchedule) -> Time {
        let decisions = (0..self.next_block.len()).map(|wave| self.decision_time(wave, schedule));
        decisions
            .chain(self.pending.iter().map(|request| request.join_at.unwrap_or(request.leave_at)))
            .min()
            .unwrap_or(Time::NEVER)
    }

    pub(super) fn on_timer(
        &mut self,
        now: Time,
        schedule: &LayerSchedule,
        blocks: &BlockDecoder,
        suspensions: &Suspensions,
        requests: Option<&dyn ParityRequests>,
    ) {
        for wave in 0..self.next_block.len() {
            while self.decision_time(wave, schedule) <= now {
                let block = self.next_block[wave];
                self.next_block[wave] += 1;
                // To ask for what a router has withheld would bring back the load that it has shed.
                let k = u64::from(schedule.code.k);
                if suspensions.withheld_any(block * k..(block + 1) * k) {
                    continue;
                }
                let groups = match (requests, blocks.incomplete(block)) {
                    (Some(requests), Some(seen)) => requests.choose(wave, seen),
                    _ => Vec::new(),
                };
                for group in groups {
                    if !(1..=schedule.code.groups()).contains(&group) {
                        continue;
                    }
                    let sent = schedule.send_time(group, block * schedule.code.packets_in(group));
                    self.pending.push(ParityJoin {
                        group,
                        block,
                        join_at: Some(sent - self.lead),
                        leave_at: sent + self.patience,
                    });
                }
            }
        }
        self.pending.retain(|request| request.leave_at > now);
        for request in &mut self.pending {
            request.join_at.take_if(|at| *at <= now);
        }
    }

    /// Drops the requests that a packet of `group` has met, or all for a block that is now whole. Returns whether
    /// there were any.
    #[inline]
    pub(super) fn on_packet(&mut self, group: u8, block: u64, blocks: &BlockDecoder) -> bool {
        let is_met = |request: &mut ParityJoin| {
            request.block == block && (request.group == group || blocks.incomplete(block).is_none())
        };
        !self.pending.is_empty() && self.pending.extract_if(.., is_met).count() > 0
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = u8> {
        self.pending.iter().filter(|request| request.join_at.is_none()).map(|request| request.group)
    }

    fn decision_time(&self, wave: usize, schedule: &LayerSchedule) -> Time {
        schedule.block_start(self.next_block[wave] + 1) + schedule.code.waves[wave] + self.patience
    }
}
