//! Threads and the short cuts of `sim` change no byte of a run.

use crate::PAIR;
use crate::harness::Lab;

/// Every link between its routers can be cut, and streams, TCP, requests, grafts and a reroute all cross them.
const MESH: &str = "
  duration: 15s
  nodes:
    src: {}
    talk: {}
    north: {router: plain}
    east: {router: ralm}
    south: {router: plain}
    west: {router: plain, leaveLatency: 1s}
    twig: {router: plain, count: 2}
    hall: {wifi: {}}
    a: {count: 4}
    b: {count: 4}
    c: {count: 2}
    d: {count: 2}
    e: {count: 3}
    server: {count: 2}
    client: {count: 2}
  links:
    - {between: [src, north], rate: 10Mbit, delay: 1ms}
    - {between: [talk, south], rate: 10Mbit, delay: 1ms}
    - {between: [server, north], rate: 10Mbit, delay: 2ms}
    - {name: narrow, between: [north, east], rate: 900kbit, delay: 5ms, queue: {type: red, limit: 30}}
    - {name: short, between: [north, west], rate: 2Mbit, delay: 5ms, loss: 2%}
    - {between: [east, south], rate: 2Mbit, delay: 7ms, jitter: 2ms}
    - {between: [west, south], rate: 2Mbit, delay: 5ms, queue: {type: codel}}
    - {between: [west, twig], rate: 1Mbit, delay: 3ms}
    - {between: [south, hall], rate: 5Mbit, delay: 4ms}
    - {between: [east, a], rate: 1Mbit, delay: 10ms}
    - {between: [west, b], rate: 300kbit, delay: 10ms}
    - {between: [twig, c], rate: 1Mbit, delay: 10ms, loss: 5%}
    - {between: [north, d], rate: 1Mbit, delay: 10ms, loss: 5%}
    - {between: [hall, e], loss: 10%}
    - {between: [south, client], rate: 1Mbit, delay: 2ms}
  streams:
    - name: video
      sender: src
      layers: [100kbit, 100kbit, 200kbit]
      receivers:
        - {nodes: [a], control: ralm, startSpread: 2s}
        - {nodes: [b], control: rlm, layers: 3}
        - {nodes: [c, e], layers: 2, startSpread: 3s}
    - {name: voice, sender: talk, layers: [200kbit], protection: {scheme: nack}, receivers: [{nodes: [d]}]}
  traffic: [{name: tcp, type: tcp, from: server, to: client, startSpread: 1s}]
  events:
    - {at: 4.3s, link: narrow, delay: 20ms}
    - {at: 7s, link: short, state: down}
    - {at: 9.5s, link: short, state: up}";

/// Receivers that act only on a loss: some on links that they overload, and all behind one that loses and marks.
const LEARNERS: &str = "
  duration: 60s
  nodes: {src: {}, core: {router: plain}, hub: {router: plain, count: 2}, slow: {count: 2},
    quick: {count: 2}, late: {count: 3}}
  links:
    - {between: [src, core], rate: 700kbit, delay: 5ms, loss: 0.2%, queue: {type: codel, ecn: true}}
    - {between: [core, hub], rate: 10Mbit, delay: 5ms}
    - {between: [hub, slow], rate: 250kbit, delay: 10ms, queue: {limit: 5}}
    - {between: [hub, quick], rate: 10Mbit, delay: 1ms}
    - {name: far, between: [core, late], rate: 450kbit, delay: 60ms}
  streams:
    - name: video
      sender: src
      ecn: true
      layers: [100kbit, 100kbit, 200kbit, 400kbit]
      receivers:
        - {nodes: [slow, quick], control: rlm, startSpread: 2s}
        - {nodes: [late], control: rlm, layers: 3, startSpread: 20s, meanStay: 40s}
  events: [{at: 30.2s, link: far, rate: 150kbit}]";

#[test]
fn any_number_of_threads_writes_the_same_files() {
    for (spec, seed) in [(MESH, 1), (MESH, 2), (LEARNERS, 1)] {
        let lab = Lab::with(spec);
        lab.simulate(&format!("--seed {seed} --threads 1"));
        let alone = lab.files("out");
        assert!(lab.csv("out/losses.csv").len() > 20 && alone.contains_key("report.html"));
        for threads in [2, 3, 16] {
            lab.simulate(&format!("--seed {seed} --threads {threads}"));
            for (name, bytes) in lab.files("out") {
                assert!(bytes == alone[&name], "{name} differs with {threads} threads and seed {seed}");
            }
        }
    }
}

#[test]
fn receivers_that_wait_for_a_loss_decide_as_if_they_had_not_waited() {
    let lab = Lab::with(LEARNERS);
    for seed in 1..=4 {
        let [waiting, prompt] = ["", "--reference"].map(|flag| {
            lab.simulate(&format!("--seed {seed} {flag}"));
            ["events", "receivers", "layers", "links", "losses"].map(|file| lab.read(&format!("out/{file}.csv")))
        });
        assert!(waiting[0].matches(",leave,").count() > 5);
        assert!(waiting == prompt, "seed {seed}");
    }
}

#[test]
fn a_join_is_not_repeated_for_a_delay_that_grew_just_before_it() {
    let lab = Lab::with(PAIR);
    let results = lab.simulate(
        "--set duration=5s --set streams.0.receivers.0.start=1.5s --set events=[{\"at\":\"1.2s\",\"link\":\"wire\",\"delay\":\"300ms\"}]",
    );
    // One join for each of the two layers.
    assert_eq!(results["links"][1]["packets"], 2);
}

#[test]
fn a_wrong_number_of_threads_is_refused() {
    let lab = Lab::with(PAIR);
    for count in ["0", "1025", "two"] {
        lab.run(&format!("run s.yaml --backend sim --threads {count}")).exits(2).says("from 1 to 1024");
    }
    lab.run("run s.yaml --threads 2").exits(2).says("only `sim` takes `--threads`");
}
