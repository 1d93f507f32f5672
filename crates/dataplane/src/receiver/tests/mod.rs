//! Packets go into a receiver, and joins, requests and counters come out.

mod bench;

use crate::LayerCounts;
use crate::fixtures::{at, take_heard};
use crate::mechanism::{Action, Event};
use crate::wire::GroupId;
use crate::wire::media::Header;
use crate::wire::signal::{Notice, Signal};
use bench::Output::{Join, Leave, Nack};
use bench::{Bench, Fate};
use layercast_model::samples::{LayerCounters, ReceiverCounters, Subject};
use layercast_model::units::Time;

const SECOND: u64 = 1_000_000_000;
const TWO_LAYERS: &str = "script: {steps: [[0, 2]]}";

/// `fields` are more for the receiver's entry.
fn receiver(fields: &str) -> Bench {
    Bench::new(fields, "", "plain", "")
}

fn protected(fields: &str) -> Bench {
    Bench::new("", &format!("protection: {{scheme: bare, {fields}}}"), "plain", "")
}

fn clear_path(_: Header) -> Fate {
    Fate::Arrives
}

/// A path on which the first sending of these data packets of `layer` has this fate.
fn path_with(layer: u8, indices: &[u64], fate: impl Fn() -> Fate) -> impl Fn(Header) -> Fate {
    move |header| {
        let is_chosen = header.group_id == data(layer) && indices.contains(&header.index) && !header.is_resent;
        if is_chosen { fate() } else { Fate::Arrives }
    }
}

fn data(layer: u8) -> GroupId {
    GroupId { stream: 0, layer, parity: 0 }
}

/// The received, recovered and unrecovered packets among the first 20 of a layer.
fn fates(bench: &mut Bench, layer: u32) -> [u64; 3] {
    let counters: LayerCounters = bench.counters(Subject::Layer(0, layer - 1), 2);
    [counters.received, counters.recovered, counters.unrecovered]
}

fn totals(bench: &mut Bench) -> ReceiverCounters {
    bench.counters(Subject::Receiver(0), 100)
}

/// A router's notice about layer 2.
fn notice(action: Action, from: u64, until: u64) -> Vec<u8> {
    let router = [198, 18, 0, 9].into();
    Signal::Notice(Notice { action, group_id: data(2), router, round: 1, from, until }).to_bytes()
}

#[test]
fn it_joins_at_its_start_and_leaves_from_the_top_at_its_stop() {
    let mut bench = receiver("start: 1s, stop: 3s, script: {steps: [[1000, 2]]}");
    bench.run(5000, clear_path);
    let expected = [(1000, Join(1, 0)), (1000, Join(2, 0)), (3000, Leave(2, 0)), (3000, Leave(1, 0))];
    assert_eq!(bench.take_outputs(), expected);
    assert_eq!(bench.receiver.deadline(), Time::NEVER);
}

#[test]
fn it_follows_its_controls_level_and_meters_the_time_at_each() {
    let mut bench = receiver("script: {steps: [[1000, 3], [3000, 2]]}");
    bench.run(4000, clear_path);
    assert_eq!(bench.take_outputs(), [(0, Join(1, 0)), (1000, Join(2, 0)), (1000, Join(3, 0)), (3000, Leave(3, 0))]);
    let totals = totals(&mut bench);
    // One second at level 1, two at level 3 and one at level 2.
    assert_eq!((totals.subscription_nanos, totals.switches), (9 * SECOND, 2));
}

#[test]
fn a_level_that_the_stream_lacks_becomes_the_nearest_that_it_has() {
    let mut bench = receiver("script: {steps: [[0, 200], [1000, 0]]}");
    bench.run(2000, clear_path);
    let expected = [(0, Join(1, 0)), (0, Join(2, 0)), (0, Join(3, 0)), (1000, Leave(3, 0)), (1000, Leave(2, 0))];
    assert_eq!(bench.take_outputs(), expected);
}

#[test]
fn each_packet_counts_with_its_size_and_its_delay() {
    let mut bench = receiver("");
    bench.run(3000, |header| if header.index < 20 { Fate::Arrives } else { Fate::Lost });
    let totals = totals(&mut bench);
    assert_eq!((totals.packets, totals.bytes, totals.delay_micros), (20, 20 * 1000, 20 * 11_000));
    assert_eq!(fates(&mut bench, 1), [20, 0, 0]);
}

#[test]
fn a_gap_is_a_loss_of_its_layer_alone_and_the_control_hears_its_length() {
    let mut bench = receiver(TWO_LAYERS);
    bench.run(3000, path_with(2, &[5, 6, 7, 12], || Fate::Lost));
    assert_eq!(take_heard(), [Event::Packet { layer: 2, lost: 3 }, Event::Packet { layer: 2, lost: 1 }]);
    assert_eq!([fates(&mut bench, 1), fates(&mut bench, 2)], [[20, 0, 0], [16, 0, 4]]);
}

#[test]
fn packets_are_lost_even_if_no_later_one_shows_the_gap() {
    let mut bench = receiver("");
    bench.run(10_000, |header| if header.index < 5 { Fate::Arrives } else { Fate::Lost });
    assert_eq!(fates(&mut bench, 1), [5, 0, 15]);
}

#[test]
fn what_is_sent_while_a_layer_is_left_is_no_loss() {
    let mut bench = receiver("script: {steps: [[0, 2], [500, 1], [1500, 2]]}");
    bench.run(4000, clear_path);
    assert_eq!(take_heard(), []);
    let [received, _, unrecovered] = fates(&mut bench, 2);
    // Five packets are sent before the leave and five after the join. The fifth may be on its way at the leave.
    assert!((9..=10).contains(&received) && unrecovered == 0, "{received} and {unrecovered}");
}

#[test]
fn a_packet_that_is_overtaken_on_a_path_that_reorders_is_no_loss() {
    let mut bench = Bench::new("", "", "plain", "jitter: 300ms, jitterReorders: true");
    bench.run(6000, path_with(1, &[5], || Fate::Held(210)));
    assert_eq!(take_heard(), []);
    assert_eq!(fates(&mut bench, 1), [20, 0, 0]);
}

#[test]
fn a_second_copy_is_a_stray_and_counts_nowhere_else() {
    let mut bench = receiver("");
    bench.run(3000, |header| if header.index < 20 { Fate::Doubled } else { Fate::Lost });
    assert_eq!((bench.receiver.strays(), totals(&mut bench).packets), (20, 20));
    assert_eq!(fates(&mut bench, 1), [20, 0, 0]);
}

#[test]
fn a_packet_with_one_wrong_bit_is_corrupt_and_missing() {
    let mut bench = receiver("");
    bench.run(3000, path_with(1, &[5], || Fate::Damaged));
    assert_eq!((totals(&mut bench).corrupt, fates(&mut bench, 1)), (1, [19, 0, 1]));
}

#[test]
fn a_packet_from_the_future_or_of_no_known_kind_is_a_stray() {
    let mut bench = receiver("");
    bench.run(1000, clear_path);
    let mut from_the_future = Vec::new();
    Header::new(data(1), 1000, at(100_000)).write(&mut from_the_future);
    bench.inject(&from_the_future);
    bench.inject(b"hello");
    bench.run(3000, clear_path);
    assert_eq!((bench.receiver.strays(), fates(&mut bench, 1)), (2, [20, 0, 0]));
}

#[test]
fn a_mark_is_a_loss_to_the_control_but_not_in_the_counters() {
    let mut bench = Bench::new("", "ecn: true", "plain", "");
    bench.run(3000, path_with(1, &[5], || Fate::Marked));
    assert_eq!(take_heard(), [Event::Packet { layer: 1, lost: 1 }]);
    assert_eq!((totals(&mut bench).marks, fates(&mut bench, 1)), (1, [20, 0, 0]));
}

#[test]
fn parity_restores_as_many_packets_as_a_block_has_of_it() {
    let mut bench = protected("parity: 2");
    // The second block loses two of its four packets, and the fourth block three.
    bench.run(4000, path_with(1, &[4, 6, 12, 13, 15], || Fate::Lost));
    assert_eq!(bench.take_outputs(), [(0, Join(1, 0)), (0, Join(1, 1)), (0, Join(1, 2))]);
    assert_eq!((fates(&mut bench, 1), totals(&mut bench).corrupt), ([15, 2, 3], 0));
    let counters: LayerCounters = bench.counters(Subject::Layer(0, 0), 2);
    assert_eq!(counters.parity_received, 5 * 2);
}

#[test]
fn a_packet_after_the_deadline_is_received_but_late() {
    let mut bench = Bench::new("deadline: 100ms", "", "plain", "jitter: 300ms, jitterReorders: true");
    bench.run(6000, path_with(1, &[3, 8], || Fate::Held(95)));
    let counters: LayerCounters = bench.counters(Subject::Layer(0, 0), 2);
    assert_eq!((counters.received, counters.late), (20, 2));
}

#[test]
fn the_packet_after_a_gap_brings_a_request_whose_answer_is_a_recovery() {
    let mut bench = protected("asks: true");
    bench.run(4000, path_with(1, &[5, 6], || Fate::Lost));
    let [(0, Join(1, 0)), (millis, Nack(sequences))] = &bench.take_outputs()[..] else { panic!("other outputs") };
    // Packet 7 is sent between 700 and 800 ms, and takes 11 ms.
    assert!((711..=811).contains(millis) && sequences == &[5, 6], "{sequences:?} at {millis} ms");
    assert_eq!(fates(&mut bench, 1), [18, 2, 0]);
}

#[test]
fn what_a_router_withholds_is_no_loss_and_the_layer_is_not_active_meanwhile() {
    let mut bench = Bench::new(TWO_LAYERS, "", "threshold", "");
    let withheld: Vec<u64> = (5..15).collect();
    let path = path_with(2, &withheld, || Fate::Lost);
    bench.run(520, &path);
    bench.inject(&notice(Action::Suspend, 5, 0));
    assert_eq!(take_heard(), [Event::Suspended(Some(2))]);
    assert_eq!(bench.receiver.subscriptions().next(), Some(LayerCounts { subscribed: 2, suspended: 1 }));
    bench.run(1500, &path);
    bench.inject(&notice(Action::Retry, 5, 15));
    bench.run(6000, &path);

    assert!(!take_heard().iter().any(|event| matches!(event, Event::Packet { .. })));
    assert_eq!(fates(&mut bench, 2), [10, 0, 0]);
    let counters: LayerCounters = bench.counters(Subject::Layer(0, 1), 2);
    assert_eq!(counters.active_nanos, (520 + 500) * 1_000_000);
    let totals = totals(&mut bench);
    assert_eq!((totals.suspensions, totals.retries), (1, 1));
}

#[test]
fn a_notice_on_a_path_without_such_a_router_is_a_stray() {
    let mut bench = receiver(TWO_LAYERS);
    bench.run(500, clear_path);
    bench.inject(&notice(Action::Suspend, 5, 0));
    assert_eq!(
        (bench.receiver.strays(), bench.receiver.subscriptions().next()),
        (1, Some(LayerCounts { subscribed: 2, suspended: 0 }))
    );
}

#[test]
fn the_control_hears_announcements_of_layers_that_exist() {
    let mut bench = receiver("");
    bench.run(500, clear_path);
    for layer in [3, 4] {
        bench.inject(&Signal::Announcement(data(layer)).to_bytes());
    }
    assert_eq!((take_heard(), bench.receiver.strays()), (vec![Event::Announcement(3)], 1));
}

#[test]
fn a_control_whose_deadline_stands_still_is_stopped() {
    let mut bench = receiver("script: {steps: [[700, 2]], stuck: true}");
    bench.run(2000, clear_path);
    assert_eq!(bench.take_outputs(), [(0, Join(1, 0)), (700, Leave(1, 0))]);
}
