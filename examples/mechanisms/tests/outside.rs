//! Mechanisms from outside run in virtual time and on real sockets, and are checked like the built-in ones.
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

use layercast::{Backend, Error, Results, Scenario, Verdict, Watch};
use my_layercast as _;
use std::io::Write;
use std::process::Command;

const BINARY: &str = env!("CARGO_BIN_EXE_my-layercast");

fn mine() -> Scenario {
    Scenario::load("mine.yaml").unwrap()
}

#[track_caller]
fn assert_near(value: Option<f64>, expected: f64, tolerance: f64) {
    assert!((value.unwrap() - expected).abs() <= tolerance, "{value:?} is not {expected} ± {tolerance}");
}

fn assert_arithmetic(results: &Results) {
    assert_eq!(results.verdict, Verdict::Passed, "{:?}", results.problems);
    let [climber, lossy, swamped] = &results.receivers[..] else { panic!("there are three receivers") };
    assert_eq!([&climber.control, &lossy.scheme], ["stepper", "twice"]);
    // One layer from 2 s to 5 s, and two from then to 8 s.
    assert_near(climber.mean_subscription, 1.5, 0.05);
    // Both copies are lost with 0.2 × 0.2. Of 1200 packets, that has a standard error of 0.0057.
    assert_near(lossy.delivery.residual_loss, 0.04, 0.023);
    // A packet moves up one place with each arrival, so it leaves 40 × 5 ms after it came, and takes 10 ms on the wire.
    // Behind a queue that drops arrivals it would take 410 ms.
    assert_near(swamped.delay_seconds, 0.21, 0.01 + results.fidelity.lateness_p99_seconds.unwrap());
    assert_near(swamped.delivery.loss, 0.5, 0.03);
}

#[test]
fn they_run_in_virtual_time() {
    assert_arithmetic(&mine().run(&Watch::new()).unwrap());
}

#[test]
fn they_run_on_real_sockets() {
    let mut scenario = mine();
    scenario.set_backend(Backend::Local(vec![BINARY.into()]));
    let folder = tempfile::tempdir().unwrap();
    match scenario.run_and_save(&folder, &Watch::new()) {
        Err(Error::CouldNotRun(cause) | Error::BadInput(cause)) if cause.contains("`--backend sim`") => {
            assert!(!std::env::var("LAYERCAST_NO_SKIPS").unwrap_or_default().contains("real_time"), "{cause}");
            return writeln!(std::io::stderr(), "SKIPPED they_run_on_real_sockets: {cause}").unwrap();
        }
        outcome => assert_arithmetic(&outcome.unwrap()),
    }
    assert!(std::fs::read_to_string(folder.path().join("results.json")).unwrap().contains("\"backend\": \"local\""));

    let watch = Watch::new();
    let copy = watch.clone();
    assert!(matches!(scenario.run(&watch.on_progress(move |_| copy.cancel())), Err(Error::Cancelled)));
}

#[test]
fn their_names_and_settings_are_checked_with_hints() {
    for (path, value, words) in [
        ("streams.0.receivers.0.control", "steper", "did you mean `stepper`?"),
        ("streams.0.receivers.0.stepper", "{tolerence: 1%}", "did you mean `tolerance`?"),
        ("streams.0.receivers.0.stepper.tolerance", "100%", "no loss would ever be too much"),
        ("streams.1.protection.gap", "20", "needs a unit"),
        ("links.2.queue.min", "3", "`min` has no meaning for a dropfront queue"),
        ("nodes.studio.router", "kernel", "a kernel router cannot run the queue of `studio-swamped`"),
    ] {
        let mut scenario = mine();
        scenario.set(path, value).unwrap();
        let error = scenario.run(&Watch::new()).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn the_control_decides_as_its_twin_in_python_does() {
    if Command::new("python3").arg("--version").output().is_err() {
        assert!(!std::env::var("LAYERCAST_NO_SKIPS").unwrap_or_default().contains("virtual_time"));
        return writeln!(std::io::stderr(), "SKIPPED the_control_decides_as_its_twin_in_python_does").unwrap();
    }
    let mut scenario = Scenario::load("../python/mine.yaml").unwrap();
    let in_python = scenario.run(&Watch::new()).unwrap();
    scenario.set("streams.0.receivers.0.control", "stepper").unwrap();
    let in_rust = scenario.run(&Watch::new()).unwrap();
    assert_eq!(in_python.receivers[0].layers, in_rust.receivers[0].layers);
    assert!(in_rust.receivers[0].delivery.lost > 0);
}

#[test]
fn the_commands_schema_has_them() {
    let printed = Command::new(BINARY).arg("schema").output().unwrap().stdout;
    let definitions = &serde_json::from_slice::<serde_json::Value>(&printed).unwrap()["definitions"];
    for (choice, name) in [("Control", "stepper"), ("Scheme", "twice"), ("QueueKind", "dropfront")] {
        assert_eq!(definitions[choice]["enum"].as_array().unwrap().last().unwrap(), name);
    }
    assert!(definitions["Protection"]["properties"]["gap"]["description"].as_str().unwrap().starts_with("twice: "));
}
