//! The fast engine. It gives the samples of the reference engine, and takes these short cuts on the way to them.
//!
//! | short cut | where |
//! |---|---|
//! | a node runs ahead by its shortest link's delay, and fetches its packets from its neighbours' links | `region`, `pulled_links` |
//! | hosts that only listen, or act only on a loss, take their packets in batches | `batching`, `gap_detector` |
//! | a stream's packets skip the router of a host with one link, and the next in sequence skips the receiver's checks | `fast_path` |
//! | a packet that finds a drop-tail link idle skips its queue | `pulled_links` |
//! | payloads of test bytes are cut short, and a fixed receiver has no state for layers above its own | `short_schedules` |
//! | threads share the nodes | `partition`, `layout`, `worker`, `mailbox` |

mod batching;
mod engine;
mod fast_path;
mod gap_detector;
mod layout;
mod mailbox;
mod partition;
mod pulled_links;
mod region;
mod scheduled_node;
mod short_schedules;
mod worker;

pub(crate) use engine::FastEngine;
pub use partition::Threads;
