//! What the readers of all formats share: numbered lines going in, and a trace coming out.

use crate::plan::Capacity;
use crate::units::{Share, Time, UnitError};

#[derive(Debug, Default)]
pub(crate) struct LinkTrace {
    pub capacity: Option<Capacity>,
    /// The delay from each time on.
    pub delays: Vec<(Time, Time)>,
    pub losses: Vec<(Time, Share)>,
    /// What was left unread, or read in a way that the user should know of.
    pub notes: Vec<String>,
}

/// A line's text, and its number from 1.
pub(super) type NumberedLine<'a> = (&'a str, usize);

pub(super) const HEADER_HINT: &str = "begin a table with a header such as `time (s),rate (kbit/s),delay (ms),loss (%)`, or give the \
                           link `traceColumns: {time: {column: 1, unit: s}, rate: {column: 2, unit: Mbit/s}}`";

pub(super) fn is_comment(line: &str) -> bool {
    // A spreadsheet writes these for a cell that it could not work out.
    let errors = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    line.starts_with('#') && !errors.iter().any(|error| line.starts_with(error))
}

pub(super) fn on_line(number: usize) -> impl Fn(UnitError) -> UnitError {
    move |error| UnitError::new(format!("line {number}: {}", error.message), error.hint)
}
