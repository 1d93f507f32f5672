//! What the operator and the command line agree on: the `Scenario` object, its definition, and where results are kept.

pub mod archive;
pub mod definition;
mod resource;

pub use resource::{Condition, Figures, Links, Phase, Scenario, Status, Stored};

/// The scenario's name in its results, where that is not the object's.
pub const NAME_ANNOTATION: &str = "layercast.dev/name";
/// Holds a generation, whose run then ends as after Ctrl-C.
pub const STOP_ANNOTATION: &str = "layercast.dev/stop";

/// The API server's own words, without the structure round them.
pub fn plain(error: kube::Error) -> anyhow::Error {
    match error {
        kube::Error::Api(refusal) => anyhow::anyhow!(refusal.message),
        other => anyhow::anyhow!(anyhow::Error::from(other).root_cause().to_string()),
    }
}
