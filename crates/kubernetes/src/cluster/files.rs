//! The traces and videos that a scenario needs on a cluster.

use serde_json::Value;
use std::collections::BTreeSet;

/// The ConfigMap key that holds a part of the archive in which `layercast` has brought a scenario's files along.
pub const ARCHIVE_KEY: &str = "files.tar.gz";

/// The videos that `spec` or any point of its sweep names, but for the built-in one.
pub fn videos(spec: &Value) -> BTreeSet<String> {
    let mut names = named(spec, "video");
    names.remove(layercast_video::BUILT_IN);
    names
}

/// The traces that `spec` or any point of its sweep names, but for those whose text is in its `files`.
pub fn missing_traces(spec: &Value) -> BTreeSet<String> {
    let mut names = named(spec, "trace");
    names.retain(|name| spec["files"].get(name).is_none());
    names
}

/// The text values of all fields called `field`, and of the sweep's paths that end in `field`.
fn named(value: &Value, field: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for entry in value.as_array().into_iter().flatten() {
        names.extend(named(entry, field));
    }
    for (key, inner) in value.as_object().into_iter().flatten() {
        if key == "files" || key == "nodeSelector" {
            continue;
        }
        if key.rsplit('.').next() == Some(field) {
            let choices = inner.as_array().map_or(std::slice::from_ref(inner), Vec::as_slice);
            names.extend(choices.iter().filter_map(Value::as_str).map(String::from));
        }
        names.extend(named(inner, field));
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn a_file_is_found_wherever_a_point_of_the_sweep_can_name_it() {
        let spec = json!({
            "links": [{"trace": "a", "reverse": {"trace": "held"}}],
            "files": {"held": "1"},
            "streams": [{"name": "video", "video": "bunny"}],
            "sweep": {"vary": {"links.0.trace": ["b"], "links.0.reverse": [{"trace": "c"}], "streams.video.video": ["d"]}},
        });
        assert_eq!(Vec::from_iter(missing_traces(&spec)), ["a", "b", "c"]);
        assert_eq!(Vec::from_iter(videos(&spec)), ["d"]);
    }
}
