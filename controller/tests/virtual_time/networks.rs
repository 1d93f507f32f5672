//! Disorder, failures, LANs, traces, and receivers that come and go.

use crate::PAIR;
use crate::harness::{Lab, assert_near, number};

/// 100 packets a second, with a quick way and a slow one.
const RING: &str = "
  duration: 40s
  warmup: 5s
  nodes: {src: {}, a: {router: plain}, b: {router: plain}, c: {router: plain}, dst: {}}
  links:
    - {between: [src, a], rate: 1000Mbit}
    - {name: quick, between: [a, b], rate: 1000Mbit, delay: 10ms}
    - {name: slow, between: [a, c], rate: 1000Mbit, delay: 50ms}
    - {between: [c, b], rate: 1000Mbit, delay: 50ms}
    - {name: last, between: [b, dst], rate: 1000Mbit}
  streams: [{name: video, sender: src, layers: [800kbit], receivers: [{nodes: [dst]}]}]
  traffic: [{name: f, type: cbr, from: src, to: dst, rate: 800kbit}]";

#[test]
fn routes_and_trees_go_round_a_dead_link_and_come_back() {
    let events = "\n  events: [{at: 10s, link: quick, state: down}, {at: 20s, link: quick, state: up}]";
    let results = Lab::with(&format!("{RING}{events}")).simulate("--set rerouteAfter=2s");
    // Two seconds before the reroute and 100 ms for the graft. On the way back, 100 ms in flight and a 10 ms graft.
    assert_near(&results["receivers"][0]["lost"], 200.0 + 10.0 + 11.0, 3.0);
    assert_eq!(number(&results["receivers"][0]["lost"]) + number(&results["receivers"][0]["received"]), 3500.0);
    assert_near(&results["traffic"][0]["loss"], 200.0 / 3500.0, 1.0 / 3500.0);
    // Both for the ten seconds from 12s to 22s, and nothing after the prune.
    assert_near(&results["links"][4]["packets"], 2000.0, 5.0);
    assert_near(&results["traffic"][0]["delaySeconds"], (2300.0 * 0.01 + 1000.0 * 0.1) / 3300.0, 2e-4);
}

#[test]
fn a_receiver_that_was_cut_off_gets_the_stream_again() {
    let events = "\n  events: [{at: 10s, link: last, state: down}, {at: 20s, link: last, state: up}]";
    let results = Lab::with(&format!("{RING}{events}")).simulate("");
    // The outage, and the 10 ms that the graft takes to `a`, and 10 ms that were in flight.
    assert_near(&results["receivers"][0]["lost"], 1002.0, 2.0);
}

#[test]
fn overtaken_packets_are_not_lost_and_copies_count_once() {
    let lab = Lab::with(RING);
    let reordered = lab.simulate("--set links.quick.delay=90ms --set links.quick.reorder=25%");
    assert_eq!([&reordered["receivers"][0]["received"], &reordered["receivers"][0]["lost"]], [3500, 0]);
    // Four standard errors.
    assert_near(&reordered["receivers"][0]["delaySeconds"], 0.75 * 0.09, 4.0 * 0.09 * (0.25 * 0.75 / 3500.0f64).sqrt());
    assert_eq!(reordered["traffic"][0]["loss"], 0.0);

    let copied = lab.simulate("--set links.quick.duplicate=20%");
    assert_eq!(copied["receivers"][0]["received"], 3500);
    // One packet more or less in the 35 s.
    assert_near(&copied["receivers"][0]["throughputBps"], 800e3, 8000.0 / 35.0);
    assert_eq!(copied["traffic"][0]["loss"], 0.0);
}

const LAN: &str = "
  duration: 30s
  warmup: 10s
  nodes: {src: {}, gate: {router: plain}, office: {lan: {rate: 1Mbit, delay: 2ms}}, pc: {count: 4}}
  links:
    - {between: [src, gate], rate: 1000Mbit}
    - {between: [gate, office]}
    - {between: [office, pc]}";

#[test]
fn a_lan_carries_one_copy_for_all_its_members() {
    let stream = "\n  streams: [{name: video, sender: src, layers: [400kbit], receivers: [{nodes: [pc]}]}]
  expect: [{metric: utilization, of: office, min: 39.9%, max: 40.1%}, {metric: received, of: pc, min: 1000, max: 1000}]";
    let results = Lab::with(&format!("{LAN}{stream}")).simulate("");
    // 8 ms on the medium and 2 ms of delay; now and then a packet waits for the one before.
    assert_near(&results["receivers"][3]["delaySeconds"], 0.0101, 2e-4);
}

#[test]
fn a_lans_stations_share_its_rate() {
    let flows = "\n  traffic:
    - {name: f, type: cbr, from: pc-1, to: pc-2, rate: 800kbit}
    - {name: g, type: cbr, from: pc-3, to: src, rate: 800kbit}";
    let results = Lab::with(&format!("{LAN}{flows}")).simulate("");
    let both = number(&results["traffic"][0]["throughputBps"]) + number(&results["traffic"][1]["throughputBps"]);
    assert_near(&both.into(), 1e6, 1e3);
}

#[test]
fn a_receiver_is_measured_only_while_it_is_there() {
    let set = "--set streams.0.receivers.0";
    let results = Lab::with(RING)
        .simulate(&format!("{set}.start=10s {set}.stop=30s --set traffic=[] --set streams.0.distortion={{}}"));
    let receiver = &results["receivers"][0];
    assert_near(&receiver["received"], 1998.0, 2.0);
    assert_near(&receiver["throughputBps"], 800e3, 2e3);
    assert_near(&receiver["psnrDb"], 6.02, 0.05);
    assert_eq!([&receiver["lost"], &receiver["meanLayers"], &receiver["stopSeconds"]].map(number), [0.0, 1.0, 30.0]);
    assert_near(&results["links"][0]["packets"], 2000.0, 3.0);
}

#[test]
fn stays_are_exponential() {
    let lab = Lab::with(
        "
  duration: 10s
  nodes: {src: {}, hub: {router: plain}, dst: {count: 400}}
  links: [{between: [src, hub], rate: 10Mbit}, {between: [hub, dst], rate: 1Mbit}]
  streams: [{name: video, sender: src, layers: [8kbit], receivers: [{nodes: [dst], meanStay: 10s}]}]",
    );
    let results = lab.simulate("");
    let staying = results["receivers"].as_array().unwrap().iter().filter(|one| one["stopSeconds"].is_null()).count();
    // 400/e, within four standard errors.
    assert_near(&staying.into(), 147.0, 39.0);
}

const TRACED: &str = "
  duration: 30s
  nodes: {a: {}, b: {}}
  links: [{between: [a, b], trace: traces/t, reverse: {rate: 1Mbit}}]
  traffic: [{name: f, type: cbr, from: a, to: b, rate: 5Mbit, packetSize: 700B}]";

#[test]
fn a_mahimahi_trace_repeats_and_the_saved_scenario_holds_it() {
    let lab = Lab::with(TRACED);
    // Five times 1500 bytes in 40 ms.
    lab.write("traces/t", "\u{feff}3\r\n3\r\n10\r\n25\r\n40\r\n");
    let results = lab.simulate("");
    assert_near(&results["traffic"][0]["throughputBps"], 1.5e6, 2e3);
    std::fs::remove_file(lab.path("traces/t")).unwrap();
    lab.run("run out/scenario.yaml --backend sim --out again").exits(0);
    assert_eq!(lab.json("again/results.json"), results);
    lab.run("validate s.yaml").exits(2).says("cannot read traces/t").says("s.yaml:7");
}

#[test]
fn a_table_sets_rate_delay_and_loss_and_events_keep_off_them() {
    let lab = Lab::with(TRACED);
    lab.write(
        "traces/t",
        "time (s),rate (kbit/s),delay (ms),loss (%)\n0,6000,20,0\n10,0,,\n12,1000,,\n20,6000,50,100\n",
    );
    lab.simulate("");
    let series = lab.csv("out/traffic.csv");
    let at = |second: usize, column: &str| series[second][column].parse::<f64>().unwrap();
    for (second, bps) in [(5, 5e6), (11, 0.0), (15, 1e6), (25, 0.0)] {
        assert_near(&at(second, "throughputBps").into(), bps, 5600.0);
    }
    assert_near(&at(5, "delaySeconds").into(), 0.02 + 5600.0 / 6e6, 2e-4);
    lab.run(r#"run s.yaml --backend sim --set events=[{"at":"1s","link":"a-b","loss":"1%"}]"#)
        .exits(2)
        .says("a trace sets the loss of `a-b`");
    lab.run("run s.yaml --backend sim --set links.0.rate=1Mbit").exits(2).says("whose trace sets it");
}

#[test]
fn sim_refuses_what_needs_a_kernel_by_name() {
    let lab = Lab::with(&format!("{PAIR}\n  traffic: [{{name: web, type: tcp, from: a, to: b}}]"));
    let cases = [
        ("shaper=netem", "`shaper: netem`"),
        ("nodes.c.router=kernel", "`router: kernel`, which node `c`"),
        (r#"nodes.a.run=[{"shell":"true"}]"#, "`run`, which node `a`"),
        ("links.0.capture=true", "its TCP has no real headers"),
    ];
    for (change, words) in cases {
        lab.run(&format!("run s.yaml --backend sim --set {change}")).exits(2).says(words);
    }
}

#[test]
fn one_log_drives_both_directions_by_the_columns_that_the_scenario_names() {
    let lab = Lab::with(
        "
  duration: 10s
  nodes: {a: {}, b: {}}
  links:
    - between: [a, b]
      trace: log.csv
      traceColumns: {rate: {column: down, unit: kbit/s}}
      reverse: {traceColumns: {rate: {column: 3, unit: kbit/s}}}
  traffic: [{name: f, type: cbr, from: a, to: b, rate: 5Mbit}, {name: g, type: cbr, from: b, to: a, rate: 5Mbit}]",
    );
    lab.write(
        "log.csv",
        "Timestamp,down,up\n2024.05.01_09.00.00,2000,400\n2024.05.01_09.00.04,1000,800\n2024.05.01_09.00.08,0,0",
    );
    let results = lab.simulate("");
    assert_near(&results["links"][0]["throughputBps"], 1200e3, 1e3);
    assert_near(&results["links"][1]["throughputBps"], 480e3, 1e3);
    lab.run("validate s.yaml").says("not read: \"up\"").says("stalls from 8s");
    lab.run("validate s.yaml --set links.0.trace=null --set links.0.rate=1Mbit").exits(2).says("without a `trace`");
}

#[test]
fn the_saved_scenario_repeats_a_run_whose_trace_makes_it_larger_than_a_scenario_may_be() {
    let lab = Lab::with(&crate::PAIR.replace("rate: 2Mbit", "trace: fast.down").replace("100s", "1s"));
    // Each line of two bytes is saved with six blanks before it.
    lab.write("fast.down", "1\n".repeat(2_200_000));
    lab.run("sweep s.yaml --out first").exits(0);
    assert!(lab.read("first/runs/seed-1/scenario.yaml").len() > 16 << 20);
    lab.run("sweep first/runs/seed-1/scenario.yaml --out second").exits(0);
    assert_eq!(lab.read("first/runs.csv"), lab.read("second/runs.csv"));
}
