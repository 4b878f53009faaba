//! Finds the numbers of a table among its titles, header and index column.
//!
//! Names are dropped freely. Numbers are dropped only if they count 0, 1, 2, … as pandas' labels do, and
//! the layout or the expected shape rules out that they are data.

use std::cmp::Ordering;

use itertools::Itertools;

use super::array::Fit;
use super::cells::Row;
use super::number::{is_digits, is_name, is_number, words};
use super::{Expect, InputError, Options};

/// Headings that announce row numbers.
const INDEX_NAMES: [&str; 8] = ["#", "index", "idx", "id", "row", "no", "no.", "unnamed: 0"];

/// The rows of data, and the column at which their numbers start.
pub(super) fn locate<'r, 'a>(
    rows: &'r [Row<'a>],
    is_sheet: bool,
    options: &Options,
    expect: Expect,
) -> Result<(&'r [Row<'a>], usize), InputError> {
    let last = rows.last().ok_or(InputError::Empty)?;
    // Empty columns on the left are a margin. Titles may stand in it.
    let indent = |row: &Row<'_>| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let labelled = last.cells.len() > indent(last) + 1 && is_name(last.cells[indent(last)]);
    let is_certain = |row: &&Row<'_>| is_text(row, last, labelled);
    // Among names, a row without any value may hold units such as `-` and `1/s`, or be data with slips in it.
    let wordy = &rows[..rows.iter().take_while(|row| is_certain(row) || row.values() == 0).count()];
    let has_names = wordy.iter().any(|row| row.cells.iter().any(|cell| is_name(cell)) || is_certain(&row));
    let (above, body) = rows.split_at(if has_names { wordy.len() } else { 0 });
    let margin = body.iter().map(indent).min().ok_or(InputError::Empty)?;
    let width = body.iter().map(|row| row.cells.len()).max().unwrap_or(margin) - margin;
    let mut table = Grid { body, header: None, margin, width, is_sheet, expect };

    let mut index = options.index;
    if let Some(row) = above.last() {
        if is_printed_frame(row, &body[0]) && counts_from(0, table.first_column(body)) {
            (table.header, index) = (Some(row.cells.as_slice()), index.or(Some(true)));
        } else {
            table.take_names(row, labelled, options)?;
        }
    }
    if table.header.is_none() && options.header == Some(true) {
        // The last line of text may be a shorter row of units.
        table.header = above.iter().map(|row| table.cells(row)).rfind(|names| names.len() == width);
    }
    if table.header.is_none() && options.header != Some(false) {
        index = table.take_numbered_header(above.last(), options)?.or(index);
    }
    if table.body.is_empty() {
        return Err(InputError::Empty);
    }
    let index = index.map_or_else(|| table.has_index(), Ok)?;
    if let Some(row) = above.iter().find(|row| !is_certain(row))
        && options.header != Some(true)
        && expect.fit(table.body.len(), width - usize::from(index)) != Fit::Exact
    {
        let fix = "fill in its numbers, with 0 for a zero, or set `header = true` to skip it";
        return Err(InputError::ambiguous(row.line, row.text, "a row of units or of the matrix", fix));
    }
    if index {
        table.check_order_of_labels()?;
    }
    Ok((table.body, margin + usize::from(index)))
}

/// Whether `row` is a title or a row of names, and cannot be data with a slip in it.
fn is_text(row: &Row<'_>, last: &Row<'_>, labelled: bool) -> bool {
    let filled = || row.cells.iter().filter(|cell| !cell.is_empty());
    // In a row of units, a dash marks a quantity that has none.
    let is_unitless = |cell: &str| !labelled && matches!(cell, "-" | "[-]" | "(-)" | "%");
    if filled().any(|cell| is_name(cell))
        && filled().all(|cell| *cell == "#" || is_name(cell) || is_unitless(cell))
    {
        return true;
    }
    // A sentence may hold numbers, if it starts with none, is mostly words and is not shaped like the data.
    let tokens = || filled().flat_map(|cell| words(cell)).take(64);
    let numbers = tokens().filter(|token| is_number(token)).count();
    let names = tokens().filter(|token| is_name(token)).count();
    let unlike_data = !labelled && row.cells.len() != last.cells.len();
    names > numbers.max(1)
        && !tokens().take(1).any(is_number)
        && (unlike_data || !filled().any(|cell| is_number(cell)) && filled().count() == 1)
}

/// Whether these are distinct names. Those in another encoding may have become alike.
pub(super) fn are_labels(cells: &[&str]) -> bool {
    let mut legible = cells.iter().filter(|cell| !cell.contains(char::REPLACEMENT_CHARACTER));
    cells.iter().all(|cell| is_name(cell)) && legible.all_unique()
}

pub(super) fn counts_from<'a>(start: usize, cells: impl IntoIterator<Item = &'a str>) -> bool {
    let mut cells = cells.into_iter().peekable();
    cells.peek().is_some() && cells.zip(start..).all(|(cell, i)| is_digits(cell) && cell.parse() == Ok(i))
}

/// A printed data frame has its header indented past the index and aligned with the rows on the right.
fn is_printed_frame(header: &Row<'_>, first: &Row<'_>) -> bool {
    header.cells.len() + 1 == first.cells.len()
        && header.text.starts_with("  ")
        && !first.text.starts_with(' ')
        && header.text.chars().count() == first.text.chars().count()
}

pub(super) fn ask_header(row: &Row<'_>) -> InputError {
    let fix = "set `header = true` to skip it or `header = false` to read it";
    InputError::ambiguous(row.line, row.text, "a header or a row of the matrix", fix)
}

struct Grid<'r, 'a> {
    body: &'r [Row<'a>],
    /// The cells of the header, from the margin on.
    header: Option<&'r [&'a str]>,
    margin: usize,
    width: usize,
    is_sheet: bool,
    expect: Expect,
}

impl<'r, 'a> Grid<'r, 'a> {
    fn cells(&self, row: &'r Row<'a>) -> &'r [&'a str] {
        row.cells.get(self.margin..).unwrap_or_default()
    }

    fn first_column(&self, rows: &'r [Row<'a>]) -> impl Iterator<Item = &'a str> {
        rows.iter().map(|row| self.cells(row).first().copied().unwrap_or_default())
    }

    fn entries(&self, rows: &'r [Row<'a>], skip: usize) -> impl Iterator<Item = &'a str> {
        rows.iter().flat_map(move |row| self.cells(row).iter().copied().skip(skip))
    }

    /// pandas gives every float a decimal mark or an exponent, and its labels neither.
    fn all_floats(&self, rows: &'r [Row<'a>], skip: usize) -> bool {
        self.entries(rows, skip).all(|cell| cell.contains(['.', ',', 'e', 'E']))
    }

    /// A sheet stores 2 and 2.0 alike.
    fn may_be_floats(&self, rows: &'r [Row<'a>], skip: usize) -> bool {
        self.is_sheet || self.all_floats(rows, skip)
    }

    fn is_labelled(&self, rows: &'r [Row<'a>]) -> bool {
        self.width > 1 && are_labels(&Vec::from_iter(self.first_column(rows)))
    }

    /// Refuses a table whose rows and columns name the same states in different orders.
    fn check_order_of_labels(&self) -> Result<(), InputError> {
        let of_rows = Vec::from_iter(self.first_column(self.body));
        let header = self.header.unwrap_or_default();
        let of_columns = &header[header.len().saturating_sub(self.width - 1)..];
        if of_rows == of_columns || !of_rows.iter().sorted().eq(of_columns.iter().sorted()) {
            return Ok(());
        }
        Err(InputError::LabelOrder)
    }

    /// Takes the last line of text as the header, if it spans the data.
    fn take_names(&mut self, row: &'r Row<'a>, labelled: bool, options: &Options) -> Result<(), InputError> {
        let names = self.cells(row);
        let first = &self.body[0];
        if labelled
            && names.len() == 1
            && row.fields >= self.margin + self.width
            && options.header != Some(true)
        {
            let fix = "fill in its entries, or start the line with # if it is a title";
            return Err(InputError::ambiguous(row.line, row.text, "a title or a row without values", fix));
        }
        // A name above nothing but empty cells is a column whose values are missing.
        if names.len() > self.width
            && self.body.iter().all(|data| data.fields >= row.cells.len())
            && row.fields <= first.fields
        {
            return Err(InputError::MissingCell { line: first.line, col: self.margin + self.width + 1 });
        }
        if names.len() == self.width {
            if let Some(at) = row.cells[..self.margin].iter().position(|name| !name.is_empty()) {
                return Err(InputError::MissingCell { line: first.line, col: at + 1 });
            }
            // In a single column, only the count can tell a name from a badly mistyped entry.
            let fit = |rows| self.expect.fit(rows, 1);
            if self.width == 1 && options.header.is_none() && fit(self.body.len() + 1) > fit(self.body.len())
            {
                return Err(ask_header(row));
            }
        }
        let omits_corner = names.len() + 1 == self.width && names.len() > 1;
        if names.len() == self.width || omits_corner {
            if options.header == Some(false) && !omits_corner {
                let fix = "remove `header = false`, or start the line with #";
                return Err(InputError::syntax(row.line, row.text, fix));
            }
            self.header = Some(names);
        }
        Ok(())
    }

    /// Takes the first row as the header if it is one. Returns `Some(true)` if that implies an index column.
    fn take_numbered_header(
        &mut self,
        title: Option<&Row<'_>>,
        options: &Options,
    ) -> Result<Option<bool>, InputError> {
        let (first, rest) = (&self.body[0], &self.body[1..]);
        let cells = self.cells(first);
        let counts = |skip| counts_from(0, cells.iter().copied().skip(skip));
        if options.header == Some(true) {
            let is_data = cells.iter().all(|cell| is_number(cell)) && !counts(0);
            if is_data && let Some(title) = title {
                let fix =
                    "if the next line is a header, start the title with #, and otherwise remove `header`";
                return Err(InputError::ambiguous(
                    title.line,
                    title.text,
                    "the header or a title above it",
                    fix,
                ));
            }
            (self.header, self.body) = (Some(cells), rest);
            return Ok(None);
        }
        if rest.is_empty() {
            return Ok(None);
        }
        let numbered = counts_from(0, self.first_column(rest)) && self.width > 1;
        let labelled = self.is_labelled(rest);
        let indexed = options.index.unwrap_or(numbered || labelled);
        let corner = cells.first().copied().unwrap_or_default();
        let spans = cells.len() == self.width;

        let (is_header, index) = if indexed && spans && counts(1) && corner.is_empty() {
            // `to_csv()`, unless it is a small matrix that lacks its first entry.
            let whole = self.expect.fit(rest.len() + 1, self.width);
            let inner = self.expect.fit(rest.len(), self.width - 1);
            let is_slight = rest.len() == 1 && self.width == 2 && !self.may_be_floats(rest, 1);
            if numbered && options.index.is_none() && (whole > inner || whole == inner && is_slight) {
                return Err(ask_header(first));
            }
            (true, Some(true))
        } else if spans && corner.is_empty() && self.width > 2 {
            let readings = "a header above a column of row labels, or a row without its first entry";
            let fix = match options.index {
                Some(_) => "fill in the entry, or set `header = true`",
                None => "fill in the entry, or set `header = true` and `index = true`",
            };
            return Err(InputError::ambiguous(first.line, first.text, readings, fix));
        } else if indexed && spans && counts(1) && is_name(corner) && !labelled {
            // `to_csv()` with a named index.
            if !self.may_be_floats(rest, 1) {
                return Err(ask_header(first));
            }
            (true, Some(true))
        } else if indexed && cells.len() + 1 == self.width && counts(0) {
            let is_printed = is_printed_frame(first, &rest[0]);
            (is_printed, is_printed.then_some(true))
        } else if indexed && spans && counts(1) && (labelled || options.index == Some(true)) {
            (self.counting_row_is_header(1)?, None)
        } else if spans && counts(0) && options.index != Some(true) {
            // `to_csv(index=False)`, or a matrix that starts with 0, 1.
            let is_header = self.counting_row_is_header(0)?;
            (is_header, is_header.then_some(false))
        } else {
            (false, None)
        };
        if is_header {
            (self.header, self.body) = (Some(cells), rest);
        }
        Ok(index)
    }

    /// Whether a first row that counts from 0, after `skip` labels, is a header.
    fn counting_row_is_header(&self, skip: usize) -> Result<bool, InputError> {
        let rest = &self.body[1..];
        let cols = self.width - skip;
        let (kept, dropped) = (self.expect.fit(rest.len() + 1, cols), self.expect.fit(rest.len(), cols));
        let floats = self.all_floats(rest, skip);
        // A writer that spells 2 as 2.0 would not have spelled the 0 above it without a mark.
        let mixes_styles =
            floats && self.entries(rest, skip).any(|cell| cell.ends_with(".0") || cell.ends_with(",0"));
        match dropped.cmp(&kept) {
            // A lone 0 above integers is too common in an input matrix to drop on the strength of the shape.
            Ordering::Greater if floats || cols > 1 => Ok(true),
            Ordering::Less if !mixes_styles => Ok(false),
            Ordering::Equal if kept == Fit::No && !mixes_styles => Ok(false),
            _ => Err(ask_header(&self.body[0])),
        }
    }

    fn has_index(&self) -> Result<bool, InputError> {
        let rows = self.body.len();
        let first = &self.body[0];
        let ask = || {
            let fix = "set `index = true` to skip the first column or `index = false` to read it";
            let value = self.cells(first).first().copied().unwrap_or_default();
            Err(InputError::ambiguous(first.line, value, "a row label or an entry of the matrix", fix))
        };
        if self.width < 2 {
            return Ok(false);
        }
        if self.is_labelled(self.body) {
            return if rows > 1 || self.header.is_some() { Ok(true) } else { ask() };
        }
        let from_zero = counts_from(0, self.first_column(self.body));
        let counts = from_zero || (self.header.is_some() && counts_from(1, self.first_column(self.body)));
        let names = self.header.filter(|names| names.len() == self.width).unwrap_or_default();
        if names.first().is_some_and(|name| name.is_empty() || INDEX_NAMES.contains(&&*name.to_lowercase())) {
            return if counts { Ok(true) } else { ask() };
        }
        // Names such as x1 and x2 head columns of one kind.
        let stem = |name: &'a str| name.trim_end_matches(|c: char| c.is_ascii_digit());
        if !counts || matches!(names, [a, b, ..] if stem(a) == stem(b)) {
            return Ok(false);
        }
        let (kept, dropped) = (self.expect.fit(rows, self.width), self.expect.fit(rows, self.width - 1));
        let floats = self.all_floats(self.body, 1);
        match dropped.cmp(&kept) {
            Ordering::Greater if rows > 1 && (floats || self.header.is_some()) => Ok(true),
            Ordering::Greater => ask(),
            Ordering::Equal if kept == Fit::No => Ok(false),
            Ordering::Equal => ask(),
            Ordering::Less => Ok(false),
        }
    }
}
