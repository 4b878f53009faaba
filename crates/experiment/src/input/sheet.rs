//! The cells of one sheet as text, whatever the workbook's format.

use std::collections::BTreeMap;

use super::cells::MARGIN;
use super::number::is_number;
use super::{InputError, MAX_DIMENSION, MAX_ENTRIES, MAX_FILE_BYTES};

/// What separates the cells of [`Sheet::text`].
pub(super) const DELIMITER: char = '|';
/// A date is never a number, though it is stored as one.
const DATE: &str = "a date";
/// A formula whose value was not saved, or is out of date. What starts with `=` is no label and no comment.
pub(super) const UNCOMPUTED: &str = "=(formula not computed)";

/// The most cells in the rectangle from A1 to the last. It leaves a recording room for its clock and a margin.
const MOST_CELLS: usize = 4 * MAX_ENTRIES;

/// A whole number has no decimal mark, so that it can be one of pandas' labels.
pub(super) fn spelled(number: f64) -> String {
    if number.fract() == 0.0 && number.abs() < 1e15 { number.to_string() } else { format!("{number:?}") }
}

#[derive(Default)]
pub(super) struct Sheet {
    /// Those that are not empty, by row and column from 0.
    cells: BTreeMap<(usize, usize), String>,
    bytes: u64,
    height: usize,
    width: usize,
    /// Whether it is read as a recording, which may be long and have a clock of dates.
    is_recording: bool,
}

impl Sheet {
    pub fn of_recording() -> Self {
        Self { is_recording: true, ..Self::default() }
    }

    /// The text for a cell that holds this date or time.
    pub fn date(&self, stamp: impl ToString) -> String {
        if self.is_recording { stamp.to_string() } else { DATE.to_owned() }
    }

    pub fn add(&mut self, row: usize, col: usize, text: &str) -> Result<(), InputError> {
        if text.is_empty() {
            return Ok(());
        }
        let longest_side = if self.is_recording { MAX_ENTRIES } else { MAX_DIMENSION };
        if row.max(col) >= longest_side + MARGIN {
            return Err(if self.is_recording {
                InputError::LongSequence { line: row + 1 }
            } else {
                InputError::FarCell
            });
        }
        self.height = self.height.max(row + 1);
        self.width = self.width.max(col + 1);
        if self.height.saturating_mul(self.width) > MOST_CELLS {
            return Err(InputError::FarCell);
        }
        // A file holds a text once, however many cells show it.
        self.bytes += text.len() as u64;
        if self.bytes > MAX_FILE_BYTES {
            return Err(InputError::FileSize { limit: MAX_FILE_BYTES });
        }
        let text = text.replace(DELIMITER, "¦").replace(|c: char| c.is_control() || c == '"', " ");
        self.cells.insert((row, col), text);
        Ok(())
    }

    /// Whether any cell is a number or a formula.
    pub fn has_values(&self) -> bool {
        self.cells.values().any(|cell| is_number(cell) || cell.starts_with('='))
    }

    /// As delimited text from A1 on, so that a message's line and column are the sheet's.
    pub fn text(&self) -> String {
        let Self { height, width, .. } = *self;
        let cell = |row, col| self.cells.get(&(row, col)).map_or("", String::as_str);
        let line = |row| Vec::from_iter((0..width).map(|col| cell(row, col))).join(&DELIMITER.to_string());
        (0..height).map(|row| line(row) + "\n").collect()
    }
}
