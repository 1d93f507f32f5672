//! Sends a stream: each data layer and each repair group to its own address, on schedule.

mod packetizer;
mod parts;
mod stream_copy;
mod unicast_clients;

use crate::endpoint::Endpoint;
use crate::schedule::LayerSchedule;
use crate::sockets::{RecvMeta, Sockets};
use crate::timer_queue::TimerQueue;
use crate::wire::datagram::Datagram;
use crate::wire::request::{RequestKind, UnicastRequest};
use crate::wire::signal::{Message, Signal};
use crate::wire::{GroupId, MEDIA_PORT, media};
use layercast_model::plan::{Addressee, StreamPlan};
use layercast_model::samples::{Bins, Meter, Sample, StreamCounters, Subject};
use layercast_model::units::Time;
use packetizer::VideoPacketizer;
use parts::SenderParts;
use std::net::SocketAddrV4;
use stream_copy::StreamCopy;
use unicast_clients::UnicastClients;

pub(crate) struct Sender {
    /// The multicast copy of the stream, and then the unicast copy of each receiver that has one.
    copies: Vec<StreamCopy>,
    /// The groups of all data layers and of their repair, sorted.
    group_ids: Vec<GroupId>,
    /// For each group of each stream copy, the index of its next packet; `None` while nobody wants the group.
    next: Vec<Option<u64>>,
    /// A timer for each entry of `next`, and then one for the mechanisms' parts.
    timer_queue: TimerQueue,
    clients: UnicastClients,
    parts: Option<Box<SenderParts>>,
    packetizer: Option<Box<VideoPacketizer>>,
    datagram: Vec<u8>,
    meter: Meter<StreamCounters>,
}

impl Sender {
    pub(crate) fn new(
        stream: &StreamPlan,
        addressees: &[Addressee],
        schedules: Vec<LayerSchedule>,
        bins: &Bins,
    ) -> Self {
        let group_ids: Vec<GroupId> = schedules
            .iter()
            .flat_map(|layer| (0..=layer.code.groups()).map(|parity| GroupId { parity, ..layer.group_id }))
            .collect();
        let mut copies = vec![StreamCopy::new(None, schedules.clone())];
        for addressee in addressees {
            if let Some(seed) = addressee.copy {
                let own = schedules.iter().map(|schedule| schedule.clone().of_copy(seed));
                copies.push(StreamCopy::new(Some(addressee.address), own.collect()));
            }
        }
        let packetizer = VideoPacketizer::new(stream, &schedules).map(Box::new);
        // Where rates can change, what a block will hold is not known yet.
        if !stream.is_recut() {
            copies[0].warm_up(packetizer.as_deref());
        }
        let keys = copies.len() * group_ids.len();
        let mut sender = Self {
            copies,
            group_ids,
            next: vec![None; keys],
            timer_queue: TimerQueue::new(keys + 1),
            clients: UnicastClients::new(stream, addressees),
            parts: SenderParts::new(stream, &schedules, bins).map(Box::new),
            packetizer,
            datagram: Vec::new(),
            meter: Meter::new(Subject::Stream(stream.index.into()), bins),
        };
        sender.schedule_all();
        sender
    }

    /// Returns whether the message is one that a part knows.
    fn on_message(&mut self, now: Time, message: &Message) -> bool {
        let Some(parts) = &mut self.parts else { return false };
        let is_known = parts.on_message(now, message);
        self.timer_queue.set(self.next.len(), parts.deadline());
        is_known
    }

    /// Returns whether one of the stream's receivers could have made the request.
    fn on_request(&mut self, now: Time, request: &UnicastRequest, sockets: &mut dyn Sockets) -> bool {
        let Some((receiver, copy)) = self.clients.find(request.receiver) else { return false };
        let group = self.group_ids.binary_search(&request.group_id).ok();
        let is_for_signals = request.group_id == GroupId::session(self.group_ids[0].stream);
        match request.kind {
            RequestKind::Missing(ref sequences)
                if group.is_some() && request.group_id.parity == 0 && self.clients.resends() =>
            {
                self.meter.at(now).requests += 1;
                for &sequence in sequences {
                    self.resend(now, receiver, copy, request, sequence, sockets);
                }
                true
            }
            RequestKind::Membership { is_member, serial } if copy > 0 && (group.is_some() || is_for_signals) => {
                if self.clients.note_membership(request, is_member, serial)
                    && let Some(group) = group
                {
                    let key = copy * self.group_ids.len() + group;
                    if is_member { self.resume(now, key) } else { self.set_next(key, None) }
                }
                let confirmation = UnicastRequest { kind: RequestKind::Confirmation { serial }, ..*request };
                sockets.send(now, SocketAddrV4::new(request.receiver, MEDIA_PORT), &confirmation.to_bytes());
                true
            }
            _ => false,
        }
    }

    /// Resends a packet. Its bytes follow from its index, so the sender stores none, and only acts as if it kept the
    /// recent ones.
    fn resend(
        &mut self,
        now: Time,
        receiver: usize,
        copy: usize,
        request: &UnicastRequest,
        sequence: u16,
        sockets: &mut dyn Sockets,
    ) {
        let schedule = self.copies[copy].schedule(request.group_id);
        let newest = schedule.first_from(now).checked_sub(1);
        let index = newest.and_then(|newest| media::index_of(sequence, newest));
        let counters = self.meter.at(now);
        let Some(index) = index.filter(|&index| self.clients.may_resend(now, receiver, schedule.send_time(0, index)))
        else {
            counters.refused += 1;
            return;
        };
        counters.resent += 1;
        counters.sent_bytes += u64::from(schedule.packet_size.as_bytes());
        counters.repair_bytes += u64::from(schedule.packet_size.as_bytes());
        self.datagram.clear();
        let header = media::Header { group_id: request.group_id, index, sent: now, is_resent: true };
        self.copies[copy].write_source(header, self.packetizer.as_deref(), &mut self.datagram);
        sockets.send_padded(now, SocketAddrV4::new(request.receiver, MEDIA_PORT), &self.datagram, schedule.packet_size);
    }

    /// The index of the stream copy and the group that a key of the timer queue stands for.
    #[inline]
    fn split(&self, key: usize) -> (usize, GroupId) {
        match self.group_ids.get(key) {
            Some(&group_id) => (0, group_id),
            None => (key / self.group_ids.len(), self.group_ids[key % self.group_ids.len()]),
        }
    }

    fn resume(&mut self, now: Time, key: usize) {
        if self.next[key].is_none() {
            let (copy, group_id) = self.split(key);
            let schedule = self.copies[copy].schedule(group_id);
            let index = match group_id.parity {
                0 => schedule.first_from(now),
                group => schedule.first_repair_from(group, now),
            };
            self.set_next(key, Some(index));
        }
    }

    #[inline]
    fn set_next(&mut self, key: usize, index: Option<u64>) {
        let (copy, group_id) = self.split(key);
        let schedule = self.copies[copy].schedule(group_id);
        self.next[key] = index;
        self.timer_queue.set(key, index.map_or(Time::NEVER, |index| schedule.send_time(group_id.parity, index)));
    }

    fn run_parts(&mut self, now: Time, sockets: &mut dyn Sockets) {
        let (Some(parts), [shared, unicast_copies @ ..]) = (&mut self.parts, &mut self.copies[..]) else { return };
        let has_recut = parts.on_timer(now, &mut shared.schedules, self.clients.listeners(), sockets);
        self.timer_queue.set(self.next.len(), parts.deadline());
        if has_recut {
            for copy in unicast_copies {
                for (own, schedule) in copy.schedules.iter_mut().zip(&shared.schedules) {
                    own.timeline.clone_from(&schedule.timeline);
                }
            }
            self.schedule_all();
        }
    }

    fn schedule_all(&mut self) {
        for key in 0..self.next.len() {
            self.set_next(key, self.next[key]);
        }
        self.timer_queue.set(self.next.len(), self.parts.as_ref().map_or(Time::NEVER, |parts| parts.deadline()));
    }
}

impl Endpoint for Sender {
    fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    /// Sends the packet that has been due longest, or lets its group sleep if nobody wants it any more.
    fn on_timer(&mut self, now: Time, sockets: &mut dyn Sockets) {
        let Some((key, due)) = self.timer_queue.due(now) else { return };
        let Some(&Some(index)) = self.next.get(key) else { return self.run_parts(now, sockets) };
        let (copy, group_id) = self.split(key);
        let receiver = self.copies[copy].receiver;
        if receiver.is_none() && !sockets.has_members(group_id.address()) {
            return self.set_next(key, None);
        }
        self.set_next(key, Some(index + 1));
        self.datagram.clear();
        self.copies[copy].write(now, group_id, index, self.packetizer.as_deref(), &mut self.datagram);
        let size = self.copies[copy].schedule(group_id).size_in(group_id.parity);
        sockets.send_padded(
            due,
            SocketAddrV4::new(receiver.unwrap_or(group_id.address()), MEDIA_PORT),
            &self.datagram,
            size,
        );
        let counters = self.meter.at(now);
        counters.sent_bytes += u64::from(size.as_bytes());
        if group_id.parity > 0 {
            counters.repair_bytes += u64::from(size.as_bytes());
        }
    }

    fn on_datagram(&mut self, now: Time, _: RecvMeta, datagram: Datagram, sockets: &mut dyn Sockets) -> bool {
        match datagram {
            Datagram::Signal(Signal::Message(_, message)) => self.on_message(now, &message),
            // What receivers tell each other also travels up the tree to the sender.
            Datagram::Signal(_) => true,
            Datagram::Request(request) => self.on_request(now, &request, sockets),
            Datagram::Media(..) | Datagram::BareParity(_) => false,
        }
    }

    /// Resumes the group with its first packet from `now` on.
    fn on_member(&mut self, now: Time, group: GroupId) {
        if let Ok(key) = self.group_ids.binary_search(&group) {
            self.resume(now, key);
        }
    }

    fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        self.meter.collect(sink);
        if let Some(parts) = &mut self.parts {
            parts.collect(now, &self.copies[0].schedules, sink);
        }
        now
    }
}
