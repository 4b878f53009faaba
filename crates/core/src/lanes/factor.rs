//! Positive definite matrices: the test for one, and linear systems. Only their upper triangles are read.

use super::algebra::Block;
use super::stack::common_seeds;
use super::{GROUP, Stack, on_lanes, with_factors};
use crate::simd::Isa;

impl Stack {
    /// For each seed's symmetric matrix, whether all its eigenvalues are above `level`.
    pub fn are_above(&self, level: f64) -> Vec<bool> {
        self.are_definite_with_diagonal(1.0, -level)
    }

    /// Whether each is positive definite once its diagonal is multiplied by `factor` and `shift` is added.
    pub(super) fn are_definite_with_diagonal(&self, factor: f64, shift: f64) -> Vec<bool> {
        assert_eq!(self.shape().0, self.shape().1, "eigenvalues need a square matrix");
        let mut definite = on_lanes!(test(self, factor, shift));
        definite.truncate(self.seeds().max(1));
        definite
    }

    /// Each seed's self⁻¹`right`, for positive definite matrices. Where one is singular, it may not be finite.
    pub fn solve_definite(&self, right: &Self) -> Self {
        let (rows, cols) = right.shape();
        assert_eq!(self.shape(), (rows, rows), "a linear system needs a square matrix that fits");
        let mut solution = Self::zeros(common_seeds(self.seeds(), right.seeds()), rows, cols) + right;
        self.divide(&mut solution);
        solution
    }

    /// Turns `right` into self⁻¹`right`, for positive definite matrices.
    pub(super) fn divide(&self, right: &mut Self) {
        on_lanes!(divide(self, right));
    }
}

fn test<S: Isa, const U: usize>(simd: S, matrices: &Stack, factor: f64, shift: f64) -> Vec<bool> {
    let n = matrices.shape().0;
    let mut definite = Vec::with_capacity(matrices.groups() * GROUP);
    with_factors!(simd, n, algebra, factors => for group in 0..matrices.groups() {
        Block::new(matrices.group::<S, U>(group), n, n).copy_to(factors);
        for i in 0..n {
            factors[i * n + i] = algebra.pack(factors[i * n + i]).mul_add(algebra.splat(factor), algebra.splat(shift)).1;
        }
        definite.extend(algebra.marks(algebra.factor(factors, n, true)));
    });
    definite
}

fn divide<S: Isa, const U: usize>(simd: S, matrices: &Stack, right: &mut Stack) {
    let (n, cols) = right.shape();
    with_factors!(simd, n, algebra, factors => for group in 0..right.groups() {
        Block::new(matrices.group::<S, U>(group), n, n).copy_to(factors);
        algebra.factor(factors, n, true);
        algebra.solve(factors, n, right.group_mut::<S, U>(group), cols);
    });
}
