//! The client of the `kubernetes` back end: hands a scenario to the operator, follows its status and fetches its
//! results.

use crate::cluster::{NAME_ANNOTATION, Phase, STOP_ANNOTATION, Scenario, Status, Stored, archive, create_once};
use crate::input_config_maps::InputConfigMaps;
use layercast_analysis::Exit;
use layercast_backends::Observers;
use layercast_backends::Watcher;
use layercast_experiment::names::fit_name;
use layercast_experiment::{Failure, RunSpec};
use layercast_report::run_files;

use anyhow::{Context, anyhow};
use kube::api::{DeleteParams, ListParams, Patch, PatchParams};
use kube::{Api, Client, Config, ResourceExt};
use layercast_model::input::Document;
use layercast_model::results::Results;
use serde_json::json;
use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

const POLL_EVERY: Duration = Duration::from_millis(500);
const API_TIMEOUT: Duration = Duration::from_secs(30);
/// How long to wait for the status to change. A working operator writes it every ten seconds, and a lost operator is
/// replaced within about a minute.
const PATIENCE: Duration = Duration::from_secs(120);
const INSTALL: &str = "install the operator with `kubectl apply -k manifests`";

static CHOSEN: OnceLock<Config> = OnceLock::new();

/// The name of kubectl's context. No cluster is contacted.
pub fn context() -> Option<String> {
    kube::config::Kubeconfig::read().ok()?.current_context
}

/// Chooses the cluster for all later calls, and makes sure that it has the `Scenario` resource.
pub fn choose(namespace: Option<String>) -> anyhow::Result<()> {
    layercast_backends::runtime()?.block_on(async {
        let hint = "no cluster is configured; set KUBECONFIG, or use another `--backend`";
        let mut config = Config::infer().await.map_err(|error| anyhow!("{hint} ({error})"))?;
        config.connect_timeout = Some(API_TIMEOUT);
        config.read_timeout = Some(API_TIMEOUT);
        // As with kubectl, a cluster on this machine is reached without the environment's proxy.
        let host = config.cluster_url.host().unwrap_or_default().trim_matches(['[', ']']);
        let is_here = host == "localhost" || host.parse().is_ok_and(|address: std::net::IpAddr| address.is_loopback());
        let is_from_environment = |proxy: &mut http::Uri| {
            let given = ["HTTPS_PROXY", "https_proxy"].map(|name| std::env::var(name).unwrap_or_default());
            given.iter().any(|given| given.parse().is_ok_and(|given: http::Uri| given == *proxy))
        };
        config.proxy_url.take_if(|proxy| is_here && is_from_environment(proxy));
        config.default_namespace = namespace.unwrap_or(config.default_namespace);
        let url = &CHOSEN.get_or_init(|| config).cluster_url;
        match scenarios()?.list_metadata(&ListParams::default().limit(1)).await {
            Ok(_) => Ok(()),
            Err(kube::Error::Api(refusal)) if refusal.code == 404 => {
                Err(anyhow!("the cluster at {url} knows no scenarios; {INSTALL}"))
            }
            Err(error) => Err(crate::cluster::plain(error).context(format!("cannot use the cluster at {url}"))),
        }
    })
}

fn scenarios() -> anyhow::Result<Api<Scenario>> {
    Ok(Api::default_namespaced(Client::try_from(CHOSEN.get().context("no cluster was chosen")?.clone())?))
}

pub fn run(spec: &RunSpec, observers: &Observers) -> Result<Results, Failure> {
    let document = Document::parse("the scenario", spec.scenario.as_bytes())?;
    submit(document.value(), Path::new(""), spec.folder, observers.watcher, &|share| {
        (observers.progress)(spec.plan.duration().scaled(share))
    })?;
    Ok(run_files::load_run(spec.folder)?)
}

/// Runs `scenario` under a name of its own, and returns the last status. Once the results are in `folder`, nothing of
/// it stays on the cluster. The paths of its videos start at `home`.
pub fn submit(
    scenario: &serde_json::Value,
    home: &Path,
    folder: &Path,
    watcher: &Watcher,
    progress: &dyn Fn(f64),
) -> Result<Status, Failure> {
    let name =
        scenario["metadata"]["name"].as_str().map_or_else(|| scenario["metadata"]["name"].to_string(), Into::into);
    let unique = format!("{}-{:08x}", fit_name(&name, 21), getrandom::u32().context("cannot draw a name")?);
    let mut spec = scenario["spec"].clone();
    let input_config_maps = InputConfigMaps::pack(&mut spec, home, &unique)?;
    let object = json!({
        "apiVersion": scenario["apiVersion"],
        "kind": scenario["kind"],
        "metadata": {"name": unique, "annotations": {NAME_ANNOTATION: name}},
        "spec": spec,
    });
    let object: Scenario = serde_json::from_value(object).context("cannot make a Kubernetes object")?;
    layercast_backends::runtime()?.block_on(async {
        let api = scenarios()?;
        check_known_fields(&api, &object).await?;
        let created = create_once(&api, &object).await.map_err(|error| match error {
            kube::Error::Api(refusal) if refusal.is_invalid() => Failure::input(refusal.message),
            other => crate::cluster::plain(other).context("cannot create the scenario").into(),
        })?;
        let name = created.name_any();
        let ended = match input_config_maps.send(api.clone().into_client(), &created).await {
            Ok(()) => follow(&api, &created, watcher, progress).await,
            Err(error) => Err(error),
        };
        let stored = ended.as_ref().ok().and_then(|status| status.results.last());
        if let Some(stored) = stored {
            let fetched = archive::fetch(api.clone().into_client(), &created, stored, folder).await;
            fetched.with_context(|| format!("the results are still on the cluster, for `layercast fetch {name}`"))?;
        }
        let has_results = stored.is_some();
        if let Err(error) = api.delete_opt(&name, &DeleteParams::default()).await {
            watcher.tell(format_args!(
                "warning: scenario {name} is still on the cluster: {}",
                crate::cluster::plain(error)
            ));
        }
        ended.map_err(Failure::from).and_then(|status| if has_results { Ok(status) } else { Err(no_results(status)) })
    })
}

/// Refuses a scenario with fields that the cluster's CRD does not know. An older CRD would drop them, and the run would
/// be another experiment.
async fn check_known_fields(api: &Api<Scenario>, object: &Scenario) -> Result<(), Failure> {
    let strict = PatchParams::apply("layercast").dry_run().validation_strict();
    match api.patch(&object.name_any(), &strict, &Patch::Apply(object)).await {
        Err(kube::Error::Api(refusal)) if refusal.message.contains("field not declared in schema") => {
            Err(anyhow!("the cluster's Layercast is older than this one; upgrade it ({})", refusal.message).into())
        }
        _ => Ok(()),
    }
}

/// Waits for the scenario's end, and passes an interruption on.
async fn follow(
    api: &Api<Scenario>,
    created: &Scenario,
    watcher: &Watcher,
    progress: &dyn Fn(f64),
) -> anyhow::Result<Status> {
    let name = created.name_any();
    let mut changed = Instant::now();
    let mut stopped = false;
    let (mut known, mut trouble) = (None::<Status>, None);
    while changed.elapsed() < PATIENCE {
        if watcher.is_cancelled() && !stopped {
            anyhow::ensure!(known.is_some(), "interrupted before the operator took the scenario");
            let patch = Patch::Merge(json!({"metadata": {"annotations": {STOP_ANNOTATION: "1"}}}));
            stopped = api.patch(&name, &PatchParams::default(), &patch).await.is_ok();
        }
        match api.get_opt(&name).await {
            Ok(None) => return Err(anyhow!("scenario {name} was deleted")),
            Ok(Some(object)) if object.metadata.generation != created.metadata.generation => {
                return Err(anyhow!("scenario {name} was edited while it ran"));
            }
            Ok(Some(Scenario { status: Some(status), .. })) if status.phase.is_final() => return Ok(status),
            Ok(Some(Scenario { status: Some(status), .. })) if known.as_ref() != Some(&status) => {
                progress(status.share_done());
                if status.is_stuck() && known.is_none_or(|known| known.message != status.message) {
                    watcher.tell(format_args!("waiting: {}", status.message));
                }
                known = Some(status);
                trouble = None;
                changed = Instant::now();
            }
            Ok(_) => trouble = None,
            Err(error) => trouble = Some(error),
        }
        tokio::time::sleep(POLL_EVERY).await;
    }
    Err(trouble.map_or_else(
        || anyhow!("no operator has tended scenario {name} for {}s; {INSTALL}", PATIENCE.as_secs()),
        |error| crate::cluster::plain(error).context("the cluster has stopped answering"),
    ))
}

/// A scenario on the cluster, and where the results of one of its generations are.
pub fn find(name: &str, generation: Option<i64>) -> Result<(Scenario, Stored), Failure> {
    let found = layercast_backends::runtime()?
        .block_on(async { scenarios()?.get_opt(name).await.map_err(crate::cluster::plain) })?;
    let missing =
        || Failure::input(format!("there is no scenario `{name}`; see `kubectl get scenarios`, or --namespace"));
    let object = found.ok_or_else(missing)?;
    let status = object.status.clone().unwrap_or_default();
    let wanted = generation.or(object.metadata.generation);
    if let Some(stored) = status.results.iter().find(|stored| Some(stored.generation) == wanted) {
        return Ok((object, stored.clone()));
    }
    Err(if wanted != object.metadata.generation {
        let kept: Vec<String> = status.results.iter().map(|stored| stored.generation.to_string()).collect();
        Failure::input(format!("that generation of `{name}` has no results; these have: [{}]", kept.join(", ")))
    } else if object.is_finished() {
        no_results(status)
    } else {
        anyhow!("`{name}` has not finished; wait with `kubectl wait --for=condition=Finished scenario/{name}`").into()
    })
}

pub fn fetch(object: &Scenario, stored: &Stored, folder: &Path) -> anyhow::Result<()> {
    layercast_backends::runtime()?
        .block_on(async { archive::fetch(scenarios()?.into_client(), object, stored, folder).await })
}

fn no_results(status: Status) -> Failure {
    match status.phase {
        Phase::Rejected => Failure { exit: Exit::BadInput, message: status.message },
        _ => anyhow!(status.message).into(),
    }
}
