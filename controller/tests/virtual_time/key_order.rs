//! An API server sorts the keys of every map, which must change no figure.

use crate::harness::{Lab, shipped};
use serde_json::Value;

fn with_keys_reversed(value: &Value) -> Value {
    match value {
        Value::Object(fields) => {
            fields.iter().rev().map(|(key, inner)| (key.clone(), with_keys_reversed(inner))).collect()
        }
        Value::Array(entries) => entries.iter().map(with_keys_reversed).collect(),
        other => other.clone(),
    }
}

/// `s.yaml` is run as it is, with its keys sorted, and with them reversed.
#[track_caller]
fn has_the_same_figures_in_any_order(lab: &Lab, flags: &str) {
    let written = layercast_model::input::Document::parse("s.yaml", lab.read("s.yaml").as_bytes()).unwrap();
    let mut sorted = written.value().clone();
    sorted.sort_all_objects();
    let figures = |scenario: &Value| {
        lab.write("s.json", scenario.to_string());
        let ran = lab.run(&format!("run s.json --backend sim --out out --force --set sampleInterval=1000s {flags}"));
        assert!(matches!(ran.code, Some(0 | 1)), "{}", ran.err);
        lab.read("out/results.json")
    };
    let expected = figures(written.value());
    let name = &sorted["metadata"]["name"];
    assert!(figures(&sorted) == expected, "{name} differs with its keys sorted");
    assert!(figures(&with_keys_reversed(written.value())) == expected, "{name} differs with its keys reversed");
}

#[test]
fn every_regression_scenario_has_the_same_figures_in_any_order_of_its_keys() {
    let lab = Lab::new();
    for file in std::fs::read_dir(shipped("regression")).unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension().is_some_and(|extension| extension == "yaml") {
            lab.write("s.yaml", std::fs::read(file).unwrap());
            has_the_same_figures_in_any_order(&lab, "");
        }
    }
}

#[test]
fn so_have_copies_that_meet_in_one_queue_at_one_instant() {
    let lab = Lab::with(
        "
  duration: 20s
  nodes: {src: {}, core: {router: ralm}, zed: {count: 2}, ada: {}, web: {}}
  links:
    - {name: trunk, between: [src, core], rate: 900kbit, delay: 5ms, queue: {limit: 8}}
    - {between: [core, ada], rate: 5Mbit, delay: 5ms, loss: 2%}
    - {between: [core, zed], rate: 5Mbit, delay: 5ms, loss: 2%}
    - {between: [web, core], rate: 5Mbit, delay: 5ms}
  streams:
    - name: video
      sender: src
      layers: [100kbit, 100kbit, 200kbit]
      protection: {scheme: nack}
      receivers: [{nodes: [ada, zed], delivery: unicast}]
  traffic: [{name: bulk, type: tcp, from: web, to: ada}]",
    );
    for (queue, control) in [("droptail", "sarlm"), ("fq-codel", "fixed"), ("fq", "ralm")] {
        let flags = format!("--set links.trunk.queue.type={queue} --set streams.0.receivers.0.control={control}");
        has_the_same_figures_in_any_order(&lab, &flags);
    }
}

#[test]
fn addresses_still_follow_the_order_of_the_file() {
    let text = "{apiVersion: layercast.dev/v1alpha1, kind: Scenario, metadata: {name: s}, spec: {duration: 1s,
        nodes: {z: {count: 2}, a: {}}, links: [{between: [a, z], rate: 1Mbit}]}}";
    let plan = layercast_model::input::Document::parse("s", text.as_bytes()).unwrap().check().unwrap().plan;
    let address = |name: &str| plan.nodes.iter().find(|node| node.name == name).unwrap().address.to_string();
    assert_eq!(["z-1", "z-2", "a"].map(address), ["198.18.0.1", "198.18.0.2", "198.18.0.3"]);
}
