//! All of Layercast that needs Kubernetes: the operator, the objects that it works on, and the client that the command
//! uses.
//!
//! This crate is a part of `layercast`, and its interface may change in any release.

pub mod client;
pub mod cluster;
mod input_config_maps;
#[cfg(target_os = "linux")]
pub mod operator;
