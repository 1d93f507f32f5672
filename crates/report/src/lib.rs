//! The last stage: results become files, tables and pages.
//!
//! This crate is a part of `layercast`, and its interface may change in any release.

mod attachments;
mod causes;
pub mod cells;
pub mod comparison_table;
pub mod drawing;
pub mod explain;
mod file;
pub mod layout;
pub mod openmetrics;
pub mod pages;
pub mod run_files;
pub mod run_tables;
mod series;
pub mod sweep_files;
pub mod sweep_table;
pub mod test_reports;
mod text_table;
pub mod trace;
mod video;

pub use file::{abandon_drafts, write_file};
pub use run_files::{RESULTS_FILE, SCENARIO_FILE};
pub use text_table::table;
