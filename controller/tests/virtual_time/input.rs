//! Reading scenarios, and refusing bad ones.

use crate::PAIR;
use crate::harness::{Lab, shipped};
use layercast_model::input::{ClipOpener, Document};
use layercast_model::plan::NodePlan;

#[test]
fn every_error_is_reported_at_once_with_its_place_and_a_hint() {
    let lab = Lab::with(
        "
  duration: 10s
  warmup: 20s
  nodes: {src: {}, core: {router: plain}, dst: {}, island: {}}
  links:
    - {between: [src, cor], rate: 1Mbit}
    - {between: [core, dst], rate: 1500, dellay: 2ms}",
    );
    let ran = lab.run("validate s.yaml");
    ran.exits(2).says("has 4 errors");
    for (place, hint) in [
        ("6:11", "not before the end"),
        ("9:23", "did you mean `core`?"),
        ("10:36", "1.5Mbit"),
        ("10:42", "did you mean `delay`?"),
    ] {
        ran.says(&format!("s.yaml:{place}")).says(hint);
    }
}

#[test]
fn a_bad_value_is_refused_with_its_cause() {
    let lab = Lab::with(PAIR);
    let cases = [
        ("nodes.c={} --set streams.video.receivers.0.nodes=[c]", "`c`"),
        ("nodes.b.router=plain", "only hosts send and receive"),
        ("links.wire.loss=150%", "100%"),
        ("links.wire.loss=90% --set links.wire.burst=2", "at least 9"),
        ("links.wire.rate=1MB/s", "counts bytes"),
        ("links.wire.delay=5", "needs a unit"),
        ("links.wire.queue.limit=0", "limit"),
        ("links.wyre.rate=1Mbit", "did you mean `wire`?"),
        ("streams.video.receivers.0.layers=3", "only 2 layers"),
        ("streams.video.protection.scheme=fec --set streams.video.protection.k=255", "at most 256"),
        ("streams.0.receivers.0.control=rlm --set streams.0.receivers.0.rate=1Mbit", "finds its own"),
        ("streams.0.receivers.0.rate=1kbit", "not even the base layer"),
        ("streams.0.dependsOn=[[],[2]]", "only on the layers before it"),
        ("streams.0.dependsOn=[[]]", "1 entries for 2 layers"),
        ("streams.0.dependsOn=[[],[]] --set streams.0.protection.scheme=layered", "use `uep`"),
        (
            "streams.0.distortion.table=[{\"rate\":\"1kbit\",\"mse\":9}] --set streams.0.distortion.variance=5",
            "the MSE must fall",
        ),
        ("streams.0.protection.scheme=feedback-free --set streams.0.protection.designLoss=99%", "meets the target"),
        (
            "streams.0.protection.scheme=pseudo-arq --set streams.0.protection.k=60 --set streams.0.protection.epochs=3",
            "at most 256",
        ),
        ("streams.0.receivers.0.control=sarlm --set streams.0.sarlm.period=2s", "too short"),
        (
            "streams.0.receivers.0.control=sarlm --set streams.0.sarlm.cut=exact --set streams.0.protection.scheme=fec",
            "cannot be re-cut",
        ),
        ("duration=0s", "longer than 0s"),
        ("metadata.name=../up", "cannot be a name"),
        ("expect=[{\"metric\":\"loss\",\"of\":\"video\"}]", "cannot fail"),
        ("expect=[{\"metric\":\"loss\",\"of\":\"vidoe\",\"max\":0}]", "did you mean `video`?"),
    ];
    for (change, cause) in cases {
        lab.run(&format!("run s.yaml --backend sim --set {change}")).exits(2).says(cause);
    }
    assert!(!lab.path("results").exists());
}

#[test]
fn what_sim_cannot_do_is_refused_by_name() {
    let lab = Lab::with(PAIR);
    lab.run("run s.yaml --backend sim --set shaper=netem").exits(2).says("shaper: netem").says("--backend local");
    lab.run("run @quickstart.yaml --backend sim --metrics 127.0.0.1:0").exits(2).says("--metrics");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let lab = Lab::with(PAIR);
    let (clean, text) = (lab.simulate(""), lab.read("s.yaml"));
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into(), text.replace('\n', " \r\n").into(), text.trim_end().into(), utf16] {
        lab.write("s.yaml", bytes);
        assert_eq!(lab.simulate(""), clean);
    }
}

#[test]
fn a_file_that_is_no_scenario_is_refused() {
    let lab = Lab::new();
    for bytes in [&b""[..], b"\xff\x00\x01", b"[1, 2]", b"a: [", b"a: 1\na: 2", b"kind: Pod"] {
        lab.write("s.yaml", bytes);
        lab.run("validate s.yaml").exits(2).says("s.yaml");
    }
    lab.run("validate missing.yaml @quickstart.yaml")
        .exits(2)
        .says("cannot read missing.yaml")
        .says("quickstart.yaml: ok");
}

#[test]
fn all_shipped_scenarios_validate() {
    let files = walkdir::WalkDir::new(shipped("")).into_iter().map(|entry| entry.unwrap().into_path());
    let files: Vec<_> = files.filter(|file| file.extension().is_some_and(|extension| extension == "yaml")).collect();
    let ran = crate::harness::Ran::from(Lab::new().command("validate").args(&files).output().unwrap());
    assert_eq!(ran.exits(0).out.lines().count(), files.len());
}

#[test]
fn the_schema_describes_the_fields() {
    let schema: serde_json::Value = serde_json::from_str(&Lab::new().run("schema").exits(0).out).unwrap();
    assert_eq!(schema["definitions"]["Spec"]["required"], serde_json::json!(["duration", "nodes", "links"]));
    assert_eq!(schema["definitions"]["Link"]["additionalProperties"], false);
}

#[test]
fn every_plan_reaches_an_agent_unchanged() {
    // Without frames, which a receiver's agent does not get.
    let clip = r#"{"name": "", "digest": "", "rate": {"frames": 25, "seconds": 2}, "frames": [], "curve": [[0, 9.5]],
        "length": 50, "coding": "Jpeg2000"}"#;
    let clips: ClipOpener = std::sync::Arc::new(|_, _: &_| Ok(serde_json::from_str(clip).unwrap()));
    let files = walkdir::WalkDir::new(shipped("")).into_iter().map(|entry| entry.unwrap().into_path());
    for file in files.filter(|file| file.extension().is_some_and(|extension| extension == "yaml")) {
        let plan = Document::parse("", &std::fs::read(&file).unwrap())
            .unwrap()
            .with_clips(clips.clone())
            .check()
            .unwrap()
            .plan;
        for part in plan.by_node().take(100) {
            let sent: NodePlan = serde_json::from_slice(&serde_json::to_vec(&part).unwrap()).unwrap();
            assert!(format!("{sent:?}") == format!("{part:?}"), "{file:?}");
        }
    }
}

#[test]
fn the_manifests_are_in_step_with_the_code() {
    let manifest =
        |file: &str| std::fs::read_to_string(format!("{}/../manifests/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let made = Lab::new().run("schema --crd").out;
    assert!(made == manifest("crd.yaml"), "run `scripts/regenerate`");
    assert!(manifest("kustomization.yaml").contains(concat!("newTag: ", env!("CARGO_PKG_VERSION"), "\n")));
}

#[test]
fn kubernetes_without_a_cluster_says_so_and_leaves_nothing() {
    let lab = Lab::with(PAIR);
    let mut command = lab.command("run s.yaml --backend kubernetes --out out");
    command.env("KUBECONFIG", lab.path("absent")).env_remove("KUBERNETES_SERVICE_HOST");
    crate::harness::Ran::from(command.output().unwrap()).exits(3).says("no cluster is configured");
    assert!(!lab.path("out").exists());
}

#[test]
fn every_way_to_write_a_scenario_gives_the_same_result() {
    let lab = Lab::with(PAIR);
    let (clean, text) = (lab.simulate(""), lab.read("s.yaml"));
    let json = serde_saphyr::from_str::<serde_json::Value>(&text).unwrap().to_string();
    let served =
        text.replace("{name: s}", "{name: s, namespace: lab, uid: 1-2, generation: 3}") + "status: {phase: Passed}\n";
    let forms = [
        json.clone(),
        served,
        format!("apiVersion: v1\nkind: List\nitems: [{json}]\nmetadata: {{resourceVersion: ''}}\n"),
        format!("---\napiVersion: v1\nkind: Namespace\nmetadata: {{name: lab}}\n---\n{text}---\n"),
        text.replace("{a: {}, b: {}}", "{a: &host {}, b: {<<: *host}}")
            .replace("[400kbit, 400kbit]", "[&r 400kbit, *r]"),
        text.replace("2Mbit", "2 Mb/s").replace("[400kbit, 400kbit]", "[400kbps, 0.4Mbit]").replace("100s", "1m40s"),
    ];
    for form in forms {
        lab.write("s.yaml", &form);
        assert!(lab.simulate("") == clean, "{form}");
    }
    let mut piped = lab.command("run - --backend sim --out piped");
    crate::harness::Ran::from(piped.stdin(std::fs::File::open(lab.path("s.yaml")).unwrap()).output().unwrap()).exits(0);
    assert_eq!(lab.json("piped/results.json"), clean);
    lab.write("s.yaml", format!("{text}---\n{text}"));
    lab.run("validate s.yaml").exits(2).says("a second scenario");
}

#[test]
fn what_could_mean_two_things_is_not_guessed() {
    let lab = Lab::with(&PAIR.replace("b: {}", "no: {}").replace("[a, b]", "[a, no]").replace("[b]", "[no]"));
    assert_eq!(lab.simulate("")["receivers"][0]["node"], "no");
    lab.run("run s.yaml --set links.wire.loss=1").exits(2).says("1%").says("100%");
    lab.run("run s.yaml --set links.wire.rate=10MB/s").exits(2).says("80Mbit");
}

#[test]
fn a_whole_number_may_have_a_point_and_a_node_needs_no_settings() {
    let lab = Lab::with(&crate::PAIR.replace("{a: {}, b: {}}", "{a: , b: {count: 2.0}}"));
    lab.run("validate s.yaml --set seed=7.0 --set links.0.queue.limit=2e1").exits(0).says("2 receivers");
    lab.run("validate s.yaml --set links.0.queue.limit=20.5").exits(2).says("a whole number");
}
