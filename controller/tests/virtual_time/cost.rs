//! Large scenarios end, or are refused, within bounded memory. `bench/run growth` measures their time.

use crate::harness::{Lab, Ran, number, signal, wait_for};
use std::process::Stdio;

/// The command may map this much, which is a little more than a small run needs.
fn within_a_gibibyte(lab: &Lab, line: &str) -> Ran {
    lab.shell(&format!("ulimit -v 1048576; layercast {line}"))
}

#[test]
fn many_flows_and_many_events_are_planned() {
    let events: Vec<String> =
        (1..=2000).map(|step| format!("{{at: {step}ms, link: access, rate: {}kbit}}", 500 + step)).collect();
    let lab = Lab::with(&format!(
        "
  duration: 3s
  nodes: {{server: {{count: 10000}}, left: {{router: plain}}, right: {{router: plain}}, client: {{count: 10000}}}}
  links:
    - {{between: [server, left], rate: 1Mbit}}
    - {{between: [left, right], rate: 10Mbit}}
    - {{name: access, between: [right, client], rate: 1Mbit}}
  traffic: [{{name: tcp, type: tcp, from: server, to: client}}]
  events: [{}]",
        events.join(", ")
    ));
    within_a_gibibyte(&lab, "validate s.yaml").exits(0).says("10000 flows");
}

#[test]
fn more_packets_than_memory_holds_are_refused_before_the_run() {
    let lab = Lab::with(
        "
  duration: 10s
  nodes: {a: {}, b: {}}
  links: [{name: far, between: [a, b], rate: 8Gbit, delay: 4s}]
  traffic: [{name: flood, type: cbr, from: a, to: b, rate: 8Gbit, packetSize: 100B}]",
    );
    // Ten million packets a second, for four seconds.
    for command in ["run --backend sim", "sweep"] {
        within_a_gibibyte(&lab, &format!("{command} s.yaml")).exits(2).says("40.0 million packets").says("link `far`");
    }
    lab.simulate("--set duration=1ms --set links.far.delay=1ms");
    lab.shell("LAYERCAST_PACKET_GIB=0.0001 layercast run s.yaml --backend sim --set duration=1ms").exits(2);
}

#[test]
fn announcements_do_not_grow_with_the_audience() {
    let lab = Lab::with(
        "
  duration: 30s
  nodes: {src: {}, hub: {router: plain}, viewer: {count: 1000}}
  links: [{between: [src, hub], rate: 100Mbit}, {between: [hub, viewer], rate: 1Mbit, delay: 10ms}]
  streams: [{name: v, sender: src, layers: [8kbit, 8kbit], receivers: [{nodes: [viewer], control: rlm}]}]",
    );
    let results = lab.simulate("");
    // A viewer gets at most 60 packets of data. Each of the others joins a layer, but only five a second say so.
    let packets = number(&results["links"][2]["packets"]);
    assert!((60.0..300.0).contains(&packets), "{packets}");
    assert!(results["receivers"].as_array().unwrap().iter().all(|one| number(&one["meanSubscription"]) > 1.0));
}

#[test]
fn a_signal_ends_a_run_that_is_deep_in_one_step() {
    // The first 50 ms of virtual time alone hold 200 million packets, and a step is not left half done.
    let lab = Lab::with(
        "
  duration: 100s
  nodes: {a: {}, b: {}}
  links: [{between: [a, b], rate: 1000Gbit}]
  traffic: [{name: flood, type: cbr, from: a, to: b, rate: 1000Gbit, packetSize: 30B}]",
    );
    for name in ["INT", "TERM"] {
        let mut command = lab.command(&format!("sweep s.yaml --out {name}"));
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        wait_for(|| lab.path(format!("{name}/runs/made-by")).exists().then_some(()));
        std::thread::sleep(std::time::Duration::from_millis(300));
        signal(child.id(), name);
        Ran::from(child.wait_with_output().unwrap()).exits(3);
    }
}
