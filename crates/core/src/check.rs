//! Checks on the matrices that users supply.

use crate::Matrix;

/// Asymmetry or negativity up to this share of the entries' scale is taken for rounding.
const ROUNDING: f64 = 1e-12;

/// What is wrong with one named matrix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("`{}` {}", self.name(), matrix_problem(self))]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum MatrixError {
    Shape { name: &'static str, found: (usize, usize), expected: (usize, usize), layout: &'static str },
    NotFinite { name: &'static str, row: usize, column: usize, value: f64 },
    NotSymmetric { name: &'static str, row: usize, column: usize, value: f64, mirror: f64 },
    Indefinite { name: &'static str, eigenvalue: f64 },
    NegativeCost { name: &'static str, eigenvalue: f64 },
}

/// The part of the message that follows the matrix's name, for a caller that knows it by another.
pub fn matrix_problem(error: &MatrixError) -> String {
    match *error {
        MatrixError::Shape { found: (rows, cols), expected: (right_rows, right_cols), layout, .. } => {
            format!("is {rows} × {cols} but must be {right_rows} × {right_cols}; give it {layout}")
        }
        MatrixError::NotFinite { row, column, value, .. } => {
            format!("has {value} in row {row}, column {column}; replace it with a finite number")
        }
        MatrixError::NotSymmetric { row, column, value, mirror, .. } => format!(
            "is not symmetric: entry ({row}, {column}) is {value} but ({column}, {row}) is {mirror}; make them equal"
        ),
        MatrixError::Indefinite { eigenvalue, .. } => format!(
            "is not positive semidefinite: it has the eigenvalue {eigenvalue:.3e}; check its signs, or give it \
             with more digits"
        ),
        MatrixError::NegativeCost { eigenvalue, .. } => format!(
            "lets the cost xᵀQx + uᵀRu + 2xᵀNu be negative: [Q N; Nᵀ R] has the eigenvalue {eigenvalue:.3e}; halve it \
             if your cost has no factor 2, or raise Q or R"
        ),
    }
}

impl MatrixError {
    /// The matrix at fault, such as `"Q"`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Shape { name, .. }
            | Self::NotFinite { name, .. }
            | Self::NotSymmetric { name, .. }
            | Self::Indefinite { name, .. }
            | Self::NegativeCost { name, .. } => name,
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

/// Checks the shape and finiteness of N.
pub(crate) fn cross_shape(q: &Matrix, r: &Matrix, n: &Matrix) -> Result<(), MatrixError> {
    finite_with_shape("N", n, (q.rows(), r.rows()), "one row per state and one column per input")
}

/// Checks N against a Q and an R that are sound. Gives it back unless it is zero.
pub fn cross_term(q: &Matrix, r: &Matrix, n: Matrix) -> Result<Option<Matrix>, MatrixError> {
    cross_shape(q, r, &n)?;
    if n.norm() == 0.0 {
        return Ok(None);
    }
    match semidefinite("N", &joint_weights(q, r, Some(&n))) {
        Err(MatrixError::Indefinite { name, eigenvalue }) => {
            Err(MatrixError::NegativeCost { name, eigenvalue })
        }
        other => other.map(|()| Some(n)),
    }
}

/// [Q N; Nᵀ R], the stage cost as a quadratic form in z = (x, u).
pub fn joint_weights(q: &Matrix, r: &Matrix, n: Option<&Matrix>) -> Matrix {
    let mut joint = q.diagonal_with(r);
    if let Some(n) = n {
        joint.set_block(0, q.cols(), n);
        joint.set_block(q.rows(), 0, &n.t());
    }
    joint.symmetrized()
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
