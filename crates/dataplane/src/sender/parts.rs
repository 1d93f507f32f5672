//! Runs the parts that the stream's mechanisms have at its sender, and measures the rates that they set.

use super::unicast_clients::Listeners;
use crate::decision_log::{DecisionLog, DecisionTopic};
use crate::mechanism::{Code, SenderContext, SenderPart, scheme_of, sender_parts};
use crate::schedule::LayerSchedule;
use crate::sockets::Sockets;
use crate::watchdog::Watchdog;
use crate::wire::signal::{AnnouncedLayer, Message, Signal};
use crate::wire::{GroupId, MEDIA_PORT};
use layercast_model::mechanism::{Chosen, SchemeTraits};
use layercast_model::metric::Dimension;
use layercast_model::plan::StreamPlan;
use layercast_model::samples::{Bins, DecisionKind, LayerRateCounters, Meter, Sample, StreamCounters, Subject};
use layercast_model::units::Time;
use std::net::SocketAddrV4;

pub(super) struct SenderParts {
    all: Vec<Box<dyn SenderPart>>,
    session: GroupId,
    scheme: Chosen<SchemeTraits>,
    meter: Meter<StreamCounters>,
    /// A meter for each layer's rate, if the stream has rounds.
    rate_meters: Vec<Meter<LayerRateCounters>>,
    metered_until: Time,
    log: DecisionLog,
    watchdog: Watchdog,
    /// The sender's node and the stream's name, for the watchdog's report.
    identity: (usize, String),
}

/// The sender, as a part sees it during one call.
struct SenderAccess<'a> {
    now: Time,
    session: GroupId,
    scheme: &'a Chosen<SchemeTraits>,
    meter: &'a mut Meter<StreamCounters>,
    schedules: &'a mut [LayerSchedule],
    /// The receivers that get the signals by unicast.
    listeners: &'a Listeners,
    sockets: &'a mut dyn Sockets,
    has_recut: bool,
    /// Each layer whose rate a part has changed, from when, and its old and its new rate.
    changes: Vec<(u8, Time, [u64; 2])>,
}

impl SenderParts {
    /// `None` if no mechanism has a part at the sender.
    pub(super) fn new(stream: &StreamPlan, schedules: &[LayerSchedule], bins: &Bins) -> Option<Self> {
        let codes: Vec<&Code> = schedules.iter().map(|schedule| &schedule.code).collect();
        let all = sender_parts(stream, &codes);
        if all.is_empty() {
            return None;
        }
        let index = u32::from(stream.index);
        let metered_layers = if stream.rounds.is_some() { schedules.len() as u32 } else { 0 };
        Some(Self {
            all,
            session: GroupId::session(stream.index),
            scheme: stream.scheme.clone(),
            meter: Meter::new(Subject::Stream(index), bins),
            rate_meters: (0..metered_layers)
                .map(|layer_index| Meter::new(Subject::LayerRate(index, layer_index), bins))
                .collect(),
            metered_until: Time::ZERO,
            log: DecisionLog::new(stream.sender, DecisionLog::DEFAULT_LIMIT, "decisions"),
            watchdog: Watchdog::default(),
            identity: (stream.sender, stream.name.clone()),
        })
    }

    pub(super) fn deadline(&self) -> Time {
        self.all.iter().map(|part| part.deadline()).fold(Time::NEVER, Time::min)
    }

    /// Returns whether a part has changed the schedules.
    pub(super) fn on_timer(
        &mut self,
        now: Time,
        schedules: &mut [LayerSchedule],
        listeners: &Listeners,
        sockets: &mut dyn Sockets,
    ) -> bool {
        if self.watchdog.is_stuck(now) {
            let (node, stream) = &self.identity;
            self.watchdog.blame(*node, &format!("a mechanism's part at the sender of `{stream}`"));
            self.all.clear();
        }
        let Self { all, session, scheme, meter, log, .. } = self;
        let mut call = SenderAccess {
            now,
            session: *session,
            scheme,
            meter,
            schedules,
            listeners,
            sockets,
            has_recut: false,
            changes: Vec::new(),
        };
        for part in all.iter_mut().filter(|part| part.deadline() <= now) {
            part.on_timer(now, &mut call);
            for (layer, start, rates) in call.changes.drain(..) {
                log.note(start, DecisionTopic { kind: DecisionKind::Recut, stream: session.stream, layer }, || {
                    let [old, new] = rates.map(|bps| Dimension::BitsPerSecond.show(bps as f64));
                    format!(
                        "from {old} to {new}{}",
                        part.reason().map(|reason| format!(": {reason}")).unwrap_or_default()
                    )
                });
            }
        }
        call.has_recut
    }

    /// Returns whether any part knows the message.
    pub(super) fn on_message(&mut self, now: Time, message: &Message) -> bool {
        self.all.iter_mut().any(|part| part.on_message(now, message))
    }

    pub(super) fn collect(&mut self, now: Time, schedules: &[LayerSchedule], sink: &mut dyn FnMut(Sample)) {
        while self.metered_until < now {
            let span = self.metered_until..schedules[0].timeline.next_change(self.metered_until).min(now);
            for (meter, schedule) in self.rate_meters.iter_mut().zip(schedules) {
                let bps = schedule.timeline.bps(span.start) as f64;
                meter.over(span.clone(), |counters, nanos| counters.bits += (bps * nanos as f64 / 1e9).round() as u64);
            }
            self.metered_until = span.end;
        }
        self.meter.collect(sink);
        self.log.collect(sink);
        self.watchdog.collect(sink);
        for meter in &mut self.rate_meters {
            meter.collect(sink);
        }
    }
}

impl SenderAccess<'_> {
    fn send_to_all(&mut self, signal: &Signal) {
        let group = Some(self.session.address()).filter(|&group| self.sockets.has_members(group));
        let bytes = signal.to_bytes();
        for &address in group.iter().chain(self.listeners.values()) {
            self.sockets.send(self.now, SocketAddrV4::new(address, MEDIA_PORT), &bytes);
        }
    }
}

impl SenderContext for SenderAccess<'_> {
    fn multicast(&mut self, message: Message) {
        self.send_to_all(&Signal::Message(self.session, message));
    }

    fn announce(&mut self, round: u32, layers: &[AnnouncedLayer]) {
        self.send_to_all(&Signal::Rates { session: self.session, round, layers: layers.into() });
    }

    fn recut(&mut self, layer_index: usize, start: Time, bps: u64) -> f64 {
        let timeline = &mut self.schedules[layer_index].timeline;
        let slot = timeline.slots(start);
        let old = timeline.bps(start);
        self.changes.extend((old != bps).then_some((layer_index as u8 + 1, start, [old, bps])));
        timeline.extend(start, start, slot, bps);
        self.has_recut = true;
        slot
    }

    fn groups_for_loss(&self, loss: f64) -> Option<u8> {
        scheme_of(self.scheme).groups_for_loss(loss)
    }

    fn count_round(&mut self, replies: u64, first_reply: Option<Time>, audience: u64) {
        let counters = self.meter.at(self.now);
        if let Some(wait) = first_reply {
            counters.answered_rounds += 1;
            counters.first_reply_nanos += wait.as_nanos();
        }
        counters.rounds += 1;
        counters.replies += replies;
        counters.audience += audience;
    }
}
