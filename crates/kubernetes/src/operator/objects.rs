//! The Kubernetes objects that a run makes. Of a pod, a scenario's author chooses only the node selector, the CPU and
//! the memory, and also the image where the operator allows that.

use super::credentials::Credentials;
use super::session::{RunSession, persist};
use super::tools;
use crate::cluster::{archive, create_once, plain};
use anyhow::Context;
use k8s_openapi::api::batch::v1::Job;
use k8s_openapi::api::core::v1::{ConfigMap, Pod, Secret};
use k8s_openapi::api::networking::v1::NetworkPolicy;
use k8s_openapi::{ByteString, NamespaceResourceScope};
use kube::api::PostParams;
use kube::{Resource, ResourceExt};
use layercast_experiment::names::fit_name;
use layercast_model::plan::{Plan, PlannedNode};
use layercast_model::scenario::{self, Amount, Amounts, Kubernetes, Placement, Resources};
use layercast_model::units::Time;
use layercast_proto::{CREDENTIAL_FILES, POD_PORT};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const SCENARIO_LABEL: &str = "layercast.dev/scenario";
const OWNER_LABEL: &str = "layercast.dev/owner";
const RUN_LABEL: &str = "layercast.dev/run";
const NODE_LABEL: &str = "layercast.dev/node";
pub(super) const COMPONENT_LABEL: &str = "app.kubernetes.io/component";
const CREDENTIALS: &str = "/credentials";
/// The path at which a reader's pod mounts the scenario's volume.
pub(super) const VOLUME: &str = "/volume";
/// Agents outlast their run by this much if no operator is left to delete them.
const GRACE: Time = Time::secs(3600);

/// The settings in which the pods of agents and of workers differ.
struct Role {
    name: &'static str,
    placement: Placement,
    /// The CPU has a request but no limit, since throttling makes packets late.
    cpu_request: &'static str,
    memory_request: &'static str,
    memory_limit: &'static str,
    /// The user ID to run as. Only root is given the `capabilities`.
    user: u32,
    capabilities: &'static [&'static str],
}

const AGENT: Role = Role {
    name: "agent",
    placement: Placement::Pack,
    cpu_request: "50m",
    memory_request: "32Mi",
    memory_limit: "512Mi",
    user: 0,
    capabilities: &["NET_ADMIN", "NET_RAW"],
};
const WORKER: Role = Role {
    name: "worker",
    placement: Placement::Spread,
    cpu_request: "500m",
    memory_request: "128Mi",
    memory_limit: "4Gi",
    user: 65_532,
    capabilities: &[],
};

/// A label selector. If `relation` is `=` it selects this run's objects, and if `!=` those of the scenario's other
/// runs.
pub(super) fn selector(session: &RunSession, relation: &str) -> String {
    format!("{OWNER_LABEL}={},{RUN_LABEL}{relation}{}", session.scenario.uid().unwrap_or_default(), session.run)
}

pub(super) async fn create<K>(session: &RunSession<'_>, object: &K) -> anyhow::Result<K>
where
    K: Resource<Scope = NamespaceResourceScope, DynamicType = ()>
        + Clone
        + std::fmt::Debug
        + Serialize
        + DeserializeOwned,
{
    let created = persist(async || create_once(&session.api(), object).await).await;
    created.with_context(|| format!("cannot create {} {}", K::kind(&()), object.name_any()))
}

/// Why the API server would refuse a pod of this Job, such as for a quota. Only the Job's Events would say that.
pub(super) async fn refusal_of_pod(session: &RunSession<'_>, job: &Job) -> Option<String> {
    let template = job.spec.clone()?.template;
    let mut pod = Pod { metadata: template.metadata?, spec: template.spec, status: None };
    pod.metadata.name = Some(job.name_any());
    match session.api::<Pod>().create(&PostParams { dry_run: true, ..PostParams::default() }, &pod).await {
        Err(error @ kube::Error::Api(_)) => Some(format!("the Jobs cannot make their pods: {}", plain(error))),
        _ => None,
    }
}

/// The pod of the plan's `index`-th node, which must not live longer than `lifetime`.
pub(super) fn agent(
    session: &RunSession,
    plan: &Plan,
    index: usize,
    settings: &Kubernetes,
    own: &scenario::Pod,
    lifetime: Time,
) -> anyhow::Result<Pod> {
    let node = &*plan.nodes[index].name;
    let fitted = fit_name(node, 63);
    let name = format!("{}{}-{fitted}", session.stem(), if fitted == node { String::new() } else { index.to_string() });
    let mut metadata = metadata(session, &name, AGENT.name, &session.scenario);
    metadata["labels"][NODE_LABEL] = fitted.into();
    let mut spec = pod_spec(session, &AGENT, &["--", node], settings, own);
    spec["activeDeadlineSeconds"] = ((lifetime + GRACE).as_secs_f64() as u64).into();
    if let Some(image) = &own.image {
        move_into(&mut spec, image, plan);
    }
    Ok(serde_json::from_value(json!({"metadata": metadata, "spec": spec}))?)
}

/// Makes the agent run within a user's image, and lets the programs there look up the nodes by name.
fn move_into(spec: &mut Value, image: &str, plan: &Plan) {
    let agent = &mut spec["containers"][0];
    let mount = json!({"name": "tools", "mountPath": tools::FOLDER});
    let mut copier = json!({"name": "tools", "args": ["copy-tools"], "volumeMounts": [mount]});
    for field in ["image", "imagePullPolicy", "resources", "securityContext", "terminationMessagePolicy"] {
        copier[field] = agent[field].clone();
    }
    agent["image"] = image.into();
    agent["imagePullPolicy"] = Value::Null;
    agent["command"] = tools::command().into();
    agent["volumeMounts"] = json!([agent["volumeMounts"][0], mount]);
    agent["securityContext"]["readOnlyRootFilesystem"] = false.into();
    spec["initContainers"] = json!([copier]);
    spec["volumes"] = json!([spec["volumes"][0], {"name": "tools", "emptyDir": {}}]);
    // Kubernetes takes only DNS names as host aliases.
    let named = plan.nodes.iter().filter(|node| fit_name(&node.name, 63).eq_ignore_ascii_case(&node.name));
    spec["hostAliases"] =
        named.map(|node: &PlannedNode| json!({"ip": node.address, "hostnames": [node.name.to_lowercase()]})).collect();
}

pub(super) fn worker(session: &RunSession, number: u32, settings: &Kubernetes) -> anyhow::Result<Job> {
    let metadata = metadata(session, &format!("{}-{number}", session.stem()), WORKER.name, &session.scenario);
    let mut spec = pod_spec(session, &WORKER, &[], settings, &scenario::Pod::default());
    mount(&mut spec, "/tmp", json!({"name": "scratch", "emptyDir": {}}));
    let template = json!({"metadata": {"labels": metadata["labels"]}, "spec": spec});
    Ok(serde_json::from_value(json!({"metadata": metadata, "spec": {"template": template}}))?)
}

/// The pod of a worker that can read the volume of `claim`.
pub(super) fn reader(session: &RunSession, claim: &str, settings: &Kubernetes) -> anyhow::Result<Pod> {
    let metadata = metadata(session, &format!("{}-reader", session.stem()), WORKER.name, &session.scenario);
    let mut spec = pod_spec(session, &WORKER, &[], settings, &scenario::Pod::default());
    mount(&mut spec, VOLUME, json!({"name": "files", "persistentVolumeClaim": {"claimName": claim, "readOnly": true}}));
    spec["activeDeadlineSeconds"] = (GRACE.as_secs_f64() as u64).into();
    Ok(serde_json::from_value(json!({"metadata": metadata, "spec": spec}))?)
}

fn mount(spec: &mut Value, path: &str, volume: Value) {
    let mounts = &mut spec["containers"][0]["volumeMounts"];
    *mounts = json!([mounts[0], {"name": volume["name"], "mountPath": path}]);
    spec["volumes"] = json!([spec["volumes"][0], volume]);
}

/// A policy that lets the scenario's pods reach only each other, and be reached only by each other and the operator.
/// All runs of the scenario share it.
pub(super) fn network_policy(session: &RunSession) -> anyhow::Result<NetworkPolicy> {
    let uid = session.scenario.uid().unwrap_or_default();
    let fellows = json!({"matchLabels": {OWNER_LABEL: uid}});
    let operator = json!({
        "namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": session.operator.config.default_namespace}},
        "podSelector": {"matchLabels": {COMPONENT_LABEL: "operator"}},
    });
    // No port is named among the pods, since the later fragments of a tunnel's packet have none.
    let spec = json!({
        "podSelector": fellows,
        "policyTypes": ["Ingress", "Egress"],
        "ingress": [{"from": [{"podSelector": fellows}]}, {"from": [operator], "ports": [{"port": POD_PORT}]}],
        "egress": [{"to": [{"podSelector": fellows}]}],
    });
    let metadata = metadata(session, &format!("layercast-{uid}"), "policy", &session.scenario);
    Ok(serde_json::from_value(json!({"metadata": metadata, "spec": spec}))?)
}

/// The Secret with the pods' credentials. It belongs to the run's `first` pod or Job and is deleted with that, so the
/// operator needs no right to delete Secrets.
pub(super) fn secret(
    session: &RunSession,
    credentials: &Credentials,
    first: &impl Resource<DynamicType = ()>,
) -> anyhow::Result<Secret> {
    let files: Value = CREDENTIAL_FILES.into_iter().zip(credentials.for_pods.clone()).collect();
    let metadata = metadata(session, &session.stem(), "credentials", first);
    Ok(serde_json::from_value(json!({"metadata": metadata, "immutable": true, "stringData": files}))?)
}

pub(super) fn results(session: &RunSession, name: &str, part: &[u8]) -> anyhow::Result<ConfigMap> {
    Ok(ConfigMap {
        metadata: serde_json::from_value(metadata(session, name, "results", &session.scenario))?,
        immutable: Some(true),
        binary_data: Some([(archive::KEY.into(), ByteString(part.into()))].into()),
        data: None,
    })
}

fn metadata(session: &RunSession, name: &str, component: &str, owner: &impl Resource<DynamicType = ()>) -> Value {
    let mut metadata = json!({
        "name": name,
        "labels": {
            "app.kubernetes.io/name": "layercast",
            COMPONENT_LABEL: component,
            SCENARIO_LABEL: fit_name(&session.scenario.name_any(), 63),
            OWNER_LABEL: session.scenario.uid(),
            RUN_LABEL: session.run,
        },
        "ownerReferences": owner.controller_owner_ref(&()).map(|reference| {
            [json!({"apiVersion": reference.api_version, "kind": reference.kind, "name": reference.name, "uid": reference.uid, "controller": true})]
        }),
    });
    for (key, value) in &session.operator.args.pods.labels {
        if metadata["labels"].get(key).is_none() {
            metadata["labels"][key] = value.as_str().into();
        }
    }
    metadata
}

fn pod_spec(
    session: &RunSession,
    role: &Role,
    last_args: &[&str],
    settings: &Kubernetes,
    own: &scenario::Pod,
) -> Value {
    let affinity = match settings.placement.unwrap_or(role.placement) {
        Placement::Pack => "podAffinity",
        Placement::Spread => "podAntiAffinity",
    };
    let fellows =
        json!({"labelSelector": {"matchLabels": {RUN_LABEL: session.run}}, "topologyKey": "kubernetes.io/hostname"});
    let node_labels = settings.node_selector.iter().chain(&own.node_selector);
    let args = [&[role.name, "--listen=$(POD_IP)", "--credentials", CREDENTIALS], last_args].concat();
    let given = &session.operator.args.pods;
    json!({
        "imagePullSecrets": given.image_pull_secrets,
        "tolerations": given.tolerations,
        "priorityClassName": given.priority_class_name,
        "restartPolicy": "Never",
        "terminationGracePeriodSeconds": 2,
        "automountServiceAccountToken": false,
        "enableServiceLinks": false,
        "nodeSelector": node_labels.map(|(key, value)| (key, &**value)).collect::<Value>(),
        "affinity": {affinity: {"preferredDuringSchedulingIgnoredDuringExecution": [{"weight": 100, "podAffinityTerm": fellows}]}},
        "volumes": [{"name": "credentials", "secret": {"secretName": session.stem()}}],
        "containers": [{
            "name": role.name,
            "image": session.operator.image,
            "imagePullPolicy": session.operator.pull_policy,
            "args": args,
            "env": [{"name": "POD_IP", "valueFrom": {"fieldRef": {"fieldPath": "status.podIP"}}}],
            "ports": [{"name": "grpc", "containerPort": POD_PORT}],
            "volumeMounts": [{"name": "credentials", "mountPath": CREDENTIALS, "readOnly": true}],
            "terminationMessagePolicy": "FallbackToLogsOnError",
            "resources": resources(role, [&own.resources, &settings.resources]),
            "securityContext": {
                "runAsUser": role.user,
                "runAsNonRoot": role.user != 0,
                "allowPrivilegeEscalation": false,
                "readOnlyRootFilesystem": true,
                "capabilities": {"drop": ["ALL"], "add": role.capabilities},
                "seccompProfile": {"type": "RuntimeDefault"},
            },
        }],
    })
}

/// A container's requests and limits. A resource's request and limit both come from the first entry of `given` that has
/// either, so that they cannot clash.
fn resources(role: &Role, given: [&Option<Resources>; 2]) -> Value {
    let mut made = json!({"requests": {}, "limits": {}});
    let mut add = |name: &str, amount: fn(&Amounts) -> Option<&Amount>, defaults: [Option<&str>; 2]| {
        let pairs = given.into_iter().flatten().map(|given| {
            [&given.requests, &given.limits].map(|amounts| amounts.as_ref().and_then(amount).map(|amount| &*amount.0))
        });
        let pair = pairs.into_iter().find(|pair| *pair != [None; 2]).unwrap_or(defaults);
        for (kind, amount) in ["requests", "limits"].into_iter().zip(pair) {
            if let Some(amount) = amount {
                made[kind][name] = amount.into();
            }
        }
    };
    add("cpu", |amounts| amounts.cpu.as_ref(), [Some(role.cpu_request), None]);
    add("memory", |amounts| amounts.memory.as_ref(), [Some(role.memory_request), Some(role.memory_limit)]);
    made
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_overrides_the_scenario_one_resource_at_a_time() {
        let given = |value: Value| serde_json::from_value::<Option<Resources>>(value).unwrap();
        let own = given(json!({"requests": {"cpu": "2"}}));
        let all = given(json!({"limits": {"cpu": "1", "memory": "16Mi"}}));
        assert_eq!(resources(&AGENT, [&own, &all]), json!({"requests": {"cpu": "2"}, "limits": {"memory": "16Mi"}}));
        let defaults = json!({"requests": {"cpu": "50m", "memory": "32Mi"}, "limits": {"memory": "512Mi"}});
        assert_eq!(resources(&AGENT, [&None, &None]), defaults);
    }
}
