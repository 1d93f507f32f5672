//! Layers, simulcast and unicast: what each puts on a shared link, and what a viewer gets.

use crate::harness::{Lab, assert_near, number};
use serde_json::Value;

/// Three viewers at the lowest level, and two at the highest.
const VIEWERS: &str = "
  duration: 22s
  warmup: 2s
  nodes: {a: {}, r: {router: plain}, low: {count: 3}, high: {count: 2}}
  links:
    - {name: shared, between: [a, r], rate: 10Mbit, delay: 5ms}
    - {between: [r, low], rate: 10Mbit, delay: 5ms}
    - {name: last, between: [r, high], rate: 10Mbit, delay: 5ms}
  streams:
    - name: video
      sender: a
      layers: [80kbit, 160kbit, 240kbit]
      receivers: [{nodes: [low], layers: 1}, {nodes: [high], layers: 3}]";
/// The same three levels, as versions.
const SIMULCAST: &str = "--set streams.0.simulcast=true --set streams.0.layers=[80kbit,240kbit,480kbit]";
const UNICAST: &str = "--set streams.0.receivers.*.delivery=unicast";

fn total(results: &Value, figure: &str) -> f64 {
    results["receivers"].as_array().unwrap().iter().map(|receiver| number(&receiver[figure])).sum()
}

#[test]
fn a_shared_link_carries_the_highest_level_or_each_version_or_each_copy() {
    let cases = [
        (String::new(), 480e3),
        (SIMULCAST.into(), 80e3 + 480e3),
        (UNICAST.into(), 3.0 * 80e3 + 2.0 * 480e3),
        (format!("{SIMULCAST} {UNICAST}"), 3.0 * 80e3 + 2.0 * 480e3),
        ("--set streams.0.receivers.0.delivery=unicast".into(), 3.0 * 80e3 + 480e3),
    ];
    for (flags, bps) in cases {
        let results = Lab::with(VIEWERS).simulate(&flags);
        assert_near(&results["links"][0]["throughputBps"], bps, 1000.0);
        assert_near(&results["streams"][0]["sentBps"], bps, 1000.0);
        assert_near(&results["receivers"][0]["throughputBps"], 80e3, 500.0);
        assert_near(&results["receivers"][4]["throughputBps"], 480e3, 1000.0);
        assert_eq!(
            [total(&results, "meanLayers"), total(&results, "lost"), total(&results, "switches")],
            [9.0, 0.0, 0.0]
        );
    }
}

#[test]
fn a_switch_of_versions_misses_no_frame_and_leaves_the_old_one() {
    for delivery in ["", UNICAST] {
        let lab = Lab::with(VIEWERS);
        let climbing =
            "--set streams.0.receivers.1.control=rlm --set streams.0.receivers.1.layers=1 --set duration=90s";
        let results =
            lab.simulate(&format!("{SIMULCAST} {delivery} {climbing} --set warmup=0s --set streams.0.video=bunny"));
        assert_eq!([total(&results, "switches"), total(&results, "lost")], [4.0, 0.0]);
        let frames = lab.csv("out/frames.csv");
        let mut after_the_start = frames.iter().filter(|frame| frame["seconds"].parse::<f64>().unwrap() > 0.5);
        assert!(after_the_start.all(|frame| frame["held"] == "0"));
        let last = lab.csv("out/receivers.csv").pop().unwrap();
        assert!((last["throughputBps"].parse::<f64>().unwrap() - 480e3).abs() <= 16e3, "{last:?}");
    }
}

#[test]
fn a_version_gives_the_picture_that_layers_of_its_rate_give() {
    let lab = Lab::with(VIEWERS);
    // Each layer costs a frame one more header.
    for (quality, tolerance) in [("distortion.unit=200kbit", 1e-6), ("video=bunny", 0.1)] {
        let [layers, versions] =
            ["", SIMULCAST].map(|flags| lab.simulate(&format!("{flags} --set streams.0.{quality}")));
        for viewer in [0, 4] {
            assert_near(
                &versions["receivers"][viewer]["psnrDb"],
                number(&layers["receivers"][viewer]["psnrDb"]),
                tolerance,
            );
        }
    }
}

#[test]
fn a_copy_is_asked_for_until_the_sender_has_heard() {
    let results = Lab::with(VIEWERS).simulate(&format!("{UNICAST} --set links.last.reverse.loss=50%"));
    assert_near(&results["receivers"][4]["throughputBps"], 480e3, 1000.0);
}

#[test]
fn every_control_finds_a_level_that_fits_under_each_delivery_and_deployed_scheme() {
    let lab = Lab::with(
        "
  duration: 120s
  warmup: 60s
  nodes: {a: {}, r: {router: ralm}, b: {}}
  links:
    - {between: [a, r], rate: 10Mbit, delay: 5ms}
    - {between: [r, b], rate: 700kbit, delay: 10ms, queue: {type: fq, limit: 20}}
  streams:
    - {name: video, sender: a, layers: [100kbit, 100kbit, 200kbit, 600kbit], sarlm: {cut: none}, receivers: [{nodes: [b]}]}",
    );
    let versions = "--set streams.0.simulcast=true --set streams.0.layers=[100kbit,200kbit,400kbit,1Mbit]";
    for flags in ["", versions, UNICAST, &format!("{versions} {UNICAST}")] {
        let controls = "streams.0.receivers.0.control=rlm,ralm,rlc,plm,erc,sarlm";
        let schemes = "streams.0.protection.scheme=none,nack,smpte-2022-1,raptorq";
        lab.run(&format!("sweep s.yaml {flags} --vary {controls} --vary {schemes} --out out --force")).exits(0);
        let rows = lab.csv("out/runs.csv");
        let levels = rows.iter().filter(|row| row["scope"] == "receiver" && row["metric"] == "meanLayers");
        for row in levels {
            // The third level fits, also with its parity, and the fourth does not.
            assert!((2.0..3.5).contains(&row["value"].parse::<f64>().unwrap()), "{flags}: {row:?}");
        }
    }
}

#[test]
fn what_a_simulcast_cannot_do_is_refused_with_the_reason() {
    let lab = Lab::with(VIEWERS);
    let cases = [
        ("layers=[80kbit,240kbit,240kbit]", "must rise in rate"),
        ("dependsOn=[[],[1],[1]]", "whose versions stand alone"),
        ("protection.scheme=uep", "a simulcast has one at a time"),
    ];
    for (field, reason) in cases {
        lab.run(&format!("validate s.yaml {SIMULCAST} --set streams.0.{field}")).exits(2).says(reason);
    }
}
