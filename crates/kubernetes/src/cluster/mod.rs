//! What the operator and the command line agree on: the `Scenario` object, its definition, and where results are kept.

pub mod archive;
pub mod bucket;
pub mod definition;
pub mod files;
mod resource;

use kube::api::{Api, PostParams};
pub use resource::{Condition, Figures, Links, Phase, Scenario, Status, Stored};

/// The annotation that gives the scenario's name in its results, where that is not the object's name.
pub const NAME_ANNOTATION: &str = "layercast.dev/name";
/// The annotation that names a generation whose run is to end, as after Ctrl-C.
pub const STOP_ANNOTATION: &str = "layercast.dev/stop";

/// Creates an object whose name nobody else would choose. So if the object exists, an earlier try has made it and the
/// answer was lost. An existing object that we may not read is returned as it was given.
pub async fn create_once<K>(api: &Api<K>, object: &K) -> kube::Result<K>
where
    K: kube::Resource + Clone + std::fmt::Debug + serde::Serialize + serde::de::DeserializeOwned,
{
    match api.create(&PostParams::default(), object).await {
        Err(kube::Error::Api(refusal)) if refusal.is_already_exists() => {
            match api.get(&kube::ResourceExt::name_any(object)).await {
                Err(kube::Error::Api(refusal)) if refusal.is_forbidden() => Ok(object.clone()),
                found => found,
            }
        }
        created => created,
    }
}

/// Shortens an error to the API server's own message, or else to its root cause.
pub fn plain(error: kube::Error) -> anyhow::Error {
    match error {
        kube::Error::Api(refusal) => anyhow::anyhow!(refusal.message),
        other => anyhow::anyhow!(anyhow::Error::from(other).root_cause().to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use k8s_openapi::api::core::v1::Pod;
    use serde_json::json;
    use std::sync::atomic::{AtomicBool, Ordering};

    #[test]
    fn a_create_whose_answer_was_lost_succeeds_when_it_is_repeated() {
        static EXISTS: AtomicBool = AtomicBool::new(false);
        let server = tower::service_fn(async |request: http::Request<kube::client::Body>| {
            let (code, body) = match request.method().as_str() {
                "GET" => (200, json!({"metadata": {"name": "a", "uid": "stored"}})),
                _ if EXISTS.swap(true, Ordering::Relaxed) => (409, json!({"reason": "AlreadyExists", "code": 409})),
                _ => (500, json!({"reason": "Timeout", "code": 500})),
            };
            http::Response::builder().status(code).body(kube::client::Body::from(body.to_string().into_bytes()))
        });
        layercast_backends::runtime().unwrap().block_on(async {
            let api = Api::<Pod>::default_namespaced(kube::Client::new(server, "lab"));
            let pod = serde_json::from_value(json!({"metadata": {"name": "a"}})).unwrap();
            assert!(create_once(&api, &pod).await.is_err());
            assert_eq!(create_once(&api, &pod).await.unwrap().metadata.uid.unwrap(), "stored");
        });
    }
}
