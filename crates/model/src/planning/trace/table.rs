//! Reads the rows of a table.

use super::cells::{self, BLANKS};
use super::columns::{TIME, TableLayout};
use super::lines::{LinkTrace, NumberedLine, is_comment, on_line};
use super::times::{self, ClockKind, ClockReading};

use crate::plan::Capacity;
use crate::scenario::TraceColumns;
use crate::units::{Rate, Time, UnitError};

/// A phone's clock may be set back by this much while it logs.
const MOST_STEP_BACK: Time = Time::secs(2);

/// A cell, and the unit that it has if it is a bare number.
type Cell<'a> = (&'a str, &'a str);

pub(super) fn parse(lines: &[NumberedLine], given: Option<&TraceColumns>, end: Time) -> Result<LinkTrace, UnitError> {
    let layout = TableLayout::find(lines, given)?;
    let body = || lines.iter().filter(|(line, number)| *number > layout.header_line && !is_comment(line));
    // Where semicolons part the cells, a comma may mark decimals, and then a point marks thousands.
    let mut numbers = Vec::new();
    for (line, _) in body().filter(|_| layout.delimiter == b';') {
        let cells = cells_of(line, &layout);
        numbers.extend(layout.columns.iter().flatten().filter_map(|column| cells.get(column.place).cloned()));
    }
    let has_decimal_commas = numbers.iter().any(|cell| cell.contains(','));
    numbers.retain(|cell| cell.contains('.') && cell.parse::<f64>().is_ok());
    let could_be_thousands = |cell: &String| !cell.starts_with('0') && cell.len() - cell.find('.').unwrap_or(0) == 4;
    let mut rows = TraceBuilder::default();
    let every = given.and_then(|given| given.every);
    if every == Some(Time::ZERO) {
        return Err(UnitError::new("`every` must be longer than 0s", "write it like 1s"));
    }
    for (&(line, number), place) in body().zip(0..) {
        let time = every.map(|every| (every * place).to_string());
        add_line(&mut rows, line, time.as_deref(), &layout, has_decimal_commas).map_err(on_line(number))?;
    }
    let mut trace = rows.finish(end)?;
    if let Some(first) = numbers.first().filter(|_| numbers.iter().all(could_be_thousands)) {
        trace.notes.push(format!("the point in {first} is read as a decimal point; if it marks thousands, remove it"));
    }
    if !layout.unread.is_empty() {
        trace.notes.push(format!("these columns are not read: {}", layout.unread.join(", ")));
    }
    Ok(trace)
}

fn cells_of(line: &str, layout: &TableLayout) -> Vec<String> {
    let mut cells = cells::split(line, layout.delimiter);
    let has_extra =
        |cells: &[String]| layout.delimiter == BLANKS && cells.len() > layout.titles.len() && !layout.titles.is_empty();
    if has_extra(&cells) {
        cells::join_dates(&mut cells);
    }
    // In a table that blanks delimit, an index column has no title, so its cell is removed.
    if has_extra(&cells) && cells[0].parse::<u64>().is_ok() {
        cells.remove(0);
    }
    cells
}

/// Adds one line of the table to `rows`. `time` is the line's time if the table has no time column.
fn add_line(
    rows: &mut TraceBuilder,
    line: &str,
    time: Option<&str>,
    layout: &TableLayout,
    has_decimal_commas: bool,
) -> Result<(), UnitError> {
    let mut cells = cells_of(line, layout);
    let is_untitled = |place: usize| layout.titles.get(place).is_none_or(String::is_empty);
    let mut after_the_first = cells.iter().enumerate().skip(1);
    if !layout.titles.is_empty() && after_the_first.any(|(place, cell)| is_untitled(place) && !cell.is_empty()) {
        return Err(UnitError::new("a cell has no column", "with decimal commas, part the cells by semicolons"));
    }
    // Without delimiters of their own, or without a header, nothing shows which cell a short row lacks.
    let last_place = layout.columns.iter().flatten().map(|column| column.place).max().unwrap_or(0);
    let needed = if layout.delimiter == BLANKS { layout.titles.len().max(last_place + 1) } else { 0 };
    if cells.len() < needed || (cells.len() <= last_place && layout.titles.len() <= last_place) {
        let message = format!("it has {}, and needs {}", count(cells.len(), "cell"), needed.max(last_place + 1));
        return Err(UnitError::new(message, "give each row every cell, with `nan` for one that has no value"));
    }
    for column in layout.columns.iter().flatten().filter(|_| has_decimal_commas) {
        let Some(cell) = cells.get_mut(column.place).filter(|cell| !cell.contains([':', '_'])) else { continue };
        if cell.contains('.') {
            let hint = "beside decimal commas a point could mark thousands, so remove it";
            return Err(UnitError::new("a number has a point", hint));
        }
        *cell = cell.replace(',', ".");
    }
    let mut values = layout.columns.each_ref().map(|column| {
        let column = column.as_ref()?;
        let cell = cells.get(column.place)?;
        rows.wordless += usize::from(cells::is_blank(cell) && !cell.is_empty());
        (!cells::is_blank(cell)).then_some((&**cell, &*column.unit))
    });
    values[TIME] = values[TIME].or(time.map(|time| (time, "")));
    if values == [None; 4] { Ok(()) } else { rows.add(values) }
}

/// Builds a trace row by row, with times counted from the first row.
#[derive(Default)]
pub(super) struct TraceBuilder {
    trace: LinkTrace,
    rates: Vec<(Time, u64)>,
    /// The reading that is time zero of the run.
    origin: Option<ClockReading>,
    last: Option<ClockReading>,
    /// The counts of rows with the time of the row before, of rows of totals, and of cells such as `nan`.
    repeated: usize,
    totals: usize,
    wordless: usize,
}

impl TraceBuilder {
    /// Adds a row of time, rate, delay and loss. A quantity that the row lacks keeps its last value.
    pub(super) fn add(&mut self, [time, rate, delay, loss]: [Option<Cell>; 4]) -> Result<(), UnitError> {
        let (cell, unit) = time.ok_or_else(|| UnitError::new("the time is missing", "give each row one"))?;
        let mut reading = times::read(cell, unit, self.last)?;
        let origin = match self.origin {
            Some(origin) => origin,
            None => self.begin(reading, cell, rate.is_some()),
        };
        if let Some(ClockReading(last, _)) = self.last {
            if times::interval(cell).is_some() && reading.0 == origin.0 {
                self.totals += 1;
                return Ok(());
            }
            if reading.1 != ClockKind::Run && (0..=MOST_STEP_BACK.as_nanos().into()).contains(&(last - reading.0)) {
                reading.0 = last;
            }
            if reading.0 < last || self.totals > 0 {
                return Err(UnitError::new(format!("{cell:.40} is before the row above"), "sort the rows by time"));
            }
            self.repeated += usize::from(reading.0 == last);
        }
        self.last = Some(reading);
        let time = u64::try_from(reading.0 - origin.0).map(Time::nanos).ok().filter(|&time| time <= Time::LONGEST);
        let time =
            time.ok_or_else(|| UnitError::new("it is over a week after the first row", "check the unit of the time"))?;
        if let Some(rate) = rate {
            set(&mut self.rates, time, bits_a_second(rate)?);
        }
        if let Some(delay) = delay {
            set(&mut self.trace.delays, time, with_unit(delay).parse()?);
        }
        if let Some(loss) = loss {
            set(&mut self.trace.losses, time, with_unit(loss).parse()?);
        }
        Ok(())
    }

    /// Chooses the reading that is time zero of the run. A link has a delay and a loss before a trace sets them, so
    /// their times can be the run's own. A rate is needed from the start.
    fn begin(&mut self, first: ClockReading, cell: &str, has_rate: bool) -> ClockReading {
        let is_shifted = first.1 != ClockKind::Run || (has_rate && first.0 > 0);
        if is_shifted {
            self.trace.notes.push(format!("the run starts at its first row, whose time is {cell:.40}"));
        }
        *self.origin.insert(if is_shifted { first } else { ClockReading(0, ClockKind::Run) })
    }

    /// Checks the rows and returns the trace. `end` is the end of the run.
    pub(super) fn finish(mut self, end: Time) -> Result<LinkTrace, UnitError> {
        if self.last.is_none() {
            return Err(UnitError::new("it has no rows", "add one for time 0"));
        }
        if self.rates.first().is_some_and(|(first, _)| *first > Time::ZERO) {
            return Err(UnitError::new("its first rate is not for time 0", "give the first row a rate"));
        }
        if let Some(&(last_time, 0)) = self.rates.last() {
            let Some(working) = self.rates.iter().rposition(|&(_, bps)| bps > 0) else {
                return Err(UnitError::new("every rate is 0", "to cut a link, give it `loss: 100%`"));
            };
            let stalled_from = self.rates[working + 1].0;
            if last_time < end {
                self.trace.notes.push(format!("its last rate is 0, so the link stalls from {stalled_from} to the end"));
            }
            // The packets that are left in the queue must get out at some time, for the run to settle.
            self.rates.push((end.max(last_time + Time::nanos(1)), self.rates[working].1));
        }
        let counts = [
            (self.repeated, "row", "with the time of the row above, where the later one counts"),
            (self.totals, "row", "of totals, left out"),
            (self.wordless, "cell", "without a number, where the value stays as it was"),
        ];
        for (number, noun, what) in counts.into_iter().filter(|(number, ..)| *number > 0) {
            self.trace.notes.push(format!("it has {} {what}", count(number, noun)));
        }
        Ok(LinkTrace { capacity: (!self.rates.is_empty()).then(|| Capacity::of_rates(&self.rates)), ..self.trace })
    }
}

fn set<T>(steps: &mut Vec<(Time, T)>, time: Time, value: T) {
    steps.pop_if(|(last, _)| *last == time);
    steps.push((time, value));
}

fn with_unit((cell, unit): Cell) -> String {
    if cell.ends_with(|c: char| c.is_ascii_digit() || c == '.') { format!("{cell}{unit}") } else { cell.into() }
}

fn bits_a_second(cell: Cell) -> Result<u64, UnitError> {
    let text = with_unit(cell);
    // In a scenario `MB/s` is refused as a likely slip. A logger that spells the word out does count bytes.
    let (text, bits_each) = match text.strip_suffix("byte/s") {
        Some(number) => (format!("{number}bit"), 8),
        None => (text, 1),
    };
    let is_outage = text.parse() == Ok(0.0) || Rate::parse_bps(&text)? == 0.0;
    Ok(if is_outage { 0 } else { text.parse::<Rate>()?.as_bps() * bits_each })
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
