//! The matrix that every reader returns, and the checks they share.

use super::{InputError, MAX_DIMENSION, MAX_ENTRIES};

/// A non-empty matrix of finite numbers.
#[derive(Debug, Clone, PartialEq)]
pub struct Array {
    pub rows: usize,
    pub cols: usize,
    /// Row-major entries.
    pub values: Vec<f64>,
    /// The source had 0 or 1 dimensions, was one row or column of text, or was a row of a .mat file, which is
    /// how SciPy stores a flat array. So its orientation is open.
    pub flat: bool,
}

impl Array {
    /// Builds a matrix from exactly `rows * cols` values.
    pub(super) fn new(
        (rows, cols): (usize, usize),
        values: Vec<f64>,
        column_major: bool,
        flat: bool,
    ) -> Result<Self, InputError> {
        check_shape(&[rows, cols])?;
        debug_assert_eq!(values.len(), rows * cols);
        let array = if column_major {
            Self { rows: cols, cols: rows, values, flat }.transposed()
        } else {
            Self { rows, cols, values, flat }
        };
        match array.values.iter().position(|value| !value.is_finite()) {
            Some(i) => {
                Err(InputError::NotFinite { row: i / cols + 1, col: i % cols + 1, value: array.values[i] })
            }
            None => Ok(array),
        }
    }

    /// Builds a matrix from the row, the column and the value of each entry that is not zero. Places count from 0.
    pub(super) fn sparse(
        shape: &[usize],
        entries: impl Iterator<Item = (f64, f64, f64)>,
    ) -> Result<Self, InputError> {
        let (rows, cols) = check_shape(shape)?;
        let mut values = vec![0.0; rows * cols];
        let is_within = |place: f64, len: usize| place.fract() == 0.0 && (0.0..len as f64).contains(&place);
        for (row, col, value) in entries {
            if !(is_within(row, rows) && is_within(col, cols)) {
                return Err(InputError::damaged("sparse matrix's", "an entry lies outside the shape"));
            }
            values[row as usize * cols + col as usize] += value;
        }
        Self::new((rows, cols), values, false, false)
    }

    /// Builds a matrix from compressed columns: the row of each value, and where each column's values start.
    pub(super) fn compressed(
        shape: &[usize],
        rows: &[f64],
        starts: &[f64],
        values: &[f64],
    ) -> Result<Self, InputError> {
        let (_, cols) = check_shape(shape)?;
        if starts.len() != cols + 1
            || !starts.is_sorted()
            || starts[cols] > rows.len().min(values.len()) as f64
        {
            return Err(InputError::damaged("sparse matrix's", "its columns do not fit its entries"));
        }
        let places = (0..cols)
            .flat_map(|col| (starts[col] as usize..starts[col + 1] as usize).map(move |at| (col, at)));
        Self::sparse(shape, places.map(|(col, at)| (rows[at], col as f64, values[at])))
    }

    /// Readers of binary formats take a sequence wherever they take a matrix. This refuses one that was not asked for.
    pub(super) fn within(self, expect: Expect) -> Result<Self, InputError> {
        match self.rows.max(self.cols) <= expect.longest_side() {
            true => Ok(self),
            false => Err(InputError::Shape { rows: self.rows, cols: self.cols }),
        }
    }

    pub(super) fn transposed(self) -> Self {
        let Self { rows, cols, values, flat } = self;
        let values = (0..rows * cols).map(|i| values[i % rows * cols + i / rows]).collect();
        Self { rows: cols, cols: rows, values, flat }
    }
}

/// Rows and columns for a declared shape, checked before anything is allocated. A vector is one row.
pub(super) fn check_shape(shape: &[usize]) -> Result<(usize, usize), InputError> {
    let (rows, cols) = match *shape {
        [] => (1, 1),
        [len] => (1, len),
        [rows, cols] => (rows, cols),
        _ => return Err(InputError::Dimensions { dimensions: shape.len() }),
    };
    if rows == 0 || cols == 0 {
        Err(InputError::Empty)
    } else if rows.saturating_mul(cols) > MAX_ENTRIES {
        Err(InputError::Shape { rows, cols })
    } else {
        Ok((rows, cols))
    }
}

/// Collects rows of text, all of one length.
#[derive(Default)]
pub(super) struct Rows {
    values: Vec<f64>,
    rows: usize,
    cols: usize,
    first_line: usize,
    is_sequence: bool,
}

impl Rows {
    pub(super) fn new(expect: Expect) -> Self {
        Self { is_sequence: expect.is_sequence, ..Self::default() }
    }

    /// Adds `row`, unless it is empty.
    pub(super) fn push(&mut self, line: usize, row: &[f64]) -> Result<(), InputError> {
        if row.is_empty() {
            return Ok(());
        }
        if row.len() > MAX_DIMENSION && !self.is_sequence {
            return Err(InputError::TooMany { line, what: "columns" });
        }
        if self.rows == 0 {
            (self.cols, self.first_line) = (row.len(), line);
        }
        if row.len() != self.cols {
            let (first_line, expected) = (self.first_line, self.cols);
            return Err(InputError::Ragged { line, found: row.len(), first_line, expected });
        }
        if self.rows == MAX_DIMENSION && !self.is_sequence {
            return Err(InputError::TooMany { line, what: "rows" });
        }
        self.values.extend(row);
        self.rows += 1;
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Array, InputError> {
        Array::new((self.rows, self.cols), self.values, false, self.rows == 1 || self.cols == 1)
    }
}

/// What is already known of a shape. It chooses between readings of a table, and sets the limit on its size.
#[derive(Debug, Default, Clone, Copy)]
pub struct Expect {
    pub rows: Option<usize>,
    pub cols: Option<usize>,
    pub square: bool,
    /// Whether it has a row for each step, and so may be longer than any matrix.
    pub is_sequence: bool,
}

/// How well a shape agrees with an [`Expect`], from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    No,
    /// A vector that agrees once transposed.
    Turned,
    Exact,
}

impl Expect {
    pub fn longest_side(self) -> usize {
        if self.is_sequence { MAX_ENTRIES } else { MAX_DIMENSION }
    }

    pub(super) fn fit(self, rows: usize, cols: usize) -> Fit {
        let agrees = |r, c| {
            self.rows.is_none_or(|n| n == r) && self.cols.is_none_or(|n| n == c) && (!self.square || r == c)
        };
        if rows > 0 && cols > 0 && agrees(rows, cols) {
            Fit::Exact
        } else if rows.min(cols) == 1 && agrees(cols, rows) {
            Fit::Turned
        } else {
            Fit::No
        }
    }
}
