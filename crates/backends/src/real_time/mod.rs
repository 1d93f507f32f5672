//! Steers agents through a run in real time. `local` and the operator differ only in how they deploy and wire them.

mod agents;
mod clocks;
mod fidelity;
mod live;
mod metrics_page;
pub mod scrape;

pub use agents::{Agents, Deployment};
pub use clocks::Clocks;
pub use live::LiveRun;
