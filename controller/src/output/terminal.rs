//! Words, tables and progress on a terminal.

use comfy_table::{CellAlignment, Table, presets};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fmt::Display;
use std::io::Write;

/// Prints to standard output. A reader that has gone away is no reason to stop.
pub(crate) fn say(text: impl Display) {
    _ = writeln!(std::io::stdout(), "{text}");
}

/// Prints to standard error.
pub(crate) fn warn(text: impl Display) {
    _ = writeln!(std::io::stderr(), "{text}");
}

/// Shows on standard error, if that is a terminal.
pub(crate) fn progress_bar(name: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {msg}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_prefix(name.to_owned()).with_finish(ProgressFinish::AndClear)
}

/// A table whose first `labels` columns are text, and the rest figures.
pub(crate) fn table(header: &[&str], labels: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(rows);
    for (place, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2)).set_cell_alignment(if place < labels {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt()
}

/// "1 run", "2 runs".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// For a warning that many runs of one command share.
pub(crate) fn warn_once(words: String) {
    static SAID: std::sync::Mutex<std::collections::BTreeSet<String>> =
        std::sync::Mutex::new(std::collections::BTreeSet::new());
    if SAID.lock().is_ok_and(|mut said| said.insert(words.clone())) {
        warn(words);
    }
}
