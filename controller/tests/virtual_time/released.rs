//! What each release wrote still opens whole, and nothing that it offered has gone away.
//!
//! `tests/released/` has a folder for each release, which `scripts/freeze` made with that release's own binary.

use crate::harness::{Lab, in_repo};
use layercast_model::results::Results;
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

fn files(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    let found: Vec<PathBuf> = entries.filter(|path| path.to_string_lossy().ends_with(ending)).collect();
    assert!(!found.is_empty(), "{} has no {ending}", folder.display());
    found
}

fn releases() -> Vec<PathBuf> {
    files(Path::new(&in_repo("controller/tests/released")), "flags.txt")
        .iter()
        .map(|file| file.parent().unwrap().into())
        .collect()
}

fn text(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn json(path: impl AsRef<Path>) -> Value {
    serde_json::from_str(&text(path)).unwrap()
}

#[track_caller]
fn assert_kept(old: BTreeSet<String>, new: BTreeSet<String>, least: usize) {
    assert!(old.len() >= least, "only {old:?}");
    assert_eq!(old.difference(&new).collect::<Vec<_>>(), [""; 0]);
}

/// Each value that is no mapping or list, after its path.
fn leaves(value: &Value, path: &str) -> BTreeSet<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, inner)| leaves(inner, &format!("{path}.{key}"))).collect()
        }
        Value::Array(items) => {
            items.iter().enumerate().flat_map(|(i, inner)| leaves(inner, &format!("{path}[{i}]"))).collect()
        }
        _ => [format!("{path}={value}")].into(),
    }
}

/// The path of each key, with all entries of a list as one.
fn keys(value: &Value, path: &str) -> BTreeSet<String> {
    let mut found = BTreeSet::from([path.to_owned()]);
    for (key, inner) in value.as_object().into_iter().flatten() {
        found.extend(keys(inner, &format!("{path}.{key}")));
    }
    for inner in value.as_array().into_iter().flatten() {
        found.extend(keys(inner, path));
    }
    found
}

#[test]
fn stored_results_open_with_every_value() {
    for release in releases() {
        for file in files(&release, "results.json") {
            let read: Results = serde_json::from_str(&text(&file)).unwrap();
            assert_kept(leaves(&json(&file), ""), leaves(&serde_json::to_value(read).unwrap(), ""), 50);
        }
    }
}

#[test]
fn stored_runs_sweeps_and_baselines_are_compared_figure_by_figure() {
    for release in releases() {
        let lab = Lab::new();
        let compare = |name: &str| lab.run(&format!("compare {0} {0} --all", release.join(name).display()));
        compare("run").exits(0).says("film/home layer 2");
        for (name, file) in [("sweep", "sweep/sweep.json"), ("pair.baseline.json", "pair.baseline.json")] {
            let stored = json(release.join(file));
            let figures =
                stored["points"].as_array().unwrap().iter().flat_map(|point| point["figures"].as_array().unwrap());
            let measured = figures.filter(|figure| figure["values"].as_array().unwrap().iter().any(Value::is_number));
            let ran = compare(name);
            assert_eq!(
                ran.exits(0).out.lines().filter(|line| line.starts_with("links.wire.loss=")).count(),
                measured.count()
            );
        }
        lab.run(&format!("test {}", release.join("pair.yaml").display())).exits(0);
        lab.run(&format!("test {} --set links.wire.delay=50ms", release.join("pair.yaml").display())).exits(1);
    }
}

#[test]
fn stored_scenarios_are_valid() {
    for release in releases() {
        let mut all: Vec<String> = files(&release, ".yaml").iter().map(|file| file.display().to_string()).collect();
        // The example's scenario needs its own mechanisms, with which `released_library` runs it.
        all.retain(|file| !file.contains("/manifests/") && !file.contains("/examples/mechanisms/"));
        assert_eq!(
            Lab::new().run(&format!("validate {}", all.join(" "))).exits(0).out.matches(": ok").count(),
            all.len()
        );
    }
}

#[test]
fn no_key_of_the_results_and_no_column_has_gone() {
    for release in releases() {
        let lab = Lab::new();
        lab.run(&format!("run {} --backend sim --out run", release.join("run/scenario.yaml").display())).exits(0);
        lab.run(&format!("sweep {} --out sweep", release.join("pair.yaml").display())).exits(0);
        for (file, least) in [("run/results.json", 100), ("sweep/sweep.json", 10)] {
            assert_kept(keys(&json(release.join(file)), ""), keys(&lab.json(file), ""), least);
        }
        // A program may count the columns, so new ones come at the end.
        for file in files(&release, ".csv") {
            let header = |path: &Path| text(path).lines().next().unwrap().to_owned() + ",";
            let now = header(&lab.path(file.strip_prefix(&release).unwrap()));
            assert!(now.starts_with(&header(&file)), "{}: {now}", file.display());
        }
    }
}

#[test]
fn no_command_flag_or_choice_has_gone() {
    let script = format!("{} layercast", in_repo("scripts/flags"));
    let now: BTreeSet<String> = Lab::new().shell(&script).exits(0).out.lines().map(String::from).collect();
    for release in releases() {
        assert_kept(text(release.join("flags.txt")).lines().map(String::from).collect(), now.clone(), 100);
    }
}

/// Each field of a scenario with each type and each word that it takes, and those that must be given.
fn fields(schema: &Value, root: &Value, path: &str, found: &mut [BTreeSet<String>; 2]) {
    let list = |keyword: &str| {
        schema[keyword].as_array().cloned().or(schema.get(keyword).map(|one| vec![one.clone()])).unwrap_or_default()
    };
    found[0].extend(list("type").iter().chain(&list("enum")).map(|choice| format!("{path}: {choice}")));
    found[1].extend(list("required").iter().map(|name| format!("{path}.{}", name.as_str().unwrap())));
    if let Some(name) = schema["$ref"].as_str() {
        fields(root.pointer(&name[1..]).unwrap(), root, path, found);
    }
    for inner in ["anyOf", "allOf", "oneOf", "items", "additionalProperties"].into_iter().flat_map(list) {
        fields(&inner, root, path, found);
    }
    for (name, inner) in schema["properties"].as_object().into_iter().flatten() {
        fields(inner, root, &format!("{path}.{name}"), found);
    }
}

#[test]
fn no_field_of_a_scenario_has_gone_or_become_required() {
    let read = |schema: &Value| {
        let mut found = Default::default();
        fields(schema, schema, "", &mut found);
        found
    };
    for release in releases() {
        let [offered, required] = read(&json(release.join("schema.json")));
        let [offered_now, mut required_now] = read(&layercast_model::scenario::schema());
        required_now.retain(|field| offered.contains(&format!("{}: \"object\"", field.rsplit_once('.').unwrap().0)));
        assert_kept(required_now, required, 10);
        assert_kept(offered, offered_now, 300);
    }
}

#[test]
fn no_prometheus_metric_or_label_has_gone() {
    for release in releases() {
        let exported = Lab::new().run(&format!("export {}", release.join("run").display()));
        // The label `run` follows from the folder's path.
        let without_run = |series: &str| {
            let parts: Vec<&str> = series.split(['{', ',']).filter(|part| !part.starts_with("run=")).collect();
            parts.join(" ")
        };
        let series = |text: &str| -> BTreeSet<String> {
            let lines = text.lines().filter(|line| !line.starts_with('#'));
            lines.filter_map(|line| Some(without_run(line.rsplit_once("} ")?.0))).collect()
        };
        assert_kept(series(&text(release.join("series.txt"))), series(&exported.exits(0).out), 50);
        let names = crate::generated::prometheus_names();
        assert_kept(text(release.join("metrics.txt")).lines().map(String::from).collect(), names, 20);
    }
}

fn grpc_surface(folder: &Path) -> BTreeSet<String> {
    let mut compiler = protox::Compiler::new([folder]).unwrap();
    let pool = compiler.open_file("agent.proto").unwrap().descriptor_pool();
    let mut found = BTreeSet::new();
    for call in pool.services().flat_map(|service| service.methods().collect::<Vec<_>>()) {
        found.insert(format!(
            "{} {} {} {}",
            call.full_name(),
            call.input().name(),
            call.output().name(),
            call.is_server_streaming()
        ));
    }
    for field in pool.all_messages().flat_map(|message| message.fields().collect::<Vec<_>>()) {
        found.insert(format!(
            "{} = {} {:?} {:?}",
            field.full_name(),
            field.number(),
            field.cardinality(),
            field.kind()
        ));
    }
    for value in pool.all_enums().flat_map(|choices| choices.values().collect::<Vec<_>>()) {
        found.insert(format!("{} = {}", value.full_name(), value.number()));
    }
    found
}

#[test]
fn no_grpc_call_or_field_has_gone() {
    for release in releases() {
        assert_kept(grpc_surface(&release), grpc_surface(Path::new(&in_repo("proto"))), 50);
    }
}

#[test]
fn no_value_of_the_chart_has_gone() {
    let names = |file: &Path| keys(&serde_saphyr::from_str(&text(file)).unwrap(), "");
    for stored in files(Path::new(&in_repo("controller/tests/released")), "chart-values.yml") {
        assert_kept(names(&stored), names(Path::new(&in_repo("manifests/chart/values.yaml"))), 10);
    }
}
