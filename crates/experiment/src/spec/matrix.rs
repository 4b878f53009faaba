//! A matrix in any of the forms that an experiment file allows.

use std::path::{Path, PathBuf};

use lqrbench_core::Matrix;

use super::field::Field;
use crate::error::{Error, Result};
use crate::input::{self, Array, Expect, InputError, Options};

/// What is known of a matrix's shape before it is read.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub expect: Expect,
    /// Whether a single number stands for that multiple of the identity.
    pub scales_identity: bool,
}

impl Shape {
    pub fn new(rows: Option<usize>, cols: Option<usize>) -> Self {
        Self { expect: Expect { rows, cols, ..Expect::default() }, scales_identity: false }
    }

    pub fn square(size: Option<usize>) -> Self {
        let expect = Expect { rows: size, cols: size, square: true, ..Expect::default() };
        Self { expect, scales_identity: size.is_some() }
    }

    /// Orients a flat list where only one way fits. Any other mismatch is left for the plant to name.
    pub fn fit(self, array: &Array) -> Matrix {
        let Expect { rows, cols, .. } = self.expect;
        let len = array.values.len();
        let (rows, cols) = match (array.flat, rows, cols) {
            (_, Some(size), _) if len == 1 && self.scales_identity => {
                return array.values[0] * Matrix::identity(size);
            }
            (true, Some(1), _) => (1, len),
            (true, Some(rows), None | Some(1)) if rows == len => (len, 1),
            _ => (array.rows, array.cols),
        };
        Matrix::from_fn(rows, cols, |i, j| array.values[i * cols + j])
    }
}

pub(super) fn path(field: &Field<'_>) -> Result<PathBuf> {
    Ok(field.source.base.join(field.text()?))
}

/// `name` is the variable to look for in a file that holds several.
pub(super) fn read(field: &Field<'_>, name: &str, shape: Shape) -> Result<Matrix> {
    let array = if let Some(items) = field.list() {
        from_list(field, &items, input::MAX_DIMENSION)?
    } else if field.is_table() {
        let (path, options) = file_and_options(field)?;
        input::read_matrix(&path, name, &options, shape.expect)
            .map_err(|error| unreadable(field, &path, &error))?
    } else if let Some(text) = field.as_text() {
        input::parse_literal(text).map_err(|error| match text.trim().rsplit_once('.') {
            Some((_, "csv" | "mat" | "npy" | "npz" | "txt" | "tsv")) => {
                field.expected("a file as `{ file = \"…\" }`")
            }
            _ => field.fault(format!("cannot be read: {error}")),
        })?
    } else {
        Array { rows: 1, cols: 1, values: vec![entry(field)?], flat: true }
    };
    Ok(shape.fit(&array))
}

fn entry(field: &Field<'_>) -> Result<f64> {
    field.number("a finite number in each place of the matrix", f64::is_finite)
}

/// Neither side may be over `longest`.
pub(super) fn from_list(field: &Field<'_>, items: &[Field<'_>], longest: usize) -> Result<Array> {
    let flat = items.first().is_none_or(|first| first.list().is_none());
    let rows = if flat { vec![field.clone()] } else { field.one_or_more(longest)? };
    let mut values = Vec::new();
    let mut cols = 0;
    for (i, row) in rows.iter().enumerate() {
        row.list().ok_or_else(|| row.expected("every row as a list"))?;
        let entries = row.one_or_more(longest)?;
        if i > 0 && entries.len() != cols {
            let problem = format!(
                "has {} entries in row {} but {cols} in row 1; make the rows equally long",
                entries.len(),
                i + 1
            );
            return Err(row.fault(problem));
        }
        cols = entries.len();
        values.extend(entries.iter().map(entry).collect::<Result<Vec<_>>>()?);
    }
    Ok(Array { rows: rows.len(), cols, values, flat })
}

/// What a table such as `{ file = "A.csv", header = true }` says.
pub(super) fn file_and_options(field: &Field<'_>) -> Result<(PathBuf, Options)> {
    let table = field.table()?.only(&["file", "key", "header", "index", "decimal"])?;
    let path = path(table.require("file", "`{ file = \"A.csv\" }`")?)?;
    let options = Options {
        key: table.read("key", |key| key.text().map(str::to_owned))?,
        header: table.read("header", Field::flag)?,
        index: table.read("index", Field::flag)?,
        decimal: table.read("decimal", |mark| mark.choice(&[(".", '.'), (",", ',')]))?,
    };
    Ok((path, options))
}

pub(super) fn unreadable(field: &Field<'_>, path: &Path, error: &InputError) -> Error {
    field.fault(format!("cannot be read from {}: {error}", path.display()))
}
