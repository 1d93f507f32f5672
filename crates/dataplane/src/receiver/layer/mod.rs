//! One data layer at a receiver, with its repair groups: joining and leaving it, and its timers.
//!
//! `packets` takes the layer's packets in, and `settling` counts them once their fates are known.

mod decoder;
mod ledger;
mod memberships;
mod nack_sender;
mod packets;
mod parity_joins;
mod playout;
mod reorder_window;
mod repair;
mod settling;
mod suspensions;

pub(crate) use packets::MediaPacket;
pub(super) use packets::PacketEffect;

use crate::mechanism::Choice;
use crate::schedule::LayerSchedule;
use crate::sockets::Sockets;
use crate::wire::signal::Notice;
use layercast_model::plan::ReceiverPlan;
use layercast_model::samples::{Bins, LayerCounters, Meter, Subject};
use layercast_model::units::Time;
use ledger::PacketLedger;
use memberships::Memberships;
use playout::PlayoutDeadline;
use reorder_window::ReorderWindow;
use repair::{LayerRepair, RepairDemand};
use std::net::Ipv4Addr;
use std::rc::Rc;
use suspensions::Suspensions;

/// A join that has had this long, on top of its way to the sender, should have worked. What is missing then is lost,
/// even if nothing comes at all.
const JOIN_ALLOWANCE: Time = Time::secs(1);

pub(super) struct LayerReceiver {
    pub schedule: Rc<LayerSchedule>,
    /// How the receiver takes the layer. `None` while the layer is not joined.
    pub choice: Option<Choice>,
    /// The index of the packet that should come next. `None` until the first packet after a join.
    expected: Option<u64>,
    /// False where the sender announces its rates, and may change them.
    has_fixed_rate: bool,
    repair: Option<Box<LayerRepair>>,
    suspensions: Suspensions,
    reorder_window: ReorderWindow,
    ledger: PacketLedger,
    pub playout: PlayoutDeadline,
    memberships: Memberships,
    /// How long a packet takes from the sender, with empty queues.
    transit_time: Time,
    /// Packets of the last subscription may still arrive until this time.
    stragglers_until: Time,
    /// A packet that was sent before this may be such a straggler, and the gap after it is no loss.
    rejoined_by: Time,
    meter: Meter<LayerCounters>,
    /// The receiver's index in the plan.
    receiver: u32,
    /// The packets that have been counted as lost since the last collection, as the values of a sample.
    misses: Vec<u64>,
}

impl LayerReceiver {
    pub(super) fn new(plan: &ReceiverPlan, address: Ipv4Addr, schedule: Rc<LayerSchedule>, bins: &Bins) -> Self {
        Self {
            choice: None,
            expected: None,
            has_fixed_rate: plan.stream.rounds.is_none(),
            repair: LayerRepair::new(plan, address, &schedule).map(Box::new),
            suspensions: Suspensions::default(),
            reorder_window: ReorderWindow::new(plan.overtaking_time),
            ledger: PacketLedger::default(),
            playout: PlayoutDeadline::new(plan),
            memberships: Memberships::new(plan, schedule.group_id, &schedule.code),
            transit_time: plan.transit_time,
            stragglers_until: Time::ZERO,
            rejoined_by: Time::ZERO,
            meter: Meter::new(Subject::Layer(plan.index, schedule.group_id.layer_index() as u32), bins),
            receiver: plan.index,
            misses: Vec::new(),
            schedule,
        }
    }

    #[inline]
    pub(super) fn is_joined(&self) -> bool {
        self.choice.is_some()
    }

    /// Whether the layer is joined, and no router has suspended it.
    #[inline]
    pub(super) fn is_active(&self) -> bool {
        self.is_joined() && !self.suspensions.is_suspended()
    }

    pub(super) fn has_repair(&self) -> bool {
        self.repair.is_some()
    }

    pub(super) fn deadline(&self) -> Time {
        let repair = self.repair.as_ref().map_or(Time::NEVER, |repair| repair.deadline(&self.schedule));
        repair.min(self.suspensions.deadline())
    }

    /// The time from the start of a block to the last repair that the receiver may use for that block.
    pub(super) fn playout_wait(&self, now: Time) -> Time {
        let nack_sender = self.repair.as_ref().and_then(|repair| repair.nack_sender.as_ref());
        let mut wait = nack_sender.map_or(Time::ZERO, |sender| sender.lasts_for());
        if let Some(reach @ 1..) = self.choice.as_ref().map(|choice| choice.reach) {
            let LayerSchedule { code, timeline, .. } = &*self.schedule;
            let slot = timeline.slots(now);
            wait = wait.max(timeline.time(slot + f64::from(code.k)) - timeline.time(slot) + code.wait_for(reach));
        }
        wait.min(self.playout.deadline - self.transit_time)
    }

    /// Takes the layer as `choice` says, and joins it if need be. A join made now reaches the sender at `joined_at`.
    pub(super) fn take(&mut self, now: Time, choice: Choice, joined_at: Time, sockets: &mut dyn Sockets) {
        if self.choice.replace(choice).is_none() {
            self.ledger.open(self.schedule.first_from(joined_at + JOIN_ALLOWANCE));
            if now < self.stragglers_until {
                self.rejoined_by = joined_at + self.transit_time;
            }
            self.memberships.set(0, true, sockets);
            if let Some(parity) = self.repair.as_mut().and_then(|repair| repair.parity.as_mut()) {
                parity.joins.start(now, &self.schedule);
            }
        }
        self.update_parity_groups(sockets);
    }

    /// Leaves the layer. All that was sent before `horizon` has come or is lost, and more may arrive for `lingering`.
    pub(super) fn leave(&mut self, now: Time, horizon: Time, lingering: Time, sockets: &mut dyn Sockets) {
        let expected = self.expected.take();
        // Packets that were overtaken and may still come will find the layer left, which is no loss.
        let end = self.schedule.first_from(horizon).max(self.reorder_window.clear(now).or(expected).unwrap_or(0));
        self.stragglers_until = now + lingering + JOIN_ALLOWANCE;
        self.choice = None;
        self.ledger.close(end);
        self.suspensions.close_all(end);
        if let Some(repair) = &mut self.repair {
            repair.stop();
        }
        self.update_parity_groups(sockets);
        self.memberships.set(0, false, sockets);
    }

    /// Asks for the repair that is due, if the receiver `may_repair`. Returns whether a suspension has gone unconfirmed
    /// for so long that a router must have dropped the layer.
    pub(super) fn on_timer(&mut self, now: Time, may_repair: bool, sockets: &mut dyn Sockets) -> bool {
        if let Some(LayerRepair { parity: Some(parity), responder, .. }) = self.repair.as_deref_mut() {
            let may_ask = may_repair && !self.suspensions.is_suspended();
            let requests = self.choice.as_ref().and_then(|choice| choice.requests.as_deref()).filter(|_| may_ask);
            parity.joins.on_timer(now, &self.schedule, &parity.decoder, &self.suspensions, requests);
            if let Some(responder) = responder {
                responder.on_timer(now);
            }
            self.update_parity_groups(sockets);
        }
        if let Some(LayerRepair { nack_sender: Some(sender), demand, .. }) = self.repair.as_deref_mut() {
            let is_missing = |index: u64| self.ledger.is_missing(index) && !self.suspensions.withheld(index);
            let asked = sender.on_timer(now, &self.schedule, may_repair, &is_missing, sockets);
            demand.packets = demand.packets.saturating_add(asked);
        }
        self.suspensions.expire(now)
    }

    /// The repair that the layer has asked for since the last call.
    pub(super) fn take_demand(&mut self) -> RepairDemand {
        let Some(repair) = &mut self.repair else { return RepairDemand::default() };
        let last_gap = repair.demand.last_gap;
        std::mem::replace(&mut repair.demand, RepairDemand { last_gap, ..RepairDemand::default() })
    }

    /// Takes a router's notice about this layer's data. Returns whether the notice is news.
    pub(super) fn on_notice(&mut self, now: Time, notice: &Notice) -> bool {
        self.suspensions.on_notice(now, notice)
    }

    /// Joins and leaves parity groups, so that the layer has its standing ones and those that are wanted on demand.
    fn update_parity_groups(&mut self, sockets: &mut dyn Sockets) {
        let Some(repair) = &mut self.repair else { return };
        let (standing, reach) = self.choice.as_ref().map_or((0, 0), |choice| (choice.standing, choice.reach));
        let joined = self.memberships.set_repair(standing, repair.wanted_groups(reach), sockets);
        repair.demand.groups = repair.demand.groups.saturating_add(joined);
    }
}
