//! Cuts a line of a table into its cells.

/// The delimiter that stands for any run of blanks.
pub(super) const BLANKS: u8 = b' ';
pub(super) const DELIMITERS: [u8; 4] = [b',', b';', b'\t', BLANKS];

pub(super) fn split(line: &str, delimiter: u8) -> Vec<String> {
    let line = if delimiter == BLANKS { line.trim().replace('\t', " ") } else { line.into() };
    let mut cells: Vec<String> = if line.contains('"') {
        let mut builder = csv::ReaderBuilder::new();
        let mut reader =
            builder.delimiter(delimiter).has_headers(false).buffer_capacity(256).from_reader(line.as_bytes());
        let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
        record.iter().map(|cell| cell.trim().to_owned()).collect()
    } else {
        line.split(char::from(delimiter)).map(|cell| cell.trim().to_owned()).collect()
    };
    if delimiter == BLANKS {
        cells.retain(|cell| !cell.is_empty());
        join_where(&mut cells, |_, next| is_unit(next));
    }
    cells
}

/// The delimiter of a line that has no header to go by. Commas come late, since they may be decimal ones.
pub(super) fn delimiter_of(line: &str) -> u8 {
    [b';', b'\t', b','].into_iter().find(|&delimiter| line.contains(char::from(delimiter))).unwrap_or(BLANKS)
}

/// Joins a date with the time of day after it, which blanks have parted.
pub(super) fn join_dates(cells: &mut Vec<String>) {
    join_where(cells, |cell, next| cell.matches(['-', '/', '.']).count() == 2 && next.contains(':'));
}

fn join_where(cells: &mut Vec<String>, belong_together: impl Fn(&str, &str) -> bool) {
    cells.dedup_by(|next, cell| {
        let joins = belong_together(cell, next);
        if joins {
            *cell = format!("{cell} {next}");
        }
        joins
    });
}

/// Whether a word is the unit of the title or the number before it.
fn is_unit(word: &str) -> bool {
    let is_rate = word.starts_with(char::is_alphabetic) && format!("1{word}").parse::<crate::units::Rate>().is_ok();
    word.starts_with(['(', '[']) || ["%", "s", "sec", "ms", "us"].contains(&word) || is_rate
}

/// Whether a cell is how some program writes that it has no value.
pub(super) fn is_blank(cell: &str) -> bool {
    ["", "-", "nan", "na", "n/a", "null", "none"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}
