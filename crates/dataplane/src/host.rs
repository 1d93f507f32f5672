//! The senders, receivers and UDP sources of one host, behind one deadline.

use crate::delivery::{ReceiverSockets, Viewer};
use crate::receiver::Receiver;
use crate::schedule::ScheduleCache;
use crate::sender::Sender;
use crate::sockets::{RecvMeta, Sockets};
use crate::source::Source;
use crate::timer_queue::TimerQueue;
use crate::wire::request::UnicastRequest;
use crate::wire::signal::Signal;
use crate::wire::{Channel, Packet, media};
use layercast_model::plan::NodePlan;
use layercast_model::samples::Sample;
use layercast_model::units::Time;
use std::net::Ipv4Addr;

/// What a receiver's control asks its adviser.
#[derive(Debug)]
pub struct ProgramQuestion {
    /// The receiver's place among those of its host.
    pub place: usize,
    pub asked: Time,
    pub line: String,
}

/// The line that tells a receiver's adviser of it, before the run begins.
pub fn greeting(receiver: &layercast_model::plan::ReceiverPlan) -> Option<String> {
    crate::mechanism::control_of(&receiver.control).greeting(crate::mechanism::ReceiverInfo(receiver))
}

pub struct Host {
    /// Sorted by stream.
    receivers: Vec<Viewer>,
    senders: Vec<Sender>,
    sources: Vec<Source>,
    /// The receivers, then the senders, then the sources.
    timer_queue: TimerQueue,
    strays: u64,
}

impl Host {
    pub fn new(plan: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let (bins, is_abridged) = (&plan.bins, plan.network.is_abridged);
        let receivers: Vec<Viewer> = plan.receivers.iter().map(|one| Viewer::new(one, plan, schedules)).collect();
        let streams = plan.streams.iter().zip(&plan.addressees);
        let senders: Vec<Sender> =
            streams.map(|(stream, addressees)| Sender::new(stream, addressees, bins, is_abridged)).collect();
        let sources: Vec<Source> =
            plan.flows.iter().filter(|flow| flow.source == plan.node.address).filter_map(Source::new).collect();
        let mut timer_queue = TimerQueue::new(receivers.len() + senders.len() + sources.len());
        let deadlines = receivers.iter().map(Viewer::deadline).chain(senders.iter().map(Sender::deadline));
        for (key, at) in deadlines.chain(sources.iter().map(Source::deadline)).enumerate() {
            timer_queue.set(key, at);
        }
        Self { receivers, senders, sources, timer_queue, strays: 0 }
    }

    #[inline]
    pub fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    /// Does the one thing that has been due longest, if any is due. A question must be answered by [`Host::on_answer`].
    #[must_use]
    pub fn on_timer(&mut self, now: Time, sockets: &mut impl Sockets) -> Option<ProgramQuestion> {
        let (key, _) = self.timer_queue.due(now)?;
        let mut question = None;
        let deadline = if let Some(viewer) = self.receivers.get_mut(key) {
            viewer.on_timer(now, sockets);
            question = viewer.receiver.take_question(now).map(|line| ProgramQuestion { place: key, asked: now, line });
            viewer.deadline()
        } else if let Some(sender) = self.senders.get_mut(key - self.receivers.len()) {
            sender.on_timer(now, sockets);
            sender.deadline()
        } else {
            let source = &mut self.sources[key - self.receivers.len() - self.senders.len()];
            source.on_timer(sockets);
            source.deadline()
        };
        self.timer_queue.set(key, deadline);
        question
    }

    /// Takes the answer to the question of the receiver at `place`. An error says what is wrong with it.
    pub fn on_answer(&mut self, now: Time, place: usize, line: &str, sockets: &mut impl Sockets) -> Result<(), String> {
        let (receiver, mut access) = self.receivers[place].open(now, sockets);
        let outcome = receiver.on_answer(now, line, &mut access);
        self.timer_queue.set(place, self.receivers[place].deadline());
        outcome
    }

    /// Whether a datagram is a stream's packet, or one of the messages that senders, receivers and routers exchange.
    pub fn understands(payload: &[u8]) -> bool {
        media::identify(payload).is_some()
            || Signal::parse(payload).is_some()
            || UnicastRequest::parse(payload).is_some()
    }

    /// Whether [`Host::take_expected`] can ever say yes.
    pub fn has_short_way(&self) -> bool {
        matches!(&self.receivers[..], [viewer] if viewer.receiver.has_short_way())
    }

    /// The short way for the packet that a receiver expects next. For any other it does nothing and says no, and
    /// [`Host::on_datagram`] must take that.
    #[inline(always)]
    pub fn take_expected(&mut self, now: Time, packet: &Packet) -> bool {
        let (Some(header), [viewer]) = (packet.media_header(), &mut self.receivers[..]) else { return false };
        !packet.is_marked() && viewer.receiver.take_expected(now, header, packet.shard())
    }

    /// Takes the payload of a datagram that came to the media port. Anything but a stream's packet is a stray.
    pub fn on_datagram(&mut self, now: Time, meta: RecvMeta, payload: &[u8], sockets: &mut impl Sockets) {
        let is_ours = if let Some((header, shard)) = media::Header::parse(payload) {
            self.with_receiver(now, header.channel, sockets, |receiver, access| {
                receiver.on_media(now, meta, &header, shard, access)
            })
        } else if let Some(bare) = media::BareParity::parse(payload) {
            self.with_receiver(now, bare.channel, sockets, |receiver, access| {
                receiver.on_bare(now, meta, &bare, access)
            })
        } else if let Some(signal) = Signal::parse(payload) {
            self.on_signal(now, signal, sockets)
        } else {
            UnicastRequest::parse(payload).is_some_and(|request| self.on_request(now, &request, sockets))
        };
        self.strays += u64::from(!is_ours);
    }

    /// Returns whether it is for a sender or a receiver of this host.
    fn on_signal(&mut self, now: Time, signal: Signal, sockets: &mut impl Sockets) -> bool {
        let channel = signal.channel();
        let Ok(place) = self.senders.binary_search_by_key(&channel.stream, Sender::stream) else {
            return self
                .with_receiver(now, channel, sockets, |receiver, access| receiver.on_signal(now, signal, access));
        };
        let Signal::Message(_, message) = signal else { return true };
        let is_known = self.senders[place].on_message(now, &message);
        self.timer_queue.set(self.receivers.len() + place, self.senders[place].deadline());
        is_known
    }

    /// Returns whether it is one that a sender or a receiver of this host could get.
    fn on_request(&mut self, now: Time, request: &UnicastRequest, sockets: &mut impl Sockets) -> bool {
        if let Ok(place) = self.senders.binary_search_by_key(&request.channel.stream, Sender::stream) {
            let is_possible = self.senders[place].on_request(now, request, sockets);
            self.timer_queue.set(self.receivers.len() + place, self.senders[place].deadline());
            return is_possible;
        }
        let Some(key) = self.receiver_of(request.channel) else { return false };
        let is_possible = self.receivers[key].on_request(now, request);
        self.timer_queue.set(key, self.receivers[key].deadline());
        is_possible
    }

    #[inline(always)]
    fn receiver_of(&self, channel: Channel) -> Option<usize> {
        self.receivers.binary_search_by_key(&channel.stream, |viewer| viewer.receiver.stream()).ok()
    }

    /// Hands something to the receiver of a channel's stream. Returns whether there is one.
    #[inline(always)]
    fn with_receiver<S>(
        &mut self,
        now: Time,
        channel: Channel,
        sockets: &mut S,
        work: impl FnOnce(&mut Receiver, &mut ReceiverSockets<S>),
    ) -> bool {
        let Some(key) = self.receiver_of(channel) else { return false };
        let (receiver, mut access) = self.receivers[key].open(now, sockets);
        work(receiver, &mut access);
        self.timer_queue.set(key, self.receivers[key].deadline());
        true
    }

    /// See [`crate::Router::take_newly_wanted`].
    pub fn on_wanted(&mut self, now: Time, group: Ipv4Addr) {
        let Some(channel) = Channel::of(group) else { return };
        if let Ok(place) = self.senders.binary_search_by_key(&channel.stream, Sender::stream) {
            self.senders[place].wake(now, channel);
            self.timer_queue.set(self.receivers.len() + place, self.senders[place].deadline());
        }
    }

    /// The datagrams so far that were dropped as malformed, impossible, repeated or foreign.
    pub fn strays(&self) -> u64 {
        self.strays + self.receivers.iter().map(|viewer| viewer.receiver.strays).sum::<u64>()
    }

    /// For each receiver, the layers that it subscribes to and how many of those are suspended.
    pub fn subscriptions(&self) -> impl Iterator<Item = (u8, u8)> {
        self.receivers.iter().map(|viewer| viewer.receiver.subscription())
    }

    /// Returns the time up to which the counters are now final.
    pub fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        for sender in &mut self.senders {
            sender.collect(now, sink);
        }
        self.receivers.iter_mut().map(|viewer| viewer.collect(now, sink)).fold(now, Time::min)
    }
}
