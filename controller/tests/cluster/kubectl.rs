//! Takes turns on the cluster, and uses it as a user would: each test in a namespace of its own.

use crate::harness::stalls::repeat_if_stalled;
use crate::harness::{Lab, Ran, skip, wait_for};
use serde_json::Value;
use std::process::Command;
use std::sync::{LazyLock, PoisonError, RwLock};

pub(crate) const SYSTEM: &str = "-n layercast-system";
pub(crate) const MANIFESTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../manifests");

static CLUSTER: RwLock<()> = RwLock::new(());
static AVAILABLE: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("LAYERCAST_TEST_CLUSTER").inspect(|_| install()).is_some());

pub(crate) struct Space {
    pub lab: Lab,
    pub name: String,
}

/// `line` is split at blanks.
pub(crate) fn kubectl(line: &str) -> Ran {
    Command::new("kubectl").args(line.split_whitespace()).output().unwrap().into()
}

/// Also puts back what a test has changed.
pub(crate) fn install() {
    Ran::from(Command::new("kubectl").args(["apply", "-k", MANIFESTS]).output().unwrap()).exits(0);
    for part in ["deployment/layercast-operator", "daemonset/layercast-wirer"] {
        kubectl(&format!("rollout status {SYSTEM} {part} --timeout=120s")).exits(0);
    }
}

impl Space {
    /// For a test that others may run beside.
    pub(crate) fn shared(name: &str, test: impl Fn(&Self)) {
        let _turn = CLUSTER.read().unwrap_or_else(PoisonError::into_inner);
        Self::enter(name, test);
    }

    pub(crate) fn alone(name: &str, test: impl Fn(&Self)) {
        let _turn = CLUSTER.write().unwrap_or_else(PoisonError::into_inner);
        Self::enter(name, test);
    }

    fn enter(name: &str, test: impl Fn(&Self)) {
        if !*AVAILABLE {
            return skip("LAYERCAST_TEST_CLUSTER is not set");
        }
        repeat_if_stalled(|is_repeat| {
            if is_repeat {
                install();
                kubectl(&format!("delete namespace {name}")).exits(0);
            }
            let space = Self { lab: Lab::new(), name: name.into() };
            kubectl(&format!("create namespace {name}")).exits(0);
            wait_for(|| (space.kubectl("get serviceaccount default").code == Some(0)).then_some(()));
            test(&space);
        });
    }

    pub(crate) fn kubectl(&self, line: &str) -> Ran {
        kubectl(&format!("-n {} {line}", self.name))
    }

    pub(crate) fn layercast(&self, line: &str) -> Ran {
        self.lab.run(&format!("{line} -n {}", self.name))
    }

    /// Applies any objects.
    pub(crate) fn create(&self, yaml: &str) {
        self.lab.write("objects.yaml", yaml);
        self.kubectl(&format!("apply -f {}", self.lab.path("objects.yaml").display())).exits(0);
    }

    /// A claim of that name in `namespace`, for a folder of the lab.
    pub(crate) fn claim(&self, namespace: &str, name: &str) {
        let folder = self.lab.path(name);
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::set_permissions(&folder, std::os::unix::fs::PermissionsExt::from_mode(0o777)).unwrap();
        let volume = format!("{name}-{}", text(&self.get(&format!("namespace {}", self.name))["metadata"]["uid"]));
        let both = "accessModes: [ReadWriteMany], storageClassName: ''";
        self.lab.write(
            "claim.yaml",
            format!(
                "{{apiVersion: v1, kind: PersistentVolume, metadata: {{name: {volume}}},
                  spec: {{{both}, capacity: {{storage: 1Gi}}, hostPath: {{path: '{}'}}}}}}\n---\n\
                 {{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {{name: {name}, namespace: {namespace}}},
                  spec: {{{both}, volumeName: {volume}, resources: {{requests: {{storage: 1Gi}}}}}}}}",
                folder.display()
            ),
        );
        kubectl(&format!("apply -f {}", self.lab.path("claim.yaml").display())).exits(0);
    }

    /// A shell script, run by a user who has only this role, and only in this namespace.
    pub(crate) fn as_user_with(&self, role: &str, script: &str) -> Ran {
        let binding = role.trim_start_matches("layercast-");
        self.kubectl(&format!("create rolebinding {binding} --clusterrole={role} --user={role}"));
        let mut config: Value = serde_json::from_str(&kubectl("config view --raw --minify -o json").out).unwrap();
        config["users"][0]["user"]["as"] = role.into();
        config["contexts"][0]["context"]["namespace"] = self.name.as_str().into();
        self.lab.write("kubeconfig", config.to_string());
        self.lab.shell(&format!("export KUBECONFIG=$PWD/kubeconfig\n{script}"))
    }

    pub(crate) fn get(&self, what: &str) -> Value {
        serde_json::from_str(&self.kubectl(&format!("get {what} -o json")).exits(0).out).unwrap()
    }

    pub(crate) fn apply(&self, name: &str, spec: &str) {
        self.lab.scenario(name, spec);
        self.kubectl(&format!("apply -f {}", self.lab.path(format!("{name}.yaml")).display())).exits(0);
    }

    /// The first status of the present spec that is `wanted`. One that is final and is not wanted fails the test.
    #[track_caller]
    pub(crate) fn status_when(&self, name: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        wait_for(|| {
            std::thread::sleep(std::time::Duration::from_millis(300));
            let object = self.get(&format!("scenario {name}"));
            let status = &object["status"];
            let is_current = status["observedGeneration"] == object["metadata"]["generation"];
            assert!(!is_current || wanted(status) || status["conditions"][1]["status"] != "True", "{status:#}");
            (is_current && wanted(status)).then(|| status.clone())
        })
    }

    #[track_caller]
    pub(crate) fn reaches(&self, name: &str, phase: &str) -> Value {
        self.status_when(name, |status| status["phase"] == phase)
    }

    /// Waits until packets flow.
    pub(crate) fn under_way(&self, name: &str) -> Value {
        self.status_when(name, |status| status["phase"] == "Running" && status["progress"].is_string())
    }

    pub(crate) fn pod_of(&self, name: &str, node: &str) -> Value {
        self.get(&format!("pods -l layercast.dev/scenario={name},layercast.dev/node={node}"))["items"][0].clone()
    }

    pub(crate) fn fetch(&self, name: &str, code: i32) -> Value {
        self.layercast(&format!("fetch {name} --out {name} --force")).exits(code);
        self.lab.json(&format!("{name}/results.json"))
    }

    /// Waits until there are none of these `kinds` of ours.
    pub(crate) fn has_no(&self, kinds: &str) {
        wait_for(|| {
            std::thread::sleep(std::time::Duration::from_millis(300));
            self.get(&format!("{kinds} -l app.kubernetes.io/name=layercast"))["items"][0].is_null().then_some(())
        });
    }
}

impl Drop for Space {
    fn drop(&mut self) {
        self.kubectl("delete scenarios --all");
    }
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no text"))
}

/// The process of a pod's agent. The test cluster's pods are all on this machine.
pub(crate) fn process_of(pod: &Value) -> Option<u32> {
    let flag = format!("--listen={}\0", text(&pod["status"]["podIP"]));
    let is_it =
        |pid: &u32| std::fs::read_to_string(format!("/proc/{pid}/cmdline")).is_ok_and(|line| line.contains(&flag));
    std::fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .find(is_it)
}

/// That of the API server, which is on this machine, and within the pods' reach.
pub(crate) fn server_address() -> String {
    let url = kubectl("config view --minify -o jsonpath={.clusters[0].cluster.server}").out;
    url.trim_start_matches("https://").split(':').next().unwrap().into()
}
