//! The columns of a recording in delimited text or a sheet, below whatever an instrument has written above them.

use itertools::Itertools;

use super::clock::Sign;
use super::stamps::is_stamp;
use super::{Column, Columns};
use crate::input::cells::{self, MARGIN, Row};
use crate::input::error::excerpt;
use crate::input::layout::{are_labels, ask_header, counts_from};
use crate::input::number::{is_missing, is_name, is_number, uncommented};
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
    let layout = Layout::of(&rows, options)?;
    let width = layout.contents.len();
    if width > rows.len() && width > channels + 2 {
        // Time runs along the lines, so any labels are as those of a matrix.
        let expect = Expect { rows: Some(channels), cols: None, ..expect };
        return Ok(Columns::of_array(&table::read(text, is_sheet, options, expect)?, channels));
    }

    let first = layout.first_sample(&rows, options)?;
    let (above, body) = rows.split_at_mut(first);
    let mut columns = Columns {
        columns: Vec::from_iter((0..width).map(|at| layout.empty_column(at, above))),
        stamps: layout.take_stamps(body)?,
        lines: body.iter().map(|row| row.line).collect(),
        has_index: layout.contents[0] != Content::Numbers,
        doubt: layout.doubt(text, above, body, delimiter, options),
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
        // Among equals this takes the last.
        let fullest = later.iter().max_by_key(|row| {
            (row.cells.iter().rev().take_while(|cell| is_number(cell)).count() > 0, row.values())
        });
        let fullest = fullest.ok_or(InputError::Empty)?;
        let margin = indent(fullest);

        let cells = &fullest.cells[margin..];
        let mut contents = Vec::new();
        for &cell in cells {
            let is_stamp = !is_number(cell) && (is_stamp(cell) || matches!(cell, "AM" | "PM"));
            contents.push(if is_stamp { Content::Stamps } else { Content::Numbers });
        }
        let is_worded = cells.len() > 1 && contents[0] == Content::Numbers && !is_number(cells[0]);
        let first_cells = || Vec::from_iter(later.iter().filter_map(|row| row.cells.get(margin).copied()));
        if is_worded && options.index.unwrap_or_else(|| are_labels(&first_cells())) {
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

    /// The place of the first row below the header. A faulty sample is never taken for a part of the header.
    fn first_sample(&self, rows: &[Row<'_>], options: &Options) -> Result<usize, InputError> {
        let whole = rows.iter().position(|row| self.is_sample(row));
        let mut first = whole.unwrap_or_else(|| rows.partition_point(|row| row.line < self.line));
        let is_faulty_sample = |row: &Row<'_>| {
            let lead = row.cells.iter().find(|cell| !cell.is_empty());
            let lacks_corner = self.cells(row).first().is_some_and(|cell| cell.is_empty())
                || self.cells(row).len() < self.contents.len();
            lead.is_some_and(|cell| is_number(cell) || is_stamp(cell))
                && !(lacks_corner && self.is_numbered_header(row) && row.line == rows[0].line)
        };
        while first > 0 && is_faulty_sample(&rows[first - 1]) {
            first -= 1;
        }

        let has_header = first > 0
            && self.cells(&rows[first - 1]).len() + usize::from(self.contents.len() > 2)
                >= self.contents.len();
        let has_numbered_header = first == 1 && self.is_numbered_header(&rows[0]);
        let is_header = match options.header {
            _ if has_header || has_numbered_header => false,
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
            // R and a printed data frame leave out the corner above the row numbers.
            let omits_corner = cells.len() > 1 && cells.len() + 1 == width && row.fields == row.cells.len();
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

    /// The first line that is skipped, and may be a sample without its values. Only a clock can tell.
    fn doubt(
        &self,
        text: &str,
        above: &[Row<'_>],
        body: &[Row<'_>],
        delimiter: char,
        options: &Options,
    ) -> Option<InputError> {
        let header = above.last().filter(|row| self.cells(row).len() == self.contents.len());
        if let Some(row) = header.filter(|_| options.header != Some(true)) {
            let cells = self.cells(row);
            let has_value = cells.iter().any(|cell| is_number(cell) || is_missing(cell));
            if (has_value && !self.is_numbered_header(row)) || cells.iter().all(|cell| *cell == "-") {
                let fix = "fill in its numbers, or set `header = true` to skip it";
                return Some(InputError::ambiguous(row.line, row.text, "a header or the first sample", fix));
            }
        }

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
            let is_comment = uncommented(raw).len() < raw.len() || raw.contains('=');
            if line > top && !is_sample && !is_comment && (is_one_column || raw.contains(delimiter)) {
                return Some(InputError::MissingRow { line });
            }
        }
        None
    }
}
