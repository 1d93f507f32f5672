//! The files that a scenario names: traces and videos.

use crate::clip::{Clip, Coding};
use crate::text::decode;
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A function that reads the bytes of a trace.
pub type TraceReader = Arc<dyn Fn(&str) -> std::io::Result<Vec<u8>> + Send + Sync>;
/// A function that opens a video, or else returns the cause and a hint.
pub type ClipOpener = Arc<dyn Fn(&str, &Coding) -> Result<Clip, (String, String)> + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Files {
    pub reader: Option<TraceReader>,
    pub clips: Option<ClipOpener>,
    /// The folder at which the scenario's paths start.
    pub home: std::path::PathBuf,
    /// Whether the scenario is planned in a pod, which has less memory.
    pub is_in_cluster: bool,
    /// Why each trace that is missing from the scenario's `files` could not be read.
    pub unreadable: BTreeMap<String, String>,
}

impl Files {
    /// Puts the traces that `scenario` names into its `files`.
    pub(crate) fn gather_traces(&mut self, scenario: &mut Value) {
        let (Some(reader), Some(spec)) = (&self.reader, scenario.get_mut("spec").filter(|spec| spec.is_object()))
        else {
            return;
        };
        let links =
            spec.get("links").and_then(Value::as_array).into_iter().flatten().flat_map(|link| [link, &link["reverse"]]);
        let lans = spec.get("nodes").and_then(Value::as_object).into_iter().flatten().map(|(_, node)| &node["lan"]);
        let names: Vec<String> =
            links.chain(lans).filter_map(|shape| shape["trace"].as_str().map(Into::into)).collect();
        for name in names {
            if spec.get("files").is_none_or(|files| files.is_null() || files.is_object() && files.get(&name).is_none())
            {
                match reader(&name).map_err(|error| error.to_string()).and_then(|bytes| decode(&bytes)) {
                    Ok(text) => spec["files"][&name] = text.into(),
                    Err(cause) => _ = self.unreadable.insert(name, cause),
                }
            }
        }
    }

    pub(crate) fn open_clip(&self, name: &str, coding: &Coding) -> Result<Clip, (String, String)> {
        let open = self.clips.as_ref().ok_or((format!("cannot open {name} here"), "use `layercast run`".into()))?;
        open(name, coding)
    }

    /// Renames the videos of `scenario` so that they open from any folder, and returns them.
    pub(crate) fn locate_clips(&self, scenario: &mut Value) -> Vec<Clip> {
        let streams = scenario.pointer_mut("/spec/streams").and_then(Value::as_array_mut).into_iter().flatten();
        let locate = |name: &mut Value| {
            let clip = self.open_clip(name.as_str()?, &Coding::Not).ok()?;
            *name = clip.name.clone().into();
            Some(clip)
        };
        streams.filter_map(|stream| stream.get_mut("video")).filter_map(locate).collect()
    }
}
