//! Runs that go well.

use crate::harness::{assert_near, get, in_parallel, in_repo, number, shipped, signal, wait_for};
use crate::kubectl::{MANIFESTS, SYSTEM, Space, kubectl, text};
use crate::{PAIR, long_pair};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::process::Stdio;

#[test]
fn an_edit_starts_a_new_run_and_keeps_the_old_results() {
    Space::shared("edit", |space| {
        space.lab.scenario("s", &PAIR.replace("rate:", "rte:"));
        let refusal = space.kubectl(&format!("apply -f {}", space.lab.path("s.yaml").display()));
        refusal.exits(1).says("unknown field \"spec.links[0].rte\"");
        space.kubectl("explain scenario.spec.links.burst").exits(0).says("run of losses");
        space.apply("s", &PAIR.replace("sender: a", "sender: c"));
        assert!(text(&space.reaches("s", "Rejected")["message"]).contains("`c`"));
        space.layercast("fetch s").exits(2).says("`c`");

        space.apply("s", &long_pair());
        space.under_way("s");
        space.layercast("fetch s").exits(3).says("has not finished");
        space.apply("s", PAIR);
        space.reaches("s", "Passed");
        // A fraction, which is no text, is a share too.
        space.apply("s", &PAIR.replace("10ms}", "10ms, loss: 0.5, reverse: {loss: 0}}"));
        assert!(text(&space.reaches("s", "Failed")["message"]).contains("expected lost of video is at most 0"));
        assert!(number(&space.fetch("s", 1)["receivers"][0]["lost"]) > 100.0);
        space.layercast("fetch s --generation 3").exits(0).says("verdict: passed");
        space.layercast("fetch s --generation 2").exits(2).says("[3, 4]");
        space.has_no("pods,secrets");
        // What the API server gives back is a scenario file too.
        space.lab.write("back.yaml", &space.kubectl("get scenario s -o yaml").out);
        space.lab.run("validate back.yaml").exits(0);
    });
}

#[test]
fn one_command_runs_and_fetches_and_ctrl_c_keeps_what_was_measured() {
    Space::shared("command", |space| {
        // Names that no pod may have.
        space.lab.scenario(
            "My_Run",
            &PAIR.replace("b: {}", "b: {}, B_: {}").replace("links: [", "links: [{between: [a, B_], rate: 1Mbit}, "),
        );
        space.layercast("run My_Run.yaml --backend kubernetes").exits(0).says("My_Run on kubernetes");
        assert_near(&space.lab.json("results/My_Run/results.json")["receivers"][0]["received"], 300.0, 5.0);

        space.lab.scenario("long", &long_pair());
        let mut command = space.lab.command("run long.yaml --backend kubernetes -n command --out out");
        let mut running = command.stdout(Stdio::null()).spawn().unwrap();
        wait_for(|| (space.get("scenarios")["items"][0]["status"]["progress"] == "1%").then_some(()));
        signal(running.id(), "INT");
        assert_eq!(running.wait().unwrap().code(), Some(3));
        let results = space.lab.json("out/results.json");
        assert!(results["verdict"] == "interrupted" && number(&results["receivers"][0]["received"]) > 100.0);
        assert_eq!(space.get("scenarios")["items"], json!([]));
        space.has_no("pods,secrets,configmaps");
    });
}

#[test]
fn a_sweep_survives_the_loss_of_its_pods_and_gives_the_figures_of_sim() {
    Space::shared("sweep", |space| {
        // The sweep must outlast the few seconds that it takes to find and end its pods.
        let line = "sweep @quickstart.yaml --set duration=1000s --seeds 10 --vary links.wifi.loss=1%,2%";
        let mut command = space.lab.command(&format!("{line} --backend kubernetes -n sweep --jobs 2 --out jobs"));
        let mut running = command.stdout(Stdio::null()).spawn().unwrap();
        wait_for(|| space.get("scenarios")["items"][0]["status"]["progress"].as_str().map(drop));
        let pods = space.get("pods");
        let [first, second] = [0, 1].map(|pod: usize| -> &Value { &pods["items"][pod] });
        assert_ne!(first["spec"]["nodeName"], second["spec"]["nodeName"]);
        assert_eq!(first["metadata"]["ownerReferences"][0]["kind"], "Job");
        space.kubectl("delete pods --all --wait=false").exits(0);
        assert_eq!(running.wait().unwrap().code(), Some(0));
        space.kubectl("get events").says("was lost, and another repeats its run");
        space.has_no("jobs,pods,secrets");

        space.lab.run(&format!("{line} --out here")).exits(0);
        let rows = |folder: &str| {
            space.lab.csv(&format!("{folder}/runs.csv")).into_iter().collect::<std::collections::BTreeSet<_>>()
        };
        assert!(rows("jobs") == rows("here"));
    });
}

#[test]
fn the_built_in_video_plays_its_counters_outlive_it_and_no_file_is_read() {
    Space::shared("video", |space| {
        space.apply("file", &PAIR.replace("sender: a,", "sender: a, video: /etc/passwd,"));
        space.apply("s", &PAIR.replace("sender: a,", "sender: a, video: bunny,"));
        assert!(text(&space.reaches("file", "Rejected")["message"]).contains("a cluster cannot read your video file"));
        space.reaches("s", "Passed");
        let received = number(&space.fetch("s", 0)["receivers"][0]["received"]);
        // 800 kbit/s is 8 packets a frame, each with 930 bytes of it.
        assert_near(&space.lab.csv("s/frames.csv")[20]["bytes"].parse::<f64>().unwrap().into(), 7440.0, 1.0);
        assert!(space.lab.read("s/report.html").contains("as sent"));

        let operator = kubectl(&format!(
            "get pods {SYSTEM} -l app.kubernetes.io/component=operator -o jsonpath={{.items[0].status.podIP}}"
        ));
        let page = get(&format!("{}:9464", operator.out), "/metrics").unwrap();
        let series =
            page.lines().find(|line| line.starts_with("layercast_layer_received_packets_total{namespace=\"video\""));
        assert!(series.expect(&page).ends_with(&format!(" {received}")));
        assert!(page.lines().any(|line| line.starts_with("layercast_operator_leader{") && line.ends_with(" 1")));
        kubectl(&format!("apply --dry-run=server -k {MANIFESTS}/monitoring"))
            .exits(0)
            .says("deployment.apps/layercast-grafana");
    });
}

#[test]
fn a_node_with_no_settings_is_a_host_however_it_is_applied() {
    Space::shared("bare", |space| {
        let bare = format!("{}\n  sweep: {{seeds: 1.0}}", PAIR.replace("a: {}", "a: null"));
        assert!(bare.contains("a: null"));
        space.apply("s", &bare);
        space.reaches("s", "Passed");
        // An edit reaches the server as a patch, in which a null deletes.
        space.apply("s", &bare.replace("b: {}", "b: null"));
        wait_for(|| (space.get("scenario/s")["status"]["observedGeneration"] == 2).then_some(()));
        space.reaches("s", "Passed");
    });
}

#[test]
fn a_sweep_as_pods_runs_in_real_time_and_says_so() {
    Space::shared("pods", |space| {
        let sweep = "\n  sweep: {vary: {streams.video.layers.0: [400kbit, 800kbit]}}\n  kubernetes: {sweepAs: pods}";
        space.apply("s", &format!("{PAIR}{sweep}"));
        space.reaches("s", "Passed");
        space.kubectl("get lcs").says("sweep/pods   kubernetes");
        space.layercast("fetch s --out out").exits(0);
        let rows = space.lab.csv("out/runs.csv");
        let received =
            rows.iter().filter(|row| row["metric"] == "received" && row["subject"] == "video/b" && row["layer"] == "1");
        let received: Vec<f64> = received.map(|row| row["value"].parse().unwrap()).collect();
        // 50 and 100 packets a second, less those that the join misses.
        assert!(matches!(received[..], [145.0..=150.0, 290.0..=300.0]), "{received:?}");
        space.has_no("pods,secrets");
    });
}

#[test]
fn every_shipped_scenario_is_accepted_and_the_regression_ones_give_the_figures_of_a_laptop() {
    Space::shared("figures", |space| {
        for folder in [shipped(""), in_repo("controller/tests/released/7cf1c73/scenarios")] {
            let each = "xargs -0 -n 1 printf ' -f %s'";
            let script = format!("kubectl create --dry-run=server $(find {folder} -name '*.yaml' -print0 | {each})");
            space.lab.shell(&script).exits(0).says("quickstart created");
        }
        let mut files: Vec<_> =
            std::fs::read_dir(shipped("regression")).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "yaml"));
        let compare = |file: &std::path::PathBuf| {
            let (name, line) = (file.file_stem().unwrap().display(), format!("sweep {} --seeds 1", file.display()));
            space.layercast(&format!("{line} --backend kubernetes --out there-{name}")).exits(0);
            space.lab.run(&format!("{line} --out here-{name}")).exits(0);
            let [here, there] = ["here", "there"].map(|place| space.lab.csv(&format!("{place}-{name}/runs.csv")));
            assert!(BTreeSet::from_iter(here) == BTreeSet::from_iter(there), "{name}");
        };
        in_parallel(files.chunks(files.len().div_ceil(3)), |share| {
            for file in share {
                compare(file);
            }
        });
    });
}
