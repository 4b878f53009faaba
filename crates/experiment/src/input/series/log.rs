//! The columns of a recording in delimited text or a sheet, below whatever an instrument has written above them.

use itertools::Itertools;

use super::clock::{Sign, unit_of};
use super::columns::{Column, Columns};
use super::stamps::is_stamp;
use crate::input::cells::{self, MARGIN, Row};
use crate::input::error::excerpt;
use crate::input::layout::{are_labels, ask_header, counts_from};
use crate::input::number::{is_digits, is_missing, is_name, is_number, uncommented};
use crate::input::table::{self, Numbers};
use crate::input::{Expect, InputError, Options, sheet};

/// So many rows above the samples may name the columns, or give their units.
const HEADER_ROWS: usize = 3;

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Numbers,
    /// A date or a time, or with its neighbours a part of one.
    Stamps,
    Labels,
}

pub(super) fn read(
    text: &str,
    is_sheet: bool,
    options: &Options,
    channels: usize,
) -> Result<Columns, InputError> {
    let expect = Expect { cols: Some(channels), is_sequence: true, ..Expect::default() };
    let (mut rows, delimiter) =
        cells::split(text, is_sheet.then_some(sheet::DELIMITER), options.decimal, expect)?;
    cells::take_notes(&mut rows);
    let layout = Layout::of(&rows, options)?;
    let width = layout.contents.len();
    if width > rows.len() && width > channels + 2 {
        // Time runs along the lines. `index` is then about a clock in the first of them, and labels show by themselves.
        let has_labels =
            layout.contents[0] != Content::Numbers || layout.cells(&rows[0]).first() == Some(&"");
        let options = Options { index: Some(has_labels), ..options.clone() };
        let expect = Expect { rows: Some(channels), cols: None, ..expect };
        return Ok(Columns::of_array(&table::read(text, is_sheet, &options, expect)?, channels));
    }

    let first = layout.first_sample(&rows, options)?;
    let (above, body) = rows.split_at_mut(first);
    layout.check_last_header_row(above, options)?;
    let mut columns = Columns {
        columns: Vec::from_iter((0..width).map(|at| layout.empty_column(at, above))),
        stamps: layout.take_stamps(body)?,
        lines: body.iter().map(|row| row.line).collect(),
        has_index: layout.contents[0] != Content::Numbers,
        doubt: layout.skipped_line(text, above, body, delimiter),
    };
    let numbers = Numbers { above, body, start: layout.margin, delimiter, is_sheet, options, expect };
    numbers.for_each_row(|line, values| {
        if values.len() != width {
            return Err(InputError::Ragged {
                line,
                found: values.len(),
                first_line: layout.line,
                expected: width,
            });
        }
        for (column, &value) in columns.columns.iter_mut().zip(values) {
            column.values.push(value);
        }
        Ok(())
    })?;
    let mut contents = layout.contents.iter();
    columns.columns.retain(|_| contents.next() == Some(&Content::Numbers));
    Ok(columns)
}

/// How a row of samples looks, going by the later rows, which no preamble reaches.
struct Layout {
    /// The line of the row that stands for all.
    line: usize,
    /// The empty columns on the left. Some oscilloscopes list their settings there.
    margin: usize,
    contents: Vec<Content>,
}

impl Layout {
    fn of(rows: &[Row<'_>], options: &Options) -> Result<Self, InputError> {
        let later =
            Vec::from_iter(rows.iter().skip(MARGIN.min(rows.len() / 2)).filter(|row| row.values() > 0));
        let indent = |row: &Row<'_>| row.cells.iter().take_while(|cell| cell.is_empty()).count();
        // Among equals this takes the earliest, which is no footer.
        let fullest = later.iter().rev().max_by_key(|row| row.values()).ok_or(InputError::Empty)?;
        let margin = indent(fullest);

        let cells = &fullest.cells[margin..];
        let mut contents = Vec::new();
        for &cell in cells {
            let is_stamp = !is_number(cell) && (is_stamp(cell) || matches!(cell, "AM" | "PM"));
            contents.push(if is_stamp { Content::Stamps } else { Content::Numbers });
        }
        let is_worded = cells.len() > 1 && contents[0] == Content::Numbers && !is_number(cells[0]);
        let first_cells = || Vec::from_iter(later.iter().filter_map(|row| row.cells.get(margin).copied()));
        let is_headed_time = |row: &Row<'_>| {
            row.values() == 0 && row.cells.get(margin).is_some_and(|cell| Sign::of(cell) == Sign::Time)
        };
        if is_worded && rows.iter().take(MARGIN).any(is_headed_time) {
            // A clock in an unknown form cannot be checked, so it is refused and not skipped as labels would be.
            contents[0] = Content::Stamps;
        } else if is_worded && options.index.unwrap_or_else(|| are_labels(&first_cells())) {
            contents[0] = Content::Labels;
        }
        Ok(Self { line: fullest.line, margin, contents })
    }

    fn cells<'r, 'a>(&self, row: &'r Row<'a>) -> &'r [&'a str] {
        row.cells.get(self.margin..).unwrap_or_default()
    }

    /// Whether a row has all that a sample has.
    fn is_sample(&self, row: &Row<'_>) -> bool {
        let fits = |(cell, content): (&&str, &Content)| match content {
            Content::Numbers => is_number(cell),
            Content::Stamps => cell.contains(|c: char| c.is_ascii_digit()) || matches!(*cell, "AM" | "PM"),
            Content::Labels => !cell.is_empty(),
        };
        let cells = self.cells(row);
        cells.len() >= self.contents.len() && cells.iter().zip(&self.contents).all(fits)
    }

    /// Whether a row numbers the columns from 0 as pandas does, perhaps after the corner above an index.
    fn is_numbered_header(&self, row: &Row<'_>) -> bool {
        let cells = self.cells(row);
        let corner = usize::from(cells.first().is_some_and(|cell| !is_number(cell)));
        counts_from(0, cells.iter().copied().skip(corner))
    }

    /// Whether a row names all columns but the first, as R and a printed data frame do above their row numbers.
    fn omits_corner(&self, row: &Row<'_>) -> bool {
        let names = self.cells(row).len();
        names > 1 && names + 1 == self.contents.len() && row.fields == row.cells.len()
    }

    /// The place of the first row below the header. A faulty sample is never taken for a part of the header.
    fn first_sample(&self, rows: &[Row<'_>], options: &Options) -> Result<usize, InputError> {
        let whole = rows.iter().position(|row| self.is_sample(row));
        let nearly_whole =
            || rows.iter().position(|row| row.values() > 0 && row.values() + 1 >= self.contents.len());
        let mut first = whole.or_else(nearly_whole).unwrap_or(0);
        // Above an index, pandas' numbered header has an empty corner or none.
        let is_short =
            self.cells(&rows[0]).iter().filter(|cell| !cell.is_empty()).count() < self.contents.len();
        let top = usize::from(is_short && self.is_numbered_header(&rows[0]));
        while first > top && starts_as_sample(&rows[first - 1]) {
            first -= 1;
        }

        let spans = |row: &Row<'_>| self.cells(row).len() >= self.contents.len() || self.omits_corner(row);
        let has_header = first > 0 && (first == top || spans(&rows[first - 1]));
        let is_header = match options.header {
            _ if has_header => false,
            Some(is_header) => is_header,
            None if !self.is_numbered_header(&rows[first]) => false,
            // A writer that spells 2 as 2.0 would not have spelled the 0 above it without a mark.
            None if rows[first + 1..].iter().flat_map(|row| &row.cells).any(|cell| cell.ends_with(".0")) => {
                true
            }
            None => return Err(ask_header(&rows[first])),
        };
        first += usize::from(is_header);
        if first < rows.len() { Ok(first) } else { Err(InputError::Empty) }
    }

    /// Column `at` without its values, and what the rows `above` say of it.
    fn empty_column(&self, at: usize, above: &[Row<'_>]) -> Column {
        let width = self.contents.len();
        let mut column = Column::unnamed(&format!("column {}", self.margin + at + 1));
        let mut is_named = false;
        for row in &above[above.len().saturating_sub(HEADER_ROWS)..] {
            let cells = self.cells(row);
            let omits_corner = self.omits_corner(row);
            let heading = match at.checked_sub(usize::from(omits_corner)) {
                None => "",
                Some(place) if omits_corner || cells.len() >= width => cells[place],
                Some(_) => continue,
            };
            let is_corner = at == 0 && matches!(heading, "" | "#") && !is_named;
            let sign = if is_corner { Sign::Counter } else { Sign::of(heading) };
            if is_name(heading) && (sign > column.sign || !is_named) {
                column.name = format!("`{}`", excerpt(heading));
                is_named = true;
            }
            column.sign = column.sign.max(sign);
            column.unit = column.unit.or(unit_of(heading));
        }
        column
    }

    /// Each row's date and time, if it has them. Zeros take their place and that of labels, so that only numbers are left.
    fn take_stamps(&self, body: &mut [Row<'_>]) -> Result<Vec<String>, InputError> {
        let mut stamps = Vec::new();
        for row in body {
            let (margin, cells) = row.cells.split_at_mut_checked(self.margin).unwrap_or_default();
            if let Some(at) = margin.iter().position(|cell| !cell.is_empty())
                && !is_name(margin[at])
            {
                return Err(InputError::MissingCell { line: self.line, col: at + 1 });
            }
            let mut parts = Vec::new();
            for (cell, content) in cells.iter_mut().zip(&self.contents) {
                match content {
                    Content::Stamps if !cell.is_empty() => parts.push(std::mem::replace(cell, "0")),
                    Content::Labels => *cell = "0",
                    Content::Stamps | Content::Numbers => {}
                }
            }
            if !parts.is_empty() {
                stamps.push(parts.join(" "));
            }
        }
        Ok(stamps)
    }

    /// Refuses a row just above the samples that may be one of them with a slip in it, such as `n/a,0.5`.
    fn check_last_header_row(&self, above: &[Row<'_>], options: &Options) -> Result<(), InputError> {
        let spans = |row: &Row<'_>| row.fields >= self.margin + self.contents.len();
        let Some((row, higher)) = above.split_last().filter(|(row, _)| spans(row)) else { return Ok(()) };
        let cells = &self.cells(row)[..self.contents.len().min(self.cells(row).len())];
        let has_clock = cells.first().is_some_and(|name| Sign::of(name) != Sign::Nothing);
        // Beside the name of a clock, whole numbers name an oscilloscope's channels.
        let is_value = |cell: &&str| is_missing(cell) || (is_number(cell) && !(has_clock && is_digits(cell)));
        let is_doubtful = cells.iter().any(is_value) && !self.is_numbered_header(row);
        let are_dashes = cells.iter().all(|cell| *cell == "-");
        let fix = match higher.last().is_some_and(spans) {
            _ if !is_doubtful && !are_dashes => return Ok(()),
            true if is_doubtful => "correct its numbers, or start the line with # if it is no sample",
            _ if options.header == Some(true) => return Ok(()),
            _ => "fill in its numbers, or set `header = true` to skip it",
        };
        Err(InputError::ambiguous(row.line, row.text, "a part of the header or the first sample", fix))
    }

    /// The first line among the samples that is skipped, and may be one without its values. Only a clock can tell.
    fn skipped_line(
        &self,
        text: &str,
        above: &[Row<'_>],
        body: &[Row<'_>],
        delimiter: char,
    ) -> Option<InputError> {
        let header = above.last().filter(|row| self.cells(row).len() == self.contents.len());
        // Python's csv module on Windows leaves an empty line after every row.
        let is_double_spaced =
            body.len() > 2 && body.iter().tuple_windows().all(|(row, next)| next.line == row.line + 2);
        let is_one_column = self.contents.len() == 1 && !is_double_spaced;
        let top = match header {
            Some(row) => row.line,
            None if above.is_empty() && delimiter != sheet::DELIMITER && !is_one_column => 0,
            None => body[0].line,
        };
        let mut sampled = body.iter().map(|row| row.line).peekable();
        for (line, raw) in (1..body[body.len() - 1].line).zip(text.lines()) {
            let is_sample = sampled.next_if_eq(&line).is_some();
            let is_comment = uncommented(raw).len() < raw.len() || cells::declaration(raw).is_some();
            if line > top && !is_sample && !is_comment && (is_one_column || raw.contains(delimiter)) {
                return Some(InputError::MissingRow { line });
            }
        }
        None
    }
}

/// Whether a row's first cell is a number or a time, which that of no title or header is.
fn starts_as_sample(row: &Row<'_>) -> bool {
    row.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| is_number(cell) || is_stamp(cell))
}
