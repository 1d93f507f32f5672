//! Sends a stream: each data layer and each repair group to its own address, on schedule.

mod packer;
mod parts;

use crate::agenda::Agenda;
use crate::payload;
use crate::schedule::Schedule;
use crate::sockets::Sockets;
use crate::wire::signal::Message;
use crate::wire::{Channel, MEDIA_PORT, media};
use layercast_fec::Codec;
use layercast_model::plan::Stream;
use layercast_model::samples::{Bins, Sample};
use layercast_model::units::Time;
use packer::Packer;
use parts::Parts;
use std::collections::VecDeque;
use std::net::SocketAddrV4;

/// A block's parity may be spread over many blocks' time. This many stay encoded.
const BLOCKS_KEPT: usize = 16;

pub(crate) struct Sender {
    schedules: Vec<Schedule>,
    encoders: Vec<Encoder>,
    /// Each group, sorted, and the index of its next packet; `None` while nobody wants it.
    channels: Vec<(Channel, Option<u64>)>,
    /// The groups, then the mechanisms' parts.
    agenda: Agenda,
    parts: Option<Box<Parts>>,
    packer: Option<Box<Packer>>,
    datagram: Vec<u8>,
}

struct Encoder {
    codec: Codec,
    /// Recent blocks' numbers and shards.
    blocks: VecDeque<(u64, Vec<Vec<u8>>)>,
}

impl Sender {
    pub(crate) fn new(stream: &Stream, bins: &Bins, is_abridged: bool) -> Self {
        let schedules = Schedule::of_layers(stream, is_abridged);
        let channels: Vec<(Channel, Option<u64>)> = schedules
            .iter()
            .flat_map(|layer| (0..=layer.code.groups()).map(|parity| (Channel { parity, ..layer.channel }, None)))
            .collect();
        let mut sender = Self {
            encoders: schedules
                .iter()
                .map(|layer| Encoder { codec: Codec::new(layer.code.k, layer.code.parity), blocks: VecDeque::new() })
                .collect(),
            agenda: Agenda::new(channels.len() + 1),
            parts: Parts::new(stream, &schedules, bins).map(Box::new),
            packer: Packer::new(stream, &schedules).map(Box::new),
            schedules,
            channels,
            datagram: Vec::new(),
        };
        sender.schedule_all();
        sender
    }

    pub(crate) fn stream(&self) -> u16 {
        self.schedules[0].channel.stream
    }

    pub(crate) fn deadline(&self) -> Time {
        self.agenda.deadline()
    }

    /// Resumes a group with its first packet from `now` on.
    pub(crate) fn wake(&mut self, now: Time, channel: Channel) {
        let found = self.channels.binary_search_by_key(&channel, |(channel, _)| *channel);
        if let Some(key) = found.ok().filter(|&key| self.channels[key].1.is_none()) {
            let schedule = &self.schedules[usize::from(channel.layer) - 1];
            let index = match channel.parity {
                0 => schedule.first_from(now),
                group => (schedule.blocks_sent_by(now)..u64::MAX)
                    .find(|&block| schedule.send_time(group, block) >= now)
                    .unwrap_or(0),
            };
            self.channels[key].1 = Some(index);
            self.agenda.set(key, schedule.send_time(channel.parity, index));
        }
    }

    /// Sends the packet that has been due longest, or lets its group sleep if nobody wants it any more.
    pub(crate) fn on_timer(&mut self, now: Time, sockets: &mut impl Sockets) {
        let Some((key, due)) = self.agenda.due(now) else { return };
        let Some(&(channel, Some(index))) = self.channels.get(key) else { return self.run_parts(now, sockets) };
        let place = usize::from(channel.layer) - 1;
        let schedule = &self.schedules[place];
        let next = sockets.has_members(channel.group()).then_some(index + 1);
        self.channels[key].1 = next;
        self.agenda.set(key, next.map_or(Time::NEVER, |next| schedule.send_time(channel.parity, next)));
        if next.is_none() {
            return;
        }
        self.datagram.clear();
        media::Header { channel, index, sent: now }.write(&mut self.datagram);
        let k = usize::from(schedule.code.k);
        let source = |index: u64, out: &mut Vec<u8>| match &self.packer {
            None => payload::write(schedule.content, index, schedule.shard_length, out),
            Some(packer) => packer.write(&self.schedules, place, index, out),
        };
        match (channel.parity > 0).then(|| schedule.code.place(channel.parity)) {
            None => source(index, &mut self.datagram),
            Some(copy) if copy < k => source(index * k as u64 + copy as u64, &mut self.datagram),
            Some(parity) => {
                self.datagram.extend_from_slice(&self.encoders[place].encode(schedule, index, source)[parity])
            }
        }
        sockets.send_padded(due, SocketAddrV4::new(channel.group(), MEDIA_PORT), &self.datagram, schedule.packet_size);
    }

    /// Returns whether the message is one that a part knows.
    pub(crate) fn on_message(&mut self, now: Time, message: &Message) -> bool {
        let Some(parts) = &mut self.parts else { return false };
        let is_known = parts.on_message(now, message);
        self.agenda.set(self.channels.len(), parts.deadline());
        is_known
    }

    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        if let Some(parts) = &mut self.parts {
            parts.collect(now, &self.schedules, sink);
        }
    }

    fn run_parts(&mut self, now: Time, sockets: &mut impl Sockets) {
        let Some(parts) = &mut self.parts else { return };
        let has_recut = parts.on_timer(now, &mut self.schedules, sockets);
        self.agenda.set(self.channels.len(), parts.deadline());
        if has_recut {
            self.schedule_all();
        }
    }

    fn schedule_all(&mut self) {
        for (key, &(channel, index)) in self.channels.iter().enumerate() {
            let schedule = &self.schedules[usize::from(channel.layer) - 1];
            self.agenda.set(key, index.map_or(Time::NEVER, |index| schedule.send_time(channel.parity, index)));
        }
        self.agenda.set(self.channels.len(), self.parts.as_ref().map_or(Time::NEVER, |parts| parts.deadline()));
    }
}

impl Encoder {
    fn encode(&mut self, schedule: &Schedule, block: u64, source: impl Fn(u64, &mut Vec<u8>)) -> &[Vec<u8>] {
        let place = self.blocks.iter().position(|(number, _)| *number == block).unwrap_or_else(|| {
            let k = usize::from(schedule.code.k);
            let spare = if self.blocks.len() == BLOCKS_KEPT { self.blocks.pop_back() } else { None };
            let mut shards = spare.map_or_else(
                || vec![vec![0; schedule.shard_length]; k + usize::from(schedule.code.parity)],
                |(_, shards)| shards,
            );
            for (shard, index) in shards[..k].iter_mut().zip(block * k as u64..) {
                shard.clear();
                source(index, shard);
            }
            self.codec.encode(&mut shards);
            self.blocks.push_front((block, shards));
            0
        });
        &self.blocks[place].1
    }
}
