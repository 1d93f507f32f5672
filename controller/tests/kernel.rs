//! netem and kernel routers. Where the kernel lacks them these tests say that they were skipped.
//!
//! They are meant to pass under an emulated kernel with one slow core too, so rates are low.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

mod harness;

use harness::{Lab, assert_near, has, number, skip};
use serde_json::Value;
use std::sync::{Mutex, PoisonError};

static MACHINE: Mutex<()> = Mutex::new(());

fn alone(test: impl Fn()) {
    let _turn = MACHINE.lock().unwrap_or_else(PoisonError::into_inner);
    harness::stalls::repeat_if_stalled(|_| test());
}

fn run(lab: &Lab, line: &str) -> Option<Value> {
    // An idle emulated kernel handles packets about 20 ms late at p99.
    let ran = lab.run(&format!("run {line} --set maxLateness=100ms --out out --force"));
    if ran.code == Some(3) && ["this kernel lacks", "namespace"].iter().any(|words| ran.err.contains(words)) {
        assert!(ran.err.contains("use "), "no alternative is named in: {}", ran.err);
        skip(&ran.err);
        return None;
    }
    ran.exits(0);
    Some(lab.json("out/results.json"))
}

/// Four standard errors of a share.
fn noise(share: f64, packets: f64) -> f64 {
    4.0 * (share * (1.0 - share) / packets).sqrt()
}

#[test]
fn queues_obey_arithmetic_under_netem() {
    alone(|| {
        for name in ["droptail", "fair-queue"] {
            let Some(results) = run(&Lab::new(), &format!("@regression/{name}.yaml --set shaper=netem")) else {
                return;
            };
            assert_eq!(results["shaper"], "netem");
        }
    });
}

/// The arithmetic is that of `fec.yaml`, whose 1375 packets a second are too many for an emulated kernel.
#[test]
fn repair_obeys_arithmetic_under_netem() {
    alone(|| {
        let slower = "--set shaper=netem --set streams.video.layers=[480kbit] --set expect=[]";
        let Some(results) = run(&Lab::new(), &format!("@regression/fec.yaml {slower}")) else { return };
        let (receiver, blocks) = (&results["receivers"][0], 300.0);
        assert_near(&receiver["loss"], 0.2, noise(0.2, 8.0 * blocks));
        assert_near(&receiver["parityReceived"], 0.8 * 3.0 * blocks, 3.0 * blocks * noise(0.2, 3.0 * blocks));
        // Four standard errors are 1.75 points over 1250 blocks.
        assert_near(&receiver["residualLoss"], 0.0644, 0.0175 * (1250.0 / blocks).sqrt());
        assert!(results["shaper"] == "netem" && receiver["corrupt"] == 0);
    });
}

#[test]
fn netem_does_what_the_built_in_shaper_does() {
    if !has("tc") {
        return;
    }
    alone(|| {
        let lab = Lab::with(
        "
  duration: 12s
  warmup: 2s
  shaper: netem
  nodes: {src: {run: [{command: [tc, qdisc, show], start: 1s}]}, dst: {count: 5}}
  links:
    - {between: [src, dst-1], rate: 10Mbit, delay: 100ms, loss: 20%, burst: 4, reverse: {loss: 0%}, capture: true, name: runs}
    - {between: [src, dst-2], rate: 10Mbit, delay: 100ms, jitter: 50ms, capture: true, name: jittery}
    - {between: [src, dst-3], rate: 10Mbit, delay: 100ms, reorder: 25%}
    - {between: [src, dst-4], rate: 10Mbit, delay: 100ms, duplicate: 25%}
    - {between: [src, dst-5], rate: 10Mbit, delay: 100ms, name: changing}
  streams: [{name: video, sender: src, layers: [160kbit], packetSize: 200B, receivers: [{nodes: [dst]}]}]
  events: [{at: 5s, link: changing, loss: 100%}, {at: 7s, link: changing, loss: 0%, delay: 260ms}]",
    );
        let Some(results) = run(&lab, "s.yaml") else { return };
        let qdiscs = lab.read("out/programs/src.1.stdout");
        assert_eq!(qdiscs.matches("qdisc netem").count(), 5, "{qdiscs}");
        assert!(
            ["delay 50ms", "loss gemodel", "reorder 25%", "duplicate 25%"].iter().all(|words| qdiscs.contains(words)),
            "{qdiscs}"
        );

        let receiver = |n: usize| &results["receivers"][n];
        let link = |n: usize| &results["links"][2 * n];
        // Runs of 4 have 5.4 times the variance of independent losses.
        assert_near(&receiver(0)["loss"], 0.2, noise(0.2, 1000.0 / 5.4));
        assert_near(&link(0)["lossDrops"], number(&receiver(0)["lost"]), 2.0);
        let runs: Vec<i64> = steps(&lab, "runs").into_iter().filter(|&step| step > 1).map(|step| step - 1).collect();
        assert_near(
            &(runs.iter().sum::<i64>() as f64 / runs.len() as f64).into(),
            4.0,
            4.0 * (12.0 / runs.len() as f64).sqrt(),
        );
        assert!(steps(&lab, "jittery").iter().all(|&step| step == 1));
        // An emulated kernel adds some delay.
        let delays = [0.1, 0.1, 0.075, 0.1, (3.0 * 0.1 + 5.0 * 0.26) / 8.0];
        for (n, delay) in delays.into_iter().enumerate() {
            assert_near(&receiver(n)["delaySeconds"], delay + 0.004, 0.01);
        }
        assert_eq!([1, 2, 3].map(|n| &receiver(n)["received"]), [1000; 3]);
        assert_near(&receiver(3)["throughputBps"], 160e3, 2e3);
        assert_near(&receiver(4)["lost"], 200.0, 2.0);
        assert_eq!(lab.csv("out/links.csv")[5 * 10 + 8]["loss"], "1");
    });
}

#[test]
fn a_link_that_keeps_changing_has_its_runs_of_losses_and_may_lower_its_delay() {
    alone(|| {
        let lab = Lab::with(
            "
  duration: 22s
  warmup: 2s
  shaper: netem
  nodes: {src: {}, dst: {count: 2}}
  links:
    - {between: [src, dst-1], rate: 10Mbit, trace: wobble.csv, loss: 20%, burst: 8, reverse: {loss: 0%}}
    - {between: [src, dst-2], rate: 10Mbit, delay: 3s, name: falling}
  traffic:
    - {name: runs, type: cbr, from: src, to: dst-1, rate: 240kbit, packetSize: 200B}
    - {name: held, type: cbr, from: src, to: dst-2, rate: 80kbit, packetSize: 200B}
  events: [{at: 12s, link: falling, delay: 10ms}]",
        );
        let rows: String = (0..1100).map(|row| format!("{},{}\n", 20 * row, 10 + row % 2)).collect();
        lab.write("wobble.csv", format!("time (ms),delay (ms)\n{rows}"));
        let Some(results) = run(&lab, "s.yaml") else { return };
        // Runs of 8 have 11.8 times the variance of independent losses.
        assert_near(&results["traffic"][0]["loss"], 0.2, noise(0.2, 3000.0 / 11.8));
        assert_eq!(results["traffic"][1]["loss"], 0.0);
    });
}

#[test]
fn a_kernel_routers_fair_queue_has_its_limit_for_each_flow() {
    alone(|| {
        let lab = Lab::with(
            "
  duration: 14s
  warmup: 8s
  nodes: {src: {count: 3}, linux: {router: kernel}, dst: {}}
  links:
    - {between: [src, linux], rate: 100Mbit}
    - {between: [linux, dst], rate: 120kbit, queue: {type: fq, limit: 100}}
  traffic: [{name: flow, type: cbr, from: src, to: dst, rate: 80kbit, packetSize: 200B}]",
        );
        let Some(results) = run(&lab, "s.yaml") else { return };
        assert_near(&results["links"][6]["meanQueue"], 300.0, 15.0);
    });
}

/// From each RTP sequence number of a capture to the next.
fn steps(lab: &Lab, link: &str) -> Vec<i64> {
    let file = std::fs::File::open(lab.path(format!("out/captures/{link}.pcapng"))).unwrap();
    let mut reader = pcap_file::pcapng::PcapNgReader::new(file).unwrap();
    let mut numbers = Vec::new();
    while let Some(block) = reader.next_block() {
        let packet = block.unwrap().0.into_enhanced_packet().filter(|packet| packet.data.len() == 200);
        numbers.extend(packet.map(|packet| i64::from(u16::from_be_bytes([packet.data[30], packet.data[31]]))));
    }
    numbers.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[test]
fn a_kernel_router_between_two_ralm_routers_delivers_the_layers_and_follows_a_reroute() {
    if !has("traceroute") {
        return;
    }
    alone(|| {
        let lab = Lab::with(
        "
  duration: 14s
  warmup: 2s
  nodes:
    src: {run: [{command: [traceroute, -q, 1, dst], start: 1s}, {command: [traceroute, -q, 1, dst], start: 12s}]}
    first: {router: ralm}
    linux: {router: kernel}
    spare: {router: plain}
    last: {router: ralm}
    dst: {}
    idle: {}
  links:
    - {between: [src, first], rate: 10Mbit, delay: 5ms}
    - {between: [first, linux], rate: 10Mbit, delay: 5ms}
    - {name: direct, between: [linux, last], rate: 10Mbit, delay: 5ms}
    - {name: access, between: [last, dst], rate: 10Mbit, delay: 5ms, queue: {limit: 10}}
    - {name: unwanted, between: [linux, idle], rate: 10Mbit}
    - {between: [linux, spare], rate: 10Mbit, delay: 5ms}
    - {between: [spare, last], rate: 10Mbit, delay: 5ms}
  streams: [{name: video, sender: src, layers: [80kbit, 80kbit, 80kbit], receivers: [{nodes: [dst], control: ralm, layers: 3}]}]
  events: [{at: 6s, link: access, rate: 100kbit}, {at: 8s, link: access, rate: 10Mbit}, {at: 10s, link: direct, state: down}]
  expect:
    - {metric: received, of: video, to: 5s, min: 90, max: 90}
    - {metric: suspensions, of: access, min: 1}
    - {metric: received, of: video, layer: 1, from: 11s, min: 30, max: 30}
    - {metric: packets, of: unwanted, max: 0}
    - {metric: corrupt, of: video, max: 0}",
    );
        let Some(_) = run(&lab, "s.yaml") else { return };
        let hops = |file: &str| {
            lab.read(file)
                .lines()
                .skip(1)
                .map(|hop| hop.split_whitespace().nth(1).unwrap().to_owned())
                .collect::<Vec<_>>()
        };
        assert_eq!(hops("out/programs/src.1.stdout"), ["first", "linux", "last", "dst"]);
        assert_eq!(hops("out/programs/src.2.stdout"), ["first", "linux", "spare", "last", "dst"]);
    });
}

#[test]
fn a_kernel_routers_qdiscs_set_the_rate_and_the_queue() {
    alone(|| {
        let lab = Lab::with(
        "
  duration: 12s
  warmup: 4s
  nodes: {src: {}, linux: {router: kernel}, dst: {count: 3}}
  links:
    - {between: [src, linux], rate: 100Mbit}
    - {name: tail, between: [linux, dst-1], rate: 400kbit, queue: {limit: 20}}
    - {between: [linux, dst-2], rate: 200kbit, queue: {type: red, limit: 50, min: 5, max: 15, weight: 0.0625, probability: 50%}}
    - {between: [linux, dst-3], rate: 200kbit, queue: {type: fq, limit: 5}}
  streams: [{name: video, sender: src, layers: [80kbit, 80kbit, 80kbit], receivers: [{nodes: [dst-3]}]}]
  traffic:
    - {name: tail-flow, type: cbr, from: src, to: dst-1, rate: 300kbit}
    - {name: red-flow, type: cbr, from: src, to: dst-2, rate: 300kbit}
    - {name: fair-flow, type: cbr, from: src, to: dst-3, rate: 240kbit}
  events: [{at: 1s, link: tail, rate: 200kbit}]",
    );
        let Some(results) = run(&lab, "s.yaml") else { return };
        let flow = |n: usize| &results["traffic"][n];
        for n in 0..2 {
            assert_near(&flow(n)["throughputBps"], 200e3, 4e3);
            assert_near(&results["links"][2 + 2 * n]["loss"], 1.0 / 3.0, 0.04);
        }
        // Each packet takes 40 ms. Twenty wait, and the token bucket lets up to two more by.
        assert_near(&flow(0)["delaySeconds"], 21.5 * 0.04, 0.05);
        assert_near(&results["links"][2]["meanQueue"], 20.5, 1.5);
        assert!((5.0..17.0).contains(&number(&results["links"][4]["meanQueue"])));
        // As three flows, the layers would get three quarters.
        assert_near(&results["receivers"][0]["throughputBps"], 100e3, 5e3);
    });
}

/// Each queue stands once in a kernel router and once in ours, and gets a tenth more than its link can send.
#[test]
fn our_short_queues_wait_drop_and_mark_as_linuxs_do() {
    let queues = [
        ("type: codel, target: 40ms, interval: 400ms", "codel"),
        ("type: fq-codel, target: 40ms, interval: 400ms, ecn: true, limit: 1000", "marking"),
        ("type: pie, target: 100ms, updateEvery: 30ms", "pie"),
        ("type: red, min: 5, max: 40, weight: 0.0625, probability: 50%, ecn: true, limit: 100", "red"),
        ("limit: 300ms", "time"),
    ];
    for (queue, name) in queues {
        alone(|| {
            let lab = Lab::with(&format!(
                "
  duration: 20s
  warmup: 10s
  nodes: {{src: {{}}, linux: {{router: kernel}}, ours: {{router: plain}}, dst: {{count: 2}}}}
  links:
    - {{between: [linux, dst-1], rate: 400kbit, queue: {{{queue}}}}}
    - {{between: [ours, dst-2], rate: 400kbit, queue: {{{queue}}}}}
    - {{between: [src, linux], rate: 100Mbit}}
    - {{between: [src, ours], rate: 100Mbit}}
  traffic: [{{name: flow, type: cbr, from: src, to: dst, rate: 440kbit, ecn: true}}]"
            ));
            let Some(results) = run(&lab, "s.yaml") else { return };
            let [linux, ours] = [0, 1].map(|flow| &results["traffic"][flow]);
            println!("{name}\n  Linux: {linux}\n  ours: {ours}");
            assert_near(&linux["throughputBps"], number(&ours["throughputBps"]), 8e3);
            assert_near(&linux["loss"], number(&ours["loss"]), 0.03);
            assert_near(&linux["marks"], number(&ours["marks"]), 0.25 * number(&ours["marks"]));
            assert_near(&results["links"][0]["marks"], number(&linux["marks"]), 0.15 * number(&linux["marks"]));
            // The token bucket holds up to two packets of 20 ms beside the queue.
            assert_near(
                &linux["delaySeconds"],
                number(&ours["delaySeconds"]),
                0.04 + 0.15 * number(&ours["delaySeconds"]),
            );
        });
    }
}
