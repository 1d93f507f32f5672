//! Finds a table's header, and which of its columns holds what.

use super::cells::{self, BLANKS, DELIMITERS};
use super::lines::{HEADER_HINT, NumberedLine, is_comment, on_line};
use crate::problem::nearest;
use crate::scenario::{TraceColumn, TraceColumns};
use crate::units::{Rate, Share, Time, UnitError};

/// The quantities, each with its own name and then those that other programs give it.
const NAMES: [&[&str]; 4] = [
    &["time", "timestamp", "datetime", "interval"],
    &["rate", "bitrate", "bandwidth", "throughput"],
    &["delay"],
    &["loss"],
];
pub(super) const TIME: usize = 0;
pub(super) const RATE: usize = 1;
/// The most lines, such as a title, that may stand above the header.
const MOST_LINES_ABOVE: usize = 20;

#[derive(Clone)]
pub(super) struct TableColumn {
    pub place: usize,
    /// The unit of the column's bare numbers.
    pub unit: String,
}

pub(super) struct TableLayout {
    /// The column of each quantity, in the order of [`NAMES`].
    pub columns: [Option<TableColumn>; 4],
    /// The titles in the header. The list is empty if the table has no header.
    pub titles: Vec<String>,
    pub delimiter: u8,
    /// The number of the header's line, or 0 if there is no header. The rows come after it.
    pub header_line: usize,
    /// The titles of the columns that nothing is read from.
    pub unread: Vec<String>,
}

/// Splits a title such as `Rate (kbit/s)` or `rate_kbps` into a name and a unit.
fn name_and_unit(title: &str, quantity: usize) -> (String, String) {
    let (name, unit) = title.split_at(title.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(title.len()));
    let unit = unit.trim_matches([' ', '_', '(', ')', '[', ']', '/']);
    // Only in a rate does the case mean something.
    let unit = if quantity == RATE { unit.into() } else { unit.to_lowercase() };
    (name.to_lowercase(), if ["pct", "percent"].contains(&&*unit) { "%".into() } else { unit })
}

fn is_unit_of(quantity: usize, unit: &str) -> bool {
    let sample = format!("0.5{unit}");
    match NAMES[quantity][0] {
        "rate" => Rate::parse_bps(&sample).is_ok(),
        "loss" => sample.parse::<Share>().is_ok(),
        _ => sample.parse::<Time>().is_ok(),
    }
}

/// The columns that are named for a quantity, by their rank: 0 for its own name, then more for each other name, and
/// most for its own name with something after it that is no unit.
fn candidates(titles: &[String], quantity: usize) -> Vec<(usize, TableColumn)> {
    let mut found = Vec::new();
    for (place, title) in titles.iter().enumerate() {
        let (name, unit) = name_and_unit(title, quantity);
        let is_sound = unit.is_empty() || is_unit_of(quantity, &unit);
        match NAMES[quantity].iter().position(|known| *known == name) {
            Some(rank) if is_sound => found.push((rank, TableColumn { place, unit })),
            Some(0) => found.push((usize::MAX, TableColumn { place, unit })),
            _ if quantity == RATE && title == "bits_per_second" => {
                found.push((1, TableColumn { place, unit: "bit".into() }))
            }
            _ => {}
        }
    }
    found.sort_by_key(|(rank, _)| *rank);
    found
}

fn entries(given: Option<&TraceColumns>) -> [Option<&TraceColumn>; 4] {
    given.map_or([None; 4], |given| [&given.time, &given.rate, &given.delay, &given.loss].map(Option::as_ref))
}

fn place_of(titles: &[String], name: &str) -> Option<usize> {
    titles.iter().position(|title| title == name).or(titles.iter().position(|title| title.eq_ignore_ascii_case(name)))
}

/// The line that is most like a header, with its titles and their delimiter.
fn header(lines: &[NumberedLine], given: [Option<&TraceColumn>; 4]) -> Option<(usize, Vec<String>, u8)> {
    let first_data = lines.iter().position(|(line, _)| !is_comment(line))?;
    let comments = &lines[first_data.saturating_sub(MOST_LINES_ABOVE)..first_data];
    let others = lines[first_data..].iter().filter(|(line, _)| !is_comment(line)).take(MOST_LINES_ABOVE);
    // Under a comment that is the header, the rows begin at once.
    let rows_begin = lines[first_data].0.trim_start_matches(['"', ' ', '\t']).starts_with(|c: char| c.is_ascii_digit());
    let mut best = None;
    for &(line, number) in comments.iter().filter(|_| rows_begin).chain(others) {
        for delimiter in DELIMITERS {
            let titles = cells::split(line.trim_start_matches('#').trim_start_matches(' '), delimiter);
            let is_named = |quantity: &usize| {
                let name = given[*quantity].and_then(|entry| entry.column.as_ref());
                let is_given =
                    name.is_some_and(|name| name.0.parse::<usize>().is_err() && place_of(&titles, &name.0).is_some());
                is_given || !candidates(&titles, *quantity).is_empty()
            };
            let named = (0..NAMES.len()).filter(is_named).count();
            // Prose has blanks too, so a line that is cut at them must show more.
            let least = if delimiter == BLANKS || is_comment(line) { 2 } else { 1 };
            let merit = (named.min(2), !is_comment(line), delimiter != BLANKS, named, number, titles.len());
            if titles.len() > 1 && named >= least && best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((merit, (number, titles, delimiter)));
            }
        }
    }
    best.map(|(_, header)| header)
}

impl TableLayout {
    /// Works out the layout of a table. At least one of `lines` must not be a comment.
    pub(super) fn find(lines: &[NumberedLine], given: Option<&TraceColumns>) -> Result<Self, UnitError> {
        let entries = entries(given);
        let data = || lines.iter().filter(|(line, _)| !is_comment(line));
        let (header_line, titles, delimiter) = match (header(lines, entries), data().next()) {
            (Some(header), _) => header,
            (None, Some(&(first, number))) if given.is_some() => {
                let delimiter = cells::delimiter_of(first);
                let cells = cells::split(first, delimiter);
                let has_figure = cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
                if has_figure { (0, Vec::new(), delimiter) } else { (number, cells, delimiter) }
            }
            _ => return Err(UnitError::new("it has no column `time`", HEADER_HINT)),
        };
        // numpy writes a header as it is given, so the rows below it may have another delimiter.
        let first_row = data().find(|(_, number)| *number > header_line).map_or("", |(line, _)| line);
        let fits = first_row.contains(char::from(delimiter)) && (delimiter != BLANKS || !first_row.contains(','));
        let delimiter = if fits { delimiter } else { cells::delimiter_of(first_row) };

        let mut layout = Self { columns: Default::default(), titles, delimiter, header_line, unread: Vec::new() };
        let located = |error: UnitError| if header_line > 0 { on_line(header_line)(error) } else { error };
        for (quantity, entry) in entries.into_iter().enumerate() {
            if quantity != TIME || given.is_none_or(|given| given.every.is_none()) {
                layout.columns[quantity] = layout.column(quantity, entry, entries).map_err(located)?;
            } else if entry.is_some() {
                return Err(UnitError::new("`traceColumns` has both `time` and `every`", "remove one"));
            }
        }
        layout.check(given.is_some()).map_err(located)?;
        Ok(layout)
    }

    fn column(
        &self,
        quantity: usize,
        entry: Option<&TraceColumn>,
        all: [Option<&TraceColumn>; 4],
    ) -> Result<Option<TableColumn>, UnitError> {
        let name = NAMES[quantity][0];
        let unit = entry.and_then(|entry| entry.unit.clone());
        if let Some(wanted) = entry.and_then(|entry| entry.column.as_ref()) {
            let place = self.place(&wanted.0)?;
            let title = self.titles.get(place).map_or("", String::as_str);
            let (_, in_title) = name_and_unit(title, quantity);
            let unit = unit.or(Some(in_title).filter(|unit| is_unit_of(quantity, unit))).unwrap_or_default();
            return Ok(Some(TableColumn { place, unit }));
        }
        let taken: Vec<usize> =
            all.iter().flatten().filter_map(|entry| self.place(&entry.column.as_ref()?.0).ok()).collect();
        let mut found = candidates(&self.titles, quantity);
        found.retain(|(_, column)| !taken.contains(&column.place));
        match &found[..] {
            [(rank, first), (next_rank, second), ..] if rank == next_rank => {
                let first = &self.titles[first.place];
                let second = &self.titles[second.place];
                let hint = format!("choose one, as with `traceColumns: {{{name}: {{column: {first:?}}}}}`");
                Err(UnitError::new(format!("both {first:?} and {second:?} could be the {name}"), hint))
            }
            [(_, column), ..] => {
                Ok(Some(TableColumn { place: column.place, unit: unit.unwrap_or(column.unit.clone()) }))
            }
            // pandas gives no title to an index of dates.
            [] if quantity == TIME && self.titles.first().is_some_and(String::is_empty) => {
                Ok(Some(TableColumn { place: 0, unit: unit.unwrap_or_default() }))
            }
            [] if entry.is_some() || quantity == TIME => {
                Err(UnitError::new(format!("it has no column `{name}`"), HEADER_HINT))
            }
            [] => Ok(None),
        }
    }

    /// The index of the column that has this title, or this number counted from 1.
    fn place(&self, wanted: &str) -> Result<usize, UnitError> {
        let by_number = wanted.parse::<f64>().ok().filter(|&number| number >= 1.0 && number.fract() == 0.0);
        by_number.map(|number| number as usize - 1).or(place_of(&self.titles, wanted)).ok_or_else(|| {
            let hint = if self.titles.is_empty() {
                "the file has no header, so give the column's number, from 1".into()
            } else {
                nearest(wanted, self.titles.iter().map(String::as_str))
            };
            UnitError::new(format!("it has no column {wanted:?}"), hint)
        })
    }

    /// Lists the unread columns. Refuses a title that looks misspelt, unless the scenario `has_chosen` its columns.
    fn check(&mut self, has_chosen: bool) -> Result<(), UnitError> {
        let mut places: Vec<usize> = self.columns.iter().flatten().map(|column| column.place).collect();
        for (place, title) in self.titles.iter().enumerate().filter(|(place, _)| !places.contains(place)) {
            let name = name_and_unit(title, TIME).0;
            let is_slip =
                |quantity: &usize| self.columns[*quantity].is_none() && is_slip_for(&name, NAMES[*quantity][0]);
            if let Some(meant) = (0..NAMES.len()).find(is_slip).filter(|_| !has_chosen) {
                let hint =
                    format!("did you mean `{}`? If not, name the columns to read in `traceColumns`", NAMES[meant][0]);
                return Err(UnitError::new(format!("the column {title:?} is unknown"), hint));
            }
            let is_index = title.is_empty() || (place == 0 && ["index", "unnamed"].contains(&&*name));
            if !is_index {
                self.unread.push(format!("{title:?}"));
            }
        }
        if self.columns[RATE..].iter().all(Option::is_none) {
            let message = match self.unread.first() {
                Some(title) => format!("the column {title} is unknown, and none is `rate`, `delay` or `loss`"),
                None => "no column is `rate`, `delay` or `loss`".into(),
            };
            return Err(UnitError::new(message, HEADER_HINT));
        }
        places.sort_unstable();
        match places.array_windows().find(|[first, second]| first == second) {
            Some([place, _]) => {
                Err(UnitError::new(format!("column {} is named twice", place + 1), "give each its own"))
            }
            None => Ok(()),
        }
    }
}

fn is_slip_for(name: &str, known: &str) -> bool {
    let is_longer_form = name.starts_with(known) && name.len() <= known.len() + 4;
    name != "date" && name.len() <= 12 && (strsim::damerau_levenshtein(name, known) <= 1 || is_longer_form)
}
