//! Many runs of one scenario: a grid of values, times seeds.

mod folder;
mod grid;
mod judging;
mod runner;
mod tally;

pub use folder::{check_resumable, clear, contents, mark};
pub use grid::{Axes, Grid, GridPoint};
pub use judging::{judge, judge_with};
pub use runner::{RUNS_FOLDER, SweepRun, execute};
pub use tally::VerdictTally;
