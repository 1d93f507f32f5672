//! Takes in the packets of one layer: checks their bytes, writes them into the ledger, and repairs what they let it.

use super::LayerReceiver;
use super::ledger::Fate;
use super::repair::LayerRepair;
use crate::payload;
use crate::receiver::frames::FrameAssembler;
use crate::schedule::LayerSchedule;
use crate::sockets::{RecvMeta, Sockets};
use crate::wire::media;
use layercast_model::units::Time;
use std::ops::Range;

/// A source packet or a repair packet, as it has reached the host.
#[derive(Clone, Copy)]
pub(crate) struct MediaPacket<'a> {
    pub meta: RecvMeta,
    pub header: media::Header,
    pub shard: &'a [u8],
}

impl MediaPacket<'_> {
    /// Whether the packet is parity, or a source packet that has been sent again.
    #[inline(always)]
    pub(crate) fn is_repair(&self) -> bool {
        self.header.group_id.parity > 0 || self.header.is_resent
    }
}

/// What a packet has shown, and what it has changed.
#[derive(Clone, Copy, Default)]
pub(crate) struct PacketEffect {
    /// How many packets of its group the packet has shown to be lost. `None` if the group's sequence tells nothing of
    /// losses.
    pub lost: Option<u64>,
    /// How many of those lost packets lay in the sender's bursts.
    pub lost_in_burst: u64,
    /// Whether the packet came after a later one.
    pub was_overtaken: bool,
    /// How many packets the decoder has restored with wrong bytes.
    pub corrupt: u64,
    /// Whether the layer's deadline or its suspension has changed.
    pub needs_review: bool,
    /// Whether the packet had come before, or had been given up on.
    pub is_repeat: bool,
}

impl PacketEffect {
    /// The effect of a source packet that shows no loss.
    #[inline(always)]
    fn of_source(is_new: bool) -> Self {
        Self { lost: Some(0), is_repeat: !is_new, ..Self::default() }
    }

    fn of_repeat() -> Self {
        Self { is_repeat: true, ..Self::default() }
    }
}

impl LayerReceiver {
    /// When the packet was due to be sent, or `None` if its group is not joined.
    #[inline(always)]
    pub(crate) fn scheduled_time(&self, header: &media::Header) -> Option<Time> {
        let group = header.group_id.parity;
        // The index of the very next packet is beyond doubt, and at fixed rates its header has the time.
        if group == 0 && !header.is_resent && self.expected == Some(header.index) && self.has_fixed_rate {
            return Some(header.sent);
        }
        self.look_up_time(group, header.index)
    }

    #[inline(never)]
    fn look_up_time(&self, group: u8, index: u64) -> Option<Time> {
        (group == 0 || self.memberships.has_repair(group)).then(|| self.schedule.send_time(group, index))
    }

    /// The header that bare parity leaves out, if its group is joined. The packet cannot have been sent after `latest`.
    pub(crate) fn header_of(&self, latest: Time, bare: &media::BareParity) -> Option<media::Header> {
        let group = bare.group_id.parity;
        if !self.memberships.has_repair(group) {
            return None;
        }
        let index = media::index_of(bare.sequence, self.schedule.first_repair_from(group, latest))?;
        Some(media::Header::new(bare.group_id, index, self.schedule.send_time(group, index)))
    }

    /// Takes a source packet that has been sent for the first time. `None` if its length or its bytes are wrong.
    #[inline(always)]
    pub(crate) fn on_source(
        &mut self,
        now: Time,
        packet: MediaPacket,
        may_repair: bool,
        mut frames: Option<&mut FrameAssembler>,
        sockets: &mut dyn Sockets,
    ) -> Option<PacketEffect> {
        let index = packet.header.index;
        if !self.deliver(packet.meta.at, index, packet.shard, frames.as_deref_mut()) {
            return None;
        }
        let has_resumed = self.suspensions.on_data(index);
        let mut effect = if self.is_in_sequence(index) {
            self.record_in_sequence(index)
        } else {
            self.record_out_of_sequence(now, index, may_repair, sockets)
        };
        effect.needs_review |= has_resumed;
        if self.repair.is_some() && !effect.is_repeat {
            effect = self.use_for_repair(now, packet, effect, frames, sockets);
        }
        Some(effect)
    }

    /// Whether source packet `index` is in sequence, and the layer has neither a suspension nor repair to attend to.
    #[inline(always)]
    pub(crate) fn expects(&self, index: u64) -> bool {
        self.is_in_sequence(index) && self.suspensions.is_empty() && self.repair.is_none()
    }

    /// Whether source packet `index` is the next one, and no earlier gap is still open.
    #[inline(always)]
    fn is_in_sequence(&self, index: u64) -> bool {
        self.expected == Some(index) && self.reorder_window.is_empty()
    }

    /// Writes a source packet that is in sequence into the ledger.
    #[inline(always)]
    pub(crate) fn record_in_sequence(&mut self, index: u64) -> PacketEffect {
        self.expected = Some(index + 1);
        PacketEffect::of_source(self.ledger.record(index, Fate::Received))
    }

    /// Takes parity, or a source packet that has been sent again. `None` if its length or its bytes are wrong.
    #[inline(never)]
    pub(crate) fn on_repair(
        &mut self,
        now: Time,
        packet: MediaPacket,
        frames: Option<&mut FrameAssembler>,
        sockets: &mut dyn Sockets,
    ) -> Option<PacketEffect> {
        if packet.header.is_resent {
            self.on_resent(now, packet, frames, sockets)
        } else {
            self.on_parity(now, packet, frames, sockets)
        }
    }

    /// Returns whether the bytes of source packet `index` are right. Those of a video go to `frames`, if they are in time.
    #[inline(always)]
    fn deliver(&mut self, arrived: Time, index: u64, shard: &[u8], frames: Option<&mut FrameAssembler>) -> bool {
        let LayerSchedule { shard_length, content, group_id, .. } = *self.schedule;
        if shard.len() != shard_length {
            return false;
        }
        let is_late = self.playout.is_late(arrived, index, &self.schedule);
        let is_sound = match frames {
            None => payload::is_intact(content, index, shard),
            Some(frames) => frames.add_packet(arrived, content.numbered(index), group_id.layer, shard, is_late),
        };
        if is_late && is_sound && self.ledger.is_missing(index) {
            self.playout.note_late(index);
        }
        is_sound
    }

    /// Writes any other source packet into the ledger, and finds the losses that it shows.
    #[inline(never)]
    fn record_out_of_sequence(
        &mut self,
        now: Time,
        index: u64,
        may_repair: bool,
        sockets: &mut dyn Sockets,
    ) -> PacketEffect {
        let mut effect = PacketEffect::of_source(self.ledger.record(index, Fate::Received));
        match self.expected {
            Some(expected) if index == expected => {}
            Some(expected) if index < expected => return PacketEffect { was_overtaken: true, ..effect },
            Some(expected) => effect.needs_review |= self.on_gap(now, expected..index, may_repair, sockets),
            None if self.schedule.send_time(0, index) < self.rejoined_by => return effect,
            None => self.ledger.owe_from(index),
        }
        self.expected = Some(index + 1);
        let mut lost = 0;
        while let Some(packets) = self.reorder_window.next_overdue(now) {
            for missing in packets.filter(|&one| !self.ledger.is_received(one) && !self.suspensions.withheld(one)) {
                lost += 1;
                effect.lost_in_burst += u64::from(self.schedule.is_in_burst(missing));
            }
        }
        PacketEffect { lost: Some(lost), needs_review: effect.needs_review || lost > 0, ..effect }
    }

    /// Notes a gap in the sequence. Returns whether the loss responder has acted on it, which cannot wait to see whether
    /// the packets were only overtaken.
    fn on_gap(&mut self, now: Time, packets: Range<u64>, may_repair: bool, sockets: &mut dyn Sockets) -> bool {
        self.reorder_window.add(now, packets.clone());
        let Some(repair) = &mut self.repair else { return false };
        repair.demand.last_gap = (packets.end - packets.start) as u32;
        if let Some(sender) = &mut repair.nack_sender {
            sender.on_gap(now, packets.clone(), &self.schedule);
        }
        let Some(responder) = repair.responder.as_mut().filter(|_| may_repair) else { return false };
        let missing = packets.filter(|&one| !self.suspensions.withheld(one)).count() as u64;
        if missing > 0 {
            responder.on_loss(now, missing);
            self.update_parity_groups(sockets);
        }
        missing > 0
    }

    /// Adds a new source packet to its block, and lets the NACK sender see which gaps parity can no longer fill.
    #[inline(never)]
    fn use_for_repair(
        &mut self,
        now: Time,
        packet: MediaPacket,
        mut effect: PacketEffect,
        frames: Option<&mut FrameAssembler>,
        sockets: &mut dyn Sockets,
    ) -> PacketEffect {
        self.decode(now, &packet, frames, &mut effect, sockets);
        if let Some(LayerRepair { nack_sender: Some(sender), .. }) = self.repair.as_deref_mut() {
            let has_parity = self.choice.as_ref().is_some_and(|choice| choice.standing > 0);
            let is_missing = |index: u64| self.ledger.is_missing(index);
            effect.needs_review |=
                sender.on_data(packet.meta.at, packet.header.sent, &self.schedule, has_parity, is_missing);
        }
        effect
    }

    fn on_resent(
        &mut self,
        now: Time,
        packet: MediaPacket,
        mut frames: Option<&mut FrameAssembler>,
        sockets: &mut dyn Sockets,
    ) -> Option<PacketEffect> {
        let index = packet.header.index;
        let can_ask = self.repair.as_ref().is_some_and(|repair| repair.nack_sender.is_some());
        if !can_ask || self.ledger.is_settled(index) || Some(index) >= self.expected {
            return Some(PacketEffect::of_repeat());
        }
        if !self.deliver(packet.meta.at, index, packet.shard, frames.as_deref_mut()) {
            return None;
        }
        let is_news = self.ledger.record(index, Fate::Recovered);
        let counters = self.meter.at(self.schedule.send_time(0, index));
        counters.parity_received += 1;
        counters.parity_redundant += u64::from(!is_news);
        let mut effect = PacketEffect::default();
        self.decode(now, &packet, frames, &mut effect, sockets);
        Some(effect)
    }

    fn on_parity(
        &mut self,
        now: Time,
        packet: MediaPacket,
        mut frames: Option<&mut FrameAssembler>,
        sockets: &mut dyn Sockets,
    ) -> Option<PacketEffect> {
        let k = u64::from(self.schedule.code.k);
        let group = packet.header.group_id.parity;
        let (block, repair) = self.schedule.code.locate(group, packet.header.index);
        let shard_index = self.schedule.code.place(repair);
        let decoder = &self.repair.as_ref()?.parity.as_ref()?.decoder;
        let has_come_before = decoder.has_repair(block, repair);
        // A repair group may also carry plain copies of source packets.
        let copy_of = ((shard_index as u64) < k).then_some(block * k + shard_index as u64);
        let is_sound = match copy_of {
            Some(index) => self.deliver(packet.meta.at, index, packet.shard, frames.as_deref_mut()),
            None => {
                packet.shard.len() == self.schedule.parity_length() && decoder.accepts(block, shard_index, packet.shard)
            }
        };
        if !is_sound {
            return None;
        }
        if has_come_before {
            return Some(PacketEffect::of_repeat());
        }
        // A group that is joined for single packets has gaps that are no losses.
        let is_standing = self.choice.as_ref().is_some_and(|choice| group <= choice.standing);
        let lost = self.memberships.on_repair(group, packet.header.index).filter(|_| is_standing);
        let mut effect = PacketEffect { lost, ..PacketEffect::default() };
        if let Some(index) = copy_of {
            self.ledger.record(index, Fate::Recovered);
        }
        self.decode(now, &packet, frames, &mut effect, sockets);
        Some(effect)
    }

    /// Adds a sound packet to its block, and delivers the source packets that the block's code then restores.
    fn decode(
        &mut self,
        now: Time,
        packet: &MediaPacket,
        mut frames: Option<&mut FrameAssembler>,
        effect: &mut PacketEffect,
        sockets: &mut dyn Sockets,
    ) {
        let Some(LayerRepair { parity: Some(parity), .. }) = self.repair.as_deref_mut() else { return };
        let (schedule, header) = (&self.schedule, packet.header);
        let k = u64::from(schedule.code.k);
        let group = header.group_id.parity;
        let (block, shard_index, repair) = if group == 0 {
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
        let restored = parity.decoder.insert(block, shard_index, repair, shard, in_time);
        let has_met_a_join = parity.joins.on_packet(group, block, &parity.decoder);
        for (shard_index, decoded) in restored {
            let index = block * k + shard_index as u64;
            if self.deliver(packet.meta.at, index, decoded.get(covered..).unwrap_or_default(), frames.as_deref_mut()) {
                self.ledger.record(index, Fate::Recovered);
            } else {
                effect.corrupt += 1;
            }
        }
        if has_met_a_join {
            self.update_parity_groups(sockets);
            effect.needs_review = true;
        }
    }
}
