//! `--force` replaces only what Layercast wrote, and never an input.

use crate::PAIR;
use crate::harness::Lab;

#[test]
fn a_run_spares_its_scenario_its_traces_and_a_strangers_files() {
    let lab = Lab::new();
    lab.scenario("scenario", PAIR);
    let mine = lab.read("scenario.yaml");
    lab.run("run scenario.yaml --backend sim --out . --force").exits(2).says("is an input");
    lab.write("s.yaml", &mine);
    lab.run("run s.yaml --backend sim --out . --force").exits(2).says("no earlier command");
    assert_eq!(lab.read("scenario.yaml"), mine);

    lab.simulate("");
    lab.run("run out/scenario.yaml --backend sim --out out --force").exits(0);
    lab.run("run out/scenario.yaml --backend sim --out out/../out --force --seed 2").exits(2).says("is an input");
    lab.write("out/links.csv", "time,loss\n0s,1%");
    lab.run("run s.yaml --backend sim --out out --force --set links.wire.trace=out/links.csv")
        .exits(2)
        .says("is an input");
    lab.run("compare out out --out out --force").exits(2).says("report.html");
}

#[test]
fn a_sweep_and_a_test_remove_only_their_own_runs() {
    for (command, runs) in [("sweep", "out/runs"), ("test", "out/s/runs")] {
        let lab = Lab::with(&format!("{PAIR}\n  sweep: {{seeds: 2}}"));
        lab.run(&format!("{command} s.yaml --out out")).exits(0);
        let mine = ["notes.txt", "seed-2/plot.png", "seed-2/links.csv", "kept/results.json"]
            .map(|file| format!("{runs}/{file}"));
        for file in &mine {
            lab.write(file, "mine");
        }
        lab.run(&format!("{command} s.yaml --out out --force --seed 7")).exits(0);
        assert!(mine.iter().all(|file| lab.read(file) == "mine"));
        assert!(
            !lab.path(format!("{runs}/seed-1")).exists() && !lab.path(format!("{runs}/seed-2/results.json")).exists()
        );
        lab.run(&format!("{command} {runs}/seed-7/scenario.yaml --out out --force")).exits(2).says("is an input");
    }
}
