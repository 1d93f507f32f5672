//! How mechanisms enter a scenario and its plan. A mechanism is a control, a scheme, a queue or a router.
//!
//! Each is registered under a name. Its [`Settings`] are read from the scenario, checked, and planned into a value that
//! travels to the nodes as a [`Chosen`]. This crate knows of that value only its [`Traits`].

mod chosen;
mod registry;
mod settings;
mod traits;

pub use chosen::Chosen;
pub use inventory;
pub(crate) use registry::TRAFFIC;
pub use registry::{Entry, Factory, Kind, List, TrafficEntry, Traits, kinds};
pub use settings::{Checks, PathTimes, QueueOutline, Settings, StreamOutline};
pub use traits::{
    ControlProgram, ControlTraits, Pacing, QueueTraits, Rounds, RouterTraits, SchemeTraits, TrafficTraits, Transport,
};
