//! One data layer at a receiver, with its repair groups.

use super::blocks::Blocks;
use super::frames::Frames;
use super::gaps::Gaps;
use super::groups::Groups;
use super::ledger::{Fate, Ledger};
use super::requests::Requested;
use super::suspensions::Suspensions;
use crate::mechanism::{Choice, LossResponder, StreamInfo, scheme_of};
use crate::payload;
use crate::schedule::Schedule;
use crate::sockets::Sockets;
use crate::wire::media;
use crate::wire::signal::Notice;
use layercast_model::plan;
use layercast_model::samples::{Bins, LayerCounters, Meter, Sample, Subject};
use layercast_model::units::Time;
use std::collections::VecDeque;
use std::ops::Range;

/// A join that has had this long, on top of its way to the sender, should have worked. What is missing then is lost,
/// even if nothing comes at all.
const JOIN_ALLOWANCE: Time = Time::secs(1);

pub(super) struct Layer {
    pub schedule: Schedule,
    transit_time: Time,
    has_fixed_rate: bool,
    /// `None` while the layer is not joined.
    choice: Option<Choice>,
    /// The index that should come next; `None` until the first packet after a join.
    expected: Option<u64>,
    gaps: Gaps,
    /// Packets of the last subscription may still arrive until this time.
    stragglers_until: Time,
    /// A packet that was sent before this may be such a straggler, and the gap after it is no loss.
    rejoined_by: Time,
    /// Whether the receiver has room to ask for more repair.
    pub may_repair: bool,
    groups: Groups,
    requested: Requested,
    responder: Option<Box<dyn LossResponder>>,
    suspensions: Suspensions,
    ledger: Ledger,
    /// `None` for a layer without repair.
    blocks: Option<Box<Blocks>>,
    /// The slots whose packets were received or recovered, if a curve gives the quality.
    present: Option<VecDeque<Range<Time>>>,
    meter: Meter<LayerCounters>,
}

/// What a packet showed.
#[derive(Default)]
pub(super) struct Outcome {
    /// How many of its group it has shown to be lost, if it can tell.
    pub gap: Option<u64>,
    /// How many of those lay in the sender's bursts.
    pub lost_in_burst: u64,
    /// Whether it came after a later one.
    pub was_overtaken: bool,
    /// Decoded packets whose bytes were wrong.
    pub corrupt: u64,
    /// Whether the layer's deadline or its suspension changed.
    pub changed: bool,
    /// Whether this packet had come before, or had been given up on.
    pub is_repeat: bool,
}

impl Layer {
    pub(super) fn new(plan: &plan::Receiver, schedule: Schedule, bins: &Bins) -> Self {
        let stream = &plan.stream;
        let place = usize::from(schedule.channel.layer) - 1;

        Self {
            transit_time: plan.transit_time,
            has_fixed_rate: stream.rounds.is_none(),
            choice: None,
            expected: None,
            gaps: Gaps::new(plan.overtaking_time),
            stragglers_until: Time::ZERO,
            rejoined_by: Time::ZERO,
            may_repair: true,
            groups: Groups::new(plan, schedule.channel, schedule.code.groups()),
            requested: Requested::new(plan),
            responder: scheme_of(&stream.scheme).loss_responder(StreamInfo(stream), place, schedule.train),
            suspensions: Suspensions::default(),
            ledger: Ledger::default(),
            blocks: (schedule.code.groups() > 0).then(|| Box::new(Blocks::new(&schedule.code))),
            present: (stream.distortion.is_some() && stream.video.is_none()).then(VecDeque::new),
            meter: Meter::new(Subject::Layer(plan.index, place as u32), bins),
            schedule,
        }
    }

    #[inline]
    pub(super) fn is_joined(&self) -> bool {
        self.choice.is_some()
    }

    #[inline]
    pub(super) fn is_active(&self) -> bool {
        self.is_joined() && !self.suspensions.is_suspended()
    }

    pub(super) fn deadline(&self) -> Time {
        let holding = self.responder.as_ref().map_or(Time::NEVER, |responder| responder.deadline());
        holding.min(self.requested.deadline(&self.schedule)).min(self.suspensions.deadline())
    }

    /// From the start of a block to the last repair that the receiver may use for it.
    pub(super) fn playout_wait(&self, now: Time) -> Time {
        let Some(reach @ 1..) = self.choice.as_ref().map(|choice| choice.reach) else { return Time::ZERO };
        let Schedule { code, timeline, .. } = &self.schedule;
        let slot = timeline.slots(now);
        timeline.time(slot + f64::from(code.k)) - timeline.time(slot) + code.wait_for(reach)
    }

    /// Joins if need be. The join reaches the sender at `joined_at`.
    pub(super) fn take(&mut self, now: Time, choice: Choice, joined_at: Time, sockets: &mut impl Sockets) {
        if self.choice.replace(choice).is_none() {
            self.ledger.open(self.schedule.first_from(joined_at + JOIN_ALLOWANCE));
            if now < self.stragglers_until {
                self.rejoined_by = joined_at + self.transit_time;
            }
            self.groups.set(0, true, sockets);
            if self.blocks.is_some() {
                self.requested.start(now, &self.schedule);
            }
        }
        self.follow_repair(sockets);
    }

    /// All that was sent before `horizon` has come or is lost. Packets may go on arriving for `lingering`.
    pub(super) fn leave(&mut self, now: Time, horizon: Time, lingering: Time, sockets: &mut impl Sockets) {
        let expected = self.expected.take();
        // Packets that were overtaken and may still come will find the layer left, which is no loss.
        let end = self.schedule.first_from(horizon).max(self.gaps.clear(now).or(expected).unwrap_or(0));
        self.stragglers_until = now + lingering + JOIN_ALLOWANCE;
        self.choice = None;
        self.ledger.close(end);
        self.suspensions.close_all(end);
        self.requested.stop();
        if let Some(responder) = &mut self.responder {
            responder.on_timer(Time::NEVER);
        }
        self.follow_repair(sockets);
        self.groups.set(0, false, sockets);
    }

    /// Returns whether a suspension has gone unconfirmed for so long that the layer must have been dropped.
    pub(super) fn on_timer(&mut self, now: Time, sockets: &mut impl Sockets) -> bool {
        if let Some(blocks) = &self.blocks {
            let requests = self
                .choice
                .as_ref()
                .and_then(|choice| choice.requests.as_deref())
                .filter(|_| self.may_repair && !self.suspensions.is_suspended());
            self.requested.on_timer(now, &self.schedule, blocks, &self.suspensions, requests);
            if let Some(responder) = &mut self.responder {
                responder.on_timer(now);
            }
            self.follow_repair(sockets);
        }
        self.suspensions.expire(now)
    }

    /// Returns whether the notice is news.
    pub(super) fn on_notice(&mut self, now: Time, notice: &Notice) -> bool {
        self.suspensions.on_notice(now, notice)
    }

    /// When the packet was due to be sent, or `None` if its group is not joined.
    #[inline]
    pub(super) fn scheduled_time(&self, header: &media::Header) -> Option<Time> {
        let group = header.channel.parity;
        // The index of the very next packet is beyond doubt, and at fixed rates its header has the time.
        if group == 0 && self.expected == Some(header.index) && self.has_fixed_rate {
            return Some(header.sent);
        }
        (group == 0 || self.groups.has_repair(group)).then(|| self.schedule.send_time(group, header.index))
    }

    /// `None` if its length or its bytes are wrong.
    #[inline]
    pub(super) fn on_media(
        &mut self,
        now: Time,
        header: &media::Header,
        shard: &[u8],
        frames: Option<&mut Frames>,
        sockets: &mut impl Sockets,
    ) -> Option<Outcome> {
        if header.channel.parity > 0 || self.blocks.is_some() {
            return self.on_shard(now, header, shard, frames, sockets);
        }
        if !deliver(&self.schedule, header.index, shard, frames) {
            return None;
        }
        Some(self.on_data(now, header.index, sockets))
    }

    /// For a layer with repair.
    fn on_shard(
        &mut self,
        now: Time,
        header: &media::Header,
        shard: &[u8],
        mut frames: Option<&mut Frames>,
        sockets: &mut impl Sockets,
    ) -> Option<Outcome> {
        let k = u64::from(self.schedule.code.k);
        let group = header.channel.parity;
        let (block, place) = if group == 0 {
            (header.index / k, header.index % k)
        } else {
            (header.index, self.schedule.code.place(group) as u64)
        };
        let is_sound = if place < k {
            deliver(&self.schedule, block * k + place, shard, frames.as_deref_mut())
        } else {
            shard.len() == self.schedule.shard_length
        };
        if !is_sound {
            return None;
        }
        let mut outcome = match group {
            0 => self.on_data(now, header.index, sockets),
            _ if self.blocks.as_ref().is_some_and(|blocks| blocks.has_repair(block, group)) => {
                Outcome { is_repeat: true, ..Outcome::default() }
            }
            // A group that is joined for single packets has gaps that are no losses.
            _ => Outcome {
                gap: self
                    .groups
                    .on_repair(group, block)
                    .filter(|_| self.choice.as_ref().is_some_and(|choice| group <= choice.standing)),
                ..Outcome::default()
            },
        };
        let Some(blocks) = self.blocks.as_mut().filter(|_| !outcome.is_repeat) else { return Some(outcome) };
        if group > 0 && place < k {
            self.ledger.record(block * k + place, Fate::Recovered);
        }
        let in_time = now <= self.schedule.block_start(block) + self.transit_time + self.schedule.code.replay;
        for (place, decoded) in blocks.insert(block, place as usize, group, shard, in_time) {
            let index = block * k + place as u64;
            if deliver(&self.schedule, index, &decoded, frames.as_deref_mut()) {
                self.ledger.record(index, Fate::Recovered);
            } else {
                outcome.corrupt += 1;
            }
        }
        if self.requested.on_packet(group, block, blocks) {
            self.follow_repair(sockets);
            outcome.changed = true;
        }
        Some(outcome)
    }

    #[inline(always)]
    fn on_data(&mut self, now: Time, index: u64, sockets: &mut impl Sockets) -> Outcome {
        let is_repeat = !self.ledger.record(index, Fate::Received);
        let resumed = self.suspensions.on_data(index);
        let mut outcome = Outcome { gap: Some(0), changed: resumed, is_repeat, ..Outcome::default() };
        match self.expected {
            Some(expected) if index == expected => {}
            Some(expected) if index < expected => return Outcome { was_overtaken: true, ..outcome },
            Some(expected) => outcome.changed |= self.on_gap(now, expected..index, sockets),
            None if self.schedule.send_time(0, index) < self.rejoined_by => return outcome,
            None => self.ledger.owe_from(index),
        }
        self.expected = Some(index + 1);
        let mut lost = 0;
        while let Some(packets) = self.gaps.next_overdue(now) {
            for missing in packets.filter(|&one| !self.ledger.is_received(one) && !self.suspensions.withheld(one)) {
                lost += 1;
                outcome.lost_in_burst += u64::from(self.schedule.is_in_burst(missing));
            }
        }
        Outcome { gap: Some(lost), changed: outcome.changed || lost > 0, ..outcome }
    }

    /// A loss responder cannot wait to see whether the packets were only overtaken. Returns whether it has acted.
    fn on_gap(&mut self, now: Time, packets: Range<u64>, sockets: &mut impl Sockets) -> bool {
        self.gaps.add(now, packets.clone());
        let Some(responder) = self.responder.as_mut().filter(|_| self.may_repair) else { return false };
        let missing = packets.filter(|&one| !self.suspensions.withheld(one)).count() as u64;
        if missing > 0 {
            responder.on_loss(now, missing);
            self.follow_repair(sockets);
        }
        missing > 0
    }

    pub(super) fn pass_time(&mut self, span: Range<Time>) {
        if self.is_active() {
            self.meter.over(span, |counters, nanos| counters.active_nanos += nanos);
        }
    }

    /// Counts the packets of the blocks that were sent whole by `horizon`. Returns the start of the first block that
    /// is yet to be counted.
    pub(super) fn settle(&mut self, horizon: Time) -> Time {
        let Self { schedule, meter, suspensions, present, .. } = self;
        let blocks = schedule.blocks_sent_by(horizon);
        let k = u64::from(schedule.code.k);
        self.ledger.settle(blocks * k, |packets, fate| {
            if fate == Fate::Received {
                count_received(packets.clone(), schedule, meter);
            } else if !suspensions.withheld(packets.start) {
                let counters = meter.at(schedule.send_time(0, packets.start));
                *if fate == Fate::Recovered { &mut counters.recovered } else { &mut counters.unrecovered } += 1;
            }
            if let Some(present) = present.as_mut().filter(|_| fate != Fate::Missing) {
                let slots = schedule.timeline.time(packets.start as f64)..schedule.timeline.time(packets.end as f64);
                let start = present.pop_back_if(|last| last.end == slots.start).map_or(slots.start, |last| last.start);
                present.push_back(start..slots.end);
            }
        });
        suspensions.forget_before((blocks * k).min(self.expected.unwrap_or(u64::MAX)));
        while let Some((block, parity, redundant)) = self.blocks.as_mut().and_then(|kept| kept.pop_before(blocks)) {
            let counters = meter.at(schedule.block_start(block));
            counters.parity_received += parity;
            counters.parity_redundant += redundant;
        }
        schedule.block_start(self.ledger.next() / k)
    }

    /// Whether the packet of the slot at `time` is there, and when that changes. Forgets what is earlier.
    pub(super) fn presence(&mut self, time: Time) -> (bool, Time) {
        let Some(present) = &mut self.present else { return (false, Time::NEVER) };
        while present.pop_front_if(|slots| slots.end <= time).is_some() {}
        present.front().map_or((false, Time::NEVER), |slots| {
            if slots.start <= time { (true, slots.end) } else { (false, slots.start) }
        })
    }

    /// Returns when the first packet that is yet to be counted is sent.
    pub(super) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) -> Time {
        self.meter.collect(sink);
        self.schedule.send_time(0, self.ledger.next())
    }

    fn follow_repair(&mut self, sockets: &mut impl Sockets) {
        let (standing, reach) = self.choice.as_ref().map_or((0, 0), |choice| (choice.standing, choice.reach));
        let held = self.responder.iter().flat_map(|responder| (1..=reach).filter(|&group| responder.wants(group)));
        self.groups.set_repair((1..=standing).chain(self.requested.groups()).chain(held), sockets);
    }
}

/// Returns whether the bytes of source packet `index` are right. Those of a video go to `frames`.
#[inline(always)]
fn deliver(schedule: &Schedule, index: u64, shard: &[u8], frames: Option<&mut Frames>) -> bool {
    shard.len() == schedule.shard_length
        && match frames {
            None => payload::is_intact(schedule.content, index, shard),
            Some(frames) => frames.add_packet(schedule.content.numbered(index), shard),
        }
}

/// Each counts in the bin in which it was sent, and they were sent in order.
fn count_received(mut packets: Range<u64>, schedule: &Schedule, meter: &mut Meter<LayerCounters>) {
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
