//! Reads what drives a link: a Mahimahi trace, or a table of time, rate, delay and loss.

mod cells;
mod columns;
mod iperf;
mod table;
#[cfg(test)]
mod tests;
mod times;

use crate::plan::Capacity;
use crate::scenario::TraceColumns;
use crate::units::{Share, Time, UnitError};

#[derive(Debug, Default)]
pub(crate) struct Trace {
    pub capacity: Option<Capacity>,
    /// What holds from each time on.
    pub delays: Vec<(Time, Time)>,
    pub losses: Vec<(Time, Share)>,
    /// What was left unread, or read in a way that the user should know of.
    pub notes: Vec<String>,
}

/// A line's text, and its number from 1.
type Line<'a> = (&'a str, usize);

const HEADER_HINT: &str = "begin a table with a header such as `time (s),rate (kbit/s),delay (ms),loss (%)`, or give the \
                           link `traceColumns: {time: {column: 1, unit: s}, rate: {column: 2, unit: Mbit/s}}`";

/// `given` is what the scenario says of the columns, and `end` is the end of the run.
pub(crate) fn parse(text: &str, given: Option<&TraceColumns>, end: Time) -> Result<Trace, UnitError> {
    // A tab at the start of a line ends an empty cell.
    let lines = text.lines().map(|line| line.trim_end().trim_start_matches(' ')).zip(1..);
    let lines = lines.filter(|(line, _)| !line.is_empty());
    let mut data = lines.clone().filter(|(line, _)| !is_comment(line)).peekable();
    match data.peek() {
        None => Err(UnitError::new("it is empty", HEADER_HINT)),
        Some((first, _)) if given.is_none() && first.bytes().all(|byte| byte.is_ascii_digit()) => opportunities(data),
        Some(_) if given.is_none() && iperf::is_log(text) => iperf::parse(lines, end),
        Some(_) => table::parse(&lines.collect::<Vec<Line>>(), given, end),
    }
}

fn is_comment(line: &str) -> bool {
    // A spreadsheet writes these for a cell that it could not work out.
    let errors = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    line.starts_with('#') && !errors.iter().any(|error| line.starts_with(error))
}

fn on_line(number: usize) -> impl Fn(UnitError) -> UnitError {
    move |error| UnitError::new(format!("line {number}: {}", error.message), error.hint)
}

fn opportunities<'a>(lines: impl Iterator<Item = Line<'a>>) -> Result<Trace, UnitError> {
    let mut times = Vec::new();
    for (line, number) in lines {
        let time = line.parse().ok().filter(|&millis| millis <= Time::LONGEST.as_nanos() / 1_000_000).map(Time::millis);
        let hint = "each line of a Mahimahi trace is a whole millisecond, no earlier than the last and within a week";
        let time = time.filter(|time| times.last().is_none_or(|last| last <= time));
        times.push(time.ok_or_else(|| on_line(number)(UnitError::new(format!("{line:.40} cannot come here"), hint)))?);
    }
    if times.last() == Some(&Time::ZERO) {
        return Err(UnitError::new(
            "it ends at 0 ms",
            "a Mahimahi trace repeats from its last line, so make that later",
        ));
    }
    Ok(Trace { capacity: Some(Capacity::of_opportunities(&times)), ..Trace::default() })
}
