//! What comes or is repaired after a receiver's deadline is late, and is not played.

use crate::PAIR;
use crate::harness::{Lab, assert_near, number};

const SCHEMES: [&str; 11] = [
    "none",
    "fec",
    "ralf",
    "layered",
    "uep",
    "pseudo-arq",
    "feedback-free",
    "sarlm",
    "nack",
    "smpte-2022-1",
    "raptorq",
];
const DEADLINE: &str = "--set streams.0.receivers.0.deadline";

/// A packet takes 4 ms on the wire, and 10 ms of delay.
#[test]
fn a_packet_is_late_just_if_its_way_takes_longer_than_the_deadline() {
    let lab = Lab::with(PAIR);
    for (deadline, share) in [("13.9ms", 1.0), ("14.1ms", 0.0)] {
        let sparse = "--set streams.0.layers=[8kbit] --set duration=20s";
        let receiver = &lab.simulate(&format!("{sparse} {DEADLINE}={deadline}"))["receivers"][0];
        assert_eq!([&receiver["lateShare"], &receiver["playoutLoss"], &receiver["residualLoss"]], [share, share, 0.0]);
    }
}

#[test]
fn under_every_scheme_a_repair_that_comes_too_late_is_late_and_still_no_residual_loss() {
    let lab = Lab::with(PAIR);
    for scheme in SCHEMES {
        let flags = format!(
            "--set duration=30s --set links.wire.rate=1Gbit --set links.wire.loss=5% --set links.wire.reverse.loss=0% \
             --set streams.0.receivers.0.rate=1500kbit --set streams.0.protection.scheme={scheme}"
        );
        let [without, tight, loose] = [String::new(), format!("{DEADLINE}=10.02ms"), format!("{DEADLINE}=50s")]
            .map(|deadline| lab.simulate(&format!("{flags} {deadline}"))["receivers"][0].take());
        assert_eq!(tight["late"], tight["recovered"], "{scheme}");
        assert_near(&tight["playoutLoss"], number(&tight["loss"]), 1e-12);
        assert!(number(&loose["recovered"]) > 0.0 || scheme == "none", "{scheme}");
        assert_eq!([&loose["late"], &without["late"]], [0, 0], "{scheme}");
        assert_eq!(loose["playoutLoss"], without["residualLoss"], "{scheme}");
        // Only `nack` gives up at the deadline.
        assert!(tight["residualLoss"] == without["residualLoss"] || scheme == "nack", "{scheme}");
    }
}

/// One parity packet comes 0 to 10 slots after its block, and the lost one was sent 0 to 10 slots before that end. The sum
/// of two such waits is above 15 slots, of 20 ms, one time in eight.
#[test]
fn the_share_of_late_repairs_follows_from_the_blocks_length() {
    let protection =
        ["scheme=fec", "k=10", "parity=1"].map(|field| format!("--set streams.0.protection.{field}")).join(" ");
    let link = "--set duration=1000s --set links.wire.rate=1Gbit --set links.wire.loss=5%";
    let receiver = &Lab::with(PAIR).simulate(&format!("{link} {protection} {DEADLINE}=310ms"))["receivers"][0];
    let recovered = number(&receiver["recovered"]);
    assert_near(&receiver["late"], recovered / 8.0, 4.0 * (recovered / 8.0).sqrt());
}

#[test]
fn neither_a_decoder_nor_a_curve_gets_a_late_packet() {
    let lab = Lab::with(PAIR);
    let link =
        "--set duration=20s --set links.wire.rate=1Gbit --set links.wire.loss=10% --set links.wire.reverse.loss=0%";
    for quality in ["video=bunny", "distortion.variance=1000"] {
        let flags = format!("{link} --set streams.0.{quality} --set streams.0.protection.scheme=raptorq");
        let [all_late, in_time] = ["10.02ms", "10s"]
            .map(|deadline| lab.simulate(&format!("{flags} {DEADLINE}={deadline}"))["receivers"][0].take());
        let clean = &lab.simulate(&format!("{flags} --set links.wire.loss=0%"))["receivers"][0];
        assert_eq!([&all_late["unrecovered"], &in_time["unrecovered"]], [0, 0]);
        assert_near(&in_time["psnrDb"], number(&clean["psnrDb"]), 0.01);
        assert!(number(&all_late["psnrDb"]) < number(&clean["psnrDb"]) - 2.0, "{all_late}");
    }
}
