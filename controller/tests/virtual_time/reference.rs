//! `--reference` turns off every short cut of `sim`, which must change no byte of a run.

use crate::PAIR;
use crate::generator::{scenario, seeded};
use crate::harness::Lab;
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_short_cuts_and_the_threads_change_no_byte(spec in scenario(), threads in 1..=3) {
        let lab = Lab::with(&spec);
        let [plain, fast] = ["--reference".into(), format!("--threads {threads}")].map(|flags: String| {
            let ran = lab.run(&format!("run s.yaml --backend sim --out out --force {flags}"));
            (ran, lab.files("out"))
        });
        prop_assert_eq!(plain.0.code, Some(0), "{}\n{}\n{}", spec, plain.0.out, plain.0.err);
        prop_assert!(plain.1.contains_key("results.json") && plain.1.keys().eq(fast.1.keys()));
        for (name, bytes) in &plain.1 {
            prop_assert!(*bytes == fast.1[name], "{} differs with {} threads in{}", name, threads, spec);
        }
    }
}

#[test]
fn sweeps_and_tests_take_the_flag_and_give_the_same_files() {
    let lab = Lab::with(&format!("{PAIR}\n  expect: [{{metric: loss, of: video, max: 10%}}]"));
    for command in ["sweep s.yaml --seeds 2 --vary links.wire.loss=1%,5%", "test s.yaml"] {
        let [fast, plain] = ["", "--reference"].map(|flag| {
            lab.run(&format!("{command} --out out --force {flag}")).exits(0);
            let mut files = lab.files("out");
            // These have the time that each test took, and the engine's name.
            files.retain(|name, _| name != "junit.xml" && !name.ends_with("made-by"));
            files
        });
        assert!(fast.keys().any(|name| name.ends_with("results.json")) && fast == plain, "{command}");
    }
}

#[test]
fn a_sweep_resumes_only_the_runs_of_its_own_engine() {
    let lab = Lab::with(PAIR);
    for (flag, other, words) in [("", "--reference", "without --reference"), ("--reference", "", "with --reference")] {
        lab.run(&format!("sweep s.yaml --out out --force {flag}")).exits(0);
        lab.run(&format!("sweep s.yaml --out out {other}")).exits(2).says(&format!("holds runs {words}"));
        lab.run(&format!("sweep s.yaml --out out --seeds 2 {flag}")).exits(0).says("resuming: 1 of 2");
    }
}

#[test]
fn the_flag_is_refused_with_threads_and_in_real_time() {
    let lab = Lab::with(PAIR);
    lab.run("run s.yaml --backend sim --reference --threads 2").exits(2).says("--reference").says("--threads");
    for command in ["run", "sweep", "test"] {
        lab.run(&format!("{command} s.yaml --backend local --reference")).exits(2).says("only `sim`");
    }
}
