//! The operator's log, which is its pod's standard error.

use std::fmt::Display;
use std::io::Write;

pub(super) fn warn(text: impl Display) {
    _ = writeln!(std::io::stderr(), "{text}");
}
