//! The endpoints of one host behind one deadline: its receivers, its senders and its ends of flows.

use crate::endpoint::{Endpoint, LayerCounts};
use crate::receiver::{MediaPacket, Receiver};
use crate::schedule::ScheduleCache;
use crate::sender::Sender;
use crate::sockets::{RecvMeta, Sockets, TcpEvent};
use crate::timer_queue::TimerQueue;
use crate::traffic;
use crate::unicast_receiver::UnicastReceiver;
use crate::wire::datagram::Datagram;
use crate::wire::{GroupId, MEDIA_PORT, Packet};
use layercast_model::plan::{FlowId, NodePlan};
use layercast_model::samples::Sample;
use layercast_model::units::Time;
use smallvec::SmallVec;
use std::net::Ipv4Addr;

/// What a receiver's control asks its control program.
#[derive(Debug)]
pub struct ProgramQuestion {
    /// The receiver's index among those of its host.
    pub receiver: usize,
    pub asked: Time,
    pub line: String,
}

pub struct Host {
    /// The receivers, the senders and the ends of flows, in that order. Of two that are due at once, the one with the
    /// lower index runs first.
    endpoints: Box<[StoredEndpoint]>,
    /// The index in `endpoints` of the endpoint of each stream and flow, sorted by [`FlowId::rank`].
    directory: SmallVec<[(u32, u32); 2]>,
    timer_queue: TimerQueue,
    strays: u64,
}

/// Nearly all datagrams of a large run go to multicast receivers, so those are stored where calls to them can be inlined.
#[allow(clippy::large_enum_variant, reason = "a box would cost each packet a cache miss")]
enum StoredEndpoint {
    Receiver(Receiver),
    Boxed(Box<dyn Endpoint>),
}

impl StoredEndpoint {
    #[inline(always)]
    fn get(&self) -> &dyn Endpoint {
        match self {
            Self::Receiver(receiver) => receiver,
            Self::Boxed(endpoint) => &**endpoint,
        }
    }

    #[inline(always)]
    fn get_mut(&mut self) -> &mut dyn Endpoint {
        match self {
            Self::Receiver(receiver) => receiver,
            Self::Boxed(endpoint) => &mut **endpoint,
        }
    }
}

impl Host {
    pub fn new(plan: &NodePlan, schedules: &mut ScheduleCache) -> Self {
        let mut endpoints = Vec::with_capacity(plan.receivers.len() + plan.streams.len());
        let mut directory = SmallVec::<[(u32, u32); 2]>::new();
        let mut add = |id: FlowId, endpoint: StoredEndpoint| {
            directory.push((id.rank(), endpoints.len() as u32));
            endpoints.push(endpoint);
        };
        for receiver in &plan.receivers {
            let endpoint = if receiver.is_unicast {
                StoredEndpoint::Boxed(Box::new(UnicastReceiver::new(receiver, plan, schedules)))
            } else {
                StoredEndpoint::Receiver(Receiver::new(receiver, plan, schedules))
            };
            add(FlowId::Stream(receiver.stream.index), endpoint);
        }
        for (stream, addressees) in plan.streams.iter().zip(&plan.addressees) {
            let sender = Sender::new(stream, addressees, schedules.for_sender(stream), &plan.bins);
            add(FlowId::Stream(stream.index), StoredEndpoint::Boxed(Box::new(sender)));
        }
        for flow in &plan.flows {
            if let Some(endpoint) = traffic::endpoint(flow, plan.node.address) {
                add(FlowId::Flow(flow.index), StoredEndpoint::Boxed(endpoint));
            }
        }
        directory.sort_unstable();

        let mut timer_queue = TimerQueue::new(endpoints.len());
        for (index, endpoint) in endpoints.iter().enumerate() {
            timer_queue.set(index, endpoint.get().deadline());
        }
        Self { endpoints: endpoints.into(), directory, timer_queue, strays: 0 }
    }

    /// When [`Host::on_timer`] is next due.
    #[inline]
    pub fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    /// Runs the one endpoint that has been due longest, if any is due. A question must get [`Host::on_answer`].
    #[must_use]
    pub fn on_timer(&mut self, now: Time, sockets: &mut dyn Sockets) -> Option<ProgramQuestion> {
        let (index, _) = self.timer_queue.due(now)?;
        let line = self.call(index, |endpoint| {
            endpoint.on_timer(now, sockets);
            endpoint.take_question(now)
        })?;
        Some(ProgramQuestion { receiver: index, asked: now, line })
    }

    /// Takes the answer to a question of one of the host's receivers. An error says what is wrong with the answer.
    pub fn on_answer(
        &mut self,
        now: Time,
        receiver: usize,
        line: &str,
        sockets: &mut dyn Sockets,
    ) -> Result<(), String> {
        self.call(receiver, |endpoint| endpoint.on_answer(now, line, sockets))
    }

    /// Whether a datagram is a stream's packet, or one of the messages that senders, receivers and routers exchange.
    pub fn understands(payload: &[u8]) -> bool {
        Datagram::parse(payload).is_some()
    }

    /// Takes the payload of a datagram that came to the media port. Anything that no endpoint wants is a stray.
    #[inline(never)]
    pub fn on_datagram(&mut self, now: Time, meta: RecvMeta, payload: &[u8], sockets: &mut dyn Sockets) {
        match Datagram::parse(payload) {
            Some(datagram) => self.deliver(now, meta, datagram, sockets),
            None => self.strays += 1,
        }
    }

    /// Takes a whole packet, for a back end that has no kernel to unwrap it. Packets for any port but the media port
    /// are ignored.
    pub fn on_packet(&mut self, now: Time, packet: &Packet, sockets: &mut dyn Sockets) {
        let meta = RecvMeta { at: now, is_marked: packet.is_marked() };
        // A media header was parsed when its packet was made, once for all copies.
        if let Some(&header) = packet.media_header() {
            self.deliver(now, meta, Datagram::Media(header, packet.shard()), sockets);
        } else if let Some((MEDIA_PORT, payload)) = packet.udp_payload() {
            self.on_datagram(now, meta, payload, sockets);
        }
    }

    /// Takes a packet that the back end vouches for, and returns true, if the host's only endpoint is a receiver that
    /// expects it next. Otherwise it does nothing.
    ///
    /// To vouch is to promise that the packet's bytes are right and are no video, that it was sent on schedule at a fixed
    /// rate, and that it cannot be late for playout.
    #[inline(always)]
    pub fn on_vouched_packet(&mut self, now: Time, packet: &Packet, sockets: &mut dyn Sockets) -> bool {
        let ([StoredEndpoint::Receiver(receiver)], Some(&header)) = (&mut *self.endpoints, packet.media_header())
        else {
            return false;
        };
        if !receiver.expects(&header) {
            return false;
        }
        let meta = RecvMeta { at: now, is_marked: packet.is_marked() };
        if !receiver.on_vouched_packet(now, MediaPacket { meta, header, shard: &[] }, sockets) {
            self.strays += 1;
        }
        self.timer_queue.set(0, receiver.deadline());
        true
    }

    /// Takes news from the stream socket of the flow with this index in the plan.
    pub fn on_tcp_event(&mut self, now: Time, flow: u16, event: TcpEvent, sockets: &mut dyn Sockets) {
        if let Some(index) = self.find(FlowId::Flow(flow)) {
            self.call(index, |endpoint| endpoint.on_tcp_event(now, event, sockets));
        }
    }

    /// Tells a sender that one of its groups has gained a member, which [`crate::Router::take_newly_wanted`] reports.
    pub fn on_member(&mut self, now: Time, group: Ipv4Addr) {
        if let Some(group_id) = GroupId::of(group)
            && let Some(index) = self.find(FlowId::Stream(group_id.stream))
        {
            self.call(index, |endpoint| endpoint.on_member(now, group_id));
        }
    }

    /// The datagrams so far that were dropped as malformed, impossible, repeated or foreign.
    pub fn strays(&self) -> u64 {
        self.strays
    }

    /// For each receiver, the layers that it subscribes to and how many of those are suspended.
    pub fn subscriptions(&self) -> impl Iterator<Item = LayerCounts> {
        self.endpoints.iter().filter_map(|endpoint| endpoint.get().subscription())
    }

    /// Hands over the samples counted since the last call. Returns the time up to which the counters are now final.
    pub fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        let mut settled = now;
        for endpoint in &mut self.endpoints {
            settled = settled.min(endpoint.get_mut().collect(now, sink));
        }
        settled
    }

    #[inline(always)]
    fn deliver(&mut self, now: Time, meta: RecvMeta, datagram: Datagram, sockets: &mut dyn Sockets) {
        let Some(index) = self.find(FlowId::Stream(datagram.group_id().stream)) else {
            self.strays += 1;
            return;
        };
        let (is_wanted, deadline) = match &mut self.endpoints[index] {
            StoredEndpoint::Receiver(one) => (one.on_datagram(now, meta, datagram, sockets), one.deadline()),
            StoredEndpoint::Boxed(one) => (one.on_datagram(now, meta, datagram, sockets), one.deadline()),
        };
        self.timer_queue.set(index, deadline);
        if !is_wanted {
            self.strays += 1;
        }
    }

    /// The index in `endpoints` of the endpoint of a stream or a flow.
    #[inline(always)]
    fn find(&self, id: FlowId) -> Option<usize> {
        let found = self.directory.binary_search_by_key(&id.rank(), |&(rank, _)| rank).ok()?;
        Some(self.directory[found].1 as usize)
    }

    /// Calls an endpoint, and then notes its new deadline.
    #[inline(always)]
    fn call<T>(&mut self, index: usize, work: impl FnOnce(&mut dyn Endpoint) -> T) -> T {
        let endpoint = self.endpoints[index].get_mut();
        let outcome = work(endpoint);
        self.timer_queue.set(index, endpoint.deadline());
        outcome
    }
}
