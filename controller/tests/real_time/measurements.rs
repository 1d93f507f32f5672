//! Real packets obey the same arithmetic as simulated ones. The shipped scenarios hold the expected values.

use crate::harness::{BINARY, Lab, assert_near, in_parallel, number, shipped};
use crate::machine;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

#[test]
fn links_obey_arithmetic_in_runs_that_share_the_machine() {
    machine::share(|| {
        let lab = &Lab::new();
        in_parallel(["droptail", "droptail", "fair-queue", "fec"], |name| {
            _ = machine::run(lab, &format!("run @regression/{name}.yaml")).exits(0).says("fidelity: ok")
        });
    });
}

#[test]
fn deployed_schemes_and_deliveries_obey_arithmetic_on_real_sockets() {
    machine::take(|| {
        let lab = &Lab::new();
        in_parallel(["nack", "smpte", "raptorq", "delivery"], |name| {
            _ = machine::run(lab, &format!("run @regression/{name}.yaml")).exits(0)
        });
    });
}

#[test]
fn a_fast_flow_shares_a_link_with_a_stream_and_neither_loses_a_packet() {
    machine::take(|| {
        // The flow has 25,000 packets a second, and so skips the hosts' stacks. A queue this short holds no bunch of them.
        let lab = Lab::with(
            "
  duration: 2s
  warmup: 500ms
  nodes: {a: {}, b: {}}
  links: [{between: [a, b], rate: 100Mbit, delay: 5ms, queue: {limit: 10}}]
  streams: [{name: video, sender: a, layers: [2Mbit], receivers: [{nodes: [b]}]}]
  traffic: [{name: flow, type: cbr, from: a, to: b, rate: 20Mbit, packetSize: 100B, start: 200ms}]",
        );
        machine::run(&lab, "run s.yaml --out out").exits(0);
        let results = lab.json("out/results.json");
        assert_eq!([&results["traffic"][0]["loss"], &results["receivers"][0]["loss"]].map(number), [0.0; 2]);
        // A late machine moves packets across the window's ends.
        assert_near(&results["traffic"][0]["throughputBps"], 20e6, 1.5e6);
    });
}

#[test]
fn hosts_that_share_processes_each_get_what_they_have_joined() {
    machine::take(|| {
        let lab = Lab::with(
            "
  duration: 3s
  warmup: 1s
  nodes: {src: {}, one: {count: 30}, both: {count: 30}}
  links: [{between: [src, one], rate: 1Mbit}, {between: [src, both], rate: 1Mbit}]
  streams: [{name: v, sender: src, layers: [80kbit, 80kbit], receivers: [{nodes: [one], layers: 1}, {nodes: [both]}]}]",
        );
        machine::run(&lab, "run s.yaml --out out").exits(0);
        // Ten packets a second of each layer, counted by their time of sending.
        for (receiver, place) in lab.json("out/results.json")["receivers"].as_array().unwrap().iter().zip(0..) {
            assert_eq!(receiver["received"], if place < 30 { 20 } else { 40 }, "{}", receiver["node"]);
        }
    });
}

#[test]
fn the_events_and_losses_of_real_agents_give_their_totals() {
    machine::share(|| {
        let lab = Lab::new();
        let shorter = "--set duration=10s --set events.0.at=3s --set events.1.at=6s --set expect=[]";
        machine::run(&lab, &format!("run @quickstart.yaml --out out {shorter}")).exits(0);
        crate::harness::causes::events_give_the_totals(&lab);
        assert!(lab.read("out/events.csv").contains(",suspend,"));
    });
}

#[test]
fn the_quickstart_needs_neither_privileges_nor_other_programs() {
    const NOBODY: u32 = 65_534;
    machine::share(|| {
        let lab = Lab::new();
        std::fs::set_permissions(lab.path(""), PermissionsExt::from_mode(0o777)).unwrap();
        // A copy made by this process could still be open for writing in another test's fork.
        assert!(
            Command::new("cp")
                .args([BINARY, &shipped("quickstart.yaml")])
                .arg(lab.path(""))
                .status()
                .unwrap()
                .success()
        );
        let mut command = Command::new(lab.path("layercast"));
        command
            .args(["run", "quickstart.yaml", "--out", "out"])
            .args(machine::LENIENT.split(' '))
            .current_dir(lab.path(""))
            .env_clear();
        let mut user = lab.path("").metadata().unwrap().uid();
        if user == 0 {
            user = NOBODY;
            command.uid(NOBODY).gid(NOBODY);
        }
        let ran = crate::harness::Ran::from(command.output().unwrap());
        if ran.err.contains("needs root or a user namespace") {
            return crate::harness::skip(&ran.err);
        }
        ran.exits(0);
        assert_eq!(lab.path("out/results.json").metadata().unwrap().uid(), user);
        assert_eq!(lab.json("out/results.json")["backend"], "local");
    });
}

#[test]
fn kernel_tcp_fills_a_link_with_packets_of_the_given_size_and_stops_on_time() {
    machine::share(|| {
        let lab = Lab::with(
            "
  duration: 7s
  warmup: 3s
  nodes: {a: {}, r: {router: plain}, b: {}}
  links:
    - {between: [a, r], rate: 10Mbit, delay: 1ms}
    - {name: narrow, between: [r, b], rate: 2Mbit, delay: 5ms, queue: {limit: 20}}
  traffic: [{name: f, type: tcp, from: a, to: b, packetSize: 800B, stop: 6s}]
  expect: [{metric: packets, of: narrow, from: 6.5s, max: 0}]",
        );
        machine::run(&lab, "run s.yaml --out out --force").exits(0);
        let results = lab.json("out/results.json");
        assert_near(&results["traffic"][0]["throughputBps"], 2e6, 60e3);
        let link = &results["links"][2];
        let second = &lab.csv("out/links.csv")[4 * 4 + 2];
        assert_eq!(second["bytes"].parse::<u64>().unwrap(), 800 * second["packets"].parse::<u64>().unwrap());
        assert!(number(&link["queueDrops"]) > 0.0);
    });
}

#[test]
fn a_receiver_takes_more_groups_than_one_socket_holds() {
    machine::share(|| {
        let lab = Lab::with(&format!(
        "
  duration: 4s
  warmup: 2s
  nodes: {{a: {{}}, b: {{}}}}
  links: [{{between: [a, b], rate: 10Mbit, delay: 1ms}}]
  streams:
    - {{name: video, sender: a, layers: [{}], protection: {{scheme: fec, k: 5, parity: 2}}, receivers: [{{nodes: [b]}}]}}",
        ["80kbit"; 20].join(", ")
    ));
        machine::run(&lab, "run s.yaml --out out --force").exits(0);
        let receiver = &lab.json("out/results.json")["receivers"][0];
        // Two seconds of 20 layers, each with 10 packets and 4 of parity a second.
        assert_eq!([&receiver["received"], &receiver["parityReceived"], &receiver["lost"]], [400, 160, 0]);
    });
}

#[test]
fn repair_on_demand_and_packet_pairs_work_on_real_sockets() {
    machine::share(|| {
        let lab = Lab::with(
        "
  duration: 12s
  warmup: 6s
  nodes: {a: {}, lossy: {}, narrow: {count: 2}}
  links:
    - {between: [a, lossy], rate: 10Mbit, delay: 5ms, loss: 20%, reverse: {loss: 0%}}
    - {between: [a, narrow], rate: 500kbit, delay: 5ms, queue: {type: fq}}
  streams:
    - {name: arq, sender: a, layers: [80kbit], protection: {scheme: pseudo-arq, epochs: 4}, receivers: [{nodes: [lossy], rate: 160kbit}]}
    - {name: pairs, sender: a, layers: [160kbit, 320kbit, 80kbit], receivers: [{nodes: [narrow-1], control: plm}]}
    - {name: recut, sender: a, layers: [200kbit], sarlm: {period: 5s}, receivers: [{nodes: [narrow-2], control: sarlm}]}
  expect:
    - {metric: recovery, of: arq, min: 80%}
    - {metric: meanLayers, of: pairs, min: 2, max: 2}
    # The first round may close before the receiver has an estimate, but not the second.
    - {metric: rateBps, of: recut, from: 10s, min: 440kbit, max: 460kbit}",
    );
        machine::run(&lab, "run s.yaml --out out --force").exits(0);
    });
}

#[test]
fn a_quick_run_of_joins_is_not_held_back() {
    machine::take(|| {
        // After each block, 15 groups are joined in quick succession. Eq. 4 of Zheng et al. leaves 1.03% lost.
        let lab = Lab::new();
        let flags = "--set duration=8s --set warmup=2s --set streams.0.layers=[600kbit] --set streams.0.receivers.0.rate=900kbit";
        machine::run(&lab, &format!("run @regression/feedback-free.yaml {flags} --set expect=[] --out out --force"))
            .exits(0);
        // Four standard errors, over 30 blocks.
        assert_near(&lab.json("out/results.json")["receivers"][0]["residualLoss"], 0.0103, 0.025);
    });
}

#[test]
fn video_on_real_sockets_is_the_video_of_sim_where_nothing_is_lost() {
    machine::share(|| {
        let lab = Lab::with(
        "
  duration: 4s
  nodes: {a: {}, b: {}, lossy: {}}
  links:
    - {between: [a, b], rate: 5Mbit, delay: 10ms}
    - {between: [a, lossy], rate: 5Mbit, delay: 10ms, loss: 10%, reverse: {loss: 0%}}
  streams:
    - {name: v, sender: a, video: bunny, layers: [200kbit, 200kbit], protection: {scheme: fec}, receivers: [{nodes: [b, lossy]}]}",
    );
        machine::run(&lab, "run s.yaml --out local --force").exits(0);
        lab.simulate("");
        let lossy = &lab.json("local/results.json")["receivers"][1];
        assert!(number(&lossy["recovered"]) > 0.0 && lossy["corrupt"] == 0, "{lossy}");
        // From the second second on, since the joins take their own time.
        assert_eq!(lab.csv("local/frames.csv")[13..50], lab.csv("out/frames.csv")[13..50]);
    });
}

#[test]
fn receivers_that_share_a_process_keep_their_own_namespaces_and_counts() {
    machine::take(|| {
        let lab = Lab::with(
        "
  duration: 4s
  warmup: 2s
  nodes: {src: {}, core: {router: plain}, low: {count: 30}, high: {count: 30}}
  links: [{between: [src, core], rate: 10Mbit}, {between: [core, low], rate: 10Mbit}, {between: [core, high], rate: 10Mbit}]
  streams: [{name: v, sender: src, layers: [40kbit, 80kbit], receivers: [{nodes: [low], layers: 1}, {nodes: [high]}]}]
  # Sixty copies at once, in a build that is not optimised.
  maxLateness: 100ms
  expect:
    - {metric: received, of: low, min: 10, max: 10}
    - {metric: received, of: high, min: 30, max: 30}",
    );
        let running = machine::Running::start(&lab, "run s.yaml");
        // Nodes are numbered from 198.18.0.1, and only those that joined layer 2 have its group, 238.0.2.0.
        for (node, address, has_layer_2) in [("low-1", "198.18.0.3", false), ("high-2", "198.18.0.34", true)] {
            let inside = |file: &str| {
                lab.run(&format!("exec {node} --run {} -- cat /proc/net/{file}", running.pid())).exits(0).out.clone()
            };
            assert!(inside("fib_trie").contains(&format!("{address}\n")), "{node}");
            crate::harness::wait_for(|| inside("igmp").contains("000100EE").then_some(()));
            assert_eq!(inside("igmp").contains("000200EE"), has_layer_2);
        }
        running.finish().exits(0);
    });
}

#[test]
fn the_kernels_bbr_and_ecn_and_a_wifi_cell_agree_with_sim() {
    machine::take(|| {
        let lab = &Lab::new();
        let has_bbr = std::fs::read_to_string("/proc/sys/net/ipv4/tcp_allowed_congestion_control");
        let has_bbr = has_bbr.is_ok_and(|allowed| allowed.contains("bbr"));
        if !has_bbr {
            crate::harness::skip("this kernel does not allow BBR");
        }
        in_parallel(["ecn", "wifi", "bbr"].into_iter().filter(|&name| name != "bbr" || has_bbr), |name| {
            machine::run(lab, &format!("run @regression/{name}.yaml --out {name} --force")).exits(0);
            lab.run(&format!("run @regression/{name}.yaml --backend sim --out {name}-sim --force")).exits(0);
            let [real, simulated] = [name.into(), format!("{name}-sim")].map(|folder: String| {
                let results = lab.json(&format!("{folder}/results.json"));
                results["traffic"].as_array().unwrap().iter().map(|flow| number(&flow["throughputBps"])).sum::<f64>()
            });
            assert!((real / simulated - 1.0).abs() < 0.1, "{name}: {real} and {simulated}");
        });
    });
}

#[test]
fn a_streams_marks_reach_its_receiver_on_real_sockets() {
    machine::share(|| {
        let lab = Lab::with(
            "
  duration: 3s
  nodes: {a: {}, b: {}}
  links: [{name: neck, between: [a, b], rate: 780kbit, queue: {type: codel, ecn: true}}]
  streams: [{name: v, sender: a, layers: [800kbit], ecn: true, receivers: [{nodes: [b]}]}]",
        );
        machine::run(&lab, "run s.yaml --out out").exits(0);
        let results = lab.json("out/results.json");
        assert!(number(&results["links"][0]["marks"]) > 10.0 && results["receivers"][0]["lost"] == 0);
        assert_near(&results["receivers"][0]["marks"], number(&results["links"][0]["marks"]), 2.0);
    });
}
