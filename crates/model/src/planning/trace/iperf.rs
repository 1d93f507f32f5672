//! Reads the report that iperf or iperf3 prints, such as `[  5]   0.00-1.00   sec  1.12 MBytes  9.41 Mbits/sec`.

use super::lines::{LinkTrace, NumberedLine, on_line};
use super::table::TraceBuilder;
use crate::units::{Time, UnitError};

struct IntervalReport<'a> {
    stream: &'a str,
    interval: String,
    rate: String,
}

fn report(line: &str) -> Option<IntervalReport<'_>> {
    let (stream, rest) = line.trim_start().strip_prefix('[')?.split_once(']')?;
    let (interval, figures) = rest.split_once(" sec ")?;
    let words: Vec<&str> = figures.split_whitespace().collect();
    let [number, unit] = words.array_windows().find(|[_, unit]| unit.ends_with("/sec"))?;
    Some(IntervalReport { stream: stream.trim(), interval: interval.replace(' ', ""), rate: format!("{number}{unit}") })
}

pub(super) fn is_log(text: &str) -> bool {
    text.lines().take(200).any(|line| report(line).is_some())
}

pub(super) fn parse<'a>(lines: impl Iterator<Item = NumberedLine<'a>>, end: Time) -> Result<LinkTrace, UnitError> {
    let mut reports = Vec::new();
    for (line, number) in lines.filter(|(line, _)| !line.contains("(omitted)")) {
        reports.extend(report(line).map(|report| (report, number)));
    }
    // Parallel streams have their sum on a line of its own.
    if reports.iter().any(|(report, _)| report.stream == "SUM") {
        reports.retain(|(report, _)| report.stream == "SUM");
    }
    let mut rows = TraceBuilder::default();
    for (report, number) in &reports {
        if report.stream != reports[0].0.stream {
            let error = UnitError::new("the report has a second stream, and no sum", "keep the lines of one");
            return Err(on_line(*number)(error));
        }
        rows.add([Some((&report.interval, "s")), Some((&report.rate, "")), None, None]).map_err(on_line(*number))?;
    }
    let mut trace = rows.finish(end)?;
    trace.notes.push("it is a report of iperf, of which only each interval's rate is read".into());
    Ok(trace)
}
