//! Joins and packets go into a router on a fake clock, and grafts, copies and notices come out of its links.

use super::Router;
use crate::fixtures::{at, node, plan};
use crate::mechanism::Action;
use crate::wire::datagram::Datagram;
use crate::wire::igmp::{IgmpMessage, MembershipChange};
use crate::wire::signal::Signal;
use crate::wire::{GroupId, Leb, MEDIA_PORT, Packet, media};
use Output::{Ack, Graft, Media, Notice, Other, Prune};
use layercast_model::plan::Plan;
use layercast_model::units::{Size, Time};
use std::net::{Ipv4Addr, SocketAddrV4};

// The router's ports. `UP` leads to the sender, and so does `DETOUR` by a longer way.
const UP: usize = 0;
const LEFT: usize = 1;
const RIGHT: usize = 2;
const DETOUR: usize = 3;

/// What reaches a neighbour. Groups are given by their layer.
#[derive(Debug, PartialEq)]
enum Output {
    Graft(u8),
    Prune(u8),
    Ack(u8),
    /// A packet of a layer, and its index.
    Media(u8, u64),
    /// A notice about a layer, and the first and the end of the packets that it names.
    Notice(Action, u8, u64, u64),
    /// Any other packet, by its IP protocol.
    Other(u8),
}

struct Bench {
    plan: Plan,
    router: Router,
    now: Time,
    /// Whether the neighbours acknowledge grafts and prunes.
    acknowledges: bool,
}

impl Bench {
    /// Each link takes 8 ms to send a media packet and 10 ms to carry it. `router` and `events` are YAML.
    fn new(router: &str, events: &str) -> Self {
        let link = "rate: 1Mbit, delay: 10ms";
        let plan = plan(&format!(
            "nodes: {{src: {{}}, top: {{router: plain}}, r: {{router: {router}}}, left: {{}}, right: {{}}, side: {{router: plain}}}},
             links: [{{name: up, between: [top, r], {link}}}, {{between: [r, left], {link}}}, {{between: [r, right], {link}}},
               {{between: [r, side], {link}}}, {{between: [side, top], {link}}}, {{between: [src, top], {link}}}],
             streams: [{{name: s, sender: src, layers: [80kbit, 80kbit], receivers: [{{nodes: [left, right], control: script}}]}}],
             traffic: [{{name: f, type: cbr, rate: 1kbit, from: src, to: right}}], events: [{events}]"
        ));
        Self { router: Router::new(&node(&plan, "r")), plan, now: Time::ZERO, acknowledges: true }
    }

    fn plain() -> Self {
        Self::new("plain", "")
    }

    fn address(&self, name: &str) -> Ipv4Addr {
        node(&self.plan, name).node.address
    }

    fn receive(&mut self, port: usize, packet: Packet) {
        assert!(self.router.receive(self.now, Some(port), packet).is_none(), "the packet is not for the router");
    }

    fn report(&mut self, port: usize, layer: u8, change: MembershipChange) {
        let report = IgmpMessage::Report { group: data(layer).address(), change, serial: 1 };
        self.receive(port, report.to_packet(self.address("left")));
    }

    fn join(&mut self, port: usize, layer: u8) {
        self.report(port, layer, MembershipChange::Join(None));
    }

    fn leave(&mut self, port: usize, layer: u8) {
        self.report(port, layer, MembershipChange::Leave);
    }

    /// Hands the router packet `index` of a layer.
    fn media(&mut self, port: usize, layer: u8, index: u64) {
        let mut header = Vec::new();
        media::Header::new(data(layer), index, self.now).write(&mut header);
        let to = SocketAddrV4::new(data(layer).address(), MEDIA_PORT);
        self.receive(port, Packet::padded_udp(self.address("src"), to, &header, Size::bytes(1000)));
    }

    /// Runs the clock to `millis`. Returns what has reached the neighbours, each after its whole milliseconds and its port.
    fn run(&mut self, millis: u64) -> Vec<(u64, usize, Output)> {
        let mut outputs = Vec::new();
        while let Some(arrival) = self.router.poll(at(millis)) {
            self.now = arrival.time;
            let output = self.read(arrival.port, &arrival.packet);
            outputs.push((arrival.time.as_nanos() / 1_000_000, arrival.port, output));
        }
        self.now = at(millis);
        outputs
    }

    /// Does what the neighbour at `port` does with a packet.
    fn read(&mut self, port: usize, packet: &Packet) -> Output {
        let layer = |group| GroupId::of(group).unwrap().layer;
        if let Some((MEDIA_PORT, payload)) = packet.udp_payload() {
            return match Datagram::parse(payload) {
                Some(Datagram::Media(header, _)) => Media(header.group_id.layer, header.index),
                Some(Datagram::Signal(Signal::Notice(one))) => {
                    Notice(one.action, one.group_id.layer, one.from, one.until)
                }
                _ => Other(packet.protocol()),
            };
        }
        let messages = if packet.protocol() == 2 { IgmpMessage::parse(packet).unwrap() } else { Vec::new() };
        match messages[..] {
            [IgmpMessage::Report { group, change, serial }] => {
                if self.acknowledges {
                    self.receive(port, IgmpMessage::Ack { group, serial }.to_packet(self.address("top")));
                }
                if change == MembershipChange::Leave { Prune(layer(group)) } else { Graft(layer(group)) }
            }
            [IgmpMessage::Ack { group, .. }] => Ack(layer(group)),
            _ => Other(packet.protocol()),
        }
    }
}

fn data(layer: u8) -> GroupId {
    GroupId { stream: 0, layer, parity: 0 }
}

#[test]
fn only_the_first_member_is_grafted_upstream_and_each_is_acknowledged() {
    let mut bench = Bench::plain();
    bench.join(LEFT, 1);
    let outputs = bench.run(100);
    assert!(outputs.len() == 2 && outputs.contains(&(10, UP, Graft(1))) && outputs.contains(&(10, LEFT, Ack(1))));
    bench.join(RIGHT, 1);
    assert_eq!(bench.run(10_000), [(110, RIGHT, Ack(1))]);
}

#[test]
fn a_packet_is_copied_to_the_members_of_its_group_alone() {
    let mut bench = Bench::plain();
    bench.join(LEFT, 1);
    bench.join(RIGHT, 1);
    bench.join(RIGHT, 2);
    bench.run(100);
    bench.media(UP, 1, 7);
    bench.media(UP, 2, 3);
    // The second packet waits 8 ms for the first.
    assert_eq!(bench.run(200), [(118, LEFT, Media(1, 7)), (118, RIGHT, Media(1, 7)), (126, RIGHT, Media(2, 3))]);
}

#[test]
fn a_packet_without_members_or_from_the_wrong_side_goes_nowhere() {
    let mut bench = Bench::plain();
    bench.join(LEFT, 1);
    bench.run(100);
    bench.media(UP, 2, 0);
    bench.media(DETOUR, 1, 0);
    assert_eq!(bench.run(200), []);
}

#[test]
fn only_the_last_member_is_pruned_upstream() {
    let mut bench = Bench::plain();
    bench.join(LEFT, 1);
    bench.join(RIGHT, 1);
    bench.run(100);
    bench.leave(LEFT, 1);
    assert_eq!(bench.run(200), [(110, LEFT, Ack(1))]);
    bench.media(UP, 1, 0);
    assert_eq!(bench.run(300), [(218, RIGHT, Media(1, 0))]);
    bench.leave(RIGHT, 1);
    assert!(bench.run(400).contains(&(310, UP, Prune(1))));
}

#[test]
fn a_host_gets_a_group_for_the_leave_latency_after_it_has_left() {
    let mut bench = Bench::new("plain, leaveLatency: 2s", "");
    bench.join(LEFT, 1);
    bench.run(100);
    bench.leave(LEFT, 1);
    bench.run(2099);
    bench.media(UP, 1, 0);
    assert_eq!(bench.run(2200), [(2110, UP, Prune(1)), (2117, LEFT, Media(1, 0))]);
}

#[test]
fn a_join_within_the_leave_latency_cancels_the_leave() {
    let mut bench = Bench::new("plain, leaveLatency: 2s", "");
    bench.join(LEFT, 1);
    bench.leave(LEFT, 1);
    bench.run(1000);
    bench.join(LEFT, 1);
    assert_eq!(bench.run(10_000), [(1010, LEFT, Ack(1))]);
}

#[test]
fn a_graft_is_repeated_each_round_trip_and_after_eight_tries_each_second_until_it_is_acknowledged() {
    let mut bench = Bench::plain();
    bench.acknowledges = false;
    bench.join(LEFT, 1);
    let times: Vec<u64> = bench.run(3000).iter().filter(|(_, port, _)| *port == UP).map(|output| output.0).collect();
    let gaps: Vec<u64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    // Twice the delay, twice 12 ms for a full packet on the wire, 20 ms of slack, and a little for the graft itself.
    assert!(gaps[..7].iter().all(|gap| (64..=65).contains(gap)) && gaps[7..] == [1000, 1000], "{gaps:?}");
    bench.acknowledges = true;
    assert_eq!(bench.run(20_000).len(), 1);
}

#[test]
fn a_group_is_grafted_onto_the_detour_when_its_upstream_link_goes_down() {
    let mut bench = Bench::new("plain", "{at: 1s, link: up, state: down}");
    bench.join(LEFT, 1);
    bench.run(900);
    assert!(matches!(bench.run(5000)[..], [(1010.., DETOUR, Graft(1))]));
    bench.media(UP, 1, 0);
    bench.media(DETOUR, 1, 1);
    assert_eq!(bench.run(5100), [(5018, LEFT, Media(1, 1))]);
}

#[test]
fn unicast_follows_the_routes_and_a_packet_for_the_router_is_handed_back() {
    let mut bench = Bench::plain();
    let [src, right, own] = ["src", "right", "r"].map(|name| bench.address(name));
    let packet = |to| Packet::padded_udp(src, SocketAddrV4::new(to, 9), &[], Size::bytes(500));
    bench.receive(UP, packet(right));
    assert_eq!(bench.run(100), [(14, RIGHT, Other(17))]);
    assert!(bench.router.receive(at(100), Some(UP), packet(own)).is_some());
}

#[test]
fn a_packet_whose_hops_run_out_is_answered_by_icmp() {
    let mut bench = Bench::plain();
    let to = SocketAddrV4::new(bench.address("right"), 9);
    let mut packet = Packet::padded_udp(bench.address("src"), to, &[], Size::bytes(500));
    while packet.ttl() > 1 {
        packet.count_hop();
    }
    bench.receive(UP, packet);
    assert!(matches!(bench.run(100)[..], [(_, UP, Other(1))]));
}

#[test]
fn a_report_for_a_stream_that_does_not_exist_is_a_stray() {
    let mut bench = Bench::plain();
    let group = GroupId { stream: 1, layer: 1, parity: 0 }.address();
    let report = IgmpMessage::Report { group, change: MembershipChange::Join(None), serial: 1 };
    bench.receive(LEFT, report.to_packet(bench.address("left")));
    assert_eq!((bench.run(100), bench.router.strays()), (vec![], 1));
}

#[test]
fn a_suspension_withholds_one_group_at_one_port_and_its_notices_name_the_packets() {
    let mut bench = Bench::new("threshold", "");
    for (port, layer, bps_below) in [(LEFT, 1, 0), (LEFT, 2, 80_000), (RIGHT, 2, 80_000)] {
        bench.report(port, layer, MembershipChange::Join(Some(Leb::new(data(layer), bps_below, true))));
    }
    bench.run(100);
    // One packet is on the left link's wire and three wait, which is the threshold.
    bench.media(UP, 2, 0);
    for index in 0..3 {
        bench.media(UP, 1, index);
    }
    let mut outputs = bench.run(200);
    bench.media(UP, 2, 1);
    bench.media(UP, 2, 2);
    outputs.extend(bench.run(1500));
    bench.media(UP, 2, 3);
    outputs.extend(bench.run(3000));

    let mut got = [Vec::new(), Vec::new(), Vec::new()];
    for (_, port, output) in outputs {
        if !matches!(output, Media(1, _)) && !got[port].contains(&output) {
            got[port].push(output);
        }
    }
    let notices = [Notice(Action::Suspend, 2, 1, 0), Notice(Action::Retry, 2, 1, 3)];
    assert_eq!(got[LEFT][1..3], notices);
    assert_eq!([&got[LEFT][0], &got[LEFT][3]], [&Media(2, 0), &Media(2, 3)]);
    assert_eq!(got[RIGHT], [Media(2, 0), Media(2, 1), Media(2, 2), Media(2, 3)]);
}
