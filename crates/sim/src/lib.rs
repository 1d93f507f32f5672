//! Drives the data plane in virtual time. A run is a function of its plan alone.
//!
//! There are two engines, which give the same samples. `reference` takes one thing at a time, and calls the data plane just
//! as an agent does. `fast` has all short cuts, and can share the work among threads.

mod fast;
mod node;
mod reference;
mod simulation;
mod tcp;
mod unsupported;

pub use fast::Threads;
pub use reference::ReferenceEngine;
pub use simulation::{EngineChoice, Simulation};
pub use unsupported::{Unsupported, check};
