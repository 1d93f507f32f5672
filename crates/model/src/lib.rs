//! What goes into a run and what comes out: scenario → plan → samples → results.

pub mod clip;
pub mod exposition;
mod files;
pub mod input;
pub mod mechanism;
pub mod metric;
pub mod plan;
mod planning;
mod problem;

pub use problem::nearest;
pub mod random;
pub mod results;
pub mod run_data;
pub mod samples;
pub mod scalability;
pub mod scenario;
mod text;
pub mod units;
