//! A scenario expanded for the back ends: every node, link direction, stream, receiver and flow by itself, with
//! defaults applied and routes worked out.

pub mod airtime;
mod capacity;
mod cells;
mod conditions;
mod directions;
mod distortion;
mod expectations;
mod jitter;
mod nodes;
mod parts;
mod programs;
mod queues;
mod receivers;
mod routes;
mod routing;
mod schedule;
mod streams;
mod traffic;
mod unicast;
mod whole;

pub use capacity::Capacity;
pub use cells::{Cell, Station, Way};
pub use conditions::Conditions;
pub(crate) use conditions::UNLIMITED;
pub(crate) use directions::opposite;
pub use directions::{Direction, Sharer};
pub use distortion::Distortion;
pub(crate) use distortion::Shape as CurveShape;
pub use expectations::{Expectation, Target};
pub use jitter::Jitter;
pub use nodes::{Node, Role, Routing};
pub use parts::{Addressee, Network, NodePlan};
pub use programs::Program;
pub use queues::Queue;
pub use receivers::Receiver;
pub(crate) use routes::{Graph, Tree};
pub(crate) use routing::Epoch;
pub use schedule::Schedule;
pub use streams::Stream;
pub(crate) use traffic::MAX_FLOWS;
pub use traffic::{Flow, Pattern};
pub(crate) use unicast::Unicast;
pub(crate) use whole::Down;
pub use whole::Plan;
