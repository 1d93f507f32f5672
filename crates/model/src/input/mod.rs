//! From the bytes of a scenario file to a plan, or to every problem that the file has.

mod graph;
mod overrides;
mod shape;
mod yaml;

use crate::files::Files;
pub use crate::files::{ClipOpener, TraceReader};
pub use crate::problem::Rejection;
use crate::problem::{Pointer, Problems};
pub use crate::text::{MAX_FILE_BYTES, MAX_SAVED_BYTES, decode, max_scenario_bytes};
pub use graph::{Attributes, Graph};
pub use overrides::Override;

use crate::clip::Clip;
use crate::plan::Plan;
use crate::problem::{ValueOrigin, ValueOrigins};
use crate::scenario::Scenario;
use serde_json::Value;
use std::sync::Arc;

/// A parsed scenario file that remembers where each value came from.
#[derive(Clone)]
pub struct Document {
    name: String,
    text: Arc<str>,
    value: Value,
    origins: ValueOrigins,
    files: Files,
}

/// A scenario without problems.
#[derive(Debug, Clone)]
pub struct Checked {
    pub scenario: Scenario,
    pub plan: Plan,
}

impl Document {
    /// Parses `bytes`. `name` is what messages call the file.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, Rejection> {
        let text: Arc<str> = crate::text::decode_up_to(bytes, max_scenario_bytes(bytes))
            .map_err(|cause| Rejection::plain(format!("{name}: {cause}")))?
            .into();
        let (value, origins) = yaml::parse_document(name, &text)?;
        Ok(Self { name: name.to_owned(), text, value, origins, files: Files::default() })
    }

    /// Puts the traces that the scenario names, now or after an override, into its `files`.
    pub fn with_files(mut self, reader: TraceReader) -> Self {
        self.files.reader = Some(reader);
        self.files.gather_traces(&mut self.value);
        self
    }

    /// Says which folder the scenario is in.
    pub fn with_home(mut self, folder: std::path::PathBuf) -> Self {
        self.files.home = folder;
        self
    }

    /// Lets the scenario's streams name videos.
    pub fn with_clips(mut self, opener: ClipOpener) -> Self {
        self.files.clips = Some(opener);
        self
    }

    /// Lowers the limit on nodes to what a pod can plan.
    pub fn in_cluster(mut self) -> Self {
        self.files.is_in_cluster = true;
        self
    }

    /// Applies an override. `source` is the flag or field that messages blame for it.
    pub fn set(&mut self, change: &Override, source: &str) -> Result<(), Rejection> {
        self.apply(change, source).map(drop)
    }

    /// Applies overrides, each with its source, that must all hold at once: a later one may not undo an earlier one.
    pub fn set_together(&mut self, changes: &[(&Override, &str)]) -> Result<(), Rejection> {
        let mut applied: Vec<(&Override, Vec<Pointer>)> = Vec::new();
        for &(change, source) in changes {
            let fields = self.apply(change, source)?;
            for (earlier, its_fields) in &applied {
                let holds = |field: &Pointer| earlier.holds_in(field.find(&self.value));
                if !its_fields.iter().all(holds) {
                    let (first, second) = (&earlier.path, &change.path);
                    return Err(Rejection::plain(format!(
                        "{source}: `{first}` and `{second}` reach the same field, so a run would not be what its label \
                         says; vary only one of them"
                    )));
                }
            }
            applied.push((change, fields));
        }
        Ok(())
    }

    /// Whether two paths of overrides are spellings of one thing.
    pub fn is_same_field(&self, first: &str, second: &str) -> bool {
        let fields = |path: &str| {
            let change = Override { path: path.into(), value: Value::Null };
            change.apply(&mut self.value.clone()).ok().map(|changed| changed.fields)
        };
        fields(first).is_some_and(|first| Some(first) == fields(second))
    }

    /// Applies an override, and returns the fields that got its value.
    fn apply(&mut self, change: &Override, source: &str) -> Result<Vec<Pointer>, Rejection> {
        let source = format!("{source} {change}");
        let changed = change.apply(&mut self.value).map_err(|cause| Rejection::plain(format!("{source}: {cause}")))?;
        for pointer in changed.parents.iter().chain(&changed.fields) {
            let within = self.origins.range(pointer..).take_while(|(old, _)| old.is_within(pointer));
            for old in within.map(|(old, _)| old.clone()).collect::<Vec<_>>() {
                self.origins.remove(&old);
            }
            self.origins.insert(pointer.clone(), ValueOrigin::Override(source.clone()));
        }
        self.files.gather_traces(&mut self.value);
        Ok(changed.fields)
    }

    /// The traces and videos that the scenario names, as it spells them.
    pub fn named_files(&self) -> Vec<String> {
        let spec = &self.value["spec"];
        let mut names: Vec<String> =
            spec["files"].as_object().into_iter().flat_map(|files| files.keys().cloned()).collect();
        for stream in spec["streams"].as_array().into_iter().flatten() {
            names.extend(stream["video"].as_str().map(String::from));
        }
        names
    }

    /// Validates the scenario and expands it into a plan.
    pub fn check(&self) -> Result<Checked, Rejection> {
        if let Some(clash) = crate::scenario::name_clash() {
            return Err(Rejection::plain(format!("{clash}; register it under another name")));
        }
        let mut problems = Problems::default();
        let repaired = shape::check(&self.value, &mut problems);
        let checked = match serde_json::from_value::<Scenario>(repaired) {
            Ok(mut scenario) => {
                crate::planning::plan(&mut scenario, &self.files, &mut problems).map(|plan| Checked { scenario, plan })
            }
            Err(error) => {
                problems.add(&Pointer::ROOT, error.to_string(), "see `layercast schema`");
                None
            }
        };
        checked.filter(|_| problems.is_empty()).ok_or_else(|| problems.render(&self.name, &self.text, &self.origins))
    }

    /// The scenario with its overrides, and without comments or anchors.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Returns the scenario with video names that work from any folder, and the videos that it names.
    pub fn portable(&self) -> (Value, Vec<Clip>) {
        let mut value = self.value.clone();
        let clips = self.files.locate_clips(&mut value);
        (value, clips)
    }
}
