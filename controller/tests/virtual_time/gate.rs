//! What the comparison with a baseline must catch, and what it must let pass.

use crate::PAIR;
use crate::harness::{Lab, Ran};
use serde_json::{Value, json};

const SEEDS: [u64; 5] = [1, 2, 3, 4, 5];
const OTHER_SEEDS: [u64; 5] = [6, 7, 8, 9, 10];
/// The seeds differ by far more than the tolerance.
const RATES: [f64; 5] = [300e3, 900e3, 500e3, 750e3, 420e3];

/// `figures` maps metrics to values. Another receiver's figures move a little, as in any real comparison.
fn baseline(seeds: [u64; 5], figures: &Value, wobble: f64) -> String {
    let figure = |subject: String, metric: &str, values: Value| json!({"scope": "receiver", "subject": subject, "metric": metric, "values": values});
    let mut all: Vec<Value> = figures
        .as_object()
        .unwrap()
        .iter()
        .map(|(metric, values)| figure("v/b".into(), metric, values.clone()))
        .collect();
    for other in 0..20 {
        all.push(figure(
            format!("v/other-{other}"),
            "throughputBps",
            json!([1e6, 1e6 + wobble, 1e6, 1e6 - wobble, 1e6]),
        ));
    }
    json!({"formatVersion": 1, "scenario": "s", "backend": "sim", "points": [{"values": {}, "seeds": seeds, "figures": all}]}).to_string()
}

fn compare(old: &Value, new: &Value, seeds: [u64; 5], flags: &str) -> Ran {
    let lab = Lab::new();
    lab.write("a.json", baseline(SEEDS, old, 100.0));
    lab.write("b.json", baseline(seeds, new, 200.0));
    lab.run(&format!("compare a.json b.json {flags}"))
}

fn one(metric: &str, old: [f64; 5], new: [f64; 5], seeds: [u64; 5], flags: &str) -> Ran {
    compare(&json!({metric: old}), &json!({metric: new}), seeds, flags)
}

#[test]
fn a_harm_in_every_seed_fails_however_much_the_seeds_differ() {
    let by_a_share = [0.90, 0.88, 0.89, 0.91, 0.88];
    one("throughputBps", RATES, std::array::from_fn(|i| RATES[i] * by_a_share[i]), SEEDS, "").exits(1).says("WORSE");
    one("throughputBps", RATES, RATES.map(|rate| rate - 60e3), SEEDS, "").exits(1);
    one("throughputBps", RATES, RATES.map(|rate| rate * 0.97), SEEDS, "").exits(0);
    // The pairs are found by the seed, and not by the place.
    let mut backwards = RATES.map(|rate| rate * 0.9);
    backwards.reverse();
    one("throughputBps", RATES, backwards, [5, 4, 3, 2, 1], "").exits(1);
}

#[test]
fn a_collapse_in_some_seeds_fails() {
    let low = [0.03, 0.031, 0.029, 0.032, 0.028];
    for seeds in [SEEDS, OTHER_SEEDS] {
        one("residualLoss", low, [0.03, 0.4, 0.029, 0.5, 0.028], seeds, "").exits(1).says("WORSE in 2 seeds");
    }
    one("throughputBps", RATES, [300e3, 90e3, 500e3, 750e3, 420e3], SEEDS, "").exits(1).says("WORSE in 1 seed");
    one("recovery", [0.9; 5], [0.9, 0.2, 0.9, 0.3, 0.9], SEEDS, "").exits(1);
    // Here the seeds have only traded their luck.
    one("throughputBps", RATES, [900e3, 300e3, 500e3, 750e3, 420e3], SEEDS, "").exits(0);
    one("residualLoss", [0.0; 5], [0.0, 0.0, 0.001, 0.0, 0.0], SEEDS, "").exits(0);
}

#[test]
fn each_figure_has_a_direction_and_a_tolerance_that_suit_it() {
    // The old value, one that passes, and one that fails.
    let cases = [
        ("residualLoss", 2e-5, 3.5e-5, 6e-5),
        ("loss", 0.005, 0.0058, 0.0065),
        ("playoutSeconds", 0.8, 0.82, 0.9),
        ("psnrDb", 35.0, 34.8, 34.6),
        ("parityOverhead", 0.3, 0.33, 0.4),
        ("corrupt", 0.0, 0.0, 1.0),
    ];
    for (metric, old, passes, fails) in cases {
        one(metric, [old; 5], [passes; 5], SEEDS, "").exits(0);
        one(metric, [old; 5], [fails; 5], SEEDS, "").exits(1);
        one(metric, [fails; 5], [old; 5], SEEDS, "").exits(0);
    }
    one("corrupt", [0.0; 5], [0.0, 0.0, 1.0, 0.0, 0.0], OTHER_SEEDS, "").exits(1);
    for (flag, code) in [("psnrDb=1.5dB", 0), ("psnrDb=0.5dB", 1), ("psnrDb=5%", 0), ("10%", 1), ("psnrDb=5ms", 2)] {
        one("psnrDb", [35.0; 5], [34.0; 5], SEEDS, &format!("--tolerance {flag}")).exits(code);
    }
}

#[test]
fn a_figure_that_lost_its_value_fails_unless_there_is_nothing_left_to_measure() {
    let old = json!({"delaySeconds": vec![0.1; 5], "loss": vec![0.01; 5], "recovery": vec![0.9; 5]});
    let with = |changes: Value| {
        let mut new = old.clone();
        new.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        compare(&old, &new, SEEDS, "")
    };
    let nothing = vec![Value::Null; 5];
    with(json!({"delaySeconds": nothing})).exits(1).says("MISSING from B: delaySeconds of v/b");
    with(json!({"delaySeconds": [0.1, null, 0.1, null, 0.1]})).exits(1).says("in 2 of 5 runs");
    with(json!({"recovery": nothing})).exits(1);
    with(json!({"recovery": nothing, "loss": vec![0.0; 5]})).exits(0);
}

#[test]
fn a_run_that_loses_nothing_needs_no_length_of_its_bursts() {
    for (burst, loss) in [("meanBurst", "loss"), ("meanResidualBurst", "residualLoss")] {
        let old = json!({burst: vec![2.0; 5], loss: vec![0.01; 5]});
        let bursts = json!([2.0, null, 2.0, 2.0, 2.0]);
        compare(&old, &json!({burst: bursts, loss: [0.01, 0.0, 0.01, 0.01, 0.01]}), SEEDS, "").exits(0);
        compare(&old, &json!({burst: bursts, loss: vec![0.01; 5]}), SEEDS, "").exits(1).says("in 1 of 5 runs");
    }
}

#[test]
fn a_tail_of_the_delay_collapses_only_by_going_beyond_the_old_runs() {
    let old = [1.3, 0.1, 1.3, 1.3, 1.3];
    one("delayP99Seconds", old, [1.3; 5], SEEDS, "").exits(0);
    one("delayP99Seconds", old, [1.3, 3.0, 1.3, 1.3, 1.3], SEEDS, "").exits(1).says("WORSE in 1 seed");
    one("delayP99Seconds", [0.1; 5], [0.1, 1.3, 0.1, 0.1, 0.1], SEEDS, "").exits(1).says("WORSE in 1 seed");
}

#[test]
fn a_large_change_that_the_seeds_cannot_decide_is_named_with_the_seeds_that_would() {
    let slower = RATES.map(|rate| rate - 150e3);
    let ran = one("throughputBps", RATES, slower, OTHER_SEEDS, "");
    ran.exits(0).says("no regression shown, but 1 figure undecided");
    // With a deviation of 246 kbit/s and a level of 0.05 / 21, the normal approximation asks for
    // 2 (246 / 150)² (3.04 + 1.28)² = 100 seeds, and Student's t for a few more.
    let words: Vec<&str> = ran.out.split(" seeds would decide it").next().unwrap().split(' ').collect();
    assert!((100..=107).contains(&words[words.len() - 1].parse::<u32>().unwrap()), "{}", ran.out);
    one("throughputBps", RATES, slower, OTHER_SEEDS, "--strict").exits(1);
}

#[test]
fn a_baseline_whose_values_do_not_match_its_seeds_is_refused() {
    compare(&json!({"loss": [0.1]}), &json!({"loss": vec![0.1; 5]}), SEEDS, "").exits(2).says("1 values for 5 seeds");
}

#[test]
fn nothing_in_a_folder_is_passed_over_without_a_word() {
    let lab = Lab::new();
    lab.scenario("set/first", PAIR);
    let text = lab.read("set/first.yaml").replace("set/", "");
    lab.write("set/first.yaml", &text);
    lab.write("set/loud.YAML", &text);
    lab.write("set/made.json", serde_saphyr::from_str::<Value>(&text).unwrap().to_string());
    for other in ["notes.txt", "data.json", ".old/a.yaml"] {
        lab.write(&format!("set/{other}"), "{}");
    }
    let ran = lab.run("test set --update-baselines --out out");
    ran.exits(0).says("3 of 3 scenarios passed");
    for skipped in ["notes.txt", "data.json", ".old"] {
        assert!(
            ran.says(&format!("skipped set/{skipped}")).code.is_some() && lab.read("out/summary.md").contains(skipped)
        );
    }
    std::fs::rename(lab.path("set/first.yaml"), lab.path("set/renamed.yaml")).unwrap();
    lab.run("test set")
        .exits(1)
        .says("set/first.baseline.json")
        .says("no scenario of this name")
        .says("no figure was checked");
    lab.write("set/made.yaml", &text);
    lab.run("test set").exits(2).says("shares set/made.baseline.json");
}
