//! What an administrator chooses, as the operator's flags.

use k8s_openapi::api::core::v1::{LocalObjectReference, Toleration};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::net::IpAddr;
use std::num::NonZero;

#[derive(clap::Args, Clone)]
pub struct Args {
    /// Where to serve metrics, probes and results
    #[arg(long, value_name = "IP")]
    pub(super) listen: IpAddr,
    /// The operator's own pod
    #[arg(long, value_name = "NAME")]
    pub(super) pod: String,
    /// For agents and workers [default: the operator's own]
    #[arg(long, value_name = "IMAGE")]
    pub(super) image: Option<String>,
    /// A namespace, or * for all, whose scenarios may run their own images and programs
    #[arg(long, value_name = "NS")]
    pub(super) programs_in: Vec<String>,
    /// A namespace whose scenarios to run [default: all]
    #[arg(long, value_name = "NS")]
    pub(super) watch: Vec<String>,
    /// Work only while holding the Lease layercast-operator
    #[arg(long)]
    pub(super) leader_elect: bool,
    /// How many scenarios may run at once [default: any number]
    #[arg(long, value_name = "N")]
    pub(super) max_runs: Option<NonZero<usize>>,
    /// For scenarios that have no time to live of their own [default: for ever]
    #[arg(long, value_name = "N")]
    pub(super) ttl_seconds_after_finished: Option<u32>,
    /// Where to keep results: s3://BUCKET/PREFIX, or a folder [default: ConfigMaps]
    #[arg(long, value_name = "URL")]
    pub(super) results: Option<String>,
    /// Give each scenario's pods a NetworkPolicy
    #[arg(long)]
    pub(super) network_policy: bool,
    /// For the runs' pods: imagePullSecrets, tolerations, priorityClassName and labels
    #[arg(long, value_name = "JSON", default_value = "{}", value_parser = parse_pods)]
    pub(super) pods: Pods,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Pods {
    pub image_pull_secrets: Vec<LocalObjectReference>,
    pub tolerations: Vec<Toleration>,
    pub priority_class_name: String,
    pub labels: BTreeMap<String, String>,
}

fn parse_pods(json: &str) -> serde_json::Result<Pods> {
    serde_json::from_str(json)
}
