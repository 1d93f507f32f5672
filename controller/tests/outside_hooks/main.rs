//! Mechanisms from outside that misbehave, or that use the hooks which SARLM and RALF use, by today's names and the old.
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

mod toys;

use layercast::{Results, Scenario, Verdict, Watch};

/// Runs 10 s of one stream to three receivers, after these changes.
fn run(changes: &[(&str, &str)]) -> Results {
    let mut scenario = Scenario::parse(
        "
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: hooks}
spec:
  duration: 10s
  nodes: {src: {}, r: {router: plain}, home: {count: 3}}
  links:
    - {between: [src, r], rate: 10Mbit, delay: 10ms}
    - {name: last, between: [r, home], rate: 10Mbit, delay: 15ms}
  streams: [{name: film, sender: src, layers: [80kbit, 80kbit], receivers: [{nodes: [home]}]}]",
    )
    .unwrap();
    for (path, value) in changes {
        scenario.set(path, value).unwrap();
    }
    scenario.run(&Watch::new()).unwrap()
}

#[track_caller]
fn assert_blames(results: &Results, culprit: &str) {
    assert_eq!(results.verdict, Verdict::Invalid);
    let problem = &results.problems[0];
    assert!(problem.contains(culprit) && problem.contains("has stopped the clock"), "{problem}");
}

#[test]
fn a_control_whose_deadline_stands_still_makes_the_run_invalid() {
    for delivery in ["multicast", "unicast"] {
        let results = run(&[("streams.0.receivers.0.control", "stuck"), ("streams.0.receivers.0.delivery", delivery)]);
        assert_blames(&results, "the control `stuck`");
    }
}

#[test]
fn a_scheme_whose_deadline_stands_still_makes_the_run_invalid() {
    assert_blames(&run(&[("streams.0.protection", "{scheme: poll, stuck: planner}")]), "the scheme of a receiver");
}

#[test]
fn a_sender_part_whose_deadline_stands_still_makes_the_run_invalid() {
    assert_blames(&run(&[("streams.0.protection", "{scheme: poll, stuck: sender}")]), "`src`");
}

#[test]
fn a_router_whose_deadline_stands_still_makes_the_run_invalid() {
    assert_blames(&run(&[("nodes.r.router", "stuck")]), "the router `stuck`");
}

#[test]
fn a_scheme_can_poll_its_receivers_and_so_can_a_control_by_the_deprecated_hooks() {
    for change in [("streams.0.protection.scheme", "poll"), ("streams.0.receivers.0.control", "oldpoll")] {
        let results = run(&[change]);
        assert_eq!(results.verdict, Verdict::Passed, "{:?}", results.problems);
        let stream = serde_json::to_value(&results.streams[0]).unwrap();
        assert_eq!(stream["repliesPerRound"], 3.0);
        // The first answer takes the round trip of 50 ms, and may wait for a media packet on each link.
        let first_reply = stream["firstReplySeconds"].as_f64().unwrap();
        assert!((0.050..0.053).contains(&first_reply), "{first_reply}");
    }
}
