//! What the nodes of a network do, as state machines without I/O. Each is handed packets and the time, and says when it
//! next needs to run. None opens a socket, reads a clock or draws from a generator that the plan did not seed.
//!
//! Every node has a [`Router`], which owns the outgoing half of each of its links. A host also has a [`Host`], which
//! drives its senders, receivers and flows, and a [`FlowTap`], which measures those flows. A back end carries packets
//! from link to router, and gives the host its [`Sockets`].

mod decision_log;
mod endpoint;
mod host;
mod link;
pub mod mechanism;
mod payload;
pub mod queries;
mod receiver;
mod router;
mod schedule;
mod sender;
mod shortfall;
mod sockets;
mod tap;
mod timeline;
mod timer_queue;
mod traffic;
mod unicast_receiver;
mod watchdog;
pub mod wire;

#[cfg(test)]
mod fixtures;

pub use endpoint::LayerCounts;
pub use host::{Host, ProgramQuestion};
pub use link::{Link, qdisc_of};
pub use router::{LinkArrival, LinkDriver, LinkTimers, Router};
pub use schedule::{LayerSchedule, ScheduleCache};
pub use shortfall::why_no_parity;
pub use sockets::{RecvMeta, Sockets, TcpEvent};
pub use tap::FlowTap;
pub use timer_queue::TimerQueue;
