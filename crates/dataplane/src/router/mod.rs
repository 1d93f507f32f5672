//! Forwards a node's packets: unicast along the plan's routes, and multicast along trees that members graft onto.
//!
//! A stream's tree is rooted at its sender and carries packets both ways, so receivers can also talk to each other.

mod back_ends;
mod copies;
mod forwarding;
mod grafts;
mod group;
mod link_local;
mod membership;
mod port;
mod records;
mod source_trees;
mod state;
mod suspending;
mod table;
mod wireless;

pub use forwarding::LinkArrival;
pub use state::Router;
