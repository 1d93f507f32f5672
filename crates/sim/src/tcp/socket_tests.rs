//! The two stream sockets of a flow, over a path with a round trip of 100 ms and no rate limit.

use super::TcpSockets;
use layercast_dataplane::TcpEvent;
use layercast_dataplane::wire::Packet;
use layercast_mechanisms as _;
use layercast_model::input::Document;
use layercast_model::units::Time;
use std::collections::VecDeque;

const ONE_WAY: Time = Time::millis(50);
const SOURCE: usize = 0;
const DESTINATION: usize = 1;
/// The payload of a segment of 1500 bytes, after the headers of IP and of TCP with time stamps.
const FULL: u64 = 1448;

struct Pair {
    ends: Vec<TcpSockets>,
    now: Time,
    /// The packets on their way, each with its time of arrival and the end that it goes to.
    path: VecDeque<(Time, usize, Packet)>,
    /// The bytes that each end has been told of.
    received: [u64; 2],
    /// The connections that the destination has been told of.
    accepted: u32,
    /// The size of each packet that has been sent.
    sizes: Vec<u16>,
}

impl Pair {
    fn connected() -> Self {
        let text = "{apiVersion: layercast.dev/v1alpha1, kind: Scenario, metadata: {name: pair}, spec: {duration: 100s,
            nodes: {a: {}, b: {}}, links: [{between: [a, b], rate: 1Gbit}], traffic: [{name: f, type: tcp, from: a, to: b}]}}";
        let plan = Document::parse("pair", text.as_bytes()).unwrap().check().unwrap().plan;
        let mut ends: Vec<_> = plan.by_node().map(|node| TcpSockets::new(&node).unwrap()).collect();
        ends[SOURCE].connect(Time::ZERO, 0);
        Self { ends, now: Time::ZERO, path: VecDeque::new(), received: [0; 2], accepted: 0, sizes: Vec::new() }
    }

    fn write(&mut self, end: usize, bytes: u64) {
        self.ends[end].write(self.now, 0, bytes);
    }

    /// Runs the clock to `millis`. `is_lost` is given the number of each packet, counted over both ways.
    fn run(&mut self, millis: u64, is_lost: impl Fn(usize) -> bool) {
        loop {
            let arrival = self.path.front().map_or(Time::NEVER, |(at, ..)| *at);
            self.now = self.ends.iter().map(TcpSockets::deadline).fold(arrival.min(Time::millis(millis)), Time::min);
            if self.now == Time::millis(millis) {
                return;
            }
            let mut sent = Vec::new();
            let end = if let Some((_, end, packet)) = self.path.pop_front_if(|(at, ..)| *at == self.now) {
                let event = self.ends[end].on_packet(self.now, &packet, &mut |reply| sent.push(reply));
                match event {
                    Some((0, TcpEvent::Received(bytes))) => self.received[end] += bytes,
                    Some((0, TcpEvent::Accepted)) if end == DESTINATION => self.accepted += 1,
                    other => assert_eq!(other, None),
                }
                end
            } else {
                let end = if self.ends[SOURCE].deadline() == self.now { SOURCE } else { DESTINATION };
                self.ends[end].on_timer(self.now, &mut |packet| sent.push(packet));
                end
            };
            for packet in sent {
                self.sizes.push(packet.size().as_bytes());
                if !is_lost(self.sizes.len()) {
                    self.path.push_back((self.now + ONE_WAY, 1 - end, packet));
                }
            }
        }
    }
}

#[test]
fn a_request_takes_a_round_trip_and_a_half_and_its_answer_another_half() {
    let mut pair = Pair::connected();
    pair.write(SOURCE, 300);
    pair.run(150, |_| false);
    assert_eq!(pair.received, [0, 0]);
    pair.run(151, |_| false);
    assert_eq!(pair.received, [0, 300]);
    pair.write(DESTINATION, 2 * FULL + 100);
    pair.run(202, |_| false);
    assert_eq!(pair.received, [2 * FULL + 100, 300]);

    pair.run(60_000, |_| false);
    let with_data: Vec<u16> = pair.sizes.iter().copied().filter(|&size| size > 100).collect();
    assert_eq!(with_data, [352, 1500, 1500, 152]);
    assert!(pair.ends.iter().all(|end| end.deadline() == Time::NEVER));
}

#[test]
fn every_byte_arrives_once_whichever_packets_are_lost() {
    for period in 3..12 {
        let mut pair = Pair::connected();
        let is_lost = |number| number % period == 0;
        for bytes in [1, FULL, 7 * FULL + 1, 20_000] {
            pair.write(SOURCE, bytes);
        }
        pair.run(30_000, is_lost);
        pair.write(DESTINATION, 10_000);
        pair.run(90_000, is_lost);
        assert_eq!(pair.received, [10_000, 8 * FULL + 20_002], "with every {period}th packet lost");
    }
}

#[test]
fn a_new_connection_starts_afresh_and_what_the_old_one_had_left_is_discarded() {
    let mut pair = Pair::connected();
    pair.write(SOURCE, u64::MAX);
    pair.run(120, |_| false);
    pair.ends[SOURCE].connect(pair.now, 0);
    pair.write(SOURCE, 500);
    pair.run(10_000, |_| false);
    // The first window of ten segments was on its way.
    assert_eq!((pair.received, pair.accepted), ([0, 10 * FULL + 500], 2));
}
