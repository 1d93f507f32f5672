//! The manual and the help keep in step with the code.

use crate::harness::{Lab, in_repo};
use serde_json::Value;
use std::collections::BTreeSet;

fn page(name: &str) -> String {
    std::fs::read_to_string(in_repo(&format!("docs/{name}.md"))).unwrap()
}

/// Of `wanted`, those that stand in no code of the pages.
fn undocumented(wanted: impl IntoIterator<Item = String>, pages: &[&str]) -> BTreeSet<String> {
    let text = pages.iter().map(|name| page(name).replace("```", "`")).collect::<String>();
    let words: BTreeSet<&str> =
        text.split('`').skip(1).step_by(2).flat_map(|code| code.split(|c: char| !c.is_alphanumeric())).collect();
    wanted.into_iter().filter(|word| !words.contains(&**word)).collect()
}

fn keys(value: &Value) -> Vec<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, inner)| keys(inner).into_iter().chain([key.clone()])).collect()
        }
        Value::Array(entries) => entries.iter().flat_map(keys).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn every_field_of_a_scenario_is_documented() {
    let schema = layercast_model::scenario::schema();
    let fields = schema["definitions"].as_object().unwrap().values().filter_map(|kind| kind["properties"].as_object());
    let fields: Vec<String> = fields.flat_map(|fields| fields.keys().cloned()).collect();
    assert!(fields.len() > 100);
    let pages = ["scenario", "protocols", "networks", "programs", "kubernetes", "sweeps", "your-algorithm"];
    assert_eq!(undocumented(fields, &pages), [].into());
}

#[test]
fn every_field_of_the_results_is_documented() {
    let lab = Lab::new();
    lab.run("run @examples/tour.yaml --backend sim --out out").exits(0);
    assert_eq!(undocumented(keys(&lab.json("out/results.json")), &["results"]), [].into());
}

#[test]
fn the_metrics_that_are_documented_are_those_that_exist() {
    let page = page("monitoring");
    let cells =
        page.split("## Metrics").nth(1).unwrap().lines().filter_map(|row| row.strip_prefix("| `")?.split(" | ").next());
    let expand = |pattern: &str| match pattern.split(['{', '}']).collect::<Vec<_>>()[..] {
        [before, choices, after] => {
            choices.split(',').map(|choice| format!("layercast_{before}{choice}{after}")).collect()
        }
        _ => vec![format!("layercast_{pattern}")],
    };
    let documented: BTreeSet<String> =
        cells.flat_map(|cell| cell.split("`, `")).flat_map(|name| expand(name.split('`').next().unwrap())).collect();
    assert_eq!(documented, crate::generated::prometheus_names());
}

#[test]
fn the_tutorial_runs_as_written() {
    let (lab, page) = (Lab::new(), page("tutorial"));
    let blocks = page.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
    // Its one run in real time is the quickstart's kind, which the real-time tests have.
    lab.shell(
        &blocks.collect::<String>().replace("run mine.yaml --out real", "run mine.yaml --backend sim --out real"),
    )
    .exits(0);
    assert!(lab.read("results/mine-sweep/report.html").contains("scheme=uep"));
}

#[test]
fn the_examples_in_the_help_run() {
    let lab = Lab::new();
    lab.run("init mine.yaml").exits(0);
    for command in ["validate", "run", "sweep", "test", "compare"] {
        let help = lab.run(&format!("{command} --help")).out;
        let examples: Vec<&str> = help.lines().filter_map(|line| line.strip_prefix("  layercast ")).collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            let backend = if command == "run" && !example.contains("--backend") { "--backend sim" } else { "" };
            let ran = lab.run(&format!("{example} {backend}"));
            assert!(matches!(ran.code, Some(0 | 1)), "{example}: {}", ran.err);
        }
    }
}

#[test]
fn the_readmes_commands_run_as_written() {
    let lab = Lab::new();
    let readme = std::fs::read_to_string(in_repo("README.md")).unwrap();
    let block = readme.split("```sh\n").find(|block| block.starts_with("layercast init")).unwrap();
    // The RALF experiment is cut short, since the tests' build is slow.
    let commands =
        block.split("```").next().unwrap().replace("ralf.yaml", "ralf.yaml --set duration=20s --set expect=[]");
    let choosing = page("choosing").split("```sh\n").nth(1).unwrap().split("```").next().unwrap().to_owned();
    lab.shell(&format!("layercast unpack\n{commands}")).exits(0).says("no regression");
    // Without parity, the quickstart's expectations fail.
    lab.shell(&choosing).exits(1).says("15 runs");
}
