//! Many runs of one scenario: a grid of values, times seeds.

mod files;
mod folder;
mod grid;
mod runner;
pub(crate) mod statistics;
mod summary;
pub(crate) mod table;
mod tally;

pub(crate) use files::{SUMMARY_FILE, save, write_summary};
pub(crate) use folder::{RUNS_FOLDER, check_resumable, clear, contents, mark};
pub(crate) use grid::{Axes, Grid, Point};
pub(crate) use runner::{Job, execute};
pub(crate) use summary::{ALL, Figure, PointSummary, SUBJECT_SCOPES, Summary};
pub(crate) use tally::Tally;
