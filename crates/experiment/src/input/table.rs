//! Delimited text, as spreadsheets, pandas, `savetxt` and `writematrix` save it.

use super::array::{Fit, Rows};
use super::cells::{self, Row, SET_DECIMAL};
use super::number::{self, is_comma_pair, parse_grouped, parse_with};
use super::{Array, Expect, InputError, Options, layout, sheet};

/// How the heading of a column of notes starts.
const NOTES: [&str; 5] = ["note", "comment", "remark", "description", "unit"];

const FIX_CELL: &str =
    "write a plain number, such as -0.25, or if it is a note, start the line with # or remove the column";
const FIX_FIRST_ROW: &str = "correct it, or set `header = true` if the line names the columns";
const FIX_FIRST_COLUMN: &str =
    "correct it, start the line with # if it is a note, or set `index = true` if it names the row";
const FIX_CORNER: &str = "correct it, start the line with # if it is a note, or set `header = true` or \
                                `index = true` if it names a column or a row";
const FIX_FORMULA: &str =
    "correct the formula, recalculate it in Excel or LibreOffice and save the file, or write its value";
const FIX_MARK: &str =
    "use one decimal mark throughout, and name it with `decimal = \".\"` or `decimal = \",\"`";
const FIX_NAMED_MARK: &str = "use the decimal mark that `decimal` names throughout";
const FIX_TEXT_CELL: &str = "the cell holds text, so convert it to a number in the spreadsheet";

/// A line that starts as a comment does is read as a row with a label, unless the shape says that it is none.
pub(super) fn read(
    text: &str,
    is_sheet: bool,
    options: &Options,
    expect: Expect,
) -> Result<Array, InputError> {
    let declared = is_sheet.then_some(sheet::DELIMITER);
    let (mut rows, delimiter) = cells::split(text, declared, options.decimal, expect)?;
    let matrix_in = |rows: &[Row<'_>]| {
        let (body, start) = layout::locate(rows, is_sheet, options, expect)?;
        let above = &rows[..rows.len() - body.len()];
        let mut matrix = Rows::new(expect);
        let numbers = Numbers { above, body, start, delimiter, is_sheet, options, expect };
        numbers.for_each_row(|line, values| matrix.push(line, values))?;
        matrix.finish()
    };
    let as_comments = matrix_in(&rows).or_else(|error| {
        // Words in the last column may be symbols that stand for entries, unless the shape or the heading rules that out.
        let mut rows = rows.clone();
        let Some(heading) = cells::take_notes(&mut rows) else { return Err(error) };
        let is_settled = expect.square
            || expect.cols.is_some()
            || NOTES.iter().any(|name| heading.to_lowercase().starts_with(name));
        match matrix_in(&rows) {
            Ok(array) if is_settled && expect.fit(array.rows, array.cols) == Fit::Exact => Ok(array),
            _ => Err(error),
        }
    });
    let marked = cells::marked_rows(text, &rows, delimiter);
    let Some(&Row { line, text, .. }) = marked.first() else { return as_comments };

    rows.retain(|row| marked.iter().all(|whole| whole.line != row.line));
    rows.extend(marked);
    rows.sort_by_key(|row| row.line);
    let as_rows = matrix_in(&rows);
    let fits = |array: &&Array| expect.fit(array.rows, array.cols) == Fit::Exact;
    match (as_comments.as_ref().ok().filter(fits), as_rows.as_ref().ok().filter(fits)) {
        (Some(_), None) => as_comments,
        (Some(without), Some(with)) if without != with && options.index != Some(true) => {
            let fix = "set `index = true` to read it, or delete it";
            Err(InputError::ambiguous(line, text, "a comment or a row with a label", fix))
        }
        _ => as_rows,
    }
}

/// The part of a table that holds its numbers.
pub(super) struct Numbers<'r, 'a> {
    /// The titles and the header.
    pub above: &'r [Row<'a>],
    pub body: &'r [Row<'a>],
    /// The first column of the body that counts.
    pub start: usize,
    pub delimiter: char,
    pub is_sheet: bool,
    pub options: &'r Options,
    pub expect: Expect,
}

impl Numbers<'_, '_> {
    /// Hands each row's line and values to `take`.
    pub fn for_each_row(
        &self,
        mut take: impl FnMut(usize, &[f64]) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let mark = self.options.decimal.map_or_else(|| infer_mark(self), Ok)?;
        let width = self.body.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let lacks_header =
            self.options.header.is_none() && !self.above.iter().any(|row| row.cells.len() == width);
        let mut values = Vec::new();
        for (i, row) in self.body.iter().enumerate() {
            let line = row.line;
            values.clear();
            for (at, &cell) in row.cells.iter().enumerate().skip(self.start) {
                // Without its own decimal mark, 1,234 is taken for thousands only on the user's word.
                let may_group = self.options.decimal.is_some() || cell.contains(mark);
                let parsed = match parse_with(cell, mark) {
                    None if may_group => parse_grouped(cell, mark),
                    plain => plain,
                };
                let fix = if parsed.is_some() { "" } else { self.fix(cell, at, i == 0 && lacks_header) };
                values.push(number::require(parsed, cell, (line, at + 1), fix)?);
            }
            if values.is_empty() || (row.cells.len() < width && row.fields > row.cells.len()) {
                return Err(InputError::MissingCell { line, col: row.cells.len() + 1 });
            }
            take(line, &values)?;
        }
        Ok(())
    }

    /// What to do about a cell in column `at` that is no number. It names only options that are open.
    fn fix(&self, cell: &str, at: usize, may_be_header: bool) -> &'static str {
        if cell.starts_with('=') {
            return FIX_FORMULA;
        }
        if number::is_number(cell) {
            return match self.options.decimal {
                _ if self.is_sheet => FIX_TEXT_CELL,
                Some(_) => FIX_NAMED_MARK,
                None => FIX_MARK,
            };
        }
        let numbers =
            self.body.iter().filter(|row| row.cells.get(at).is_some_and(|cell| number::is_number(cell)));
        let may_be_label =
            at == self.start && self.options.index.is_none() && 2 * numbers.count() <= self.body.len();
        match (may_be_label, may_be_header) {
            (true, true) => FIX_CORNER,
            (true, false) => FIX_FIRST_COLUMN,
            (false, true) => FIX_FIRST_ROW,
            (false, false) => FIX_CELL,
        }
    }
}

/// The decimal mark of the first cell that can be read in only one way.
fn infer_mark(
    &Numbers { body, start, delimiter, is_sheet, expect, .. }: &Numbers,
) -> Result<char, InputError> {
    let cells = || body.iter().flat_map(|row| row.cells.iter().skip(start).map(|&cell| (row.line, cell)));
    if let [row] = body
        && delimiter == ';'
        && row.cells.iter().all(|cell| is_comma_pair(cell))
        && expect.fit(row.cells.len(), 2) > expect.fit(1, row.cells.len())
    {
        let fix = "put a matrix in brackets, or set `decimal = \",\"`";
        return Err(InputError::ambiguous(
            row.line,
            row.text,
            "one row with decimal commas or several rows",
            fix,
        ));
    }
    if delimiter == ',' {
        // No program pads a cell with zeros, so this is the tail of a number such as 0,05 or 1,000.5.
        let is_tail = |cell: &&str| matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
        if let Some(row) = body.iter().find(|row| row.cells.iter().skip(start + 1).any(is_tail)) {
            return Err(InputError::ambiguous(row.line, row.text, "split inside a number", SET_DECIMAL));
        }
    }
    let mut doubtful = None;
    for (line, cell) in cells().filter(|(_, cell)| cell.contains(['.', ','])) {
        let reads = |mark| parse_with(cell, mark).or_else(|| parse_grouped(cell, mark)).is_some();
        match (reads('.'), reads(',')) {
            (true, false) => return Ok('.'),
            (false, true) => return Ok(','),
            // Semicolons are a sign of a locale in which 1.234 is a whole number.
            (true, true) if cell.contains(',') || delimiter == ';' => {
                doubtful = doubtful.or(Some((line, cell)))
            }
            _ => {}
        }
    }
    match doubtful {
        Some((line, cell)) => {
            let fix = if is_sheet { FIX_TEXT_CELL } else { SET_DECIMAL };
            Err(InputError::ambiguous(line, cell, "a decimal or a number in thousands", fix))
        }
        None => Ok('.'),
    }
}
