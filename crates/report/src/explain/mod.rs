//! Tells the story of one receiver, flow or link, from the folder of its run.

mod limits;
mod story;
mod subject;

pub use story::{Focus, of_failures, tell};
