//! `control: program`: a user's executable decides the layers.

use crate::PAIR;
use crate::harness::{Lab, assert_near, number, signal, wait_for};
use serde_json::{Value, json};

/// A link that loses packets on its wire, and from 15 s on also in its queue.
const LOSSY: &str = "
  duration: 30s
  nodes: {a: {}, r: {router: ralm}, b: {}}
  links:
    - {between: [a, r], rate: 10Mbit, delay: 5ms}
    - {name: wire, between: [r, b], rate: 1Mbit, delay: 10ms, loss: 5%, queue: {limit: 20}}
  streams: [{name: video, sender: a, layers: [100kbit, 100kbit, 200kbit, 400kbit], receivers: [{nodes: [b]}]}]
  events: [{at: 15s, link: wire, rate: 350kbit}]";

/// The lines that a program gets which holds so many layers, and the results.
fn transcript(lab: &Lab, layers: u8, flags: &str) -> (Vec<Value>, Value) {
    let program = lab.program(&format!("tee lines | sh hold.sh {layers}"));
    let results = lab.simulate(&format!("{program} {flags}"));
    (lab.read("lines").lines().map(|line| serde_json::from_str(line).unwrap()).collect(), results)
}

fn total(steps: &[Value], field: impl Fn(&Value) -> &Value) -> f64 {
    steps.iter().map(|step| number(field(step))).sum()
}

#[track_caller]
fn assert_alike(mut held: Value, mut fixed: Value, case: &str) {
    // More timers cut the sum of the waits into more pieces, each of which is rounded to a nanosecond.
    let playout = |results: &mut Value| results["receivers"][0]["playoutSeconds"].take();
    assert_near(&playout(&mut held), number(&playout(&mut fixed)), 1e-6);
    held["receivers"][0]["control"] = "fixed".into();
    assert_eq!(held, fixed, "{case}");
}

#[test]
fn a_program_that_holds_its_layers_gives_the_figures_of_fixed_under_every_scheme() {
    let lab = Lab::with(LOSSY);
    let schemes = layercast_model::scenario::schema()["definitions"]["Scheme"]["enum"].clone();
    for scheme in schemes.as_array().unwrap() {
        let scheme = format!("--set streams.0.protection.scheme={scheme}");
        let held = lab.simulate(&format!("{scheme} {}", lab.program("sh hold.sh 3")));
        assert_alike(held, lab.simulate(&format!("{scheme} --set streams.0.receivers.0.layers=3")), &scheme);
    }
}

#[test]
fn a_rate_in_the_answer_is_spent_as_that_of_fixed_is() {
    let lab = Lab::with(LOSSY);
    for scheme in ["fec", "layered"].map(|scheme| format!("--set streams.0.protection.scheme={scheme}")) {
        let held = lab.simulate(&format!("{scheme} {}", lab.program("sh hold.sh '4, \"rateBps\": 300000'")));
        assert_alike(held, lab.simulate(&format!("{scheme} --set streams.0.receivers.0.rate=300kbit")), &scheme);
    }
}

#[test]
fn the_steps_come_at_each_interval_and_add_up_to_what_the_link_did() {
    let lab = Lab::with(PAIR);
    let (lines, results) = transcript(&lab, 2, "--set links.wire.loss=10% --set streams.0.receivers.0.start=20s");
    let (start, steps) = lines.split_first().unwrap();
    let wanted = json!(["start", 1, "video/b", [400_000, 400_000]]);
    assert_eq!(json!([start["type"], start["version"], start["receiver"], start["layersBps"]]), wanted);
    assert_eq!(steps.len(), 801);
    for (place, step) in steps.iter().enumerate() {
        assert_near(&step["seconds"], 20.0 + 0.1 * place as f64, 1e-9);
        assert_eq!(json!([step["layers"], step["last"]]), json!([if place == 0 { 1 } else { 2 }, place == 800]));
        assert_eq!(number(&step["throughputBps"]), number(&step["received"]) * 80_000.0);
    }
    // The last few packets are still on their way at the last step.
    let receiver = &results["receivers"][0];
    assert_near(&receiver["received"], total(steps, |step| &step["received"]), 3.0);
    assert_near(&receiver["lost"], total(steps, |step| &step["lost"]), 3.0);
    assert_near(&receiver["layers"][1]["lost"], total(steps, |step| &step["lostByLayer"][1]), 3.0);
    // 10 ms of delay and 4 ms on the wire, and now and then a wait behind the other layer's packet.
    assert!((0.014..0.0155).contains(&(total(&steps[10..], |step| &step["delaySeconds"]) / 791.0)));
}

#[test]
fn packet_pairs_show_the_links_rate_and_routers_tell_of_suspensions() {
    let lab = Lab::with(LOSSY);
    let setting = "--set streams.0.receivers.0.program";
    let (steps, _) = transcript(&lab, 1, &format!("{setting}.packetPairs=true {setting}.interval=3s"));
    assert_near(&steps[3]["pairBps"], 1_000_000.0, 1.0);
    assert_near(&steps[10]["pairBps"], 350_000.0, 1.0);

    // The third layer brings the stream to 400 kbit/s, which the shrunken link cannot carry.
    let (steps, _) = transcript(&lab, 3, &format!("{setting}.routerHelp=true"));
    let suspended = steps.iter().find(|step| step["suspendedLayer"].is_number()).unwrap();
    assert!(suspended["suspendedLayer"] == 3 && number(&suspended["seconds"]) > 15.0, "{suspended}");
    assert!(steps.iter().all(|step| step["pairBps"].is_null()));
}

#[test]
fn one_process_serves_many_receivers_in_the_order_of_time_and_a_seed_repeats() {
    let lab = Lab::with(PAIR);
    let crowd = "--set nodes.b.count=200 --set duration=2s --set streams.0.receivers.0.startSpread=1s \
                 --set links.wire.delay=300ms";
    let (lines, results) = transcript(&lab, 2, crowd);
    let (starts, steps) = lines.split_at(200);
    let seeds: std::collections::BTreeSet<u64> = starts.iter().map(|start| start["seed"].as_u64().unwrap()).collect();
    assert_eq!(seeds.len(), 200);
    assert!(steps.len() > 2000 && steps.is_sorted_by_key(|step| number(&step["seconds"])));
    assert_eq!(transcript(&lab, 2, crowd), (lines.clone(), results));
    assert_ne!(transcript(&lab, 2, &format!("{crowd} --seed 2")).0[0]["seed"], lines[0]["seed"]);
}

#[test]
fn a_faulty_program_makes_the_run_invalid_and_leaves_nothing_running() {
    let lab = Lab::with(PAIR);
    lab.try_faulty_programs(|flags| lab.run(&format!("run s.yaml --backend sim --out out --force {flags}")));
}

#[test]
fn a_hanging_program_ends_with_layercast_however_that_ends() {
    for name in ["INT", "KILL"] {
        let lab = Lab::with(PAIR);
        let flags = lab.program("sleep 100 & echo $! > draft; mv draft child; wait");
        let mut run = lab
            .command(&format!("run s.yaml --backend sim --out out {flags}"))
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap();
        let child = wait_for(|| std::fs::read_to_string(lab.path("child")).ok());
        signal(run.id(), name);
        assert_eq!(run.wait().unwrap().code(), (name == "INT").then_some(3));
        lab.assert_ends(&child);
    }
}

#[test]
fn it_starts_in_the_scenarios_folder_and_only_for_a_run() {
    let lab = Lab::with(&PAIR.replace("[b]}", "[b], control: program, program: {command: [sh, mine.sh]}}"));
    lab.program("touch started; sh hold.sh 1");
    lab.shell("mkdir home && mv s.yaml *.sh home && layercast validate home/s.yaml && layercast graph home/s.yaml")
        .exits(0);
    assert!(!lab.path("home/started").exists());
    lab.shell("layercast run home/s.yaml --backend sim --out first && rm home/started && layercast export first")
        .exits(0);
    assert!(!lab.path("home/started").exists());
    // The saved scenario repeats the run from its own folder.
    lab.run("run first/scenario.yaml --backend sim --out second").exits(0);
    assert_eq!(lab.read("first/results.json"), lab.read("second/results.json"));
}

#[test]
fn a_resumed_sweep_notices_that_the_program_has_changed() {
    let lab = Lab::with(PAIR);
    let sweep = format!("sweep s.yaml --out out --set duration=2s {}", lab.program("sh hold.sh 1"));
    lab.run(&sweep).exits(0);
    lab.run(&format!("{sweep} --seeds 2")).exits(0).says("resuming: 1 of 2");
    lab.write("mine.sh", "sh hold.sh 2");
    lab.run(&format!("{sweep} --seeds 3")).exits(2).says("mine.sh\" was changed");
    lab.run(&format!("{sweep} --seeds 3 --force")).exits(0);
}

#[test]
fn its_settings_are_checked() {
    let lab = Lab::with(PAIR);
    for (settings, words) in [
        ("null", "lacks settings"),
        ("{interval: 1s}", "`command` is missing"),
        ("{command: []}", "give at least 1"),
        ("{command: [a],interval: 0s}", "write at least 1ms"),
        ("{command: [a],intervall: 1s}", "did you mean `interval`?"),
    ] {
        lab.scenario("s", &PAIR.replace("[b]}", &format!("[b], control: program, program: {}}}", settings)));
        lab.run("validate s.yaml").exits(2).says(words);
    }
}
