//! `layercast sweep`.

use crate::PAIR;
use crate::harness::{Lab, Ran, signal, wait_for};
use std::process::Stdio;

const GRID: &str = "--vary links.wire.loss=0%,10% --vary links.wire.delay=10ms,30ms --seeds 3";

fn result_files(lab: &Lab) -> Vec<std::path::PathBuf> {
    let entries = walkdir::WalkDir::new(lab.path("out")).into_iter().flatten();
    entries.filter(|entry| entry.file_name() == "results.json").map(|entry| entry.into_path()).collect()
}

#[test]
fn the_means_and_intervals_follow_from_the_tidy_rows() {
    let lab = Lab::with(PAIR);
    lab.run(&format!("sweep s.yaml {GRID} --out out")).exits(0).says("12 runs: 12 passed");
    let chosen = |file: &str| {
        let wanted =
            [("links.wire.loss", "10%"), ("links.wire.delay", "30ms"), ("scope", "receiver"), ("metric", "loss")];
        lab.csv(file)
            .into_iter()
            .filter(|row| wanted.iter().all(|(column, value)| row[*column] == *value))
            .collect::<Vec<_>>()
    };
    let (runs, means) = (chosen("out/runs.csv"), chosen("out/means.csv"));
    assert_eq!(runs.iter().map(|row| &row["seed"]).collect::<Vec<_>>(), ["1", "2", "3"]);
    let values: Vec<f64> = runs.iter().map(|row| row["value"].parse().unwrap()).collect();
    let mean = values.iter().sum::<f64>() / 3.0;
    // Tables give t = 4.303 for two degrees of freedom.
    let margin = 4.303 * (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 2.0 / 3.0).sqrt();
    assert!((mean - 0.1).abs() < 0.01 && margin > 0.0);
    for (column, expected) in [("mean", mean), ("ci95Low", mean - margin), ("ci95High", mean + margin)] {
        assert!((means[0][column].parse::<f64>().unwrap() - expected).abs() < 1e-5, "{column}");
    }
    let single = lab.simulate("--set links.wire.loss=10% --set links.wire.delay=30ms --seed 2");
    assert_eq!(single["receivers"][0]["loss"], values[1]);
}

#[test]
fn the_thread_count_changes_no_byte() {
    let lab = Lab::new();
    for jobs in [1, 4] {
        lab.run(&format!("sweep @regression/ralf-tcp.yaml --jobs {jobs} --out {jobs}")).exits(0);
    }
    for file in ["runs.csv", "means.csv", "sweep.json", "runs/seed-5/results.json"] {
        assert!(lab.read(&format!("1/{file}")) == lab.read(&format!("4/{file}")), "{file}");
    }
}

#[test]
fn flags_add_to_the_block_and_win_over_it() {
    let lab = Lab::with(&format!("{PAIR}\n  sweep: {{seeds: 2, vary: {{links.wire.loss: [1%, 2%, 3%]}}}}"));
    let cases = [
        ("", 6),
        ("--seeds 1", 3),
        ("--vary links.wire.loss=5%", 2),
        ("--set links.wire.loss=5%", 2),
        ("--vary warmup=1s,2s", 12),
    ];
    for (flags, runs) in cases {
        lab.run(&format!("sweep s.yaml --force {flags}")).exits(0).says(&format!("\n{runs} runs:"));
    }
}

#[test]
fn a_bad_point_is_refused_before_anything_runs() {
    let lab = Lab::with(PAIR);
    lab.run("sweep s.yaml --vary links.wire.rate=1Mbit,fast").exits(2).says("--vary links.wire.rate=fast");
    lab.run("sweep s.yaml --vary warmup=1s,1s").exits(2).says("none twice");
    lab.run("sweep s.yaml --vary warmup=1s,2s --seeds 60000").exits(2).says("at most 100000 runs");
    assert!(!lab.path("results").exists());
    lab.scenario("s", &format!("{PAIR}\n  sweep: {{vary: {{links.wyre.loss: [1%]}}}}"));
    lab.run("validate s.yaml").exits(2).says("did you mean `wire`?");
}

#[test]
fn a_killed_sweep_resumes_to_the_same_result() {
    let lab = Lab::with(PAIR);
    let line = "sweep s.yaml --set links.wire.loss=5% --set duration=1000s --seeds 24 --jobs 1";
    for name in ["INT", "KILL"] {
        let before = result_files(&lab).len();
        let child =
            lab.command(&format!("{line} --out out")).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        wait_for(|| (result_files(&lab).len() > before).then_some(()));
        signal(child.id(), name);
        assert_eq!(Ran::from(child.wait_with_output().unwrap()).code, (name == "INT").then_some(3));
    }
    let modified = || lab.path("out/runs/seed-1/results.json").metadata().unwrap().modified().unwrap();
    let first_made = modified();
    lab.run(&format!("{line} --out out")).exits(0).says("resuming");
    assert_eq!(modified(), first_made);
    lab.run(&format!("{line} --out whole")).exits(0);
    assert!(lab.read("out/runs.csv") == lab.read("whole/runs.csv"));
}

#[test]
fn a_sweep_can_grow_but_is_not_mixed_with_another() {
    let lab = Lab::with(PAIR);
    lab.run("sweep s.yaml --seeds 2 --out out").exits(0);
    lab.run("sweep s.yaml --seeds 3 --out out").exits(0).says("2 of 3 runs are done");
    lab.run("sweep s.yaml --seeds 1 --out out").exits(2).says("--force");
    lab.run("sweep s.yaml --seeds 3 --set warmup=1s --out out").exits(2).says("another scenario");
    lab.write("out/runs/made-by", "another build");
    lab.run("sweep s.yaml --seeds 3 --out out").exits(2).says("another build");
    assert_eq!(result_files(&lab).len(), 3);
    lab.write("mine/runs/notes.txt", "keep");
    lab.run("sweep s.yaml --out mine --force").exits(2);
    assert_eq!(lab.read("mine/runs/notes.txt"), "keep");
}

#[test]
fn a_value_stays_text_in_cells_and_file_names() {
    let lab = Lab::with(PAIR);
    lab.run("sweep s.yaml --vary metadata.labels.note=\"=1+1\",../../up --out out").exits(0);
    assert_eq!(lab.csv("out/runs.csv")[0]["metadata.labels.note"], "'=1+1");
    assert_eq!(result_files(&lab).len(), 2);
}

#[test]
fn two_paths_to_one_field_are_refused() {
    let lab = Lab::with(PAIR);
    for second in ["links.0.loss=3%,4%", "spec.links[0].loss=3%", "links.*.loss=1%,2%", "links.wire={}"] {
        lab.run(&format!("sweep s.yaml --vary links.wire.loss=1%,2% --vary {second}"))
            .exits(2)
            .says("reach the same field");
    }
    lab.run("sweep s.yaml --vary links.wire.queue={} --vary links.0.queue.limit=5,9").exits(0);
    lab.scenario("s", &format!("{PAIR}\n  sweep: {{vary: {{links.wire.loss: [1%, 2%]}}}}"));
    lab.run("sweep s.yaml --set links.0.loss=5% --force").exits(0).says("\n1 run:");
}

#[test]
fn validate_takes_changes() {
    let lab = Lab::with(PAIR);
    lab.run("validate s.yaml --set nodes.b.count=3").exits(0).says("3 receivers");
    lab.run("validate s.yaml --set links.wire.rate=fast").exits(2).says("--set links.wire.rate=fast");
}

#[test]
fn the_tables_have_numbers_to_sort_by_and_keep_receivers_and_flows_apart() {
    let lab = Lab::with(&format!("{PAIR}\n  traffic: [{{name: web, type: tcp, from: a, to: b}}]"));
    let flags =
        "--set duration=5s --set nodes.b.count=2 --vary links.wire.rate=900kbit,2Mbit --vary links.wire.loss=5%";
    lab.run(&format!("sweep s.yaml {flags} --vary links.wire.delay=20ms --vary shaper=auto --out out")).exits(0);
    for file in ["out/runs.csv", "out/means.csv"] {
        let rows = lab.csv(file);
        let numbers = ["rate", "loss", "delay"].map(|field| &rows[0][&format!("links.wire.{field}.number")]);
        assert_eq!(numbers, ["900000", "0.05", "0.02"]);
        assert!(!rows[0].contains_key("shaper.number"));
        let throughputs = |aggregate: &str| {
            let wanted = [("scope", "receiver"), ("metric", "throughputBps"), ("aggregate", aggregate)];
            rows.iter().filter(|row| wanted.iter().all(|(column, value)| row[*column] == *value)).count()
        };
        assert_eq!([throughputs("false"), throughputs("true")], [4, 2]);
    }
    let page = lab.read("out/report.html");
    let chart = |caption: &str| page.split("<figure").find(|figure| figure.contains(caption)).unwrap().to_owned();
    assert!(
        chart("Throughput of receivers").contains("video/b-1") && !chart("Throughput of receivers").contains("web-1")
    );
    assert!(chart("Throughput of flows").contains("web-1") && !chart("Throughput of flows").contains("video/b-1"));
}
