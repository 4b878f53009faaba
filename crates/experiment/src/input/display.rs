//! Matrices as MATLAB and Octave display them: a common factor, then blocks of columns.

use super::array::Rows;
use super::number::{self, trim, words};
use super::{Array, InputError, MAX_DIMENSION};

const FIX: &str = "paste the whole display, or save the matrix with `save('A.mat', 'A')`";

/// Whether only a display has such a line.
pub(super) fn is_marker(content: &str) -> bool {
    let content = trim(content);
    factor(content).is_some() || heading(content).is_some() || content.starts_with("Common scale factor")
}

/// The exponent of a line such as `1.0e+03 *`.
fn factor(content: &str) -> Option<i32> {
    let (mantissa, exponent) = trim(content.strip_suffix('*')?).split_once(['e', 'E'])?;
    if number::parse(mantissa) == Some(1.0) { exponent.parse().ok() } else { None }
}

/// The first and last column of `Columns 1 through 6`, `Columns 7 and 8:` or `Column 9`.
fn heading(content: &str) -> Option<(usize, usize)> {
    let words: Vec<_> = words(content.strip_prefix("Column")?.trim_end_matches(':')).take(5).collect();
    let (first, last) = match words[..] {
        [only] if content.starts_with("Column ") => (only, only),
        ["s", first, "through" | "and" | "to", last] => (first, last),
        _ => return None,
    };
    Some((first.parse().ok()?, last.parse().ok()?))
}

pub(super) fn read(lines: &[(usize, &str)]) -> Result<Array, InputError> {
    let exponent = lines.first().and_then(|(_, content)| factor(trim(content)));
    let lines = &lines[usize::from(exponent.is_some())..];
    // Blocks are stacked as columns, which is the matrix in column-major order.
    let mut values = Vec::new();
    let mut rows = None;
    let mut cols = 0;
    for block in lines.chunk_by(|_, (_, content)| heading(trim(content)).is_none()) {
        let (line, title) = block[0];
        let range = heading(trim(title));
        let array = read_block(&block[usize::from(range.is_some())..], exponent)?;
        let in_place =
            range.map_or(block.len() == lines.len(), |range| range == (cols + 1, cols + array.cols));
        if !in_place || *rows.get_or_insert(array.rows) != array.rows {
            return Err(InputError::syntax(line, title, FIX));
        }
        cols += array.cols;
        if cols > MAX_DIMENSION {
            return Err(InputError::TooMany { line, what: "columns" });
        }
        values.extend(array.transposed().values);
    }
    let rows = rows.unwrap_or(0);
    Array::new((rows, cols), values, true, rows == 1 || cols == 1)
}

fn read_block(lines: &[(usize, &str)], exponent: Option<i32>) -> Result<Array, InputError> {
    let mut rows = Rows::default();
    for &(line, content) in lines {
        if is_marker(content) {
            return Err(InputError::syntax(line, content, FIX));
        }
        let mut row = Vec::new();
        for (col, word) in (1..).zip(words(content)).take(MAX_DIMENSION + 1) {
            let value = number::finite(word, line, col)?;
            // Shifting the decimal exponent rounds once; multiplying would round twice.
            row.push(
                exponent.map_or(Ok(value), |shift| number::finite(&format!("{value}e{shift}"), line, col))?,
            );
        }
        rows.push(line, &row)?;
    }
    rows.finish()
}
