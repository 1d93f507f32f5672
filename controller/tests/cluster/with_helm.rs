//! The chart, and what an administrator sets with it. These tests have the cluster to themselves.

use crate::harness::{Ran, has, in_repo, signal, wait_for};
use crate::kubectl::{MANIFESTS, SYSTEM, Space, install, kubectl, process_of, server_address, text};
use crate::{PAIR, sweep};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::process::{Child, Command, Stdio};

/// Installs the chart in the place of the kustomization, and puts that back when it is dropped.
struct Release;

impl Release {
    fn install(space: &Space, values: &Value) -> Self {
        let release = Self;
        release.upgrade(space, values);
        release
    }

    fn upgrade(&self, space: &Space, values: &Value) {
        space.lab.write("values.json", values.to_string());
        let line = format!(
            "helm upgrade --install layercast {MANIFESTS}/chart -f values.json --take-ownership --force-conflicts"
        );
        space.lab.shell(&line).exits(0);
        await_operator();
    }
}

impl Drop for Release {
    fn drop(&mut self) {
        _ = Command::new("helm").args(["uninstall", "layercast", "--wait"]).output();
        if !std::thread::panicking() {
            install();
        }
    }
}

fn await_operator() {
    kubectl(&format!("rollout status {SYSTEM} deployment/layercast-operator --timeout=120s")).exits(0);
}

#[test]
fn the_chart_makes_what_the_kustomization_makes_and_refuses_a_misspelt_value() {
    Space::shared("in-step", |space| {
        let objects = |line: &str| -> BTreeMap<String, Value> {
            let yaml = space.lab.shell(line).exits(0).out.clone();
            let all: Vec<Value> = serde_saphyr::from_multiple(&yaml).unwrap();
            all.into_iter()
                .map(|object| (format!("{} {}", object["kind"], object["metadata"]["name"]), object))
                .collect()
        };
        let (of_chart, of_kustomization) = (
            objects(&format!("helm template layercast {MANIFESTS}/chart")),
            objects(&format!("kubectl kustomize {MANIFESTS}")),
        );
        assert_eq!(Vec::from_iter(of_chart.keys()), Vec::from_iter(of_kustomization.keys()));
        for (name, object) in &of_chart {
            assert_eq!(*object, of_kustomization[name], "{name}");
        }
        space.lab.shell(&format!("helm template layercast {MANIFESTS}/chart --set maxRun=2")).exits(1).says("maxRun");
    });
}

#[test]
fn helm_installs_upgrades_from_the_last_release_and_leaves_only_the_definition_and_the_results() {
    Space::alone("helm", |space| {
        let everything = || {
            let kinds = "crd,namespaces,clusterroles,clusterrolebindings,roles,rolebindings,deployments,daemonsets,services,leases";
            let names = kubectl(&format!("get {kinds} -A -o name")).exits(0).out.clone();
            names.lines().filter(|name| name.contains("layercast")).map(String::from).collect::<Vec<_>>()
        };
        kubectl(&format!("delete -k {MANIFESTS}")).exits(0);
        assert_eq!(everything(), [""; 0]);
        let release = Release;
        space.lab.shell(&format!("helm install layercast {MANIFESTS}/chart")).exits(0);
        await_operator();
        space.lab.scenario("first", PAIR);
        let student = "kubectl apply -f first.yaml && kubectl wait --for=condition=Passed lcs/first --timeout=90s";
        space.as_user_with("edit", &format!("{student} && layercast fetch first")).exits(0);
        space.lab.shell("helm uninstall layercast --wait").exits(0);
        assert_eq!(everything(), ["customresourcedefinition.apiextensions.k8s.io/scenarios.layercast.dev"]);
        space.fetch("first", 0);

        // The image is today's, so the released manifests' rights must still do for it.
        kubectl(&format!("apply -k {}", in_repo("controller/tests/released/7cf1c73/manifests"))).exits(0);
        await_operator();
        space.apply("old", &sweep());
        let before = space.reaches("old", "Passed");
        release.upgrade(space, &json!({}));
        space.apply("new", &sweep());
        space.reaches("new", "Passed");
        assert_eq!(space.reaches("old", "Passed"), before);
        space.as_user_with("edit", "layercast fetch old && layercast fetch first").exits(0);
    });
}

#[test]
fn twenty_scenarios_wait_their_turn_and_finish_although_the_leader_is_killed() {
    Space::alone("crowd", |space| {
        kubectl("create priorityclass lab --value=10");
        let pods = json!({
            "labels": {"team": "video"},
            "priorityClassName": "lab",
            "tolerations": [{"key": "lab", "operator": "Exists"}],
            "imagePullSecrets": [{"name": "registry"}],
        });
        let values = json!({"replicas": 2, "maxRuns": 4, "namespaces": ["crowd"], "networkPolicy": true, "pods": pods});
        // Helm takes over only what the chart makes, and with `namespaces` that is not this binding.
        kubectl("delete clusterrolebinding layercast-operator --ignore-not-found").exits(0);
        let _release = Release::install(space, &values);
        for number in 10..30 {
            space.lab.scenario(&format!("s{number}"), &PAIR.replace("3s", "1s"));
        }
        space.lab.shell("kubectl -n crowd apply $(printf ' -f %s' s??.yaml)").exits(0);
        space.status_when("s29", |status| text(&status["message"]).starts_with("queued behind"));
        let pod = wait_for(|| space.get("pods")["items"].get(0).cloned());
        assert!(pod["metadata"]["labels"]["team"] == "video" && pod["spec"]["priority"] == 10, "{pod}");
        assert!(
            pod["spec"]["tolerations"][0]["key"] == "lab" && pod["spec"]["imagePullSecrets"][0]["name"] == "registry"
        );
        assert_eq!(space.get("networkpolicies")["items"][0]["spec"]["policyTypes"], json!(["Ingress", "Egress"]));

        // A killed process is restarted in its pod, so the pod goes too.
        let holder =
            || kubectl(&format!("get {SYSTEM} lease layercast-operator -o jsonpath={{.spec.holderIdentity}}")).out;
        let leader = holder();
        let its_pod = serde_json::from_str(&kubectl(&format!("get {SYSTEM} pod {leader} -o json")).out).unwrap();
        signal(process_of(&its_pod).unwrap(), "KILL");
        kubectl(&format!("delete {SYSTEM} pod {leader} --wait=false")).exits(0);

        let is_done = |one: &&Value| one["status"]["conditions"][1]["status"] == "True";
        for awaited in [1, 10, 20] {
            wait_for(|| {
                std::thread::sleep(std::time::Duration::from_secs(1));
                let all = space.get("scenarios")["items"].as_array().unwrap().clone();
                let has_started = |one: &Value| one["status"]["attempt"] != 0;
                assert!(all.iter().filter(|one| one["status"]["phase"] == "Running").count() <= 4);
                // The listing is by name, and a status may lag behind those of the next three.
                let first_waiting = all.iter().position(|one| !has_started(one)).unwrap_or(20);
                assert!(!all.iter().skip(first_waiting + 4).any(has_started), "one has jumped the queue");
                (all.iter().filter(is_done).count() >= awaited).then_some(())
            });
        }
        for scenario in space.get("scenarios")["items"].as_array().unwrap() {
            assert!(scenario["status"]["verdict"].is_string(), "{}", scenario["status"]);
        }
        assert_ne!(holder(), leader);
        let operator = "--as system:serviceaccount:layercast-system:layercast-operator";
        kubectl(&format!("-n default auth can-i create pods {operator}")).exits(1);
    });
}

/// MinIO, on a file system of its own.
struct Server<'a> {
    space: &'a Space,
    process: Option<Child>,
}

impl Server<'_> {
    fn start(&mut self) {
        let address = format!("{}:9000", server_address());
        let mut command = Command::new("minio");
        command
            .args(["server", "disk", "--address", &address, "--certs-dir", "certs"])
            .current_dir(self.space.lab.path(""));
        command.envs([("MINIO_ROOT_USER", "tester"), ("MINIO_ROOT_PASSWORD", "password")]);
        command.envs([("MINIO_UPDATE", "off"), ("MINIO_BROWSER", "off")]);
        self.process = Some(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        wait_for(|| std::net::TcpStream::connect(&address).ok());
    }

    fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            _ = process.kill().and_then(|()| process.wait());
        }
    }
}

impl Drop for Server<'_> {
    fn drop(&mut self) {
        self.stop();
        self.space.lab.shell("umount disk");
    }
}

#[test]
fn results_go_to_a_volume_or_a_bucket_and_outlast_its_being_down_or_full() {
    Space::alone("bucket", |space| {
        if !has("minio") {
            return;
        }
        space.claim("layercast-system", "results");
        let release = Release::install(space, &json!({"results": {"volumeClaim": "results"}}));
        space.apply("volume", &sweep());
        let name = text(&space.reaches("volume", "Passed")["results"][0]["name"]).to_owned();
        space.lab.tool(&format!("tar tf results/bucket/{name}.tar.gz")).says("runs.csv");
        space.as_user_with("edit", "layercast fetch volume").exits(0);

        space.lab.shell("mkdir disk && mount -t tmpfs -o size=2g tmpfs disk && mkdir disk/lab").exits(0);
        let mut server = Server { space, process: None };
        server.start();
        let endpoint = format!("AWS_ENDPOINT=http://{}:9000", server_address());
        let keys = ["AWS_ACCESS_KEY_ID=tester", "AWS_SECRET_ACCESS_KEY=password", "AWS_ALLOW_HTTP=true", &endpoint];
        kubectl(&format!("create secret generic bucket {SYSTEM} --from-literal={}", keys.join(" --from-literal=")))
            .exits(0);
        release.upgrade(space, &json!({"results": {"bucket": "s3://lab/runs", "secret": "bucket"}}));
        space.apply("up", &sweep());
        assert_eq!(space.reaches("up", "Passed")["results"][0]["bucket"], "s3://lab/runs");
        space.has_no("configmaps");
        space.as_user_with("edit", "layercast fetch up").exits(0);

        // Down, and then also without room for ConfigMaps.
        server.stop();
        space.layercast("fetch up").exits(3).says("s3://lab/runs");
        space.apply("down", &sweep());
        let message = space.reaches("down", "Passed")["message"].clone();
        assert!(
            text(&message).contains("in ConfigMaps, since the operator cannot write to s3://lab/runs"),
            "{message}"
        );
        space.layercast("fetch down").exits(0);
        space.create("{apiVersion: v1, kind: ResourceQuota, metadata: {name: none}, spec: {hard: {configmaps: 0}}}");
        space.apply("held", &sweep());
        space.status_when("held", |status| text(&status["message"]).starts_with("cannot store the results yet"));
        server.start();
        assert_eq!(space.reaches("held", "Passed")["results"][0]["bucket"], "s3://lab/runs");
        space.kubectl("delete quota none").exits(0);

        space
            .lab
            .shell(
                "mount -o remount,size=$(($(du -sk disk | cut -f1) + 256))k disk; cat /dev/zero > disk/filler || true",
            )
            .exits(0);
        space.apply("full", &sweep());
        let message = space.reaches("full", "Passed")["message"].clone();
        assert!(text(&message).contains("cannot write to s3://lab/runs"), "{message}");
        space.layercast("fetch full").exits(0);

        // Without the operator, a user who has a key reads the bucket.
        space.lab.shell("helm uninstall layercast --wait").exits(0);
        let mut fetch = space.lab.command("fetch held -n bucket");
        Ran::from(fetch.envs(keys.map(|key| key.split_once('=').unwrap())).output().unwrap()).exits(0);
    });
}
