//! Linear systems and Cholesky factors.

use faer::linalg::solvers::Solve;

use super::Matrix;

/// Above this size faer's blocked LU is faster than plain elimination.
const BLOCKED_FROM: usize = 17;

impl Matrix {
    /// X with self · X = `right`, by LU with partial pivoting. `None` if self is singular or X overflows.
    pub fn solve(&self, right: &Self) -> Option<Self> {
        let n = self.rows();
        assert!(self.cols() == n && right.rows() == n, "a linear system needs a square, matching matrix");
        let mut x = right.clone();
        if n >= BLOCKED_FROM {
            self.view().partial_piv_lu().solve_in_place(x.view_mut());
        } else {
            let (mut a, x, m) = (self.clone(), x.as_mut_slice(), right.cols());
            // A size that the compiler can see unrolls the pivoting.
            match n {
                1 => eliminate(a.as_mut_slice(), x, 1, m),
                2 => eliminate(a.as_mut_slice(), x, 2, m),
                3 => eliminate(a.as_mut_slice(), x, 3, m),
                _ => eliminate(a.as_mut_slice(), x, n, m),
            }
        }
        x.is_finite().then_some(x)
    }

    /// The inverse, or `None` if there is none.
    pub fn inverse(&self) -> Option<Self> {
        self.solve(&Self::identity(self.rows()))
    }

    /// The lower triangular C with CCᵀ = self, or `None` if self is not positive definite.
    pub fn cholesky(&self) -> Option<Self> {
        let root = self.semidefinite_root(0.0);
        (0..self.rows()).all(|i| root[(i, i)] > 0.0).then_some(root)
    }

    /// A lower triangular C with CCᵀ = self for a covariance, which may be singular.
    #[doc(hidden)]
    pub fn covariance_root(&self) -> Self {
        self.semidefinite_root(Self::negligible_pivot(self.rows()))
    }

    /// The share of its diagonal entry up to which a pivot may be a rounding error, in a matrix of this size.
    pub(crate) fn negligible_pivot(size: usize) -> f64 {
        8.0 * f64::EPSILON * size as f64
    }

    /// Whether a symmetric matrix is positive definite by more than rounding.
    #[doc(hidden)]
    pub fn is_definite(&self) -> bool {
        let root = self.semidefinite_root(1e-13);
        (0..self.rows()).all(|i| root[(i, i)] > 0.0)
    }

    /// Cholesky's recurrence, leaving a column zero where its pivot is at most `negligible` of its diagonal.
    fn semidefinite_root(&self, negligible: f64) -> Self {
        let n = self.rows();
        assert_eq!(self.cols(), n, "a Cholesky factor needs a square matrix");
        let mut root = Self::zeros(n, n);
        let (a, c) = (self.as_slice(), root.as_mut_slice());
        for j in 0..n {
            let reduced =
                |c: &[f64], i: usize| a[i * n + j] - (0..j).map(|m| c[i * n + m] * c[j * n + m]).sum::<f64>();
            let pivot = reduced(c, j);
            if pivot > negligible * a[j * n + j].abs() {
                c[j * n + j] = pivot.sqrt();
                for i in j + 1..n {
                    c[i * n + j] = reduced(c, i) / c[j * n + j];
                }
            }
        }
        root
    }

    /// ln det of a positive definite matrix, or `None` if it is not one.
    pub fn log_determinant(&self) -> Option<f64> {
        let root = self.cholesky()?;
        Some((0..self.rows()).map(|i| 2.0 * root[(i, i)].ln()).sum())
    }
}

/// Gaussian elimination of the n × n matrix `a`, leaving a⁻¹x in the n × m matrix `x`.
/// A zero pivot shows as entries that are not finite.
#[inline(always)]
pub(super) fn eliminate(a: &mut [f64], x: &mut [f64], n: usize, m: usize) {
    for p in 0..n {
        let mut best = p;
        for i in p + 1..n {
            if a[i * n + p].abs() > a[best * n + p].abs() {
                best = i;
            }
        }
        if best != p {
            (0..n).for_each(|j| a.swap(p * n + j, best * n + j));
            (0..m).for_each(|j| x.swap(p * m + j, best * m + j));
        }
        let reciprocal = 1.0 / a[p * n + p];
        a[p * n + p] = reciprocal;
        for i in p + 1..n {
            let factor = a[i * n + p] * reciprocal;
            subtract_row(a, i * n + p + 1, p * n + p + 1, n - p - 1, factor);
            subtract_row(x, i * m, p * m, m, factor);
        }
    }
    for p in (0..n).rev() {
        x[p * m..][..m].iter_mut().for_each(|entry| *entry *= a[p * n + p]);
        for i in 0..p {
            subtract_row(x, i * m, p * m, m, a[i * n + p]);
        }
    }
}

/// data[target..] −= factor · data[source..], over `len` entries of two different rows.
#[inline(always)]
fn subtract_row(data: &mut [f64], target: usize, source: usize, len: usize, factor: f64) {
    let (low, high) = data.split_at_mut(target.max(source));
    let (target, source) = if target > source {
        (&mut high[..len], &low[source..source + len])
    } else {
        (&mut low[target..target + len], &high[..len])
    };
    target.iter_mut().zip(source).for_each(|(entry, other)| *entry -= factor * other);
}
