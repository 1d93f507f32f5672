//! What a run saves, and where.

use crate::PAIR;
use crate::harness::{Lab, Ran, assert_near, number, signal, wait_for};
use std::process::Stdio;

const FILES: [&str; 8] = [
    "results.json",
    "scenario.yaml",
    "streams.csv",
    "receivers.csv",
    "layers.csv",
    "traffic.csv",
    "links.csv",
    "fairness.csv",
];

#[test]
fn the_results_have_every_field_of_the_contract() {
    let lab = Lab::new();
    lab.run("run @examples/tour.yaml --backend sim --out out").exits(0);
    let results = lab.json("out/results.json");
    let contract = [
        ("", "formatVersion scenario backend seed verdict"),
        ("/fidelity", "ok latenessP99Seconds hostDrops"),
        ("/receivers/0", "stream node control throughputBps meanLayers loss residualLoss delaySeconds corrupt"),
        ("/receivers/0/layers/0", "layer received lost recovered unrecovered parityReceived parityRedundant"),
        ("/traffic/0", "name throughputBps loss delaySeconds"),
        ("/links/0", "name from to packets bytes queueDrops lossDrops utilization"),
        ("/fairness", "jain tanZakhor"),
        ("/expectations/0", "metric of value passed"),
    ];
    for (parent, fields) in contract {
        for field in fields.split(' ') {
            assert!(
                results.pointer(&format!("{parent}/{field}")).is_some_and(|value| !value.is_null()),
                "{parent}/{field}"
            );
        }
    }
}

#[test]
fn the_saved_scenario_repeats_the_run_byte_for_byte() {
    let lab = Lab::new();
    lab.run(
        "run @examples/tour.yaml --backend sim --seed 7 --set links.bottleneck.loss=2.5% --set nodes.no={} --out first",
    )
    .exits(0);
    lab.run("run first/scenario.yaml --backend sim --out second").exits(0);
    lab.run("run first/scenario.yaml --backend sim --seed 8 --out third").exits(0);
    for file in FILES {
        assert_eq!(lab.read(&format!("first/{file}")), lab.read(&format!("second/{file}")), "{file}");
    }
    assert_ne!(lab.read("first/layers.csv"), lab.read("third/layers.csv"));
}

#[test]
fn the_series_add_up_to_the_totals() {
    let lab = Lab::with(PAIR);
    let results = lab.simulate("--set links.wire.loss=5% --set warmup=2.5s");
    let rows = lab.csv("out/layers.csv");
    let after_warmup = rows.iter().filter(|row| row["fromSeconds"].parse::<f64>().unwrap() >= 2.5);
    assert_eq!(
        after_warmup.map(|row| row["lost"].parse::<f64>().unwrap()).sum::<f64>(),
        number(&results["receivers"][0]["lost"])
    );
    assert_eq!(number(&results["receivers"][0]["lost"]) + number(&results["receivers"][0]["received"]), 9750.0);
}

#[test]
fn earlier_results_are_never_overwritten_unasked() {
    let lab = Lab::with(PAIR);
    lab.run("run s.yaml --backend sim").exits(0);
    lab.run("run s.yaml --backend sim --seed 2").exits(0).says("results/s-2");
    lab.run("run s.yaml --backend sim --seed 3 --out results/s").exits(2).says("--force");
    assert_eq!(lab.json("results/s/results.json")["seed"], 1);
    lab.run("run s.yaml --backend sim --seed 3 --out results/s --force").exits(0);
    assert_eq!(lab.json("results/s/results.json")["seed"], 3);
    lab.run("run s.yaml --backend sim --out s.yaml/below").exits(3).says("cannot write to s.yaml/below");
}

#[test]
fn an_interrupted_run_keeps_what_was_measured() {
    let lab = Lab::with(&format!("{PAIR}\n  traffic: [{{name: f, type: cbr, from: a, to: b, rate: 800kbit}}]"));
    let long = "--set duration=100h --set sampleInterval=4s --set links.wire.delay=500ms";
    let child =
        lab.command(&format!("run s.yaml --backend sim --out out {long}")).stdout(Stdio::piped()).spawn().unwrap();
    wait_for(|| lab.path("out").exists().then_some(()));
    std::thread::sleep(std::time::Duration::from_secs(1));
    signal(child.id(), "INT");
    Ran::from(child.wait_with_output().unwrap()).exits(3).says("verdict: interrupted");

    let results = lab.json("out/results.json");
    // Packets that were on their way are neither lost nor counted. Each layer's join took 0.5 s.
    assert_eq!((&results["traffic"][0]["loss"], &results["receivers"][0]["loss"]), (&0.0.into(), &0.0.into()));
    assert_near(&results["receivers"][0]["received"], (number(&results["toSeconds"]) - 0.5) * 100.0, 2.0);
}

/// A capture anywhere makes `sim` carry every byte, and take all events in one order of time.
#[test]
fn the_short_cuts_of_sim_change_no_figure() {
    let lab = Lab::with(
        "
  duration: 20s
  nodes: {early: {count: 3}, src: {}, core: {router: plain}, late: {count: 3}, learner: {}, x: {}, y: {},
    hub: {router: plain}, edge: {router: plain, count: 2, leaveLatency: 1s}, far: {count: 2}, near: {}}
  links:
    - {name: aside, between: [x, y], rate: 1Mbit}
    - {between: [src, core], rate: 10Mbit, delay: 5ms, loss: 2%}
    - {name: slow, between: [core, early], rate: 400kbit, delay: 10ms, queue: {limit: 5}}
    - {between: [core, late], rate: 2Mbit, delay: 10ms, jitter: 5ms, loss: 10%, reorder: 5%, duplicate: 5%}
    - {between: [core, learner], rate: 300kbit, delay: 10ms}
    - {between: [core, hub], rate: 450kbit, delay: 20ms, loss: 5%, queue: {type: red, limit: 20}}
    - {between: [hub, edge], rate: 1Mbit, loss: 10%}
    - {between: [edge, far], rate: 1Mbit, delay: 10ms}
    - {between: [hub, near], rate: 1Mbit, delay: 10ms}
  streams:
    - name: video
      sender: src
      layers: [100kbit, 100kbit, 200kbit]
      protection: {scheme: fec}
      receivers:
        - {nodes: [early, late, far], startSpread: 3s, meanStay: 20s}
        - {nodes: [near], layers: 2}
        - {nodes: [learner], control: rlm}
  events: [{at: 8s, link: slow, state: down}, {at: 9s, link: slow, state: up, rate: 1Mbit}]",
    );
    for scheme in ["none", "fec", "ralf", "pseudo-arq"] {
        let [short, whole] = [false, true].map(|capture| {
            lab.simulate(&format!(
                "--set links.aside.capture={capture} --set streams.video.protection.scheme={scheme}"
            ));
            ["receivers", "layers", "links"].map(|file| lab.read(&format!("out/{file}.csv")))
        });
        assert!(short == whole, "{scheme}");
    }
}
