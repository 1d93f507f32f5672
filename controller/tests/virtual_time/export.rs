//! Finished runs as OpenMetrics, and the rules that come with the dashboards.

use crate::PAIR;
use crate::harness::{Lab, has, in_repo};
use std::process::Command;

#[test]
fn promtool_backfills_a_simulated_run_with_the_counts_of_arithmetic() {
    if !has("promtool") {
        return;
    }
    let noise = "{name: noise, type: cbr, from: b, to: a, rate: 80kbit, start: 10550ms, stop: 20550ms}";
    let lab = Lab::with(&format!("{PAIR}\n  warmup: 50s\n  traffic: [{noise}]"));
    lab.simulate("--set links.wire.delay=0s");
    lab.write("run.om", &lab.run("export out --start 1700000000").exits(0).out);
    lab.tool("promtool tsdb create-blocks-from openmetrics run.om data");
    std::fs::create_dir(lab.path("data/wal")).unwrap();
    let dump = lab.tool("promtool tsdb dump data").out;
    let run = dump.split(" run=").nth(1).unwrap().split(' ').next().unwrap();
    assert!(run.starts_with("\"out-"), "{run}");
    let dump = dump.replace(&format!(" run={run}"), "");
    let at = |series: &str, seconds: u64| {
        let line = dump
            .lines()
            .find(|line| line.contains(series) && line.ends_with(&format!(" {}000", 1_700_000_000 + seconds)));
        line.expect(series).rsplit(' ').nth(1).unwrap().parse::<f64>().unwrap()
    };
    // 50 packets a second on a layer, of which the first may be gone before the join arrives.
    let base = r#""layercast_layer_received_packets_total", layer="1", node="b", scenario="s", stream="video""#;
    assert!(at(base, 0) == 0.0 && at(base, 100) >= 4999.0 && at(base, 100) - at(base, 60) == 2000.0);
    assert_eq!(at(r#""layercast_flow_bytes_total", flow="noise", node="a""#, 100), 100_000.0);
    assert_eq!(at("layercast_receiver_subscribed_layers", 7), 2.0);
}

#[test]
fn a_folder_that_is_no_whole_run_is_refused() {
    let lab = Lab::with(PAIR);
    lab.run("export absent").exits(2).says("absent/results.json");
    lab.simulate("");
    lab.write("out/layers.csv", lab.read("out/layers.csv").replacen("\n1,2,", "\n1,two,", 1));
    assert_eq!(lab.run("export out").exits(2).says("layers.csv: line 4: `toSeconds` is no number").out, "");
}

#[test]
fn the_rules_and_scrape_configurations_pass_promtool() {
    if !has("promtool") {
        return;
    }
    for line in ["test rules rules-test.yaml", "check config laptop.yaml cluster.yaml"] {
        let output =
            Command::new("promtool").args(line.split(' ')).current_dir(in_repo("grafana/prometheus")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}
