//! Delimited text, as spreadsheets, pandas, `savetxt` and `writematrix` save it.

use super::array::{Fit, Rows};
use super::cells::{self, Row, SET_DECIMAL};
use super::number::{self, is_comma_pair, parse_grouped, parse_with};
use super::{Array, Expect, InputError, Options, layout, sheet};

const FIX_CELL: &str = "write a plain number, such as -0.25, or remove the column if it holds notes";
const FIX_FIRST_ROW: &str = "correct it, or set `header = true` if the line names the columns";
const FIX_FIRST_COLUMN: &str =
    "correct it, start the line with # if it is a note, or set `index = true` if it names the row";
const FIX_CORNER: &str = "correct it, start the line with # if it is a note, or set `header = true` or \
                                `index = true` if it names a column or a row";
const FIX_FORMULA: &str =
    "correct the formula, recalculate it in Excel or LibreOffice and save the file, or write its value";
const FIX_MARK: &str =
    "use one decimal mark throughout, and name it with `decimal = \".\"` or `decimal = \",\"`";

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
        let mark = options.decimal.map_or_else(|| infer_mark(body, start, delimiter, expect), Ok)?;
        numbers(&rows[..rows.len() - body.len()], body, start, mark, options, expect)
    };
    let as_comments = matrix_in(&rows);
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

/// The numbers of `body` from the column `start` on, with the decimal mark `mark`.
fn numbers(
    above: &[Row],
    body: &[Row],
    start: usize,
    mark: char,
    options: &Options,
    expect: Expect,
) -> Result<Array, InputError> {
    let width = body.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let may_be_header = !above.iter().any(|row| row.cells.len() == width);
    let mut matrix = Rows::new(expect);
    for (i, row) in body.iter().enumerate() {
        let line = row.line;
        let mut values = Vec::new();
        for (at, &cell) in row.cells.iter().enumerate().skip(start) {
            // Without its own decimal mark, 1,234 is taken for thousands only on the user's word.
            let may_group = options.decimal.is_some() || cell.contains(mark);
            let parsed = match parse_with(cell, mark) {
                None if may_group => parse_grouped(cell, mark),
                plain => plain,
            };
            let fix = match (at == start, i == 0 && may_be_header) {
                _ if cell.starts_with('=') => FIX_FORMULA,
                _ if parsed.is_none() && number::is_number(cell) => FIX_MARK,
                (true, true) => FIX_CORNER,
                (true, false) => FIX_FIRST_COLUMN,
                (false, true) => FIX_FIRST_ROW,
                (false, false) => FIX_CELL,
            };
            values.push(number::require(parsed, cell, (line, at + 1), fix)?);
        }
        if values.is_empty() || (row.cells.len() < width && row.fields > row.cells.len()) {
            return Err(InputError::MissingCell { line, col: row.cells.len() + 1 });
        }
        matrix.push(line, &values)?;
    }
    matrix.finish()
}

/// The decimal mark of the first cell that can be read in only one way.
fn infer_mark(body: &[Row<'_>], start: usize, delimiter: char, expect: Expect) -> Result<char, InputError> {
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
            Err(InputError::ambiguous(line, cell, "a decimal or a number in thousands", SET_DECIMAL))
        }
        None => Ok('.'),
    }
}
