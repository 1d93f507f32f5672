//! Reads what drives a link: a Mahimahi trace, or a table of time, rate, delay and loss.

mod cells;
mod columns;
mod iperf;
mod lines;
mod table;
#[cfg(test)]
mod tests;
mod times;

pub(crate) use lines::LinkTrace;

use crate::plan::Capacity;
use crate::scenario::TraceColumns;
use crate::units::{Time, UnitError};
use lines::{HEADER_HINT, NumberedLine, is_comment, on_line};

/// Reads a trace in any of the formats. `given` is what the scenario says of the columns, and `end` is the end of the
/// run.
pub(crate) fn parse(text: &str, given: Option<&TraceColumns>, end: Time) -> Result<LinkTrace, UnitError> {
    // A tab at the start of a line ends an empty cell.
    let lines = text.lines().map(|line| line.trim_end().trim_start_matches(' ')).zip(1..);
    let lines = lines.filter(|(line, _)| !line.is_empty());
    let mut data = lines.clone().filter(|(line, _)| !is_comment(line)).peekable();
    match data.peek() {
        None => Err(UnitError::new("it is empty", HEADER_HINT)),
        Some((first, _)) if given.is_none() && first.bytes().all(|byte| byte.is_ascii_digit()) => opportunities(data),
        Some(_) if given.is_none() && iperf::is_log(text) => iperf::parse(lines, end),
        Some(_) => table::parse(&lines.collect::<Vec<NumberedLine>>(), given, end),
    }
}

fn opportunities<'a>(lines: impl Iterator<Item = NumberedLine<'a>>) -> Result<LinkTrace, UnitError> {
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
    Ok(LinkTrace { capacity: Some(Capacity::of_opportunities(&times)), ..LinkTrace::default() })
}
