//! A `Scenario` as the API server holds it. The doc comments of the status are its descriptions in the CRD.

use k8s_openapi::NamespaceResourceScope;
use kube::api::{ObjectMeta, TypeMeta};
use layercast_model::results::Verdict;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Scenario {
    #[serde(flatten)]
    pub types: Option<TypeMeta>,
    pub metadata: ObjectMeta,
    /// The spec, left unparsed so that one bad scenario cannot spoil a list of them.
    #[serde(default)]
    pub spec: serde_json::Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
}

macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(default, rename_all = "camelCase")]
        $item
    )*};
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Phase {
    #[default]
    Pending,
    Running,
    Passed,
    Failed,
    Invalid,
    Interrupted,
    Rejected,
}

records! {
    /// What the operator reports.
    pub struct Status {
        /// Pending or Running, and then the verdict, or Rejected for a scenario with errors.
        pub phase: Phase,
        /// The reason for the phase, in full.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub message: String,
        /// The generation of the spec that all this is about.
        pub observed_generation: i64,
        /// Names the run in its pods' labels.
        pub run: String,
        /// Above 1 if an operator was lost during this generation.
        pub attempt: u32,
        /// When this generation took its place in the queue.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub queued_at: String,
        /// When the operator last wrote.
        pub heartbeat: String,
        /// The share of the run, or of the sweep's runs, that is done.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub progress: String,
        /// run, sweep/jobs or sweep/pods.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub mode: String,
        /// kubernetes for pods in real time, and sim for Jobs in virtual time.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub backend: String,
        /// As in results.json.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub verdict: String,
        pub links: Links,
        pub figures: Figures,
        /// The results that layercast fetch can bring.
        pub results: Vec<Stored>,
        /// Passed and Finished.
        pub conditions: Vec<Condition>,
    }

    /// How many links there are of each kind.
    pub struct Links {
        /// Within one cluster node.
        pub veth: u32,
        /// Through the pod network.
        pub vxlan: u32,
    }

    /// Means over the receivers, or else over the flows, rounded for people. An invalid run has none.
    pub struct Figures {
        /// What arrived.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub throughput: String,
        /// Those joined and not suspended.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub layers: String,
        /// Before repair.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub loss: String,
        /// After repair.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub residual_loss: String,
        /// Jain's index, of the whole run.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub fairness: String,
    }

    /// An archive of results.
    pub struct Stored {
        /// That of the spec which gave them.
        pub generation: i64,
        /// The ConfigMaps are NAME-0, NAME-1 and so on. In a bucket, the file is NAMESPACE/NAME.tar.gz.
        pub name: String,
        /// How many ConfigMaps there are.
        pub parts: u32,
        /// The bucket or the operator's folder that has them, if no ConfigMap does.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub bucket: String,
        /// The namespace of the operator that hands them out from there.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub served_from: String,
        /// Whether they are a sweep's.
        pub sweep: bool,
        /// How the run ended.
        pub phase: Phase,
    }

    pub struct Condition {
        /// Passed or Finished.
        #[serde(rename = "type")]
        pub kind: String,
        /// True, False or Unknown.
        pub status: String,
        /// The phase.
        pub reason: String,
        /// The first line of the status's message.
        #[serde(skip_serializing_if = "String::is_empty")]
        pub message: String,
        /// The generation of the spec that it is about.
        pub observed_generation: i64,
        /// When its status last changed.
        pub last_transition_time: String,
    }
}

impl Scenario {
    /// Whether the spec as it now stands has had its run.
    pub fn is_finished(&self) -> bool {
        let is_current = |status: &&Status| Some(status.observed_generation) == self.metadata.generation;
        self.status.as_ref().filter(is_current).is_some_and(|status| status.phase.is_final())
    }
}

impl Status {
    /// How a `Pending` scenario's message begins while nothing is wrong.
    pub const STARTING: &str = "starting";

    /// How a `Running` scenario's message begins while its results have no place.
    pub const UNSTORED: &str = "cannot store the results yet";

    /// Whether the scenario waits for something, which the status's message names.
    pub fn is_stuck(&self) -> bool {
        match self.phase {
            Phase::Pending => !self.message.starts_with(Self::STARTING),
            Phase::Running => self.message.starts_with(Self::UNSTORED),
            _ => false,
        }
    }

    pub fn share_done(&self) -> f64 {
        self.progress.trim_end_matches('%').parse().unwrap_or(0.0) / 100.0
    }
}

impl Phase {
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Pending | Self::Running)
    }
}

impl From<Verdict> for Phase {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed => Self::Passed,
            Verdict::Failed => Self::Failed,
            Verdict::Invalid => Self::Invalid,
            Verdict::Interrupted => Self::Interrupted,
        }
    }
}

impl kube::Resource for Scenario {
    type DynamicType = ();
    type Scope = NamespaceResourceScope;

    fn kind((): &()) -> Cow<'_, str> {
        "Scenario".into()
    }

    fn group((): &()) -> Cow<'_, str> {
        "layercast.dev".into()
    }

    fn version((): &()) -> Cow<'_, str> {
        "v1alpha1".into()
    }

    fn plural((): &()) -> Cow<'_, str> {
        "scenarios".into()
    }

    fn meta(&self) -> &ObjectMeta {
        &self.metadata
    }

    fn meta_mut(&mut self) -> &mut ObjectMeta {
        &mut self.metadata
    }
}
