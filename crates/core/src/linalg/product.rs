//! Matrix products: unrolled when the result is narrow and small, faer's otherwise.

use std::borrow::Borrow;
use std::ops::Mul;

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use super::Matrix;

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    assert_eq!(left.cols(), right.rows(), "a product needs matching inner dimensions");
    if left.cols() == 0 {
        return Matrix::zeros(left.rows(), right.cols());
    }
    let mut out = Matrix::stale(left.rows(), right.cols());
    match (right.cols(), left.rows().max(left.cols()) <= 8) {
        (0, _) => {}
        (1, true) => narrow::<1>(&mut out, left, right),
        (2, true) => narrow::<2>(&mut out, left, right),
        (3, true) => narrow::<3>(&mut out, left, right),
        (4, true) => narrow::<4>(&mut out, left, right),
        (5, true) => narrow::<5>(&mut out, left, right),
        (6, true) => narrow::<6>(&mut out, left, right),
        // faer prefers columns, and a row-major matrix is its transpose in column-major order.
        _ => matmul(
            out.view_mut().transpose_mut(),
            Accum::Replace,
            right.view().transpose(),
            left.view().transpose(),
            1.0,
            Par::Seq,
        ),
    }
    out
}

#[inline]
fn narrow<const COLS: usize>(out: &mut Matrix, left: &Matrix, right: &Matrix) {
    let inner = left.cols();
    let (left, right) = (left.as_slice(), right.as_slice().as_chunks::<COLS>().0);
    for (i, target) in out.as_mut_slice().as_chunks_mut::<COLS>().0.iter_mut().enumerate() {
        let mut sum = [0.0; COLS];
        for (factor, row) in left[i * inner..].iter().zip(right) {
            for j in 0..COLS {
                sum[j] += factor * row[j];
            }
        }
        *target = sum;
    }
}

fn row_products<const INNER: usize>(left: &Matrix, right: &Matrix) -> Matrix {
    let (a, b) = (left.as_slice().as_chunks::<INNER>().0, right.as_slice().as_chunks::<INNER>().0);
    Matrix::from_fn(a.len(), b.len(), |i, j| {
        (1..INNER).fold(a[i][0] * b[j][0], |sum, m| sum + a[i][m] * b[j][m])
    })
}

impl<Right: Borrow<Matrix>> Mul<Right> for &Matrix {
    type Output = Matrix;

    #[inline]
    fn mul(self, right: Right) -> Matrix {
        product(self, right.borrow())
    }
}

impl<Right: Borrow<Matrix>> Mul<Right> for Matrix {
    type Output = Matrix;

    #[inline]
    fn mul(self, right: Right) -> Matrix {
        product(&self, right.borrow())
    }
}

impl Matrix {
    /// The product with the transpose of `right`, self · rightᵀ.
    pub(crate) fn times_transpose(&self, right: &Self) -> Self {
        assert_eq!(self.cols(), right.cols(), "a product needs matching inner dimensions");
        match self.cols() {
            1 => row_products::<1>(self, right),
            2 => row_products::<2>(self, right),
            3 => row_products::<3>(self, right),
            4 => row_products::<4>(self, right),
            6 => row_products::<6>(self, right),
            _ => self * right.t(),
        }
    }

    /// self · middle · selfᵀ, for a symmetric `middle`.
    pub fn sandwich(&self, middle: &Self) -> Self {
        (self * middle).times_transpose(self).symmetrized()
    }
}
