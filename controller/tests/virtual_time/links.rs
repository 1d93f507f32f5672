//! Links and cross traffic against arithmetic.

use crate::PAIR;
use crate::harness::{Lab, assert_near, number};

/// 100 packets a second, of 4 ms each.
const FLOW: &str = "
  duration: 200s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 2Mbit, delay: 10ms}]
  traffic: [{name: f, type: cbr, from: a, to: b, rate: 800kbit}]";

#[test]
fn a_flow_is_measured_while_it_runs() {
    let results = Lab::with(FLOW).simulate("--set traffic.f.start=50s --set traffic.f.stop=100s");
    assert_near(&results["traffic"][0]["throughputBps"], 800_000.0, 200.0);
    assert_near(&results["traffic"][0]["delaySeconds"], 0.014, 20e-6);
    assert_eq!(results["traffic"][0]["loss"], 0.0);
    assert_eq!((&results["links"][0]["packets"], &results["links"][1]["packets"]), (&5000.into(), &0.into()));
    assert_near(&results["links"][0]["utilization"], 0.1, 1e-9);
}

#[test]
fn an_on_off_flow_sends_for_its_share_of_the_time() {
    let lab = Lab::with(FLOW);
    let flags = "--set traffic.f.type=onoff --set traffic.f.onTime=100ms --set traffic.f.offTime=300ms";
    assert_near(&lab.simulate(flags)["traffic"][0]["throughputBps"], 200_000.0, 200.0);
    // 500 cycles give a standard error of 4.7%.
    assert_near(
        &lab.simulate(&format!("{flags} --set traffic.f.exponential=true"))["traffic"][0]["throughputBps"],
        200_000.0,
        38_000.0,
    );
}

#[test]
fn an_event_changes_the_rate_at_its_time() {
    let lab = Lab::with(&format!("{FLOW}\n  events: [{{at: 100s, link: wire, rate: 400kbit}}]"));
    assert_near(&lab.simulate("")["traffic"][0]["throughputBps"], 600_000.0, 200.0);
    let series = lab.csv("out/links.csv");
    let rate = |second: usize| &series[2 * second]["throughputBps"];
    assert_eq!([rate(99), rate(101)], ["800000", "400000"]);
}

#[test]
fn each_direction_has_its_own_loss() {
    let lab = Lab::with(&FLOW.replace("800kbit}", "800kbit}, {name: back, type: cbr, from: b, to: a, rate: 800kbit}"));
    let results = lab.simulate("--set links.wire.loss=10% --set links.wire.reverse.loss=0%");
    // Four standard errors, over 20000 packets.
    assert_near(&results["traffic"][0]["loss"], 0.1, 0.0085);
    assert_near(&results["links"][0]["lossDrops"], number(&results["traffic"][0]["loss"]) * 20_000.0, 1.0);
    assert_eq!(results["traffic"][1]["loss"], 0.0);
}

#[test]
fn traffic_takes_the_path_of_least_delay_round_a_loop() {
    let lab = Lab::with(
        "
  duration: 10s
  nodes: {a: {}, b: {}, r: {router: plain, count: 3}}
  links:
    - {between: [a, r-1], rate: 8Mbit}
    - {name: direct, between: [r-1, r-3], rate: 8Mbit, delay: 30ms}
    - {between: [r-1, r-2], rate: 8Mbit, delay: 10ms}
    - {between: [r-2, r-3], rate: 8Mbit, delay: 10ms}
    - {between: [r-3, b], rate: 8Mbit}
  streams: [{name: video, sender: b, layers: [80kbit], receivers: [{nodes: [a]}]}]
  traffic: [{name: f, type: cbr, from: a, to: b, rate: 80kbit}]
  expect: [{metric: packets, of: direct, max: 0}]",
    );
    let results = lab.simulate("");
    // Four hops of 1 ms on the wire, and 20 ms of delay.
    assert_near(&results["traffic"][0]["delaySeconds"], 0.024, 50e-6);
    assert_near(&results["receivers"][0]["delaySeconds"], 0.024, 50e-6);
}

#[test]
fn an_unrelated_link_does_not_change_a_links_losses() {
    let lossy = FLOW.replace("10ms}", "10ms, loss: 5%, burst: 2, jitter: 3ms}");
    let larger = lossy
        .replace("{a: {}", "{x: {}, y: {}, a: {}")
        .replace("links: [", "links: [{between: [x, y], rate: 1Mbit, loss: 5%}, ")
        .replace("traffic: [", "traffic: [{name: other, type: tcp, from: x, to: y}, ");
    let [alone, beside] = [lossy, larger].map(|spec| {
        let lab = Lab::with(&spec);
        lab.simulate("");
        [lab.csv("out/links.csv"), lab.csv("out/traffic.csv")]
            .concat()
            .into_iter()
            .filter(|row| ["wire", "f"].contains(&&*row["name"]))
            .collect::<Vec<_>>()
    });
    assert!(alone.iter().any(|row| row.get("lossDrops").is_some_and(|drops| drops != "0")));
    assert_eq!(alone, beside);
}

#[test]
fn tcp_comes_back_after_a_blackout() {
    let lab = Lab::with(
        "
  duration: 60s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 2Mbit, delay: 10ms, queue: {limit: 20}}]
  traffic: [{name: f, type: tcp, from: a, to: b}]
  events: [{at: 10s, link: wire, loss: 100%}, {at: 20s, link: wire, loss: 0%}]
  expect:
    - {metric: throughputBps, of: f, from: 11s, to: 20s, max: 0}
    - {metric: throughputBps, of: f, from: 40s, min: 1.99Mbit}",
    );
    for congestion in ["reno", "cubic"] {
        assert_eq!(lab.simulate(&format!("--set traffic.f.congestion={congestion}"))["verdict"], "passed");
    }
}

#[test]
fn tcps_phase_does_not_decide_who_is_dropped() {
    // A packet takes 0.8 ms on the bottleneck, so these two round trips are half a packet apart.
    let lab = Lab::new();
    let [early, late] = ["20ms", "20.2ms"].map(|delay| {
        let fixed = "--set streams.0.receivers.0.control=fixed --set streams.0.receivers.0.layers=2 --set duration=300s";
        lab.run(&format!("run @ns2/rlm-tcp.yaml --backend sim {fixed} --set warmup=20s --set links.right-client.delay={delay} --out {delay}")).exits(0);
        lab.json(&format!("{delay}/results.json"))["receivers"].as_array().unwrap().iter().map(|one| number(&one["loss"])).sum::<f64>()
    });
    assert!((2.0 / 3.0..1.5).contains(&(early / late)), "{early} against {late}");
}

#[test]
fn an_overtaken_packet_is_no_loss_under_any_control() {
    let lab = Lab::with(PAIR);
    let link = "--set links.wire.reorder=20% --set links.wire.delay=80ms --set links.wire.reverse.reorder=0%";
    for control in ["rlm", "rlc", "plm", "erc", "sarlm", "fixed --set streams.0.receivers.0.stop=50s"] {
        let results = lab.simulate(&format!(
            "{link} --set links.wire.queue.limit=999 --set streams.0.receivers.0.control={control}"
        ));
        assert_eq!(results["receivers"][0]["lost"], 0, "{control}");
    }
}

#[test]
fn a_copy_counts_once_in_every_figure() {
    let flow = "\n  traffic: [{name: flow, type: cbr, from: a, to: b, rate: 400kbit}]";
    let flags = "--set links.wire.duplicate=30% --set streams.0.protection.scheme=fec";
    let results = Lab::with(&format!("{PAIR}{flow}")).simulate(flags);
    assert_near(&results["receivers"][0]["throughputBps"], 1.3 * 800e3, 2e3);
    assert_near(&results["receivers"][0]["parityOverhead"], 0.3, 0.002);
    assert_near(&results["traffic"][0]["throughputBps"], 400e3, 500.0);
    assert_eq!(results["traffic"][0]["loss"], 0.0);
}

#[test]
fn tcp_learns_that_a_path_reorders_and_fills_it() {
    let lab = Lab::with(&format!("{PAIR}\n  warmup: 10s\n  traffic: [{{name: bulk, type: tcp, from: a, to: b}}]"));
    for (congestion, reorder) in [("reno", "1%"), ("cubic", "1%"), ("reno", "10%")] {
        let results = lab.simulate(&format!(
            "--set streams=[] --set duration=30s --set links.wire.rate=8Mbit --set links.wire.delay=25ms \
             --set links.wire.reorder={reorder} --set links.wire.reverse.reorder=0% --set traffic.0.congestion={congestion}"
        ));
        assert!(
            number(&results["traffic"][0]["throughputBps"]) > 0.8 * 8e6,
            "{congestion} at {reorder}: {}",
            results["traffic"]
        );
    }
}
