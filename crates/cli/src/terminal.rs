//! Prints messages and progress bars on a terminal.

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

/// A progress bar, which shows on standard error if that is a terminal.
pub(crate) fn progress_bar(name: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {msg}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_prefix(name.to_owned()).with_finish(ProgressFinish::AndClear)
}

/// Prints why a command failed, and returns its exit status.
pub(crate) fn report(failure: &layercast_experiment::Failure) -> layercast_analysis::Exit {
    warn(&failure.message);
    failure.exit
}
