//! Drives the protocols on Linux: each node in a network namespace or a pod of its own.
//!
//! A process has one node, or in a large run some that only receive. One thread moves their packets and another serves
//! gRPC. A node's links end in a packet socket, behind which its router shapes and forwards. The kernel's own IP stack
//! hangs off that router by one more veth pair.
#![cfg(target_os = "linux")]

mod clock;
mod control_programs;
mod datagrams;
mod driver;
mod enter;
mod frames;
mod interfaces;
mod io_thread;
mod kernel;
mod lateness;
mod mark;
mod media_port;
mod metrics;
mod namespaces;
mod pace;
mod pod;
mod process;
mod programs;
mod reporting;
mod send_batch;
mod service;
mod sockets;
mod sys;
mod tcp;
mod tunnel;
mod wirer;
mod wiring;

pub use clock::monotonic_now;
pub use enter::enter;
pub use namespaces::{LEAST_OPEN_FILES, MOST_MEMBERS, namespace_of};
pub use pod::{serve_in_pod, serve_run, terminated};
pub use process::serve_on_stdin;
pub use wirer::serve_wirer;
pub use wiring::{LinkEnd, wire};

/// For the calling thread alone.
fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()
}
