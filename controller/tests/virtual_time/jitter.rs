//! Jitter, and bursts of loss that last a time, as a run measures them.

use crate::PAIR;
use crate::harness::{Lab, assert_near, number};

#[test]
fn jitter_that_reorders_loses_nothing_and_keeps_the_mean() {
    let lab = Lab::with(&format!("{PAIR}\n  traffic: [{{name: f, type: cbr, from: a, to: b, rate: 400kbit}}]"));
    for distribution in ["uniform", "normal", "pareto"] {
        let link = format!(
            "--set links.0.delay=100ms --set links.0.jitter=25ms --set links.0.jitterDistribution={distribution}"
        );
        let results = lab.simulate(&format!("{link} --set links.0.jitterReorders=true --set links.0.rate=1Gbit"));
        for subject in [&results["receivers"][0], &results["traffic"][0]] {
            assert_eq!(number(&subject["loss"]), 0.0);
            assert_near(&subject["delaySeconds"], 0.1, 0.0015);
        }
    }
}

#[test]
fn jitter_above_the_delay_gets_a_warning_with_the_mean_that_the_link_has() {
    let lab = Lab::with(PAIR);
    // Evenly from -30 to 50 ms, and never below zero: 50² / (2 · 80).
    let flags = "--set links.0.jitter=40ms --set links.0.rate=1Gbit";
    lab.run(&format!("validate s.yaml {flags}")).exits(0).says("the mean delay is 15.6");
    assert_near(&lab.simulate(flags)["receivers"][0]["delaySeconds"], 0.015625, 0.0005);
    assert_eq!(lab.run("validate s.yaml --set links.0.jitter=10ms").err, "");
}

#[test]
fn a_burst_is_packets_or_a_time() {
    let lab = Lab::with(PAIR);
    let flags = "--set duration=1000s --set links.0.loss=10% --set links.0.reverse.loss=0%";
    // Over 2000 outages, four standard errors are 1.1 points.
    assert_near(&lab.simulate(&format!("{flags} --set links.0.burst=50ms"))["receivers"][0]["loss"], 0.1, 0.012);
    for bad in ["0.5", "0s", "5Mbit"] {
        lab.run(&format!("validate s.yaml --set links.0.burst={bad}")).exits(2);
    }
}
