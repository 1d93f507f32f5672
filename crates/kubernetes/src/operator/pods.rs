//! A run's pods: what their status and their logs say, and deleting them.

use super::objects;
use super::session::{RunSession, persist};
use k8s_openapi::api::batch::v1::Job;
use k8s_openapi::api::core::v1::{ContainerState, ContainerStatus, Pod};
use kube::ResourceExt;
use kube::api::{DeleteParams, ListParams, LogParams};
use layercast_model::scenario::Kubernetes;
use layercast_model::units::Time;
use std::net::IpAddr;
use std::time::Duration;

pub(super) const LOOK_EVERY: Duration = Duration::from_millis(500);
const START_TIMEOUT: Time = Time::secs(300);

const MOST_LOGS: usize = 100;
const MOST_LOG_LINES: i64 = 200;
const MOST_LOG_BYTES: i64 = 64 << 10;
const LOG_TIMEOUT: Duration = Duration::from_secs(5);
/// How many times to look whether deleted pods are gone.
const END_LOOKS: u32 = 60;

pub(super) enum PodState {
    Starting,
    /// The pod is held up, but may yet start. The message begins with the pod's name, as does that of `Ended`.
    Stuck(String),
    Running(PodLocation),
    Ended(String),
}

#[derive(Clone)]
pub(super) struct PodLocation {
    pub address: IpAddr,
    /// The name of the cluster node that the pod runs on.
    pub machine: String,
}

pub(super) fn start_timeout(settings: &Kubernetes) -> Time {
    settings.start_timeout.unwrap_or(START_TIMEOUT)
}

/// Lists the pods of the session's run.
pub(super) async fn list(session: &RunSession<'_>) -> anyhow::Result<Vec<Pod>> {
    let which = ListParams::default().labels(&objects::selector(session, "="));
    Ok(persist(async || session.api::<Pod>().list(&which).await).await?.items)
}

/// Deletes the Jobs and pods of this run if `relation` is `=`, or of the scenario's other runs if it is `!=`. Their
/// Secret goes with them.
pub(super) async fn clear(session: &RunSession<'_>, relation: &str) -> anyhow::Result<()> {
    let how = DeleteParams::background();
    let which = ListParams::default().labels(&objects::selector(session, relation));
    persist(async || session.api::<Job>().delete_collection(&how, &which).await).await?;
    persist(async || session.api::<Pod>().delete_collection(&how, &which).await).await?;
    Ok(())
}

/// Deletes the run's pods to make way for its next ones, which get other names. Waits for the old pods to go, since a
/// quota counts them until then.
pub(super) async fn clear_for_the_next(session: &RunSession<'_>) -> anyhow::Result<()> {
    clear(session, "=").await?;
    session.rounds.update(|rounds| rounds + 1);
    for _ in 0..END_LOOKS {
        if list(session).await?.is_empty() {
            break;
        }
        tokio::time::sleep(LOOK_EVERY).await;
    }
    Ok(())
}

/// The last lines of the named pods' logs. The pods that `reasons` mentions come first.
pub(super) async fn logs(session: &RunSession<'_>, names: &[String], reasons: &str) -> String {
    let mut names: Vec<&String> = names.iter().collect();
    names.sort_by_key(|name| !reasons.contains(&format!("{name} ")));
    let wanted =
        LogParams { tail_lines: Some(MOST_LOG_LINES), limit_bytes: Some(MOST_LOG_BYTES), ..LogParams::default() };
    let of_pod = async |name: &String| {
        let log = match tokio::time::timeout(LOG_TIMEOUT, session.api::<Pod>().logs(name, &wanted)).await {
            Ok(Ok(log)) if log.trim().is_empty() => "It has printed nothing.".into(),
            Ok(Ok(log)) => log,
            Ok(Err(error)) => format!("Its log cannot be read: {}", crate::cluster::plain(error)),
            Err(_) => "Its cluster node does not answer.".into(),
        };
        format!("== pod {name}\n{}\n", log.trim_end())
    };
    futures_util::future::join_all(names.into_iter().take(MOST_LOGS).map(of_pod)).await.concat()
}

/// The state of the pod called `name`. `pod` is `None` if there is no such pod.
pub(super) fn state(name: &str, pod: Option<&Pod>) -> PodState {
    let Some(pod) = pod.filter(|pod| pod.metadata.deletion_timestamp.is_none()) else {
        return PodState::Ended(format!("pod {name} was deleted"));
    };
    let status = pod.status.clone().unwrap_or_default();
    let words = |what: &str, parts: [Option<String>; 2]| {
        let parts: Vec<String> = parts.into_iter().flatten().map(|part| part.trim().into()).collect();
        format!("pod {} {what}: {}", pod.name_any(), parts.join(": "))
    };
    let containers = status.init_container_statuses.into_iter().chain(status.container_statuses).flatten();
    let is_done = |container: &ContainerStatus| container.name == "tools" && container.ready;
    let container = containers.into_iter().find(|container| !is_done(container)).and_then(|container| container.state);
    let refusal =
        status.conditions.into_iter().flatten().find(|one| one.type_ == "PodScheduled" && one.status == "False");
    let machine = pod.spec.as_ref().and_then(|spec| spec.node_name.clone());
    let location = status.pod_ip.and_then(|address| address.parse().ok()).zip(machine);
    match (container.unwrap_or_default(), refusal, location) {
        _ if status.phase.as_deref() == Some("Failed") && status.reason.is_some() => {
            PodState::Ended(words("failed", [status.reason, status.message]))
        }
        (ContainerState { terminated: Some(end), .. }, ..) => {
            PodState::Ended(words(&format!("ended with code {}", end.exit_code), [end.reason, end.message]))
        }
        (_, Some(refusal), _) => PodState::Stuck(words("cannot be scheduled", [refusal.message, None])),
        (ContainerState { waiting: Some(wait), .. }, ..)
            if !matches!(wait.reason.as_deref(), Some("ContainerCreating" | "PodInitializing")) =>
        {
            PodState::Stuck(words("cannot start", [wait.reason, wait.message]))
        }
        (ContainerState { running: Some(_), .. }, _, Some((address, machine))) => {
            PodState::Running(PodLocation { address, machine })
        }
        _ => PodState::Starting,
    }
}
