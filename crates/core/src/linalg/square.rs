//! Square matrices of a size known at compile time, whose loops unroll into registers.

use std::array::from_fn;

use super::factor::eliminate;
use super::{Dense, Matrix};

#[derive(Clone, Copy)]
pub(crate) struct Square<const N: usize>([[f64; N]; N]);

/// Evaluates `$body` with `$Type` naming the fastest [`Dense`] type for square matrices of `$size`.
macro_rules! with_square {
    ($size:expr, $Type:ident => $body:expr) => {
        with_square!(@sizes $size, $Type, $body, 1 2 3 4 5 6)
    };
    (@sizes $size:expr, $Type:ident, $body:expr, $($n:literal)*) => {
        match $size {
            $($n => {
                type $Type = $crate::linalg::Square<$n>;
                $body
            })*
            _ => {
                type $Type = $crate::Matrix;
                $body
            }
        }
    };
}
pub(crate) use with_square;

impl<const N: usize> Square<N> {
    #[inline(always)]
    fn build(entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut out = [[0.0; N]; N];
        for (i, row) in out.iter_mut().enumerate() {
            for (j, target) in row.iter_mut().enumerate() {
                *target = entry(i, j);
            }
        }
        Self(out)
    }
}

impl<const N: usize> Dense for Square<N> {
    #[inline]
    fn from_matrix(matrix: &Matrix) -> Self {
        let entries = &matrix.as_slice()[..N * N];
        Self::build(|i, j| entries[i * N + j])
    }

    #[inline]
    fn to_matrix(&self) -> Matrix {
        self.0.into()
    }

    #[inline]
    fn times(&self, right: &Self) -> Self {
        Self::build(|i, j| {
            (1..N).fold(self.0[i][0] * right.0[0][j], |sum, m| sum + self.0[i][m] * right.0[m][j])
        })
    }

    #[inline]
    fn plus(self, other: &Self) -> Self {
        Self::build(|i, j| self.0[i][j] + other.0[i][j])
    }

    #[inline]
    fn minus(self, other: &Self) -> Self {
        Self::build(|i, j| self.0[i][j] - other.0[i][j])
    }

    #[inline]
    fn plus_identity(mut self) -> Self {
        (0..N).for_each(|i| self.0[i][i] += 1.0);
        self
    }

    #[inline]
    fn transposed(&self) -> Self {
        Self::build(|i, j| self.0[j][i])
    }

    #[inline]
    fn symmetric(self) -> Self {
        Self::build(|i, j| 0.5 * (self.0[i][j] + self.0[j][i]))
    }

    #[inline]
    fn size(&self) -> f64 {
        let squared: f64 = self.0.iter().map(|row| row.iter().map(|entry| entry * entry).sum::<f64>()).sum();
        if squared.is_normal() { squared.sqrt() } else { self.to_matrix().norm() }
    }

    #[inline]
    fn divide(&self, first: &Self, second: &Self) -> Option<(Self, Self)> {
        let mut factors = self.0;
        let mut both: [[[f64; N]; 2]; N] = from_fn(|i| [first.0[i], second.0[i]]);
        let flat = both.as_flattened_mut().as_flattened_mut();
        eliminate(factors.as_flattened_mut(), flat, N, 2 * N);
        let finite = flat.iter().fold(true, |all, entry| all & entry.is_finite());
        finite.then(|| (Self::build(|i, j| both[i][0][j]), Self::build(|i, j| both[i][1][j])))
    }
}
