//! `control: program` against the real clock.

use crate::harness::{Lab, assert_near, number};
use crate::machine;

const PAIR: &str = "
  duration: 3s
  warmup: 1s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 10Mbit, delay: 10ms}]
  streams: [{name: video, sender: a, layers: [400kbit, 400kbit, 400kbit], receivers: [{nodes: [b]}]}]";

#[test]
fn a_program_that_holds_its_layers_gives_the_figures_of_fixed_and_may_be_slow_to_start() {
    machine::share(|| {
        let lab = Lab::with(PAIR);
        let receiver = |flags: &str| {
            machine::run(&lab, &format!("run s.yaml --out out --force {flags}")).exits(0);
            lab.json("out/results.json")["receivers"][0].clone()
        };
        let held = receiver(&lab.program("sleep 3; sh hold.sh 2; echo saved > work"));
        let fixed = receiver("--set streams.0.receivers.0.layers=2");
        // Two layers of 50 packets a second, for 2 s.
        assert!(held["received"] == 200 && fixed["received"] == 200, "{held}");
        assert!(held["lost"] == 0 && held["meanLayers"] == 2.0, "{held}");
        assert_near(&held["throughputBps"], number(&fixed["throughputBps"]), 40_000.0);
        assert_eq!(lab.read("work"), "saved\n");
    });
}

#[test]
fn many_receivers_share_a_few_processes() {
    machine::share(|| {
        let lab = Lab::with(PAIR);
        let count = 50.max(20 * std::thread::available_parallelism().unwrap().get());
        let flags = lab.program("echo >> started; sh hold.sh 1");
        let crowd = format!("--set nodes.b.count={count} --set streams.0.layers=[16kbit,16kbit]");
        machine::run(&lab, &format!("run s.yaml --out out {flags} {crowd}")).exits(0);
        assert!(lab.read("started").len() <= count / 2);
        assert!(lab.json("out/results.json")["receivers"].as_array().unwrap().iter().all(|one| one["received"] == 4));
    });
}

#[test]
fn late_answers_make_the_run_invalid_however_many_packets_are_on_time() {
    machine::share(|| {
        let lab = Lab::with(&format!("{PAIR}\n  maxLateness: 100ms"));
        let flags = lab.program("while read -r line; do sleep 0.15; echo \"$line\"; done | sh hold.sh 3");
        let busy = "--set streams.0.layers=[2Mbit,2Mbit,2Mbit]";
        lab.run(&format!("run s.yaml --out out {flags} {busy}")).exits(3).says("100% of the answers");
    });
}

#[test]
fn a_faulty_program_makes_the_run_invalid_and_leaves_nothing_running() {
    machine::share(|| {
        let lab = Lab::with(PAIR);
        let short = "--set duration=500ms --set warmup=0s";
        lab.try_faulty_programs(|flags| machine::run(&lab, &format!("run s.yaml --out out --force {short} {flags}")));
    });
}
