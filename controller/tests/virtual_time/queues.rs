//! Limits in bytes and time, the queues that keep themselves short, ECN and BBR.

use crate::harness::{Lab, assert_near, has, number};
use serde_json::Value;

/// 2 Mbit/s with a round trip of 40 ms, and no traffic yet.
const NECK: &str = "
  duration: 70s
  warmup: 10s
  nodes: {a: {}, r: {router: ralm}, b: {}}
  links:
    - {name: neck, between: [r, b], rate: 2Mbit, delay: 19ms}
    - {between: [a, r], rate: 100Mbit, delay: 1ms, queue: {limit: 1000}}";
const SHORT: [&str; 3] = ["codel", "fq-codel", "pie"];
const MARKING: [&str; 4] = ["red", "codel", "fq-codel", "pie"];

fn with_flows(queue: &str, flows: &[&str], flags: &str) -> Value {
    let flows: Vec<String> =
        flows.iter().zip(0..).map(|(fields, n)| format!("{{name: f{n}, from: a, to: b, {fields}}}")).collect();
    let spec = NECK.replace("19ms", &format!("19ms, queue: {{{queue}}}"));
    Lab::with(&format!("{spec}\n  traffic: [{}]", flows.join(", "))).simulate(flags)
}

/// Its levels are 0.5, 1, 1.5 and 3 Mbit/s.
fn with_stream(queue: &str, control: &str) -> Lab {
    let spec = NECK.replace("19ms", &format!("19ms, queue: {{{queue}}}"));
    let layers = "layers: [500kbit, 500kbit, 500kbit, 1500kbit]";
    Lab::with(&format!("{spec}\n  streams: [{{name: v, sender: a, {layers}, receivers: [{{nodes: [b], {control}}}]}}]"))
}

#[test]
fn a_limit_in_bytes_or_time_gives_the_same_wait_at_any_packet_size() {
    for kind in ["droptail", "fq"] {
        for (limit, size) in [("50kB", 1000), ("50kB", 200), ("200ms", 1000), ("200ms", 200)] {
            let flow = format!("type: cbr, rate: 3Mbit, packetSize: {size}B");
            let results = with_flows(&format!("type: {kind}, limit: {limit}"), &[&flow], "");
            assert_near(&results["traffic"][0]["delaySeconds"], 0.22, 0.005);
        }
    }
}

#[test]
fn a_limit_in_time_follows_the_rate_and_one_in_bytes_does_not() {
    let halved = "--set events=[{\"at\":\"5s\",\"link\":\"neck\",\"rate\":\"1Mbit\"}]";
    for (limit, delay) in [("200ms", 0.22), ("50kB", 0.42)] {
        let results = with_flows(&format!("limit: {limit}"), &["type: cbr, rate: 3Mbit"], halved);
        assert_near(&results["traffic"][0]["delaySeconds"], delay, 0.01);
    }
}

#[test]
fn pie_holds_a_flow_that_never_yields_at_its_target() {
    for target in [0.03, 0.06] {
        let results =
            with_flows(&format!("type: pie, target: {target}s"), &["type: cbr, rate: 2500kbit, packetSize: 500B"], "");
        // On top come the links' delays, and 2 ms on the wire.
        assert_near(&results["traffic"][0]["delaySeconds"], 0.022 + target, 0.003);
        assert_near(&results["traffic"][0]["loss"], 0.2, 0.005);
    }
}

#[test]
fn fq_codel_shields_a_thin_flow_from_a_flood_and_shares_the_rest() {
    let flows =
        ["type: cbr, rate: 100kbit", "type: cbr, rate: 1500kbit", "type: cbr, rate: 1200kbit, packetSize: 400B"];
    let results = with_flows("type: fq-codel", &flows, "");
    assert_eq!(results["traffic"][0]["loss"], 0.0);
    // Its own 4 ms, and at most one packet that is on the wire.
    assert_near(&results["traffic"][0]["delaySeconds"], 0.026, 0.002);
    for flow in [1, 2] {
        assert_near(&results["traffic"][flow]["throughputBps"], 950e3, 5e3);
    }
}

#[test]
fn with_ecn_at_both_ends_tcp_is_slowed_by_marks_and_loses_nothing() {
    for kind in MARKING {
        for congestion in ["reno", "cubic"] {
            let run = |in_queue: bool, in_flow: bool| {
                let flow = format!("type: tcp, congestion: {congestion}, ecn: {in_flow}");
                with_flows(&format!("type: {kind}, ecn: {in_queue}"), &[&flow], "--set warmup=30s")
            };
            let marked = run(true, true);
            let link = &marked["links"][0];
            // PIE drops while its probability overshoots 10%.
            assert!(
                number(&link["queueDrops"]) <= if kind == "pie" { 3.0 } else { 0.0 },
                "{kind} {congestion}: {link}"
            );
            assert!(number(&link["marks"]) > 10.0, "{kind} {congestion}: {link}");
            assert_near(&marked["traffic"][0]["marks"], number(&link["marks"]), 2.0);
            for dropped in [run(true, false), run(false, true)] {
                assert!(dropped["links"][0]["marks"] == 0 && number(&dropped["links"][0]["queueDrops"]) > 10.0);
                let bps = number(&dropped["traffic"][0]["throughputBps"]);
                assert_near(&marked["traffic"][0]["throughputBps"], bps, 0.1 * bps);
            }
        }
    }
}

#[test]
fn controls_take_marks_as_congestion_unless_they_are_told_not_to() {
    let flags = "--set streams.0.ecn=true --set duration=200s --set warmup=100s --set nodes.r.router=plain";
    for control in ["rlm", "ralm", "rlc", "erc"] {
        let run = |heeds: bool| {
            let lab =
                with_stream("type: codel, ecn: true, limit: 200", &format!("control: {control}, heedMarks: {heeds}"));
            lab.simulate(flags)["receivers"][0].take()
        };
        let [heeding, deaf] = [true, false].map(run);
        assert!(number(&heeding["marks"]) > 0.0 && number(&deaf["marks"]) > number(&heeding["marks"]), "{control}");
        assert!(number(&heeding["delaySeconds"]) < number(&deaf["delaySeconds"]), "{control}");
        assert!(number(&heeding["loss"]) < number(&deaf["loss"]), "{control}");
    }
}

#[test]
fn a_program_sees_its_marks_and_a_capture_has_them_in_the_ip_header() {
    let lab = with_stream("type: codel, ecn: true", "layers: 4");
    let program = lab.program("tee steps | sh hold.sh 4");
    let flags = "--set streams.0.ecn=true --set duration=3s --set warmup=0s --set links.neck.capture=true";
    let marks = number(&lab.simulate(&format!("{flags} {program}"))["receivers"][0]["marks"]);
    let steps = lab.read("steps");
    let seen = steps.lines().filter_map(|line| serde_json::from_str::<Value>(line).unwrap()["marks"].as_f64());
    assert!(marks > 100.0);
    assert_eq!(seen.sum::<f64>(), marks);
    if has("tshark") {
        let filter = "ip.dsfield.ecn == 3 && ip.checksum.status == 1";
        let read = lab.shell(&format!("tshark -o ip.check_checksum:TRUE -r out/captures/neck.pcapng -Y '{filter}'"));
        // The capture goes on a little past the end.
        assert!((marks..marks * 1.3).contains(&(read.out.lines().count() as f64)));
    }
}

#[test]
fn ralm_suspends_before_a_short_queue_drops_much() {
    for kind in SHORT {
        let lab = with_stream(&format!("type: {kind}"), "control: ralm, layers: 4");
        let receiver = &lab.simulate("--set warmup=0s")["receivers"][0];
        assert!(number(&receiver["suspensions"]) > 0.0, "{kind}");
        assert_near(&receiver["meanLayers"], 3.0, 0.1);
        assert!(number(&receiver["loss"]) < 0.002 && number(&receiver["delaySeconds"]) < 0.035, "{kind}: {receiver}");
    }
}

#[test]
fn a_flow_for_each_group_shields_the_lower_layers_and_miscounts_nothing() {
    let results =
        with_stream("type: fq-codel, flowPerGroup: true", "layers: 4").simulate("--set links.neck.rate=2400kbit");
    let layers = &results["receivers"][0]["layers"];
    assert_eq!([0, 1, 2].map(|place| &layers[place]["lost"]), [0, 0, 0]);
    assert_near(&layers[3]["loss"], 0.4, 0.01);
}

#[test]
fn bbr_fills_a_link_without_filling_its_queue_and_shrugs_off_loss() {
    let deep = with_flows("limit: 1000", &["type: tcp, congestion: bbr"], "");
    // It holds back for about 0.25 s in every 10 s.
    assert_near(&deep["links"][0]["utilization"], 0.98, 0.015);
    // It keeps at most two bandwidth-delay products of 8 packets in flight, and a few packets more.
    assert!(number(&deep["links"][0]["meanQueue"]) < 15.0);
    let lossy = "--set links.neck.loss=5% --set links.neck.reverse.loss=0% --set links.neck.rate=10Mbit";
    let [bbr, reno] = ["bbr", "reno"].map(|name| {
        number(&with_flows("limit: 100", &[&format!("type: tcp, congestion: {name}")], lossy)["traffic"][0]["throughputBps"])
    });
    assert!(bbr > 8.5e6 && reno < 2e6, "{bbr} {reno}");
}

#[test]
fn bad_settings_of_a_queue_are_refused_with_the_reason() {
    let cases = [
        ("limit: 10Mbit", "is not a limit"),
        ("limit: 0ms", "above zero"),
        ("ecn: true", "no meaning for a droptail queue"),
        ("type: codel, interval: 0s", "longer than 0s"),
        ("type: codel, quantum: 300B", "no meaning for a codel queue"),
        ("type: fq-codel, quantum: 10B", "at least 256B"),
        ("type: pie, updateEvery: 1us", "at least 1ms"),
        ("type: fq_codel", "fq-codel"),
    ];
    for (queue, reason) in cases {
        with_stream(queue, "layers: 1").run("validate s.yaml").exits(2).says(reason);
    }
}
