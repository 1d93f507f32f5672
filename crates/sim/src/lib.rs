//! Drives the protocols in virtual time. A run is a function of its plan alone, however many threads share the work.

mod cut;
mod haste;
mod layout;
mod node;
mod post;
mod region;
mod simulation;
mod station;
mod tcp;
mod unsupported;
mod worker;

pub use cut::Threads;
pub use simulation::Simulation;
pub use unsupported::{Unsupported, check};
