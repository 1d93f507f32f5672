//! Forwards a node's packets: unicast along the plan's routes, and multicast along trees that members graft onto.
//!
//! A stream's tree is rooted at its sender and carries packets both ways, so receivers can also talk to each other.

mod address_map;
mod copies;
mod forwarding;
mod grafts;
mod group;
mod link_driver;
mod link_local;
mod measuring;
mod membership;
mod polling;
mod port;
mod records;
mod source_trees;
mod state;
mod suspending;
#[cfg(test)]
mod tests;
mod timers;
mod wireless;

pub use link_driver::{LinkDriver, LinkTimers};
pub use polling::LinkArrival;
pub use state::Router;
