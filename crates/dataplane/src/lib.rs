//! Every protocol, as a state machine without I/O. Each is handed packets and the time, and says when it next needs
//! to run. None opens a socket, reads a clock or draws from a generator that the plan did not seed.
//!
//! A node is a [`Router`], which owns the outgoing half of each of its links. A host is a router that only its own
//! traffic passes through, with a [`Host`] and a [`FlowTap`] on top.

mod decision_log;
mod delivery;
mod host;
mod link;
mod manner;
pub mod mechanism;
mod payload;
mod receiver;
mod router;
mod schedule;
mod sender;
mod shortfall;
mod sockets;
mod source;
mod tap;
mod timeline;
mod timer_queue;
pub mod wire;

#[cfg(test)]
mod fixtures;

pub use host::{Host, ProgramQuestion, greeting};
pub use link::qdisc_of;
pub use manner::Manner;
pub use router::{LinkArrival, Router};
pub use schedule::ScheduleCache;
pub use shortfall::why_no_parity;
pub use sockets::{RecvMeta, Sockets};
pub use tap::FlowTap;
pub use timer_queue::TimerQueue;
