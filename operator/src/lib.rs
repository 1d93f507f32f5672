//! All of Layercast that needs Kubernetes: the operator, the objects that it works on, and the client that the command uses.
//!
//! This crate is a part of `layercast`, and its interface may change in any release.

mod baggage;
pub mod client;
pub mod cluster;
#[cfg(target_os = "linux")]
pub mod operator;
