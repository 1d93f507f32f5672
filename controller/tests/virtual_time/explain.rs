//! `events.csv`, `losses.csv`, `explain` and the trace.

use crate::PAIR;
use crate::harness::causes::{events_give_the_totals, losses_by_link};
use crate::harness::{Lab, assert_near, number};
use serde_json::Value;

/// A lossy trunk, and then a narrow link to each viewer.
const CROWD: &str = "
  duration: 120s
  nodes: {src: {}, core: {router: ralm}, viewer: {count: 3}}
  links:
    - {name: trunk, between: [src, core], rate: 10Mbit, delay: 5ms, loss: 1%}
    - {name: dsl, between: [core, viewer], rate: 500kbit, delay: 10ms, queue: {limit: 15}}
  streams:
    - name: video
      sender: src
      layers: [64kbit, 64kbit, 128kbit, 256kbit, 512kbit]
      receivers: [{nodes: [viewer], startSpread: 10s, meanStay: 300s}]
  traffic: [{name: web, type: tcp, from: src, to: viewer-1, start: 40s, stop: 80s}]
  events: [{at: 60s, link: dsl, rate: 300kbit}]";

#[test]
fn the_events_and_losses_of_every_control_give_its_totals() {
    let lab = Lab::with(CROWD);
    let controls = ["fixed", "rlm", "ralm", "plm", "rlc", "erc", "sarlm"];
    let schemes = ["none", "ralf", "fec", "nack", "none", "uep", "none"];
    for (seed, (control, scheme)) in controls.into_iter().zip(schemes).enumerate() {
        let choices =
            format!("--set streams.0.receivers.0.control={control} --set streams.0.protection.scheme={scheme}");
        lab.simulate(&format!("{choices} --seed {seed}"));
        events_give_the_totals(&lab);
    }
}

#[test]
fn a_loss_is_put_down_to_the_link_and_the_cause_that_the_links_own_counters_give() {
    // One receiver that takes everything, so each packet that a link drops is one of its own.
    let lab = Lab::with(
        "
  duration: 60s
  nodes: {src: {}, core: {router: plain}, home: {}}
  links:
    - {name: trunk, between: [src, core], rate: 10Mbit, loss: 5%, reverse: {loss: 0%}}
    - {name: dsl, between: [core, home], rate: 600kbit, queue: {limit: 5}}
  streams: [{name: video, sender: src, layers: [800kbit], receivers: [{nodes: [home]}]}]
  expect: [{metric: loss, of: home, max: 1%}]",
    );
    let ran = lab.run("run s.yaml --backend sim --out out");
    ran.exits(1).says("in the queue of dsl/core").says("More: layercast explain out video/home");
    let links = &lab.json("out/results.json")["links"];
    let [(queue_link, queue, queued), (wire_link, wire, on_wire)] = &losses_by_link(&lab, "home")[..] else { panic!() };
    assert_eq!([queue_link, queue, wire_link, wire], ["dsl/core", "queue", "trunk/src", "wire"]);
    // A packet at either end of the run may count on one side only.
    assert_near(&links[2]["queueDrops"], *queued as f64, 2.0);
    assert_near(&links[0]["lossDrops"], *on_wire as f64, 2.0);
    lab.run("explain out dsl").exits(0).says("a link from core to home").says("video/home");
    lab.run("explain out hom").exits(2).says("did you mean `home`?");
    lab.run("explain nowhere home").exits(2).says("name the folder of a run");
}

#[test]
fn explain_shows_the_decisions_around_a_time_with_the_figure_that_decided() {
    let lab = Lab::with(CROWD);
    lab.simulate("--set streams.0.receivers.0.control=rlm --set streams.0.receivers.0.meanStay=100000s");
    let events = lab.csv("out/events.csv");
    let leave = events.iter().find(|event| event["event"] == "leave" && event["node"] == "viewer-2").unwrap();
    assert!(
        leave["reason"].contains(" lost, ") && leave["reason"].contains(" s into the join experiment"),
        "{leave:?}"
    );
    let around = lab.run(&format!("explain out viewer-2 --at {}s --within 1ms", leave["seconds"]));
    assert_eq!(around.exits(0).says(&leave["reason"]).out.matches(" s  viewer-").count(), 1, "{}", around.out);
    lab.run("explain out viewer-2 --at 60s").exits(0).says("on dsl: ");
    lab.run("explain out viewer").exits(2).says("stands for 3 subjects");
    lab.run("explain out web").exits(0).says("a tcp flow from src to viewer-1").says("dsl-1/core");
}

#[test]
fn a_large_audience_says_whose_decisions_are_left_out() {
    let lab = Lab::with(CROWD);
    let brief = "--set duration=1s --set traffic=[] --set events=[] --set streams.0.layers=[8kbit]";
    lab.simulate(&format!("--set nodes.viewer.count=2500 --set streams.0.receivers.0.startSpread=0s {brief}"));
    let events = lab.csv("out/events.csv");
    let joins = events.iter().filter(|event| event["event"] == "join").count();
    assert!((500..=1000).contains(&joins), "{joins}");
    assert!(events[0]["event"] == "omitted" && events[0]["reason"].contains(&format!("of {} receivers", 2500 - joins)));
}

#[test]
fn the_trace_has_a_track_for_each_node_whose_spans_give_the_subscription() {
    let lab = Lab::with(CROWD);
    let results = lab.simulate("--set streams.0.receivers.0.control=ralm");
    let trace: Value = serde_json::from_str(&lab.run("export out --format trace").exits(0).out).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let track = |node: &Value| {
        &events.iter().find(|event| event["name"] == "process_name" && event["args"]["name"] == *node).unwrap()["pid"]
    };
    for receiver in results["receivers"].as_array().unwrap() {
        let spans = events.iter().filter(|event| event["ph"] == "X" && event["pid"] == *track(&receiver["node"]));
        let seconds: f64 = spans.map(|span| number(&span["dur"]) / 1e6).sum();
        let stay = receiver["stopSeconds"].as_f64().unwrap_or(120.0).min(120.0) - number(&receiver["startSeconds"]);
        assert_near(&receiver["meanSubscription"], seconds / stay, 1e-4);
    }
    let is_queue = |event: &&Value| event["ph"] == "C" && event["name"] == "queue of dsl-1";
    assert_eq!(events.iter().filter(is_queue).filter(|event| event["pid"] == *track(&"core".into())).count(), 120);
}

#[test]
fn a_run_of_the_last_release_says_what_it_lacks() {
    let lab = Lab::with(PAIR);
    let released = crate::harness::in_repo("controller/tests/released/7cf1c73/run");
    lab.run(&format!("export {released} --format trace")).says("has no events.csv");
}
