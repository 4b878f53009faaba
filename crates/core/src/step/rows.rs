//! Arrays across lanes, and one lane's way in and out of them.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::kernel::Series;
use crate::Matrix;
use crate::simd::{Isa, Row};

/// An array with one number per lane in each entry.
pub(super) struct Rows<S: Isa, const U: usize>(pub Vec<Row<S, U>>);

impl<S: Isa, const U: usize> Rows<S, U> {
    pub const LANES: usize = U * S::F64_LANES;

    pub fn new(len: usize) -> Self {
        Self(vec![Zeroable::zeroed(); len])
    }

    pub fn get(&self, entry: usize, lane: usize) -> f64 {
        cast_slice(&self.0)[entry * Self::LANES + lane]
    }

    pub fn at(&mut self, entry: usize, lane: usize) -> &mut f64 {
        &mut cast_slice_mut(&mut self.0)[entry * Self::LANES + lane]
    }

    /// Stores a matrix in one lane, column by column.
    pub fn set(&mut self, lane: usize, matrix: &Matrix) {
        for (i, row) in matrix.as_slice().chunks_exact(matrix.cols()).enumerate() {
            for (j, &entry) in row.iter().enumerate() {
                *self.at(j * matrix.rows() + i, lane) = entry;
            }
        }
    }

    /// Takes one lane's row-major matrix, leaving zeros.
    pub fn take(&mut self, lane: usize, rows: usize, cols: usize) -> Matrix {
        Matrix::from_fn(rows, cols, |i, j| std::mem::take(self.at(i * cols + j, lane)))
    }

    /// Takes the symmetric matrix whose lower triangle one lane holds.
    pub fn take_symmetric(&mut self, lane: usize, size: usize) -> Matrix {
        let lower = self.take(lane, size, size);
        Matrix::from_fn(size, size, |i, j| lower[(i.max(j), i.min(j))])
    }

    pub fn series(&self, from_step: usize, width: usize) -> Series<'_, Row<S, U>> {
        Series { values: &self.0[from_step * width..], width }
    }
}
