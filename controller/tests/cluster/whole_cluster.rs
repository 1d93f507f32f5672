//! Tests that need the cluster to themselves. Their name sorts last, so that the others run together before them.

use crate::harness::{BINARY, assert_near, lateness, number, shipped, signal};
use crate::kubectl::{SYSTEM, Space, install, kubectl, process_of, text};
use crate::{PAIR, SPREAD};
use serde_json::{Value, json};
use std::process::{Command, Stdio};

fn remove(kind: &str, part: &str) {
    kubectl(&format!("delete {SYSTEM} {kind} layercast-{part}")).exits(0);
    end_pods(part);
}

/// Also keeps every pod from pulling an image.
fn add_operator_flag(flag: &str) {
    let container = "/spec/template/spec/containers/0";
    let patch = json!([
        {"op": "add", "path": format!("{container}/args/-"), "value": flag},
        {"op": "replace", "path": format!("{container}/imagePullPolicy"), "value": "Never"},
    ]);
    kubectl(&format!("patch {SYSTEM} deployment layercast-operator --type=json -p {patch}")).exits(0);
    end_pods("operator");
    kubectl(&format!("rollout status {SYSTEM} deployment/layercast-operator --timeout=60s")).exits(0);
}

/// Waits for their end. `--force` would be quicker, but a kubelet of Kubernetes 1.34 that manages no cgroups for pods, as
/// in the test cluster, can crash when a pod vanishes while it still works on it.
fn end_pods(part: &str) {
    kubectl(&format!("delete {SYSTEM} pods -l app.kubernetes.io/component={part} --grace-period=1 --timeout=60s"))
        .exits(0);
}

#[test]
fn the_quickstart_passes_packed_and_spread_and_agrees_with_local() {
    Space::alone("quickstart", |space| {
        // Pods cannot raise their priority, and share two cores with the whole cluster.
        let packed = std::fs::read_to_string(shipped("quickstart.yaml")).unwrap() + "  maxLateness: 200ms";
        space.lab.write("spread.yaml", packed.replace("name: quickstart", "name: spread") + SPREAD);
        space.lab.write("packed.yaml", packed);
        space.kubectl(&format!("apply -f {}", space.lab.path("").display())).exits(0);
        space.lab.run("run packed.yaml --out local").exits(0);
        let [packed, spread] = ["quickstart", "spread"].map(|name| space.reaches(name, "Passed"));
        space.kubectl("wait --for=condition=Passed scenario/quickstart --timeout=1s").exits(0);
        space.kubectl("get scenarios").says("Passed   100%").says("kbit/s");
        space.kubectl("get events").says("4 pods on 1 cluster node").says("4 expectations held");
        assert_eq!(packed["links"], json!({"veth": 3, "vxlan": 0}));
        assert!(number(&spread["links"]["vxlan"]) >= 1.0, "{spread}");

        let local = space.lab.json("local/results.json");
        for name in ["quickstart", "spread"] {
            let results = space.fetch(name, 0);
            assert_eq!(results["backend"], "kubernetes");
            assert_eq!(results["fidelity"]["nodes"][0]["clockErrorSeconds"].is_null(), name == "quickstart");
            assert!(space.lab.csv(&format!("{name}/receivers.csv")).len() >= 2 * 20);
            for (ours, theirs) in
                [0, 1].map(|receiver| (&results["receivers"][receiver], &local["receivers"][receiver]))
            {
                // When a retry comes depends on timing, and one layer for one second is 1.4%.
                assert_near(
                    &ours["throughputBps"],
                    number(&theirs["throughputBps"]),
                    0.05 * number(&theirs["throughputBps"]),
                );
            }
            // The viewer without a queue, whose delay shows any error of the clocks, and the last hop's lateness.
            assert_near(
                &results["receivers"][1]["delaySeconds"],
                number(&local["receivers"][1]["delaySeconds"]),
                0.002 + lateness(&results).max(lateness(&local)),
            );
        }
    });
}

#[test]
fn without_the_wirer_full_sized_packets_cross_vxlan_whole() {
    Space::alone("tunnels", |space| {
        remove("daemonset", "wirer");
        let tcp = "\n  warmup: 2s\n  traffic: [{name: t, type: tcp, from: b, to: a, packetSize: 1500B}]";
        space.apply("s", &format!("{}{tcp}", PAIR.replace("3s", "5s")));
        let status = space.reaches("s", "Passed");
        install();
        assert_eq!(status["links"], json!({"veth": 0, "vxlan": 1}));
        let results = space.fetch("s", 0);
        // TCP fills the link; one packet in the 3 s is 0.2%.
        assert_near(&results["traffic"][0]["throughputBps"], 2e6, 0.02 * 2e6);
        assert_eq!(results["fidelity"]["hostDrops"], 0);
    });
}

#[test]
fn a_new_operator_restarts_the_run_of_a_killed_one() {
    Space::alone("operator", |space| {
        space.apply("s", &PAIR.replace("3s", "6s"));
        let first = space.under_way("s");
        let operators = kubectl(&format!("get pods {SYSTEM} -l app.kubernetes.io/component=operator -o json")).out;
        signal(process_of(&serde_json::from_str::<Value>(&operators).unwrap()["items"][0]).unwrap(), "KILL");
        let second = space.reaches("s", "Passed");
        assert!(second["attempt"] == 2 && second["run"] != first["run"]);
        assert_eq!(space.fetch("s", 0)["toSeconds"], 6.0);
        assert!(
            space.get(&format!("pods -l layercast.dev/run={}", text(&first["run"])))["items"]
                .as_array()
                .unwrap()
                .iter()
                .all(|pod| pod["metadata"]["deletionTimestamp"].is_string())
        );
    });
}

#[test]
fn a_missing_image_shows_in_the_status() {
    Space::alone("image", |space| {
        add_operator_flag("--image=absent:0");
        space.apply("s", PAIR);
        let status = space.status_when("s", |status| text(&status["message"]).contains("absent:0"));
        space.kubectl("delete scenario s").exits(0);
        remove("deployment", "operator");
        install();
        assert!(text(&status["message"]).contains("cannot start: ErrImageNeverPull"), "{status}");
    });
}

/// The nodes of the test cluster share one clock, so here it is the operator's that differs.
#[test]
fn an_operator_whose_clock_is_an_hour_ahead_still_starts_all_agents_together() {
    Space::alone("clocks", |space| {
        remove("deployment", "operator");
        let config = space.lab.path("kubeconfig");
        std::fs::write(&config, &kubectl("config view --raw").out).unwrap();
        kubectl(&format!(
            "--kubeconfig {} config set-context --current --namespace layercast-system",
            config.display()
        ))
        .exits(0);
        let any_pod = kubectl(&format!("get pods {SYSTEM} -o jsonpath={{.items[0].metadata.name}}")).out;
        let mut operator = Command::new("unshare")
            .args([
                "--time",
                "--monotonic=3600",
                "--kill-child",
                BINARY,
                "operator",
                "--listen=127.0.0.1",
                "--pod",
                &any_pod,
            ])
            .env("KUBECONFIG", &config)
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        space.apply("s", &format!("{PAIR}{SPREAD}"));
        space.status_when("s", |status| status["conditions"][1]["status"] == "True");
        operator.kill().and_then(|()| operator.wait()).unwrap();
        install();
        let results = space.fetch("s", 0);
        let error = results["fidelity"]["nodes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|node| number(&node["clockErrorSeconds"]))
            .sum::<f64>();
        // 4 ms on the wire and 10 ms of delay.
        assert_near(&results["receivers"][0]["delaySeconds"], 0.014, error + 0.002 + lateness(&results));
        assert!(error < 0.01);
    });
}

#[test]
fn a_node_runs_programs_of_its_own_image_only_where_that_is_allowed() {
    Space::alone("programs", |space| {
        let spec =
            PAIR.replace("b: {}", "b: {kubernetes: {image: 'busybox:local'}, run: [{command: [ping, -c, 2, a]}]}");
        space.apply("refused", &spec);
        assert!(text(&space.reaches("refused", "Rejected")["message"]).contains("--programs-in=programs"));
        let quoted = serde_json::to_string(&format!("set -- 1; {}", crate::harness::control_programs::HOLD)).unwrap();
        let control = format!("[b], control: program, program: {{command: [sh, -c, {quoted}]}}}}");
        let without_image = PAIR.replace("[b]}", &control).replace("[800kbit]", "[800kbit, 400kbit]");
        let advised = without_image.replace("b: {}", "b: {kubernetes: {image: 'busybox:local'}}");
        let as_sweep = format!("{advised}\n  sweep: {{seeds: 2}}");
        for (name, spec, words) in [
            ("bare", &without_image, "no image"),
            ("forbidden", &advised, "--programs-in=programs"),
            ("sweep", &as_sweep, "Jobs cannot run the program of video/b"),
        ] {
            space.apply(name, spec);
            assert!(text(&space.reaches(name, "Rejected")["message"]).contains(words), "{name}");
        }
        add_operator_flag("--programs-in=programs");
        space.apply("advised", &format!("{advised}\n  warmup: 1s\n  workingDirectory: /not/in/the/pod"));
        space.reaches("advised", "Passed");
        // One layer of 100 packets a second, for 2 s.
        assert_eq!(space.fetch("advised", 0)["receivers"][0]["received"], 200);
        space.apply("s", &spec);
        space.reaches("s", "Passed");
        assert_eq!(space.fetch("s", 0)["programs"][0]["exitCode"], 0);
        assert!(space.lab.read("s/programs/b.1.stdout").contains("2 packets received"));
    });
}
