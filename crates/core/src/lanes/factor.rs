//! Positive definite matrices: the test for one, linear systems and roots. Only their upper triangles are read.

use super::algebra::Block;
use super::stack::common_seeds;
use super::{GROUP, Stack, on_lanes, with_factors};
use crate::Matrix;
use crate::simd::{Isa, Pack};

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
        let mut transposed = Self::stale(common_seeds(self.seeds(), right.seeds()), cols, rows);
        self.solve_transposed(right, &mut transposed, 0);
        transposed.t()
    }

    /// Overwrites the columns of `out` from `first` on with the transposes of self⁻¹`right`.
    pub(super) fn solve_transposed(&self, right: &Self, out: &mut Self, first: usize) {
        on_lanes!(solve(self, right, out, first));
    }
}

#[doc(hidden)]
impl Stack {
    /// The inverses, which are as accurate in any units. Where a matrix is not positive definite, it is NaN.
    pub fn inverse_definite(&self) -> Self {
        let mut inverses = self.solve_definite(&Self::shared(&Matrix::identity(self.shape().0))).mirrored();
        let is_indefinite = Vec::from_iter(self.are_above(0.0).into_iter().map(|definite| !definite));
        if is_indefinite.contains(&true) {
            inverses.replace_where(&is_indefinite, &(f64::NAN * self.clone()));
        }
        inverses
    }

    /// The lower triangular C with CCᵀ = self. Where a pivot is not positive, its column is zero.
    pub fn cholesky(&self) -> Self {
        on_lanes!(roots(self, 0.0))
    }

    /// The same for covariances, whose pivots may be no more than rounding errors.
    pub fn covariance_root(&self) -> Self {
        on_lanes!(roots(self, Matrix::negligible_pivot(self.shape().0)))
    }
}

/// Cholesky's recurrence, leaving a column zero where its pivot is at most `negligible` of its diagonal.
fn roots<S: Isa, const U: usize>(simd: S, matrices: &Stack, negligible: f64) -> Stack {
    let n = matrices.shape().0;
    let mut roots = Stack::zeros(matrices.seeds(), n, n);
    simd.run(
        #[inline(always)]
        || {
            let zero = Pack::<S, U>::splat(simd, 0.0);
            for j in 0..n {
                for group in 0..roots.groups() {
                    let (a, c) = (matrices.group::<S, U>(group), roots.group_mut::<S, U>(group));
                    for i in j..n {
                        let mut reduced = Pack(simd, a[j * n + i]);
                        for m in 0..j {
                            reduced =
                                Pack(simd, c[i * n + m]).mul_sub_from(Pack(simd, c[j * n + m]), reduced);
                        }
                        c[i * n + j] = reduced.1;
                    }
                    let (pivot, diagonal) = (Pack(simd, c[j * n + j]), Pack(simd, a[j * n + j]).abs());
                    let least =
                        diagonal.mul_add(Pack::splat(simd, negligible), Pack::splat(simd, f64::MIN_POSITIVE));
                    let (counts, factor) = (least.at_most(pivot), Pack::splat(simd, 1.0) / pivot.sqrt());
                    for i in j..n {
                        c[i * n + j] = counts.select(Pack(simd, c[i * n + j]) * factor, zero).1;
                    }
                }
            }
        },
    );
    roots
}

fn test<S: Isa, const U: usize>(simd: S, matrices: &Stack, factor: f64, shift: f64) -> Vec<bool> {
    let n = matrices.shape().0;
    let mut definite = Vec::with_capacity(matrices.groups() * GROUP);
    with_factors!(simd, n, algebra, factors => for group in 0..matrices.groups() {
        Block::new(matrices.group::<S, U>(group), n, n).copy_upper_to(factors);
        for i in 0..n {
            factors[i * n + i] = algebra.pack(factors[i * n + i]).mul_add(algebra.splat(factor), algebra.splat(shift)).1;
        }
        definite.extend(algebra.marks(algebra.factor(factors, n, true)));
    });
    definite
}

fn solve<S: Isa, const U: usize>(simd: S, matrices: &Stack, right: &Stack, out: &mut Stack, first: usize) {
    let ((n, cols), width) = (right.shape(), out.shape().1);
    with_factors!(simd, n, algebra, factors => for group in 0..out.groups() {
        Block::new(matrices.group::<S, U>(group), n, n).copy_upper_to(factors);
        algebra.factor(factors, n, true);
        let right = Block::new(right.group::<S, U>(group), n, cols);
        algebra.solve_transposed(factors, right, &mut out.group_mut::<S, U>(group)[first..], width);
    });
}
