//! `nack` against arithmetic.

use crate::harness::{Lab, assert_near, number};
use crate::protection::residual;
use serde_json::Value;

/// 200 packets a second, over a round trip of 40 ms that loses packets only toward the receivers.
const STAR: &str = "
  duration: 102s
  warmup: 2s
  nodes: {a: {}, r: {router: plain}, b: {count: 1}}
  links:
    - {name: core, between: [a, r], rate: 100Mbit, delay: 5ms, queue: {limit: 1000}}
    - {name: last, between: [r, b], rate: 100Mbit, delay: 15ms, loss: 20%, reverse: {loss: 0%}}
  streams:
    - {name: video, sender: a, layers: [400kbit], packetSize: 250B, protection: {scheme: nack}, receivers: [{nodes: [b]}]}";
const PACKETS: f64 = 20_000.0;

fn run(flags: &str) -> Value {
    let flags = flags.replace("--protect ", "--set streams.0.protection.");
    Lab::with(STAR).simulate(&flags.replace("--deadline ", "--set streams.0.receivers.0.deadline="))
}

/// Within four standard errors of a share of independent packets.
#[track_caller]
fn assert_share(value: &Value, expected: f64) {
    assert_near(value, expected, 4.0 * (expected * (1.0 - expected) / PACKETS).sqrt());
}

#[test]
fn each_retry_leaves_the_loss_once_more() {
    for retries in 0..4 {
        let results = run(&format!("--protect retries={retries}"));
        assert_share(&results["receivers"][0]["residualLoss"], 0.2_f64.powi(1 + retries));
        // A packet is sent again for each try before that failed.
        let resent: f64 = (1..=retries).map(|failures| 0.2_f64.powi(failures)).sum();
        assert_near(&results["streams"][0]["resent"], resent * PACKETS, 300.0);
        assert_eq!(results["receivers"][0]["parityRedundant"], 0);
    }
    assert_eq!(run("")["receivers"][0]["unrecovered"], 0);
}

#[test]
fn a_try_fails_if_either_the_request_or_the_answer_is_lost() {
    let results = run("--protect retries=2 --set links.last.reverse.loss=30%");
    assert_share(&results["receivers"][0]["residualLoss"], 0.2 * (1.0 - 0.7 * 0.8_f64).powi(2));
}

/// A loss shows after 20 ms and a packet's gap of some 6 ms. Each try then takes 40 ms, and the next comes 10 ms later.
#[test]
fn a_deadline_leaves_as_many_tries_as_fit_into_it() {
    for (deadline, tries) in [("50ms", 0), ("105ms", 1), ("155ms", 2)] {
        let results = run(&format!("--deadline {deadline}"));
        assert_share(&results["receivers"][0]["playoutLoss"], 0.2_f64.powi(1 + tries));
    }
}

#[test]
fn the_senders_load_grows_with_the_audience_unless_it_is_capped() {
    let short = "--set duration=12s --set nodes.b.count";
    for audience in [10, 40] {
        // Each receiver needs p / (1 - p) of the stream again.
        let expected = 400e3 * 0.25 * f64::from(audience);
        let stream = &run(&format!("{short}={audience}"))["streams"][0];
        assert_near(&stream["repairBps"], expected, 0.06 * expected);
        assert_near(&stream["sentBps"], 400e3 + number(&stream["repairBps"]), 500.0);
    }
    let capped = run(&format!("{short}=40 --protect repairRate=1Mbit --protect retries=1"));
    let stream = &capped["streams"][0];
    assert_near(&stream["repairBps"], 1e6, 1e4);
    // Of the 40 × 40 × 10 packets that are asked for, 5000 fit.
    assert_near(&stream["refused"], 11_000.0, 500.0);
}

#[test]
fn a_packet_that_has_left_the_cache_is_not_sent_again() {
    let results = run("--protect cache=30ms");
    assert_eq!([&results["receivers"][0]["recovered"], &results["streams"][0]["resent"]], [0, 0]);
}

#[test]
fn after_a_block_code_it_asks_only_for_what_that_leaves() {
    let results = run("--protect after=fec --protect k=8 --protect parity=3 --protect retries=1");
    let left = residual(8, 3, 0.2);
    assert_near(&results["streams"][0]["resent"], left * PACKETS, 4.0 * (left * 8.0 * PACKETS).sqrt());
    // A packet that is sent again may complete its block, and so stand in for another.
    assert!(number(&results["receivers"][0]["residualLoss"]) < left * 0.2);
    for code in ["smpte-2022-1", "raptorq"] {
        let results = run(&format!("--protect after={code} --set duration=22s"));
        assert_eq!(results["receivers"][0]["unrecovered"], 0);
        assert!(number(&results["streams"][0]["resent"]) < 0.4 * number(&results["receivers"][0]["lost"]));
    }
}
