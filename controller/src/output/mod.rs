//! What commands print and save.

pub(crate) mod attachments;
pub(crate) mod cells;
pub(crate) mod folder;
mod inputs;
pub(crate) mod openmetrics;
mod run_files;
pub(crate) mod run_tables;
mod series;
mod terminal;
pub(crate) mod test_reports;
pub(crate) mod video;

pub(crate) use inputs::Inputs;
pub(crate) use run_files::{
    RESULTS_FILE, SCENARIO_FILE, forget_attachments, load_run, run_contents, save_run, saved_files,
};
pub(crate) use terminal::{count, progress_bar, say, table, warn, warn_once};
