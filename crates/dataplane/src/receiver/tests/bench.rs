//! A receiver on a fake clock. A sender makes its packets, and the test says what becomes of each on the way.

use crate::fixtures::{at, node, plan};
use crate::wire::datagram::Datagram;
use crate::wire::media::Header;
use crate::wire::request::RequestKind;
use crate::wire::{GroupId, Leb};
use crate::{Host, RecvMeta, ScheduleCache, Sockets};
use layercast_model::samples::{Counters, Measurements, Subject};
use layercast_model::units::{Size, Time};
use std::collections::{BTreeSet, VecDeque};
use std::net::{Ipv4Addr, SocketAddrV4};

/// What a receiver does that others can see. Groups are given by their layer and their parity.
#[derive(Debug, PartialEq)]
pub(super) enum Output {
    Join(u8, u8),
    Leave(u8, u8),
    Nack(Vec<u16>),
}

/// What the path does to a packet.
pub(super) enum Fate {
    Arrives,
    Lost,
    /// The packet arrives this many milliseconds later than others would.
    Held(u64),
    Doubled,
    Marked,
    Damaged,
}

/// The time that a packet takes from the sender to the receiver.
const DELAY: Time = Time::millis(11);

pub(super) struct Bench {
    now: Time,
    sender: Host,
    pub receiver: Host,
    sockets: FakeSockets,
    /// The datagrams on their way to the receiver, the earliest first.
    in_flight: VecDeque<(RecvMeta, Vec<u8>)>,
    /// The receiver's outputs, each after its time in milliseconds.
    outputs: Vec<(u64, Output)>,
    measurements: Measurements,
}

/// Both hosts' sockets. A join reaches the sender at once.
#[derive(Default)]
struct FakeSockets {
    joined: BTreeSet<Ipv4Addr>,
    /// Each change of membership that is yet to be noted, and whether it is a join.
    changes: Vec<(Ipv4Addr, bool)>,
    sent: Vec<Vec<u8>>,
}

impl Bench {
    /// A stream of three layers, each of which sends its packet `i` between `100 i` and `100 (i + 1)` ms. The arguments
    /// are more YAML fields for the receiver, the stream, the router and the receiver's link.
    pub(super) fn new(receiver: &str, stream: &str, router: &str, link: &str) -> Self {
        let plan = plan(&format!(
            "nodes: {{a: {{}}, r: {{router: {router}}}, b: {{}}}},
             links: [{{between: [a, r], rate: 16Mbit, delay: 5ms}}, {{between: [r, b], rate: 16Mbit, delay: 5ms, {link}}}],
             streams: [{{name: s, sender: a, layers: [80kbit, 80kbit, 80kbit],
               receivers: [{{nodes: [b], control: script, {receiver}}}], {stream}}}]"
        ));
        let host = |name| Host::new(&node(&plan, name), &mut ScheduleCache::default());
        Self {
            now: Time::ZERO,
            sender: host("a"),
            receiver: host("b"),
            sockets: FakeSockets::default(),
            in_flight: VecDeque::new(),
            outputs: Vec::new(),
            measurements: Measurements::default(),
        }
    }

    /// Jumps from deadline to deadline up to `millis`. `path` is given the header of each packet that the sender sends.
    pub(super) fn run(&mut self, millis: u64, path: impl Fn(Header) -> Fate) {
        loop {
            let arrival = self.in_flight.front().map_or(Time::NEVER, |(meta, _)| meta.at);
            self.now = arrival.min(self.receiver.deadline()).min(self.sender.deadline()).min(at(millis));
            if self.now == at(millis) {
                return;
            }
            if self.receiver.deadline() == self.now {
                assert!(self.receiver.on_timer(self.now, &mut self.sockets).is_none());
            } else if let Some((meta, datagram)) = self.in_flight.pop_front_if(|(meta, _)| meta.at == self.now) {
                self.receiver.on_datagram(self.now, meta, &datagram, &mut self.sockets);
            } else {
                assert!(self.sender.on_timer(self.now, &mut self.sockets).is_none());
            }
            self.note_memberships();
            while let Some(datagram) = self.sockets.sent.pop() {
                self.carry(datagram, &path);
            }
        }
    }

    /// Hands the receiver a datagram now, which the sender has not made.
    pub(super) fn inject(&mut self, datagram: &[u8]) {
        self.receiver.on_datagram(self.now, RecvMeta { at: self.now, is_marked: false }, datagram, &mut self.sockets);
        self.note_memberships();
    }

    pub(super) fn take_outputs(&mut self) -> Vec<(u64, Output)> {
        std::mem::take(&mut self.outputs)
    }

    /// All that the receiver has counted so far.
    pub(super) fn measurements(&mut self) -> &Measurements {
        self.receiver.collect(self.now, &mut |sample| self.measurements.add(sample));
        &self.measurements
    }

    /// The receiver's counters of the first `seconds` of the run.
    pub(super) fn counters<C: Counters>(&mut self, subject: Subject, seconds: usize) -> C {
        self.measurements().total(subject, 0..seconds)
    }

    fn note(&mut self, output: Output) {
        self.outputs.push((self.now.as_nanos() / 1_000_000, output));
    }

    fn note_memberships(&mut self) {
        for (group, is_join) in std::mem::take(&mut self.sockets.changes) {
            let GroupId { layer, parity, .. } = GroupId::of(group).unwrap();
            if is_join {
                self.sender.on_member(self.now, group);
            }
            self.note(if is_join { Output::Join(layer, parity) } else { Output::Leave(layer, parity) });
        }
    }

    /// Takes a request straight to the sender, and a media packet along `path` to the receiver.
    fn carry(&mut self, mut datagram: Vec<u8>, path: &impl Fn(Header) -> Fate) {
        let mut meta = RecvMeta { at: self.now + DELAY, is_marked: false };
        let header = match Datagram::parse(&datagram) {
            Some(Datagram::Media(header, _)) => header,
            Some(Datagram::Request(request)) => {
                let RequestKind::Missing(sequences) = request.kind else { panic!("{request:?}") };
                self.note(Output::Nack(sequences));
                return self.sender.on_datagram(self.now, meta, &datagram, &mut self.sockets);
            }
            _ => panic!("neither end sends this: {datagram:?}"),
        };
        let mut copies = 1;
        match path(header) {
            Fate::Arrives => {}
            Fate::Lost => copies = 0,
            Fate::Held(millis) => meta.at += at(millis),
            Fate::Doubled => copies = 2,
            Fate::Marked => meta.is_marked = true,
            Fate::Damaged => datagram[Header::LENGTH + 500] ^= 1,
        }
        for _ in 0..copies {
            let index = self.in_flight.partition_point(|(earlier, _)| earlier.at <= meta.at);
            self.in_flight.insert(index, (meta, datagram.clone()));
        }
    }
}

impl Sockets for FakeSockets {
    fn send_padded(&mut self, _: Time, _: SocketAddrV4, head: &[u8], _: Size) {
        self.sent.push(head.into());
    }

    fn join(&mut self, group: Ipv4Addr, _: Option<Leb>) {
        if self.joined.insert(group) {
            self.changes.push((group, true));
        }
    }

    fn leave(&mut self, group: Ipv4Addr) {
        if self.joined.remove(&group) {
            self.changes.push((group, false));
        }
    }

    fn has_members(&self, group: Ipv4Addr) -> bool {
        self.joined.contains(&group)
    }

    fn connect(&mut self, _: u16) {
        unreachable!("a stream has no stream socket")
    }

    fn write(&mut self, _: u16, _: u64) {
        unreachable!("a stream has no stream socket")
    }

    fn close(&mut self, _: u16) {
        unreachable!("a stream has no stream socket")
    }
}
