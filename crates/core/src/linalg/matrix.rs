//! The matrix type, its storage and its entrywise arithmetic.

use std::fmt;
use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Neg, Sub, SubAssign};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::buffer::Buffer;

/// A dense, row-major matrix of `f64`. A vector is a matrix of one column.
///
/// `+`, `-` and `*` take values or references, and panic on shapes that do not fit, as indexing does.
/// Each thread recycles the storage of matrices with up to 512 entries, so a loop of arithmetic on them
/// stops allocating after its first round.
#[derive(Clone, PartialEq, Default)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    data: Buffer,
}

impl Matrix {
    /// The zero matrix.
    #[inline]
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, data: Buffer::zeros(rows * cols) }
    }

    /// A matrix whose entries the caller must all set.
    #[inline(always)]
    pub(super) fn stale(rows: usize, cols: usize) -> Self {
        Self { rows, cols, data: Buffer::stale(rows * cols) }
    }

    /// The identity matrix with `size` rows and columns.
    pub fn identity(size: usize) -> Self {
        Self::zeros(size, size).plus_diagonal(1.0)
    }

    /// The matrix whose entry (i, j) is `entry(i, j)`, filled row by row.
    #[inline]
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut out = Self::stale(rows, cols);
        let data = out.as_mut_slice();
        for i in 0..rows {
            for j in 0..cols {
                data[i * cols + j] = entry(i, j);
            }
        }
        out
    }

    /// The square matrix with `entry(i)` on its diagonal, and zero elsewhere.
    #[doc(hidden)]
    pub fn diagonal(size: usize, entry: impl Fn(usize) -> f64) -> Self {
        Self::from_fn(size, size, |i, j| if i == j { entry(i) } else { 0.0 })
    }

    /// The column vector with these entries.
    pub fn column(entries: &[f64]) -> Self {
        Self::from_fn(entries.len(), 1, |i, _| entries[i])
    }

    /// The matrix with these rows, or `None` if they differ in length.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Option<Self> {
        let cols = rows.first().map_or(0, |row| row.as_ref().len());
        let even = rows.iter().all(|row| row.as_ref().len() == cols);
        even.then(|| Self::from_fn(rows.len(), cols, |i, j| rows[i].as_ref()[j]))
    }

    /// The rows, as vectors.
    pub fn to_rows(&self) -> Vec<Vec<f64>> {
        self.data.chunks(self.cols.max(1)).map(<[f64]>::to_vec).collect()
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The numbers of rows and of columns, in that order.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// The entries, row by row.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.data
    }

    /// The entries, row by row.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.data
    }

    /// The transpose, as a new matrix.
    pub fn t(&self) -> Self {
        let data = self.as_slice();
        Self::from_fn(self.cols, self.rows, |i, j| data[j * self.cols + i])
    }

    /// The `rows` × `cols` block whose first entry is (`top`, `left`).
    pub fn block(&self, top: usize, left: usize, rows: usize, cols: usize) -> Self {
        assert!(top + rows <= self.rows && left + cols <= self.cols, "the block lies outside the matrix");
        let (mut out, source) = (Self::stale(rows, cols), self.as_slice());
        let target = out.as_mut_slice();
        for i in 0..rows {
            copy_row(&mut target[i * cols..][..cols], &source[(top + i) * self.cols + left..][..cols]);
        }
        out
    }

    /// Overwrites the block whose first entry is (`top`, `left`).
    pub fn set_block(&mut self, top: usize, left: usize, block: &Self) {
        assert!(
            top + block.rows <= self.rows && left + block.cols <= self.cols,
            "the block lies outside the matrix"
        );
        let (cols, source, target) = (self.cols, block.as_slice(), self.as_mut_slice());
        for i in 0..block.rows {
            copy_row(
                &mut target[(top + i) * cols + left..][..block.cols],
                &source[i * block.cols..][..block.cols],
            );
        }
    }

    /// [self, right], side by side.
    pub fn beside(&self, right: &Self) -> Self {
        assert_eq!(self.rows, right.rows, "matrices side by side need equally many rows");
        let mut out = Self::stale(self.rows, self.cols + right.cols);
        out.set_block(0, 0, self);
        out.set_block(0, self.cols, right);
        out
    }

    /// [self; below], one above the other.
    pub fn above(&self, below: &Self) -> Self {
        assert_eq!(self.cols, below.cols, "stacked matrices need equally many columns");
        let mut out = Self::stale(self.rows + below.rows, self.cols);
        out.set_block(0, 0, self);
        out.set_block(self.rows, 0, below);
        out
    }

    /// The block-diagonal matrix diag(self, next).
    pub fn diagonal_with(&self, next: &Self) -> Self {
        let mut out = Self::zeros(self.rows + next.rows, self.cols + next.cols);
        out.set_block(0, 0, self);
        out.set_block(self.rows, self.cols, next);
        out
    }

    /// Adds `shift` to each diagonal entry: self + `shift`·I.
    pub fn plus_diagonal(mut self, shift: f64) -> Self {
        let stride = self.cols + 1;
        let count = self.rows.min(self.cols);
        self.data.iter_mut().step_by(stride).take(count).for_each(|entry| *entry += shift);
        self
    }

    /// The symmetric part of a square matrix, (self + selfᵀ)/2.
    pub fn symmetrized(mut self) -> Self {
        assert_eq!(self.rows, self.cols, "only a square matrix has a symmetric part");
        let (n, data) = (self.rows, self.as_mut_slice());
        for i in 0..n {
            for j in 0..i {
                let mean = 0.5 * (data[i * n + j] + data[j * n + i]);
                (data[i * n + j], data[j * n + i]) = (mean, mean);
            }
        }
        self
    }

    /// The sum of the diagonal.
    pub fn trace(&self) -> f64 {
        self.data.iter().step_by(self.cols + 1).take(self.rows.min(self.cols)).sum()
    }

    /// The Frobenius inner product tr(selfᵀ other).
    pub fn dot(&self, other: &Self) -> f64 {
        assert_eq!(self.shape(), other.shape(), "an inner product needs equal shapes");
        self.data.iter().zip(other.as_slice()).map(|(a, b)| a * b).sum()
    }

    /// The Frobenius norm, free of overflow and underflow.
    pub fn norm(&self) -> f64 {
        let squared = self.dot(self);
        if squared.is_normal() || squared.is_nan() {
            return squared.sqrt();
        }
        let largest = self.data.iter().fold(0.0, |most, entry| entry.abs().max(most));
        if largest == 0.0 || largest.is_infinite() {
            return largest;
        }
        largest * self.data.iter().map(|entry| (entry / largest).powi(2)).sum::<f64>().sqrt()
    }

    /// Whether no entry is NaN or infinite.
    pub fn is_finite(&self) -> bool {
        self.data.iter().all(|entry| entry.is_finite())
    }

    pub(super) fn view(&self) -> faer::MatRef<'_, f64> {
        faer::MatRef::from_row_major_slice(&self.data, self.rows, self.cols)
    }

    pub(super) fn view_mut(&mut self) -> faer::MatMut<'_, f64> {
        faer::MatMut::from_row_major_slice_mut(&mut self.data, self.rows, self.cols)
    }
}

/// Short rows are copied by a few moves, where a call to copy any length would cost several times more.
#[inline(always)]
fn copy_row(target: &mut [f64], source: &[f64]) {
    match (target, source) {
        ([a], &[x]) => *a = x,
        ([a, b], &[x, y]) => (*a, *b) = (x, y),
        ([a, b, c], &[x, y, z]) => (*a, *b, *c) = (x, y, z),
        (target, source) => target.copy_from_slice(source),
    }
}

impl<const ROWS: usize, const COLS: usize> From<[[f64; COLS]; ROWS]> for Matrix {
    fn from(rows: [[f64; COLS]; ROWS]) -> Self {
        Self::from_fn(ROWS, COLS, |i, j| rows[i][j])
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        assert!(j < self.cols, "column out of range");
        &self.data[i * self.cols + j]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        assert!(j < self.cols, "column out of range");
        &mut self.data[i * self.cols + j]
    }
}

/// Implements an entrywise operator for every mix of values and references.
macro_rules! entrywise {
    ($Op:ident, $op:ident, $OpAssign:ident, $assign:ident) => {
        impl $OpAssign<&Matrix> for Matrix {
            #[inline]
            fn $assign(&mut self, other: &Matrix) {
                assert_eq!(self.shape(), other.shape(), "a sum or difference needs equal shapes");
                self.data.iter_mut().zip(other.as_slice()).for_each(|(a, b)| a.$assign(b));
            }
        }
        impl<Other: std::borrow::Borrow<Matrix>> $Op<Other> for Matrix {
            type Output = Matrix;

            #[inline]
            fn $op(mut self, other: Other) -> Matrix {
                self.$assign(other.borrow());
                self
            }
        }
        impl<Other: std::borrow::Borrow<Matrix>> $Op<Other> for &Matrix {
            type Output = Matrix;

            #[inline]
            fn $op(self, other: Other) -> Matrix {
                self.clone().$op(other)
            }
        }
    };
}
entrywise!(Add, add, AddAssign, add_assign);
entrywise!(Sub, sub, SubAssign, sub_assign);

impl Mul<Matrix> for f64 {
    type Output = Matrix;

    #[inline]
    fn mul(self, mut matrix: Matrix) -> Matrix {
        matrix.data.iter_mut().for_each(|entry| *entry *= self);
        matrix
    }
}

impl Mul<&Matrix> for f64 {
    type Output = Matrix;

    #[inline]
    fn mul(self, matrix: &Matrix) -> Matrix {
        self * matrix.clone()
    }
}

impl Neg for Matrix {
    type Output = Matrix;

    fn neg(mut self) -> Matrix {
        // Subtracting from zero keeps zero entries positive, so that none prints as "-0".
        self.data.iter_mut().for_each(|entry| *entry = 0.0 - *entry);
        self
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}", self.to_rows())
    }
}

impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_rows().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_rows(&Vec::<Vec<f64>>::deserialize(deserializer)?)
            .ok_or_else(|| serde::de::Error::custom("the rows of a matrix differ in length"))
    }
}
