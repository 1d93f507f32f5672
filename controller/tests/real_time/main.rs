//! The `local` back end, on real sockets. Without network namespaces these tests say that they were skipped.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

mod faults;
#[path = "../harness/mod.rs"]
mod harness;
mod hosts;
mod live;
mod machine;
mod measurements;
mod own_control;
mod programs;
mod prometheus;
mod samples;
mod stalls;
