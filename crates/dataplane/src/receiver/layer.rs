//! One data layer at a receiver, with its repair groups.

use super::asking::NackSender;
use super::blocks::BlockDecoder;
use super::frames::FrameAssembler;
use super::gaps::ReorderWindow;
use super::groups::Memberships;
use super::ledger::{Fate, PacketLedger};
use super::playout::PlayoutDeadline;
use super::requests::ParityJoins;
use super::suspensions::Suspensions;
use crate::mechanism::{Choice, LossResponder, StreamInfo, scheme_of};
use crate::payload;
use crate::schedule::LayerSchedule;
use crate::sockets::Sockets;
use crate::wire::media;
use crate::wire::signal::Notice;
use layercast_model::plan;
use layercast_model::samples::{Bins, LayerCounters, Meter, MissedPacket, Sample, Subject};
use layercast_model::units::Time;
use std::net::Ipv4Addr;
use std::ops::Range;
use std::rc::Rc;

/// A join that has had this long, on top of its way to the sender, should have worked. What is missing then is lost,
/// even if nothing comes at all.
const JOIN_ALLOWANCE: Time = Time::secs(1);

pub(super) struct LayerReceiver {
    pub schedule: Rc<LayerSchedule>,
    transit_time: Time,
    has_fixed_rate: bool,
    /// `None` while the layer is not joined.
    pub choice: Option<Choice>,
    /// The index that should come next; `None` until the first packet after a join.
    expected: Option<u64>,
    gaps: ReorderWindow,
    /// Packets of the last subscription may still arrive until this time.
    stragglers_until: Time,
    /// A packet that was sent before this may be such a straggler, and the gap after it is no loss.
    rejoined_by: Time,
    /// Whether the receiver has room to ask for more repair.
    pub may_repair: bool,
    groups: Memberships,
    /// `None` for a layer without repair, as are the blocks.
    requested: Option<Box<ParityJoins>>,
    responder: Option<Box<dyn LossResponder>>,
    suspensions: Suspensions,
    ledger: PacketLedger,
    blocks: Option<Box<BlockDecoder>>,
    /// `None` unless packets can be asked for again.
    asking: Option<Box<NackSender>>,
    pub playout: PlayoutDeadline,
    meter: Meter<LayerCounters>,
    receiver: u32,
    /// The values of the packets that have been counted as lost since the last collection.
    misses: Vec<u64>,
    demand: RepairDemand,
}

/// The repair that has been asked for lately.
#[derive(Clone, Copy, Default)]
pub(super) struct RepairDemand {
    pub groups: u32,
    pub packets: u32,
    pub last_gap: u32,
}

/// A packet of the layer, as it has come.
pub(super) struct Incoming<'a> {
    /// When it reached the host, which a busy machine notices only later.
    pub arrived: Time,
    pub header: &'a media::Header,
    pub shard: &'a [u8],
}

/// What a packet showed.
#[derive(Default)]
pub(super) struct PacketEffect {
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

impl LayerReceiver {
    pub(super) fn new(plan: &plan::ReceiverPlan, address: Ipv4Addr, schedule: Rc<LayerSchedule>, bins: &Bins) -> Self {
        let stream = &plan.stream;
        let place = usize::from(schedule.channel.layer) - 1;

        Self {
            transit_time: plan.transit_time,
            has_fixed_rate: stream.rounds.is_none(),
            choice: None,
            expected: None,
            gaps: ReorderWindow::new(plan.overtaking_time),
            stragglers_until: Time::ZERO,
            rejoined_by: Time::ZERO,
            may_repair: true,
            groups: Memberships::new(plan, schedule.channel, schedule.code.groups()),
            requested: schedule.code.coder.is_some().then(|| Box::new(ParityJoins::new(plan))),
            responder: scheme_of(&stream.scheme).loss_responder(StreamInfo(stream), place, schedule.train),
            suspensions: Suspensions::default(),
            ledger: PacketLedger::default(),
            blocks: BlockDecoder::new(&schedule.code).map(Box::new),
            asking: NackSender::new(plan, address, &schedule).map(Box::new),
            playout: PlayoutDeadline::new(plan),
            receiver: plan.index,
            misses: Vec::new(),
            demand: RepairDemand::default(),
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
        let asking = self.asking.as_ref().map_or(Time::NEVER, |asking| asking.deadline());
        let requested = self.requested.as_ref().map_or(Time::NEVER, |requested| requested.deadline(&self.schedule));
        holding.min(asking).min(requested).min(self.suspensions.deadline())
    }

    /// From the start of a block to the last repair that the receiver may use for it.
    pub(super) fn playout_wait(&self, now: Time) -> Time {
        let mut wait = self.asking.as_ref().map_or(Time::ZERO, |asking| asking.lasts_for());
        if let Some(reach @ 1..) = self.choice.as_ref().map(|choice| choice.reach) {
            let LayerSchedule { code, timeline, .. } = &*self.schedule;
            let slot = timeline.slots(now);
            wait = wait.max(timeline.time(slot + f64::from(code.k)) - timeline.time(slot) + code.wait_for(reach));
        }
        wait.min(self.playout.deadline - self.transit_time)
    }

    /// Joins if need be. The join reaches the sender at `joined_at`.
    pub(super) fn take(&mut self, now: Time, choice: Choice, joined_at: Time, sockets: &mut impl Sockets) {
        if self.choice.replace(choice).is_none() {
            self.ledger.open(self.schedule.first_from(joined_at + JOIN_ALLOWANCE));
            if now < self.stragglers_until {
                self.rejoined_by = joined_at + self.transit_time;
            }
            self.groups.set(0, true, sockets);
            if let Some(requested) = &mut self.requested {
                requested.start(now, &self.schedule);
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
        if let Some(requested) = &mut self.requested {
            requested.stop();
        }
        if let Some(asking) = &mut self.asking {
            asking.stop();
        }
        if let Some(responder) = &mut self.responder {
            responder.on_timer(Time::NEVER);
        }
        self.follow_repair(sockets);
        self.groups.set(0, false, sockets);
    }

    /// Returns whether a suspension has gone unconfirmed for so long that the layer must have been dropped.
    pub(super) fn on_timer(&mut self, now: Time, sockets: &mut impl Sockets) -> bool {
        if let Some((requested, blocks)) = self.requested.as_mut().zip(self.blocks.as_ref()) {
            let requests = self
                .choice
                .as_ref()
                .and_then(|choice| choice.requests.as_deref())
                .filter(|_| self.may_repair && !self.suspensions.is_suspended());
            requested.on_timer(now, &self.schedule, blocks, &self.suspensions, requests);
            if let Some(responder) = &mut self.responder {
                responder.on_timer(now);
            }
            self.follow_repair(sockets);
        }
        if let Some(asking) = &mut self.asking {
            let is_missing = |index: u64| self.ledger.is_missing(index) && !self.suspensions.withheld(index);
            let asked = asking.on_timer(now, &self.schedule, self.may_repair, &is_missing, sockets);
            self.demand.packets = self.demand.packets.saturating_add(asked);
        }
        self.suspensions.expire(now)
    }

    /// What has been asked for since the last call.
    pub(super) fn take_demand(&mut self) -> RepairDemand {
        let last_gap = self.demand.last_gap;
        std::mem::replace(&mut self.demand, RepairDemand { last_gap, ..RepairDemand::default() })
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
        if group == 0 && self.expected == Some(header.index) && self.has_fixed_rate && !header.is_resent {
            return Some(header.sent);
        }
        (group == 0 || self.groups.has_repair(group)).then(|| self.schedule.send_time(group, header.index))
    }

    /// What the header of bare parity would say, if its group is joined.
    pub(super) fn complete(&self, latest: Time, bare: &media::BareParity) -> Option<media::Header> {
        let group = bare.channel.parity;
        if !self.groups.has_repair(group) {
            return None;
        }
        let index = media::index_of(bare.sequence, self.schedule.first_repair_from(group, latest))?;
        Some(media::Header::new(bare.channel, index, self.schedule.send_time(group, index)))
    }

    /// Whether a packet that comes in its turn needs only to be checked and written down.
    pub(super) fn only_counts(&self) -> bool {
        self.blocks.is_none() && self.asking.is_none() && self.playout.deadline == Time::NEVER
    }

    /// Does that, if it is such a packet and its bytes are right.
    #[inline(always)]
    pub(super) fn take_expected(&mut self, index: u64, shard: &[u8]) -> bool {
        let is_taken = self.expected == Some(index)
            && self.gaps.is_empty()
            && shard.len() == self.schedule.shard_length
            && payload::is_intact(self.schedule.content, index, shard)
            && self.ledger.extend_run(index);
        if is_taken {
            self.expected = Some(index + 1);
        }
        is_taken
    }

    /// `None` if its length or its bytes are wrong.
    #[inline]
    pub(super) fn on_media(
        &mut self,
        now: Time,
        packet: &Incoming,
        mut frames: Option<&mut FrameAssembler>,
        sockets: &mut impl Sockets,
    ) -> Option<PacketEffect> {
        if packet.header.channel.parity > 0 {
            return self.on_repair(now, packet, frames, sockets);
        }

        let index = packet.header.index;
        if packet.header.is_resent
            && (self.asking.is_none() || self.ledger.is_settled(index) || Some(index) >= self.expected)
        {
            return Some(PacketEffect { is_repeat: true, ..PacketEffect::default() });
        }
        if !self.deliver(packet.arrived, index, packet.shard, frames.as_deref_mut()) {
            return None;
        }
        let mut outcome =
            if packet.header.is_resent { self.on_resent(index) } else { self.on_data(now, index, sockets) };
        if self.blocks.is_some() && !outcome.is_repeat {
            self.decode(now, packet, frames, &mut outcome, sockets);
        }
        if let Some(asking) = self.asking.as_mut().filter(|_| !packet.header.is_resent && !outcome.is_repeat) {
            let has_parity = self.choice.as_ref().is_some_and(|choice| choice.standing > 0);
            let is_missing = |index: u64| self.ledger.is_missing(index);
            outcome.changed |=
                asking.on_data(packet.arrived, packet.header.sent, &self.schedule, has_parity, is_missing);
        }
        Some(outcome)
    }

    fn on_resent(&mut self, index: u64) -> PacketEffect {
        let is_news = self.ledger.record(index, Fate::Recovered);
        let counters = self.meter.at(self.schedule.send_time(0, index));
        counters.parity_received += 1;
        counters.parity_redundant += u64::from(!is_news);
        PacketEffect::default()
    }

    fn on_repair(
        &mut self,
        now: Time,
        packet: &Incoming,
        mut frames: Option<&mut FrameAssembler>,
        sockets: &mut impl Sockets,
    ) -> Option<PacketEffect> {
        let k = u64::from(self.schedule.code.k);
        let group = packet.header.channel.parity;
        let (block, repair) = self.schedule.code.locate(group, packet.header.index);
        let place = self.schedule.code.place(repair);
        let copy_of = ((place as u64) < k).then_some(block * k + place as u64);
        let is_sound = match copy_of {
            Some(index) => self.deliver(packet.arrived, index, packet.shard, frames.as_deref_mut()),
            None => {
                packet.shard.len() == self.schedule.parity_length()
                    && self.blocks.as_ref()?.accepts(block, place, packet.shard)
            }
        };
        if !is_sound {
            return None;
        }
        if self.blocks.as_ref()?.has_repair(block, repair) {
            return Some(PacketEffect { is_repeat: true, ..PacketEffect::default() });
        }
        // A group that is joined for single packets has gaps that are no losses.
        let is_standing = self.choice.as_ref().is_some_and(|choice| group <= choice.standing);
        let gap = self.groups.on_repair(group, packet.header.index).filter(|_| is_standing);
        let mut outcome = PacketEffect { gap, ..PacketEffect::default() };
        if let Some(index) = copy_of {
            self.ledger.record(index, Fate::Recovered);
        }
        self.decode(now, packet, frames, &mut outcome, sockets);
        Some(outcome)
    }

    /// Adds a sound packet to its block, and delivers what that repairs.
    fn decode(
        &mut self,
        now: Time,
        packet: &Incoming,
        mut frames: Option<&mut FrameAssembler>,
        outcome: &mut PacketEffect,
        sockets: &mut impl Sockets,
    ) {
        let Some(blocks) = &mut self.blocks else { return };
        let (schedule, header) = (&self.schedule, packet.header);
        let k = u64::from(schedule.code.k);
        let group = header.channel.parity;
        let (block, place, repair) = if group == 0 {
            (header.index / k, (header.index % k) as usize, None)
        } else {
            let (block, repair) = schedule.code.locate(group, header.index);
            (block, schedule.code.place(repair), Some(repair))
        };
        let shard = || {
            let mut shard = Vec::new();
            if group == 0 {
                schedule.write_covered_header(header.index, &mut shard);
            }
            shard.extend_from_slice(packet.shard);
            shard
        };
        let in_time = now <= schedule.block_start(block) + self.transit_time + schedule.code.replay;
        let covered = if schedule.code.own_header.is_some() { media::Header::LENGTH } else { 0 };
        for (place, decoded) in blocks.insert(block, place, repair, shard, in_time) {
            let index = block * k + place as u64;
            if self.deliver(packet.arrived, index, decoded.get(covered..).unwrap_or_default(), frames.as_deref_mut()) {
                self.ledger.record(index, Fate::Recovered);
            } else {
                outcome.corrupt += 1;
            }
        }
        let repair = self.requested.as_mut().zip(self.blocks.as_ref());
        if repair.is_some_and(|(requested, blocks)| requested.on_packet(group, block, blocks)) {
            self.follow_repair(sockets);
            outcome.changed = true;
        }
    }

    /// Returns whether the bytes of source packet `index` are right. Those of a video go to `frames`, if they are in time.
    #[inline(always)]
    fn deliver(&mut self, arrived: Time, index: u64, shard: &[u8], frames: Option<&mut FrameAssembler>) -> bool {
        let LayerSchedule { shard_length, content, channel, .. } = *self.schedule;
        let is_late = self.playout.is_late(arrived, index, &self.schedule);
        let is_sound = shard.len() == shard_length
            && match frames {
                None => payload::is_intact(content, index, shard),
                Some(frames) => frames.add_packet(arrived, content.numbered(index), channel.layer, shard, is_late),
            };
        if is_late && is_sound && self.ledger.is_missing(index) {
            self.playout.note_late(index);
        }
        is_sound
    }

    #[inline(always)]
    fn on_data(&mut self, now: Time, index: u64, sockets: &mut impl Sockets) -> PacketEffect {
        let is_repeat = !self.ledger.record(index, Fate::Received);
        let resumed = self.suspensions.on_data(index);
        let mut outcome = PacketEffect { gap: Some(0), changed: resumed, is_repeat, ..PacketEffect::default() };
        match self.expected {
            Some(expected) if index == expected => {}
            Some(expected) if index < expected => return PacketEffect { was_overtaken: true, ..outcome },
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
        PacketEffect { gap: Some(lost), changed: outcome.changed || lost > 0, ..outcome }
    }

    /// A loss responder cannot wait to see whether the packets were only overtaken. Returns whether it has acted.
    fn on_gap(&mut self, now: Time, packets: Range<u64>, sockets: &mut impl Sockets) -> bool {
        self.gaps.add(now, packets.clone());
        self.demand.last_gap = (packets.end - packets.start) as u32;
        if let Some(asking) = &mut self.asking {
            asking.on_gap(now, packets.clone(), &self.schedule);
        }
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
        if self.blocks.is_none() && self.suspensions.is_empty() && self.ledger.next() == u64::MAX {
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
                *if fate == Fate::Recovered { &mut counters.recovered } else { &mut counters.unrecovered } += 1;
            }
            if fate != Fate::Missing {
                playout.settle(packets, schedule, |late| {
                    meter.at(schedule.send_time(0, late)).late += u64::from(is_counted)
                });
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

    /// Returns when the first packet that is yet to be counted is sent.
    pub(super) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) -> Time {
        self.meter.collect(sink);
        if !self.misses.is_empty() {
            let subject = Subject::Misses(self.receiver, u32::from(self.schedule.channel.layer) - 1);
            sink(Sample { subject, bin: 0, values: std::mem::take(&mut self.misses) });
        }
        self.schedule.send_time(0, self.ledger.next())
    }

    fn follow_repair(&mut self, sockets: &mut impl Sockets) {
        let (standing, reach) = self.choice.as_ref().map_or((0, 0), |choice| (choice.standing, choice.reach));
        let held = self.responder.iter().flat_map(|responder| (1..=reach).filter(|&group| responder.wants(group)));
        let requested = self.requested.iter().flat_map(|requested| requested.groups());
        let joined = self.groups.set_repair(standing, requested.chain(held), sockets);
        self.demand.groups = self.demand.groups.saturating_add(joined);
    }
}

/// Each counts in the bin in which it was sent, and they were sent in order.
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
