//! Checks on the matrices that users supply.

use crate::Matrix;

/// Asymmetry or negativity up to this share of the entries' scale is taken for rounding.
const ROUNDING: f64 = 1e-12;

/// What is wrong with one named matrix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum MatrixError {
    #[error("`{name}` is {} × {} but must be {} × {}; give it {layout}", .found.0, .found.1, .expected.0, .expected.1)]
    Shape { name: &'static str, found: (usize, usize), expected: (usize, usize), layout: &'static str },
    #[error("`{name}` has {value} in row {row}, column {column}; replace it with a finite number")]
    NotFinite { name: &'static str, row: usize, column: usize, value: f64 },
    #[error(
        "`{name}` is not symmetric: entry ({row}, {column}) is {value} but ({column}, {row}) is {mirror}; \
         make them equal"
    )]
    NotSymmetric { name: &'static str, row: usize, column: usize, value: f64, mirror: f64 },
    #[error(
        "`{name}` is not positive semidefinite: it has the eigenvalue {eigenvalue:.3e}; check its signs, \
         or give it with more digits"
    )]
    Indefinite { name: &'static str, eigenvalue: f64 },
}

impl MatrixError {
    /// The matrix at fault, such as `"Q"`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Shape { name, .. }
            | Self::NotFinite { name, .. }
            | Self::NotSymmetric { name, .. }
            | Self::Indefinite { name, .. } => name,
        }
    }
}

pub(crate) fn finite_with_shape(
    name: &'static str,
    matrix: &Matrix,
    expected: (usize, usize),
    layout: &'static str,
) -> Result<(), MatrixError> {
    if matrix.shape() != expected {
        return Err(MatrixError::Shape { name, found: matrix.shape(), expected, layout });
    }
    match matrix.as_slice().iter().position(|entry| !entry.is_finite()) {
        None => Ok(()),
        Some(at) => {
            let (row, column) = (at / matrix.cols() + 1, at % matrix.cols() + 1);
            Err(MatrixError::NotFinite { name, row, column, value: matrix.as_slice()[at] })
        }
    }
}

/// Checks the shapes, finiteness and symmetry of a system and its weights.
pub(crate) fn system(a: &Matrix, b: &Matrix, q: &Matrix, r: &Matrix) -> Result<(), MatrixError> {
    let (d, k) = (a.rows().max(1), b.cols().max(1));
    finite_with_shape("A", a, (d, d), "one row and one column per state")?;
    finite_with_shape("B", b, (d, k), "one row per state and one column per input")?;
    finite_with_shape("Q", q, (d, d), "one row and one column per state")?;
    finite_with_shape("R", r, (k, k), "one row and one column per input")?;
    symmetric("Q", q)?;
    symmetric("R", r)
}

/// Checks that a finite, square matrix is symmetric and positive semidefinite, both to rounding.
pub fn weights(name: &'static str, matrix: &Matrix) -> Result<(), MatrixError> {
    symmetric(name, matrix)?;
    semidefinite(name, &matrix.clone().symmetrized())
}

fn symmetric(name: &'static str, matrix: &Matrix) -> Result<(), MatrixError> {
    for i in 0..matrix.rows() {
        for j in 0..i {
            let (value, mirror) = (matrix[(j, i)], matrix[(i, j)]);
            if value == mirror {
                continue;
            }
            // Measured against the two diagonal entries, the test does not depend on the states' units.
            let scale = matrix[(i, i)].abs().sqrt() * matrix[(j, j)].abs().sqrt() + value.abs();
            if (value - mirror).abs() > ROUNDING * scale + 4.0 * f64::EPSILON * matrix.norm() {
                return Err(MatrixError::NotSymmetric { name, row: j + 1, column: i + 1, value, mirror });
            }
        }
    }
    Ok(())
}

fn semidefinite(name: &'static str, matrix: &Matrix) -> Result<(), MatrixError> {
    let (n, floor) = (matrix.rows(), 4.0 * f64::EPSILON * matrix.norm());
    let mut padded = matrix.clone();
    (0..n).for_each(|i| padded[(i, i)] += n as f64 * (ROUNDING * matrix[(i, i)].abs() + floor));
    if floor == 0.0 || padded.cholesky().is_some() {
        return Ok(());
    }
    Err(MatrixError::Indefinite { name, eigenvalue: matrix.eigenvalue_range().0 })
}
