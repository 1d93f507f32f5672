//! Gathers the traces and videos that a scenario names, from its ConfigMaps and its volume.

use super::credentials::Credentials;
use super::objects;
use super::pods::{self, PodState};
use super::session::{RunSession, persist};
use crate::cluster::{Phase, archive, files};
use anyhow::{Context, bail, ensure};
use k8s_openapi::api::core::v1::{ConfigMap, Pod};
use kube::ResourceExt;
use layercast_experiment::source;
use layercast_model::input::MAX_FILE_BYTES;
use layercast_model::scenario::Kubernetes;
use layercast_proto::worker_client::WorkerClient;
use layercast_proto::{MAX_MESSAGE_BYTES, ReadRequest};
use serde_json::Value;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use tonic::transport::Channel;

/// A scratch folder with a run's files, in their places for [`source::for_cluster`].
pub(super) struct InputFiles(tempfile::TempDir);

impl InputFiles {
    /// Gathers the files that `spec` names. A file that is found nowhere is left for the scenario's check to report.
    pub(super) async fn gather(session: &RunSession<'_>, spec: &Value) -> anyhow::Result<Self> {
        let inputs = Self(tempfile::tempdir().context("cannot make a scratch folder")?);
        let mut wanted: Vec<String> = files::videos(spec).into_iter().chain(files::missing_traces(spec)).collect();
        let settings = placement(&spec["kubernetes"]);
        let (mut by_key, mut brought) = (BTreeMap::new(), Vec::new());
        for name in settings.config_maps.iter().flatten() {
            let map = config_map(session, name, &settings).await?;
            let mut entries: BTreeMap<String, Vec<u8>> = BTreeMap::new();
            entries.extend(map.data.into_iter().flatten().map(|(key, text)| (key, text.into_bytes())));
            entries.extend(map.binary_data.into_iter().flatten().map(|(key, bytes)| (key, bytes.0)));
            brought.extend(entries.remove(files::ARCHIVE_KEY).unwrap_or_default());
            by_key.append(&mut entries);
        }
        if !brought.is_empty() {
            archive::unpack(&brought, inputs.folder())?;
        }
        let mut names_by_key = BTreeMap::new();
        for name in &wanted {
            let key = name.rsplit('/').next().unwrap_or_default();
            let bytes = match (by_key.get(key), by_key.get(&format!("{key}.gz"))) {
                (Some(bytes), _) => bytes.clone(),
                (None, Some(packed)) => unzipped(packed).with_context(|| format!("cannot unpack {key}.gz"))?,
                (None, None) => continue,
            };
            if let Some(other) = names_by_key.insert(key, name) {
                bail!("{other} and {name} would both be the key `{key}` of a ConfigMap; rename one");
            }
            std::fs::write(inputs.place_of(name), bytes)?;
        }
        wanted.retain(|name| !inputs.place_of(name).exists());
        if let Some(claim) = settings.volume_claim.as_ref().filter(|_| !wanted.is_empty()) {
            inputs.read_volume(session, claim, &settings, &wanted).await?;
        }
        Ok(inputs)
    }

    pub(super) fn folder(&self) -> &Path {
        self.0.path()
    }

    pub(super) fn place_of(&self, name: &str) -> PathBuf {
        source::place_of(self.folder(), name)
    }

    /// Copies the `wanted` files from a volume. The volume is in the scenario's namespace, so a pod there reads it.
    async fn read_volume(
        &self,
        session: &RunSession<'_>,
        claim: &str,
        settings: &Kubernetes,
        wanted: &[String],
    ) -> anyhow::Result<()> {
        let credentials = Credentials::new(&session.run)?;
        let pod = objects::create(session, &objects::reader(session, claim, settings)?).await?;
        objects::create(session, &objects::secret(session, &credentials, &pod)?).await?;
        let channel = connect(session, &pod.name_any(), &credentials, settings).await?;
        let mut reader = WorkerClient::new(channel).max_decoding_message_size(MAX_MESSAGE_BYTES);
        for name in wanted {
            match reader.read(ReadRequest { path: name.clone() }).await {
                Ok(reply) => std::fs::write(self.place_of(name), reply.into_inner().contents)?,
                Err(status) if status.code() == tonic::Code::NotFound => {}
                Err(status) => bail!("cannot read {name} from the volume {claim}: {}", status.message()),
            }
        }
        pods::clear_for_the_next(session).await
    }
}

impl Drop for InputFiles {
    fn drop(&mut self) {
        layercast_video::Video::forget_those_in(self.folder());
    }
}

/// The settings that are needed before the scenario can be checked. A wrong field is ignored here, and refused by that
/// check.
fn placement(given: &Value) -> Kubernetes {
    fn field<T: serde::de::DeserializeOwned + Default>(value: &Value) -> T {
        serde_json::from_value(value.clone()).unwrap_or_default()
    }
    Kubernetes {
        config_maps: field(&given["configMaps"]),
        volume_claim: field(&given["volumeClaim"]),
        node_selector: field(&given["nodeSelector"]),
        start_timeout: field(&given["startTimeout"]),
        ..Kubernetes::default()
    }
}

fn unzipped(packed: &[u8]) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(packed).take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() <= MAX_FILE_BYTES, "it has over {} MiB", MAX_FILE_BYTES >> 20);
    Ok(bytes)
}

/// Reads a ConfigMap, and waits for it if need be, since it may be applied after its scenario.
async fn config_map(session: &RunSession<'_>, name: &str, settings: &Kubernetes) -> anyhow::Result<ConfigMap> {
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-.".contains(c));
    ensure!(is_name, "`{name}` in `kubernetes.configMaps` is not the name of a ConfigMap");
    let (began, timeout) = (Instant::now(), pods::start_timeout(settings));
    loop {
        if let Some(map) = persist(async || session.api::<ConfigMap>().get_opt(name).await).await? {
            return Ok(map);
        }
        ensure!(!session.is_stopped(), "stopped before the ConfigMap {name} was there");
        ensure!(began.elapsed() < Duration::from(timeout), "there was no ConfigMap {name} within {timeout}");
        if began.elapsed() > 6 * pods::LOOK_EVERY {
            session.announce(Phase::Pending, &format!("there is no ConfigMap {name} yet")).await;
        }
        tokio::time::sleep(pods::LOOK_EVERY).await;
    }
}

async fn connect(
    session: &RunSession<'_>,
    name: &str,
    credentials: &Credentials,
    settings: &Kubernetes,
) -> anyhow::Result<Channel> {
    let (began, timeout) = (Instant::now(), pods::start_timeout(settings));
    let mut cause = format!("pod {name} does not answer; see its Events");
    while began.elapsed() < Duration::from(timeout) && !session.is_stopped() {
        match pods::state(name, persist(async || session.api::<Pod>().get_opt(name).await).await?.as_ref()) {
            PodState::Running(location) => {
                if let Ok(channel) = credentials.connect(location.address).await {
                    return Ok(channel);
                }
            }
            PodState::Stuck(words) => {
                session.announce(Phase::Pending, &words).await;
                cause = words;
            }
            PodState::Ended(words) => bail!("{words}"),
            PodState::Starting => {}
        }
        tokio::time::sleep(pods::LOOK_EVERY).await;
    }
    bail!("the volume was not read: {cause}")
}
