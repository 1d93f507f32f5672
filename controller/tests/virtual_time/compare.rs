//! `layercast compare`.

use crate::PAIR;
use crate::harness::Lab;

fn lab(commands: &[&str]) -> Lab {
    let lab = Lab::with(PAIR);
    for command in commands {
        lab.run(&format!("{command} s.yaml --backend sim")).exits(0);
    }
    lab
}

#[test]
fn only_a_change_for_the_worse_beyond_the_tolerance_fails() {
    // The delay is about 14 ms, so these add 3% and 14% to it and to the playout time.
    let lab =
        lab(&["run --out a", "run --out near --set links.0.delay=10.4ms", "run --out far --set links.0.delay=12ms"]);
    lab.run("compare a a").exits(0).says("no regression");
    lab.run("compare a near").exits(0);
    lab.run("compare a near --tolerance 1%").exits(1);
    lab.run("compare a/results.json far").exits(1).says("WORSE").says("2 regressions");
    lab.run("compare a far --tolerance delaySeconds=20%").exits(0);
    lab.run("compare a far --tolerance loss=20%").exits(1);
    lab.run("compare far a").exits(0).says("better");
}

#[test]
fn noise_between_seeds_is_no_regression_and_a_real_change_is_one() {
    let lossy = "sweep --seeds 5 --set duration=20s --set links.0.reverse.loss=0% --set links.0.loss";
    let lab = lab(&[
        &format!("{lossy}=5% --out a"),
        &format!("{lossy}=5% --seed 100 --out b"),
        &format!("{lossy}=10% --out c"),
    ]);
    for pair in ["a b", "b a"] {
        lab.run(&format!("compare {pair} --tolerance 0%")).exits(0).says("noise");
    }
    lab.run("compare a c").exits(1);
    lab.run("compare a c/runs/seed-1").exits(1);
}

#[test]
fn a_figure_that_one_seed_of_several_measured_is_noise() {
    let lab = Lab::new();
    let baseline = |seeds: &str, values: &str| {
        let figure = format!(r#"{{"scope":"traffic","subject":"f","metric":"loss","values":[{values}]}}"#);
        let point = format!(r#"{{"values":{{}},"seeds":[{seeds}],"figures":[{figure}]}}"#);
        format!(r#"{{"formatVersion":1,"scenario":"s","backend":"sim","points":[{point}]}}"#)
    };
    for (seeds, old, new, code) in [("1,2", "0.2,null", "null,0.4", 0), ("1", "0.2", "0.4", 1)] {
        lab.write("a.json", baseline(seeds, old));
        lab.write("b.json", baseline(seeds, new));
        lab.run("compare a.json b.json").exits(code);
    }
}

#[test]
fn a_subject_or_a_point_that_went_missing_fails() {
    let lab = lab(&[
        "sweep --vary warmup=1s,2s,3s --out three",
        "sweep --vary warmup=2s,1s --out two",
        "run --out a",
        "run --set streams.0.layers=[800kbit] --out one-layer",
    ]);
    lab.run("compare two three").exits(0);
    lab.run("compare three two").exits(1).says("MISSING from B: warmup=3s");
    lab.run("compare a one-layer").exits(1).says("MISSING from B: video/b layer 2");
}

#[test]
fn what_cannot_be_compared_is_bad_input() {
    let lab = lab(&["run --out a", "sweep --vary warmup=1s,2s --out grid"]);
    lab.write("invalid.json", lab.read("a/results.json").replace("\"passed\"", "\"invalid\""));
    lab.write("future.json", "{\"formatVersion\": 99}");
    lab.write("empty/.keep", "");
    let cases = [
        ("invalid.json", "is invalid"),
        ("future.json", "newer layercast"),
        ("s.yaml", "not the results"),
        ("empty", "holds no"),
        ("nowhere", "nowhere"),
        ("grid", "no figures in common"),
    ];
    for (other, cause) in cases {
        lab.run(&format!("compare a {other}")).exits(2).says(cause);
    }
}
