//! Brings a scenario's videos and long traces along to the cluster, in ConfigMaps that belong to it.

use crate::cluster::{Scenario, archive, create_once, files, plain};
use anyhow::Context;
use k8s_openapi::ByteString;
use k8s_openapi::api::core::v1::ConfigMap;
use kube::{Api, Client, Resource, ResourceExt};
use layercast_experiment::{Failure, source};
use serde_json::{Value, json};
use std::path::Path;

/// The most bytes of traces that stay in the spec. More would make each reading of the scenario's status slow.
const MOST_INLINE_BYTES: usize = 100_000;

/// Each ConfigMap's name and contents.
pub(crate) struct InputConfigMaps(Vec<(String, Vec<u8>)>);

impl InputConfigMaps {
    /// Packs the long traces from `spec` and the videos from `home`, and leaves the names of their ConfigMaps in
    /// `spec`.
    pub(crate) fn pack(spec: &mut Value, home: &Path, scenario: &str) -> Result<Self, Failure> {
        let folder = tempfile::tempdir().context("cannot make a scratch folder")?;
        let save = |name: &str, bytes: &[u8]| {
            std::fs::write(source::place_of(folder.path(), name), bytes).context("cannot write to the scratch folder")
        };
        // A scenario with a volume reads its videos from there, since they may be too large to bring.
        let has_volume = spec["kubernetes"]["volumeClaim"].is_string();
        let videos = if has_volume { Default::default() } else { files::videos(spec) };
        for name in &videos {
            let y4m = layercast_video::to_y4m(&home.join(name).to_string_lossy());
            save(name, &y4m.map_err(|error| Failure::input(format!("cannot read {name}: {}", error.cause)))?)?;
        }
        let has_long_traces = spec["files"].to_string().len() > MOST_INLINE_BYTES;
        if has_long_traces
            && let Some(Value::Object(traces)) = spec.as_object_mut().and_then(|spec| spec.shift_remove("files"))
        {
            for (name, text) in traces {
                save(&name, text.as_str().unwrap_or_default().as_bytes())?;
            }
        }
        if videos.is_empty() && !has_long_traces {
            return Ok(Self(Vec::new()));
        }
        let bytes = archive::pack(folder.path(), |_| true)?;
        if bytes.len() > archive::MOST_BYTES {
            return Err(Failure::input(format!(
                "the scenario's files take {} MB compressed, and ConfigMaps hold {} MB; put them on a volume, and name \
                 it in `kubernetes.volumeClaim`",
                bytes.len().div_ceil(1_000_000),
                archive::MOST_BYTES / 1_000_000
            )));
        }
        let mut parts = Vec::new();
        for (place, part) in bytes.chunks(archive::PART_BYTES).enumerate() {
            parts.push((format!("{scenario}-files-{place}"), part.to_vec()));
        }
        spec["kubernetes"]["configMaps"] = parts.iter().map(|(name, _)| &**name).collect();
        Ok(Self(parts))
    }

    /// Creates the ConfigMaps, which the operator waits for.
    pub(crate) async fn send(self, client: Client, owner: &Scenario) -> anyhow::Result<()> {
        let maps = Api::<ConfigMap>::namespaced(client, &owner.namespace().unwrap_or_default());
        for (name, part) in self.0 {
            let labels = json!({"app.kubernetes.io/name": "layercast", "app.kubernetes.io/component": "files"});
            let metadata = json!({"name": name, "labels": labels, "ownerReferences": [owner.owner_ref(&())]});
            let map = ConfigMap {
                metadata: serde_json::from_value(metadata)?,
                binary_data: Some([(files::ARCHIVE_KEY.into(), ByteString(part))].into()),
                ..ConfigMap::default()
            };
            create_once(&maps, &map).await.map_err(plain).context("cannot bring the scenario's files")?;
        }
        Ok(())
    }
}
