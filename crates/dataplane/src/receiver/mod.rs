//! Receives a stream: joins what its control and its protection scheme choose, and accounts for every packet.

mod asking;
mod blocks;
mod counting;
mod decisions;
mod delays;
mod expected;
mod frames;
mod gaps;
mod groups;
mod layer;
mod ledger;
mod loss_estimate;
mod offers;
mod parts;
mod playout;
mod quality;
mod repair_budget;
mod requests;
mod signals;
mod subscription;
mod suspensions;
mod telling;
mod versions;

use crate::manner::Manner;
use crate::mechanism::{Event, ReceiverInfo, control_of};
use crate::schedule::{LayerSchedule, ScheduleCache};
use crate::sockets::{RecvMeta, Sockets};
use crate::wire::signal::Signal;
use crate::wire::{Channel, MEDIA_PORT, media};
use decisions::ReceiverLog;
use delays::DelayHistograms;
use frames::FrameAssembler;
use layer::{Incoming, LayerReceiver};
use layercast_model::mechanism::Pacing;
use layercast_model::plan::{self, NodePlan};
use layercast_model::samples::{Meter, ReceiverCounters, Subject};
use layercast_model::units::Time;
use offers::AnnouncedRates;
use parts::ReceiverParts;
use quality::DistortionMeter;
use std::net::SocketAddrV4;
use std::rc::Rc;
use subscription::Subscription;
use versions::SimulcastSwitcher;

/// How long a missing packet's fate stays open for a repeated notice to say that it was suspended.
const NOTICE_ALLOWANCE: Time = Time::millis(1500);
/// No packet can have been sent further in the future than two clocks may differ.
const CLOCK_ALLOWANCE: Time = Time::secs(1);

/// What is left to do on the short way for an expected packet, once it is counted.
#[derive(Clone, Copy)]
struct ShortWay {
    tells_control: bool,
    settles: bool,
}

pub(crate) struct Receiver {
    session: Channel,
    /// `None` if [`Receiver::take_expected`] must always say no.
    short_way: Option<ShortWay>,
    /// [`Time::NEVER`] once it has come.
    start: Time,
    stop: Time,
    has_left: bool,
    in_order: bool,
    /// After this, rates that were never heard of are taken to have stayed the same.
    last_wait: Time,
    join_time: Time,
    delay_bound: Time,
    /// How long a layer's packets can go on arriving after it was left.
    lingering: Time,
    notice_allowance: Time,
    /// How long a missing packet's fate stays open, for that or for the packet to be sent again.
    patience: Time,
    is_probed: bool,
    hears_arrivals: bool,
    heeds_marks: bool,
    /// Whether its control's adviser has yet to give a first answer.
    awaits_advice: bool,
    subscription: Subscription,
    layers: Vec<LayerReceiver>,
    /// The highest layer that is joined.
    top: u8,
    /// Of a simulcast.
    versions: Option<Box<SimulcastSwitcher>>,
    offers: Option<Box<AnnouncedRates>>,
    parts: Option<Box<ReceiverParts>>,
    quality: Option<Box<DistortionMeter>>,
    frames: Option<Box<FrameAssembler>>,
    /// The newest packet's scheduled time. On a path that keeps order, what was sent before it is here or lost.
    newest: Time,
    next_settlement: Time,
    /// The earliest of the layers' deadlines.
    layer_deadline: Time,
    metered_until: Time,
    meter: Meter<ReceiverCounters>,
    delays: DelayHistograms,
    decisions: Option<Box<ReceiverLog>>,
    /// See [`crate::Host::strays`].
    pub strays: u64,
}

impl Receiver {
    pub(crate) fn new(plan: &plan::ReceiverPlan, host: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let (bins, is_abridged) = (&host.bins, host.network.is_abridged);
        let layer = |shared: &Rc<LayerSchedule>| {
            let schedule =
                if plan.is_unicast { Rc::new(LayerSchedule::clone(shared).of_copy(plan.seed)) } else { shared.clone() };
            LayerReceiver::new(plan, host.node.address, schedule, bins)
        };
        let control = control_of(&plan.control).control(ReceiverInfo(plan));
        // The layers that a receiver never takes would be most of its memory.
        let keeps_its_layers = is_abridged && !plan.stream.is_simulcast && Manner::of(plan) == Manner::Listening;
        let is_scored = plan.stream.distortion.is_some() || plan.stream.video.is_some();
        let most = if keeps_its_layers && !is_scored { control.allowance().layers.max(1).into() } else { usize::MAX };
        let layers: Vec<LayerReceiver> = schedules.of(&plan.stream, is_abridged).iter().take(most).map(layer).collect();
        let notice_allowance = if plan.can_be_suspended { NOTICE_ALLOWANCE } else { Time::ZERO };
        // A resent packet may wait in another queue than the stream does, and be overtaken.
        let resending = plan.stream.scheme.traits().resends_for.map(|time| time + plan.stream.times.jitter);
        let mut receiver = Self {
            session: Channel::session(plan.stream.index),
            short_way: None,
            start: plan.start,
            stop: plan.stop.unwrap_or(Time::NEVER),
            has_left: false,
            in_order: plan.in_order,
            last_wait: bins.end() + plan.delay_bound + plan.stream.rounds.map_or(Time::ZERO, |rounds| rounds.notice),
            join_time: plan.join_time,
            delay_bound: plan.delay_bound,
            lingering: plan.leave_latency + plan.join_time + plan.delay_bound,
            notice_allowance,
            patience: notice_allowance.max(resending.unwrap_or_default()),
            is_probed: plan.stream.pacing != Pacing::Even,
            hears_arrivals: control_of(&plan.control).hears_arrivals(),
            heeds_marks: plan.heeds_marks,
            awaits_advice: plan.control.traits().program.is_some(),
            subscription: Subscription::new(plan, control, &layers),
            layers,
            top: 0,
            versions: SimulcastSwitcher::new(plan).map(Box::new),
            offers: AnnouncedRates::new(&plan.stream).map(Box::new),
            parts: ReceiverParts::new(plan).map(Box::new),
            quality: DistortionMeter::new(plan).map(Box::new),
            frames: FrameAssembler::new(plan, bins.end()).map(Box::new),
            newest: Time::ZERO,
            next_settlement: Time::ZERO,
            layer_deadline: Time::NEVER,
            metered_until: Time::ZERO,
            strays: 0,
            delays: DelayHistograms::new(plan.index, bins),
            decisions: ReceiverLog::new(plan).map(Box::new),
            meter: Meter::new(Subject::Receiver(plan.index), bins),
        };
        receiver.short_way = receiver.find_short_way(plan).filter(|_| is_abridged);
        receiver
    }

    pub(crate) fn stream(&self) -> u16 {
        self.session.stream
    }

    /// The layers subscribed, and how many of them are suspended.
    pub(crate) fn subscription(&self) -> (u8, u8) {
        if let Some(versions) = self.versions.as_ref().filter(|_| self.top > 0) {
            let is_fallback = self.joined().any(|layer| !layer.is_active());
            let withheld = if is_fallback { versions.level().saturating_sub(versions.shown() + 1) } else { 0 };
            return (versions.level() as u8, withheld as u8);
        }
        self.joined().fold((0, 0), |(joined, suspended), layer| (joined + 1, suspended + u8::from(!layer.is_active())))
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        if self.has_left {
            return Time::NEVER;
        }
        let offers = self.offers.as_ref().map_or(Time::NEVER, |offers| offers.deadline());
        let parts = self.parts.as_ref().map_or(Time::NEVER, |parts| parts.deadline());
        self.start.min(self.stop).min(self.subscription.deadline()).min(self.layer_deadline).min(offers).min(parts)
    }

    pub(crate) fn on_timer(&mut self, now: Time, sockets: &mut impl Sockets) {
        self.pass_time(now);
        if now >= self.stop {
            return self.depart(now, sockets);
        }
        let is_starting = std::mem::replace(&mut self.start, Time::NEVER) != Time::NEVER;
        let hears_signals =
            self.subscription.control.shares_learning() || self.offers.is_some() || self.parts.is_some();
        if is_starting && hears_signals {
            sockets.join(self.session.group(), None);
        }
        let may_repair = self.subscription.may_repair(now);
        for (layer, number) in self.layers.iter_mut().zip(1..).filter(|(layer, _)| layer.is_joined()) {
            layer.may_repair = may_repair;
            if layer.on_timer(now, sockets) {
                self.subscription.control.handle(now, Event::Dropped(number));
            }
        }
        if let Some(offers) = self.offers.as_mut().and_then(|offers| offers.take_due(now)) {
            self.subscription.on_offers(now, &offers);
        }
        if let Some(parts) = &mut self.parts {
            parts.on_timer(now, &self.subscription, sockets);
        }
        self.subscription.on_timer(now);
        self.tell(now, Event::Timer);
        if let Some(layer) = self.subscription.control.take_announcement() {
            let announcement = Signal::Announcement(Channel { layer, ..self.session });
            sockets.send(now, SocketAddrV4::new(self.session.group(), MEDIA_PORT), &announcement.to_bytes());
        }
        self.review(now, sockets);
    }

    /// What its control asks its adviser now, if anything.
    pub(crate) fn take_question(&mut self, now: Time) -> Option<String> {
        if self.has_left { None } else { self.subscription.control.take_question(now) }
    }

    pub(crate) fn on_answer(&mut self, now: Time, line: &str, sockets: &mut impl Sockets) -> Result<(), String> {
        self.subscription.control.on_answer(now, line)?;
        self.awaits_advice = false;
        if !self.has_left {
            self.review(now, sockets);
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn on_media(
        &mut self,
        now: Time,
        meta: RecvMeta,
        header: &media::Header,
        shard: &[u8],
        sockets: &mut impl Sockets,
    ) {
        let Some(place) = self.place(header.channel) else { return };
        let latest = (now + CLOCK_ALLOWANCE).min(self.known_until());
        let Some(scheduled) = self.layers[place].scheduled_time(header) else { return };
        if scheduled > latest || header.sent > now + CLOCK_ALLOWANCE {
            self.strays += 1;
            return;
        }
        if !self.layers[place].is_active() {
            self.pass_time(now);
        }
        self.layers[place].may_repair = self.subscription.may_repair(now);
        let outcome = self.layers[place].on_media(
            now,
            &Incoming { arrived: meta.at, header, shard },
            self.frames.as_deref_mut(),
            sockets,
        );
        let counters = self.meter.at(now);
        let Some(outcome) = outcome else {
            counters.corrupt += 1;
            return;
        };
        self.newest = self.newest.max(scheduled);
        if outcome.is_repeat {
            self.strays += 1;
            return;
        }
        counters.marks += u64::from(meta.is_marked);
        counters.corrupt += outcome.corrupt;
        self.count(now, header, self.layers[place].schedule.size_in(header.channel.parity));
        let is_repair = header.channel.parity > 0 || header.is_resent;
        if is_repair {
            self.subscription.on_repair(now);
        }
        let has_switched = !is_repair && self.follow_versions(now, place, header.index, scheduled);
        self.tell_of_packet(now, meta, header, &outcome);
        if outcome.changed || has_switched || self.subscription.is_stale() {
            self.review(now, sockets);
        }
        self.settle_if_due(now);
    }

    /// As [`Receiver::on_media`], for parity that leaves its index and its time to the schedule.
    pub(crate) fn on_bare(&mut self, now: Time, meta: RecvMeta, bare: &media::BareParity, sockets: &mut impl Sockets) {
        let Some(place) = self.place(bare.channel) else { return };
        if let Some(header) = self.layers[place].complete(now + CLOCK_ALLOWANCE, bare) {
            self.on_media(now, meta, &header, bare.shard, sockets);
        }
    }

    fn depart(&mut self, now: Time, sockets: &mut impl Sockets) {
        let horizon = self.horizon(now);
        for layer in self.layers.iter_mut().rev().filter(|layer| layer.is_joined()) {
            layer.leave(now, horizon, self.lingering, sockets);
        }
        sockets.leave(self.session.group());
        self.top = 0;
        self.has_left = true;
        if let Some(decisions) = &mut self.decisions {
            decisions.on_subscription(now, 0, || format!("the receiver stops at {now}"));
        }
    }

    /// Returns whether a source packet has made another version of a simulcast play.
    #[inline]
    fn follow_versions(&mut self, now: Time, place: usize, index: u64, scheduled: Time) -> bool {
        let is_due =
            self.versions.as_mut().is_some_and(|versions| versions.on_data(place, index, scheduled, &self.layers));
        if is_due {
            self.pass_time(now);
            self.meter.at(now).switches +=
                u64::from(self.versions.as_mut().is_some_and(|versions| versions.hand_over()));
        }
        is_due
    }

    fn joined(&self) -> impl Iterator<Item = &LayerReceiver> {
        self.layers[..self.top.into()].iter().filter(|layer| layer.is_joined())
    }

    /// The index of the subscribed layer that `channel` belongs to.
    #[inline]
    fn place(&self, channel: Channel) -> Option<usize> {
        usize::from(channel.layer)
            .checked_sub(1)
            .filter(|&place| self.layers.get(place).is_some_and(LayerReceiver::is_joined))
    }

    /// How far the sender's schedule is known.
    #[inline]
    fn known_until(&self) -> Time {
        self.offers.as_ref().map_or(Time::NEVER, |offers| offers.known_until)
    }

    /// Everything that was sent before this has arrived or never will.
    fn horizon(&self, now: Time) -> Time {
        let horizon = if self.in_order { self.newest } else { Time::ZERO }.max(now - self.delay_bound);
        if self.top > 0 && now < self.last_wait { horizon.min(self.known_until()) } else { horizon }
    }

    /// Joins and leaves to match the plan, and tells the control whether a layer is suspended.
    fn review(&mut self, now: Time, sockets: &mut impl Sockets) {
        self.pass_time(now);
        let may_join = self.known_until() > Time::ZERO && !self.awaits_advice;
        let mut planned = if may_join { self.subscription.plan(now) } else { None };
        if let Some(versions) = &mut self.versions {
            planned = versions.select(planned, &self.layers);
        }
        let has_plan = planned.is_some();
        if let Some(choices) = planned {
            let horizon = self.horizon(now);
            let top = choices.iter().rposition(Option::is_some).map_or(0, |place| place as u8 + 1);
            if self.top > 0 && top != self.top && self.versions.is_none() {
                self.meter.at(now).switches += 1;
            }
            self.top = top;
            for (layer, choice) in self.layers.iter_mut().zip(&choices).rev() {
                if layer.is_joined() && choice.is_none() {
                    layer.leave(now, horizon, self.lingering, sockets);
                }
            }
            for (layer, choice) in self.layers.iter_mut().zip(choices) {
                if let Some(choice) = choice {
                    layer.take(now, choice, now + self.join_time, sockets);
                }
            }
        }
        self.note_decisions(now, has_plan);
        self.layer_deadline = self.joined().map(LayerReceiver::deadline).min().unwrap_or(Time::NEVER);
        let suspended = self.joined().find(|layer| !layer.is_active()).map(|layer| layer.schedule.channel.layer);
        self.subscription.control.handle(now, Event::Suspended(suspended));
    }

    fn note_decisions(&mut self, now: Time, has_plan: bool) {
        let Some(decisions) = &mut self.decisions else { return };
        if has_plan {
            let subscribed = match &self.versions {
                Some(versions) => (1 << versions.level()) - 1,
                None => self.layers.iter().rev().fold(0, |bits, layer| bits << 1 | u64::from(layer.is_joined())),
            };
            decisions.on_subscription(now, subscribed, || self.subscription.reason());
            decisions.on_choices(now, &self.layers, || self.subscription.grounds());
        }
        decisions.on_repairs(now, &mut self.layers[..self.top.into()]);
    }
}
