//! Receives a stream: joins what its control and its scheme choose, and accounts for every packet.
//!
//! This file has the receiver's state and its timers. A packet goes through `intake`, which hands it to its `layer`, counts
//! it, and tells the control. `review` then joins and leaves to match the `subscription`.

mod announced_rates;
mod counting;
mod delays;
mod distortion;
mod endpoint;
mod frames;
mod intake;
mod layer;
mod log;
mod loss_estimate;
mod parts;
mod review;
mod signals;
mod simulcast;
mod subscription;
#[cfg(test)]
mod tests;

use crate::endpoint::LayerCounts;
use crate::mechanism::{Event, control_of};
use crate::schedule::{LayerSchedule, ScheduleCache};
use crate::sockets::Sockets;
use crate::watchdog::Watchdog;
use crate::wire::signal::Signal;
use crate::wire::{GroupId, MEDIA_PORT};
use announced_rates::AnnouncedRates;
use delays::DelayHistograms;
use distortion::DistortionMeter;
use frames::FrameAssembler;
use layer::LayerReceiver;
pub(crate) use layer::MediaPacket;
use layercast_model::mechanism::{Chosen, ControlTraits, Pacing};
use layercast_model::plan::{NodePlan, ReceiverPlan};
use layercast_model::samples::{Meter, ReceiverCounters, Subject};
use layercast_model::units::Time;
use log::ReceiverLog;
use parts::ReceiverParts;
use simulcast::SimulcastSwitcher;
use std::net::SocketAddrV4;
use std::rc::Rc;
use subscription::Subscription;

/// How long a missing packet's fate stays open for a repeated notice to say that it was suspended.
const NOTICE_ALLOWANCE: Time = Time::millis(1500);

pub(crate) struct Receiver {
    /// The stream's group for signals, which is its layer 0.
    session: GroupId,
    layers: Vec<LayerReceiver>,
    /// The highest layer that is joined.
    top: u8,
    subscription: Subscription,
    /// Which events about packets the control is told.
    interest: ControlInterest,
    /// Whether the control's program has yet to give a first answer.
    awaits_program: bool,

    /// When the receiver starts. [`Time::NEVER`] once it has started.
    start: Time,
    stop: Time,
    has_left: bool,
    /// The earliest of all deadlines but the control's.
    own_deadline: Time,
    watchdog: Watchdog,
    /// The node and the control, for the watchdog's report.
    identity: (u32, Chosen<ControlTraits>),

    path: PathBounds,
    /// The newest packet's scheduled time. On a path that keeps order, what was sent before it is here or lost.
    newest: Time,
    /// The time up to which the sender's schedule is known: for ever, unless the sender announces its rates.
    rates_known_until: Time,
    /// The fates of old packets are next counted when a packet comes that was sent at this time or later.
    next_settlement: Time,

    // Each of the next six fields is `None` at a receiver that has no use for it.
    simulcast: Option<Box<SimulcastSwitcher>>,
    announced_rates: Option<Box<AnnouncedRates>>,
    parts: Option<Box<ReceiverParts>>,
    distortion: Option<Box<DistortionMeter>>,
    frames: Option<Box<FrameAssembler>>,
    log: Option<Box<ReceiverLog>>,

    /// The time-weighted counters have been brought up to this time.
    metered_until: Time,
    meter: Meter<ReceiverCounters>,
    delays: DelayHistograms,
}

/// Which events about packets a control is told.
#[derive(Clone, Copy)]
struct ControlInterest {
    packets: bool,
    arrivals: bool,
    probes: bool,
    /// Whether a marked packet counts as a loss.
    marks: bool,
}

/// The times for which a receiver must wait before it can be sure what has become of a packet.
struct PathBounds {
    /// Whether no packet can overtake another.
    in_order: bool,
    /// Whether a router on the path can suspend layers.
    can_be_suspended: bool,
    /// How long a join takes to reach the sender.
    join_time: Time,
    /// The longest that a packet can take to arrive.
    delay_bound: Time,
    /// How long a layer's packets can go on arriving after it was left.
    lingering: Time,
    /// How long a missing packet's fate stays open, for a router's notice or for the packet to be sent again.
    patience: Time,
    /// After this time, rates that were never announced are taken to have stayed the same.
    last_wait: Time,
}

impl PathBounds {
    /// `end` is the end of the run.
    fn new(plan: &ReceiverPlan, end: Time) -> Self {
        let for_notice = if plan.can_be_suspended { NOTICE_ALLOWANCE } else { Time::ZERO };
        // A resent packet may wait in another queue than the stream does, and be overtaken.
        let for_resending = plan.stream.scheme.traits().resends_for.map(|time| time + plan.stream.times.jitter);
        Self {
            in_order: plan.in_order,
            can_be_suspended: plan.can_be_suspended,
            join_time: plan.join_time,
            delay_bound: plan.delay_bound,
            lingering: plan.leave_latency + plan.join_time + plan.delay_bound,
            patience: for_notice.max(for_resending.unwrap_or_default()),
            last_wait: end + plan.delay_bound + plan.stream.rounds.map_or(Time::ZERO, |rounds| rounds.notice),
        }
    }
}

impl Receiver {
    pub(crate) fn new(plan: &ReceiverPlan, host: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let bins = &host.bins;
        let mut layers = Vec::new();
        let schedules = schedules.for_receiver(plan);
        layers.reserve_exact(schedules.len());
        for shared in schedules {
            let schedule =
                if plan.is_unicast { Rc::new(LayerSchedule::clone(shared).of_copy(plan.seed)) } else { shared.clone() };
            layers.push(LayerReceiver::new(plan, host.node.address, schedule, bins));
        }
        let control = control_of(&plan.control);
        let mut receiver = Self {
            session: GroupId::session(plan.stream.index),
            top: 0,
            subscription: Subscription::new(plan, &layers),
            layers,
            interest: ControlInterest {
                packets: control.hears_packets(),
                arrivals: control.hears_arrivals(),
                probes: plan.stream.pacing != Pacing::Even,
                marks: plan.heeds_marks,
            },
            awaits_program: plan.control.traits().program.is_some(),
            start: plan.start,
            stop: plan.stop.unwrap_or(Time::NEVER),
            has_left: false,
            own_deadline: Time::NEVER,
            watchdog: Watchdog::default(),
            identity: (plan.node as u32, plan.control.clone()),
            path: PathBounds::new(plan, bins.end()),
            newest: Time::ZERO,
            rates_known_until: if plan.stream.rounds.is_some() { Time::ZERO } else { Time::NEVER },
            next_settlement: Time::ZERO,
            simulcast: SimulcastSwitcher::new(plan).map(Box::new),
            announced_rates: AnnouncedRates::new(&plan.stream).map(Box::new),
            parts: ReceiverParts::new(plan).map(Box::new),
            distortion: DistortionMeter::new(plan).map(Box::new),
            frames: FrameAssembler::new(plan, bins.end()).map(Box::new),
            log: ReceiverLog::new(plan).map(Box::new),
            metered_until: Time::ZERO,
            meter: Meter::new(Subject::Receiver(plan.index), bins),
            delays: DelayHistograms::new(plan.index, bins),
        };
        if !receiver.must_settle_often(plan) {
            receiver.next_settlement = Time::NEVER;
        }
        receiver.update_deadline();
        receiver
    }

    /// Does all that is due: starts or stops, runs the timers of the layers and the mechanisms, and follows the result.
    fn run_timers(&mut self, now: Time, sockets: &mut dyn Sockets) {
        self.pass_time(now);
        if now >= self.stop {
            return self.depart(now, sockets);
        }
        let is_starting = std::mem::replace(&mut self.start, Time::NEVER) != Time::NEVER;
        if is_starting && self.hears_signals() {
            sockets.join(self.session.address(), None);
        }
        let may_repair = self.subscription.may_repair(now);
        for (layer, number) in self.layers.iter_mut().zip(1..).filter(|(layer, _)| layer.is_joined()) {
            if layer.on_timer(now, may_repair, sockets) {
                self.subscription.tell(now, Event::Dropped(number));
            }
        }
        if let Some(announced) = self.announced_rates.as_mut().and_then(|rates| rates.take_due(now)) {
            self.subscription.on_rates(now, &announced);
        }
        if let Some(parts) = &mut self.parts {
            parts.on_timer(now, &self.subscription, sockets);
        }
        self.subscription.on_timer(now);
        self.subscription.tell(now, Event::Timer);
        if let Some(layer) = self.subscription.with_control(|control| control.take_announcement()) {
            let announcement = Signal::Announcement(GroupId { layer, ..self.session });
            sockets.send(now, SocketAddrV4::new(self.session.address(), MEDIA_PORT), &announcement.to_bytes());
        }
        self.review(now, sockets);
    }

    /// Whether the receiver needs the stream's group for signals.
    fn hears_signals(&self) -> bool {
        self.subscription.control().shares_learning() || self.announced_rates.is_some() || self.parts.is_some()
    }

    /// Works out `own_deadline` again.
    fn update_deadline(&mut self) {
        let layers = self.joined().map(LayerReceiver::deadline).min().unwrap_or(Time::NEVER);
        let rates = self.announced_rates.as_ref().map_or(Time::NEVER, |rates| rates.deadline());
        let parts = self.parts.as_ref().map_or(Time::NEVER, |parts| parts.deadline());
        let mechanisms = self.subscription.planner_deadline().min(layers).min(rates).min(parts);
        self.own_deadline = self.start.min(self.stop).min(mechanisms);
    }

    /// The layers that are joined, lowest first.
    fn joined(&self) -> impl Iterator<Item = &LayerReceiver> {
        self.layers[..self.top.into()].iter().filter(|layer| layer.is_joined())
    }

    /// The index in `layers` of the layer that `group_id` belongs to, if that layer is joined.
    #[inline(always)]
    fn joined_index(&self, group_id: GroupId) -> Option<usize> {
        let index = group_id.layer_index();
        self.layers.get(index).is_some_and(LayerReceiver::is_joined).then_some(index)
    }

    /// Everything that was sent before this time has arrived or never will.
    fn horizon(&self, now: Time) -> Time {
        let by_order = if self.path.in_order { self.newest } else { Time::ZERO };
        let horizon = by_order.max(now - self.path.delay_bound);
        if self.top > 0 && now < self.path.last_wait { horizon.min(self.rates_known_until) } else { horizon }
    }

    /// The layers subscribed, and how many of them are suspended.
    fn layer_counts(&self) -> LayerCounts {
        if let Some(simulcast) = self.simulcast.as_ref().filter(|_| self.top > 0) {
            let is_fallback = self.joined().any(|layer| !layer.is_active());
            let withheld = if is_fallback { simulcast.level().saturating_sub(simulcast.shown() + 1) } else { 0 };
            return LayerCounts { subscribed: simulcast.level() as u8, suspended: withheld as u8 };
        }
        let mut counts = LayerCounts::default();
        for layer in self.joined() {
            counts.subscribed += 1;
            counts.suspended += u8::from(!layer.is_active());
        }
        counts
    }
}
