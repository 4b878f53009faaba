//! Matrix products: unrolled when the result is narrow and small, faer's otherwise.

use std::borrow::Borrow;
use std::ops::Mul;

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use super::Matrix;

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    assert_eq!(left.cols(), right.rows(), "a product needs matching inner dimensions");
    let mut out = Matrix::zeros(left.rows(), right.cols());
    if left.cols() == 0 {
        return out;
    }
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
    /// self · middle · selfᵀ, for a symmetric `middle`.
    pub fn sandwich(&self, middle: &Self) -> Self {
        (self * middle * self.t()).symmetrized()
    }
}
