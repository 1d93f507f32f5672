//! Percentiles, bursts and spreads.

use crate::PAIR;
use crate::harness::{Lab, assert_near, number};

#[test]
fn the_percentiles_of_delay_are_those_of_the_jitter() {
    // Uniform from 40 ms to 160 ms, and 4 ms on the wire. 100,000 packets put a percentile within 0.5 ms.
    let lab = Lab::with(&PAIR.replace("delay: 10ms", "delay: 100ms, jitter: 60ms, jitterReorders: true"));
    let receiver = &lab.simulate("--set duration=1000s --set streams.0.layers=[800kbit]")["receivers"][0];
    for (name, share) in [("delayP50Seconds", 0.5), ("delayP95Seconds", 0.95), ("delayP99Seconds", 0.99)] {
        assert_near(&receiver[name], 0.044 + share * 0.12, 0.001);
    }
}

#[test]
fn bursts_have_the_length_that_the_link_gives_them() {
    let lab = Lab::with(&PAIR.replace("delay: 10ms", "loss: 10%, burst: 4, reverse: {loss: 0%}"));
    let receiver = &lab.simulate("--set duration=1000s --set streams.0.layers=[800kbit]")["receivers"][0];
    // 2500 geometric bursts, whose standard deviation is 3.5.
    assert_near(&receiver["meanBurst"], 4.0, 0.25);
    assert_eq!(receiver["meanResidualBurst"], receiver["meanBurst"]);
    let bursts = lab.csv("out/bursts.csv");
    assert!(!bursts.is_empty());
}

#[test]
fn an_outage_is_one_burst_and_repair_leaves_none_of_a_short_one() {
    let outage = "\n  events: [{at: 50005ms, link: wire, loss: 100%}, {at: 50205ms, link: wire, loss: 0%}]";
    let lab = Lab::with(&format!("{}{outage}", PAIR.replace("[400kbit, 400kbit]", "[800kbit]")));
    let receiver = &lab.simulate("--set streams.0.protection.scheme=nack")["receivers"][0];
    assert!(receiver["longestBurst"] == 20 && receiver["meanBurst"] == 20.0, "{receiver}");
    assert!(receiver["longestResidualBurst"] == 0 && receiver["meanResidualBurst"].is_null(), "{receiver}");
}

#[test]
fn a_percentile_in_an_expectation_and_the_spread_rank_the_members() {
    let lab = Lab::with(
        "
  duration: 20s
  nodes: {src: {}, viewer: {count: 20}}
  links: [{name: dsl, between: [src, viewer], rate: 2Mbit}]
  events: [{at: 0s, link: dsl-7, loss: 50%, reverse: {loss: 0%}}]
  streams: [{name: video, sender: src, layers: [800kbit], receivers: [{nodes: [viewer]}]}]
  expect: [{metric: loss, of: viewer, percentile: 95, max: 1%}]",
    );
    // One of twenty is above the 95th percentile, and not above the 96th.
    let results = lab.simulate("");
    let spread = results["spreads"].as_array().unwrap().iter().find(|spread| spread["metric"] == "loss").unwrap();
    assert!(spread["of"] == "video/viewer" && spread["members"] == 20 && number(&spread["p95"]) == 0.0);
    assert_near(&spread["max"], 0.5, 0.04);
    lab.run("run s.yaml --backend sim --set expect.0.percentile=96").exits(1).says("video/viewer-7");
    lab.run("validate s.yaml --set expect.0.percentile=101").exits(2).says("percentile");
}
