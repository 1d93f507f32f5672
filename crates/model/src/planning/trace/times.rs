//! Reads the cells of a time column: times of the run, and the readings of clocks that loggers write.

use crate::units::{Time, UnitError};
use jiff::civil::{DateTime, Time as TimeOfDay};
use jiff::tz::Offset;

const DAY: i128 = 24 * 3600 * 1_000_000_000;
/// The date formats that are read besides ISO 8601. The first is G-NetTrack's, and the last two are iperf 2's.
const DATE_FORMATS: [&str; 4] = ["%Y.%m.%d_%H.%M.%S%.f", "%Y/%m/%d %H:%M:%S%.f", "%Y%m%d%H%M%S", "%Y%m%d%H%M%S%.f"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ClockKind {
    /// A time that may count from the start of the run.
    Run,
    /// A date and time. Only the differences between rows mean something.
    Calendar,
    /// A time of day. Only the differences mean something, and the clock starts anew at midnight.
    Daily,
}

/// A time in nanoseconds, and the kind of clock that it was read from.
#[derive(Clone, Copy)]
pub(super) struct ClockReading(pub i128, pub ClockKind);

/// Reads one cell of a time column. `unit` applies to a bare number. `last` is the reading of the row before.
pub(super) fn read(cell: &str, unit: &str, last: Option<ClockReading>) -> Result<ClockReading, UnitError> {
    if let Some(nanos) = date(cell) {
        return Ok(ClockReading(nanos, ClockKind::Calendar));
    }
    if let Some(time) = cell.parse::<TimeOfDay>().ok().filter(|_| cell.contains(':')) {
        let nanos = time.duration_since(TimeOfDay::midnight()).as_nanos();
        let days = last.map_or(0, |ClockReading(last, _)| (last - nanos + DAY / 2).div_euclid(DAY).max(0));
        return Ok(ClockReading(nanos + days * DAY, ClockKind::Daily));
    }
    // An interval, as iperf writes one, holds from its start.
    let (cell, unit) = match interval(cell) {
        Some((start, _)) => (start, if unit.is_empty() { "s" } else { unit }),
        None => (cell, unit),
    };
    let Some(number) = cell.parse::<f64>().ok().filter(|number| (0.0..1e20).contains(number)) else {
        let time = cell.parse::<Time>().map_err(|error| {
            if cell.contains([':', '/']) {
                UnitError::new(format!("`{cell:.40}` is no time or date"), "write a date with its year first")
            } else {
                error
            }
        })?;
        return Ok(ClockReading(time.as_nanos().into(), ClockKind::Run));
    };
    // A Unix time in the years from 2001 to 2096 shows its unit by its size.
    let of_epoch = [1e9, 1e6, 1e3, 1.0].into_iter().find(|nanos_each| (1e18..4e18).contains(&(number * nanos_each)));
    let nanos_each = match of_epoch {
        Some(nanos_each) if unit.is_empty() => nanos_each,
        _ if unit.is_empty() => cell.parse::<Time>().map(|_| 0.0)?,
        _ => format!("1{unit}").parse::<Time>()?.as_nanos() as f64,
    };
    let nanos = (number.trunc() as i128) * (nanos_each as i128) + (number.fract() * nanos_each).round() as i128;
    Ok(ClockReading(nanos, if nanos > Time::LONGEST.as_nanos().into() { ClockKind::Calendar } else { ClockKind::Run }))
}

/// The start and the end of `1.00-2.00` or `1.00-2.00 sec`.
pub(super) fn interval(cell: &str) -> Option<(&str, &str)> {
    let (start, end) = cell.trim_end_matches("sec").split_once('-')?;
    let (start, end) = (start.trim(), end.trim());
    (start.parse::<f64>().is_ok() && end.parse::<f64>().is_ok()).then_some((start, end))
}

/// Reads a date as nanoseconds since 1970. A date without an offset counts as UTC, which changes no difference.
fn date(cell: &str) -> Option<i128> {
    let is_number = cell.parse::<f64>().is_ok();
    if cell.len() < 10 || (is_number && !(cell.starts_with("20") && cell.split('.').next()?.len() == 14)) {
        return None;
    }
    if let Ok(instant) = cell.parse::<jiff::Timestamp>() {
        return Some(instant.as_nanosecond());
    }
    let civil =
        cell.parse().ok().or_else(|| DATE_FORMATS.iter().find_map(|format| DateTime::strptime(format, cell).ok()))?;
    Some(Offset::UTC.to_timestamp(civil).ok()?.as_nanosecond())
}
