//! One copy of a stream: the multicast copy, or a unicast copy for one receiver.

use super::packetizer::VideoPacketizer;
use crate::payload;
use crate::schedule::LayerSchedule;
use crate::wire::{GroupId, media};
use layercast_model::units::Time;
use std::collections::VecDeque;
use std::net::Ipv4Addr;

/// How many blocks of a layer stay encoded, since a block's parity may be spread over many blocks' time.
const BLOCKS_KEPT: usize = 16;
/// Where a block has more source packets than this, only two blocks stay encoded.
const LONG_BLOCK: u16 = 255;

pub(super) struct StreamCopy {
    /// The address of the receiver of a unicast copy; `None` for the multicast copy.
    pub receiver: Option<Ipv4Addr>,
    pub schedules: Vec<LayerSchedule>,
    /// For each layer, its recent blocks' numbers and shards.
    encoded: Vec<VecDeque<(u64, Vec<Vec<u8>>)>>,
}

impl StreamCopy {
    pub(super) fn new(receiver: Option<Ipv4Addr>, schedules: Vec<LayerSchedule>) -> Self {
        Self { receiver, encoded: vec![VecDeque::new(); schedules.len()], schedules }
    }

    #[inline]
    pub(super) fn schedule(&self, group_id: GroupId) -> &LayerSchedule {
        &self.schedules[group_id.layer_index()]
    }

    /// Encodes each layer's first block ahead of time. It takes far longer than the others, and must not hold up a
    /// run's packets.
    pub(super) fn warm_up(&mut self, packetizer: Option<&VideoPacketizer>) {
        for layer in 0..self.schedules.len() {
            if self.schedules[layer].code.coder.is_some() {
                self.encode(layer, 0, packetizer);
            }
        }
    }

    /// Appends packet `index` of a group.
    #[inline]
    pub(super) fn write(
        &mut self,
        now: Time,
        group_id: GroupId,
        index: u64,
        packetizer: Option<&VideoPacketizer>,
        out: &mut Vec<u8>,
    ) {
        let header = media::Header::new(group_id, index, now);
        if group_id.parity == 0 {
            return self.write_source(header, packetizer, out);
        }
        let layer = group_id.layer_index();
        let code = &self.schedules[layer].code;
        let (block, repair) = code.locate(group_id.parity, index);
        let shard_index = code.place(repair);
        let k = u64::from(code.k);
        if code.own_header.is_some() {
            header.write_bare(out);
        } else {
            header.write(out);
        }
        if (shard_index as u64) < k {
            write_payload(&self.schedules, layer, block * k + shard_index as u64, packetizer, out);
        } else {
            out.extend_from_slice(&self.encode(layer, block, packetizer)[shard_index]);
        }
    }

    #[inline]
    pub(super) fn write_source(&self, header: media::Header, packetizer: Option<&VideoPacketizer>, out: &mut Vec<u8>) {
        header.write(out);
        write_payload(&self.schedules, header.group_id.layer_index(), header.index, packetizer, out);
    }

    fn encode(&mut self, layer: usize, block: u64, packetizer: Option<&VideoPacketizer>) -> &[Vec<u8>] {
        let (schedule, kept) = (&self.schedules[layer], &mut self.encoded[layer]);
        if let Some(index) = kept.iter().position(|(number, _)| *number == block) {
            return &kept[index].1;
        }
        let code = &schedule.code;
        let k = usize::from(code.k);
        let is_full = kept.len() >= if code.k > LONG_BLOCK { 2 } else { BLOCKS_KEPT };
        let spare = if is_full { kept.pop_back() } else { None };
        let mut shards =
            spare.map_or_else(|| vec![vec![0; schedule.shard_length]; k + code.parity], |(_, shards)| shards);
        for (shard, index) in shards[..k].iter_mut().zip(block * k as u64..) {
            shard.clear();
            schedule.write_covered_header(index, shard);
            write_payload(&self.schedules, layer, index, packetizer, shard);
        }
        if let Some(coder) = &code.coder {
            coder.encode(&mut shards);
        }
        // A coder from outside may write anything.
        for parity in &mut shards[k..] {
            parity.resize(schedule.parity_length(), 0);
        }
        kept.push_front((block, shards));
        &kept[0].1
    }
}

#[inline]
fn write_payload(
    schedules: &[LayerSchedule],
    layer: usize,
    index: u64,
    packetizer: Option<&VideoPacketizer>,
    out: &mut Vec<u8>,
) {
    match packetizer {
        None => payload::write(schedules[layer].content, index, schedules[layer].shard_length, out),
        Some(packetizer) => packetizer.write(schedules, layer, index, out),
    }
}
