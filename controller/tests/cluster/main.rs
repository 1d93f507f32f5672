//! The operator, on a real cluster of two nodes that has the image of `scripts/image`.
//!
//! These tests install the manifests and delete pods. So they say that they were skipped unless
//! `LAYERCAST_TEST_CLUSTER` is set, which declares the cluster of `KUBECONFIG` to be one for throwing away.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

mod faults;
#[path = "../harness/mod.rs"]
mod harness;
mod inputs;
mod kubectl;
mod runs;
mod safety;
mod sharing;
mod whole_cluster;
mod with_helm;

/// 100 packets a second.
const PAIR: &str = "
  duration: 3s
  nodes: {a: {}, b: {}}
  links: [{between: [a, b], rate: 2Mbit, delay: 10ms}]
  streams: [{name: video, sender: a, layers: [800kbit], receivers: [{nodes: [b]}]}]
  expect: [{metric: lost, of: video, max: 0}]
  # The cluster shares its machine with the other tests.
  maxLateness: 200ms";
const SPREAD: &str = "\n  kubernetes: {placement: spread}";

fn long_pair() -> String {
    PAIR.replace("duration: 3s", "duration: 300s")
}

/// The same as a sweep of one run, which needs only one pod.
fn sweep() -> String {
    format!("{PAIR}\n  sweep: {{seeds: 1}}")
}
