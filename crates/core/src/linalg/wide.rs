//! Matrices in double-double precision: each entry is an unevaluated sum of two `f64`, about 32 digits.
//!
//! The error-free transformations are Knuth's two-sum and the fused two-product. faer has such a type,
//! `fx128`, but in version 0.24 its matrix product panics.

use super::{Dense, Matrix};

#[derive(Clone)]
pub(crate) struct Wide {
    high: Matrix,
    low: Matrix,
}

/// (high, low).
type Number = (f64, f64);

#[inline(always)]
fn two_sum(a: f64, b: f64) -> Number {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

#[inline(always)]
fn add(a: Number, b: Number) -> Number {
    let (sum, error) = two_sum(a.0, b.0);
    two_sum(sum, error + (a.1 + b.1))
}

#[inline(always)]
fn multiply(a: Number, b: Number) -> Number {
    let product = a.0 * b.0;
    (product, a.1.mul_add(b.0, a.0.mul_add(b.1, a.0.mul_add(b.0, -product))))
}

fn reciprocal(a: Number) -> Number {
    let first = a.0.recip();
    two_sum(first, first * add((1.0, 0.0), multiply(a, (-first, 0.0))).0)
}

/// target += factor · source, on rows given as (high parts, low parts).
#[inline(always)]
fn add_scaled(target: (&mut [f64], &mut [f64]), factor: Number, source: (&[f64], &[f64])) {
    for ((high, low), (a, b)) in target.0.iter_mut().zip(target.1).zip(source.0.iter().zip(source.1)) {
        (*high, *low) = add((*high, *low), multiply(factor, (*a, *b)));
    }
}

/// Runs `work` compiled for the CPU's widest vectors and its fused multiply-add.
#[inline(always)]
fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

impl Wide {
    fn get(&self, i: usize, j: usize) -> Number {
        (self.high[(i, j)], self.low[(i, j)])
    }

    #[inline(always)]
    fn row(&self, i: usize, from: usize) -> (&[f64], &[f64]) {
        let span = i * self.high.cols() + from..(i + 1) * self.high.cols();
        (&self.high.as_slice()[span.clone()], &self.low.as_slice()[span])
    }

    #[inline(always)]
    fn row_mut(&mut self, i: usize, from: usize) -> (&mut [f64], &mut [f64]) {
        let span = i * self.high.cols() + from..(i + 1) * self.high.cols();
        (&mut self.high.as_mut_slice()[span.clone()], &mut self.low.as_mut_slice()[span])
    }

    fn each(&self, part: impl Fn(&Matrix) -> Matrix) -> Self {
        Self { high: part(&self.high), low: part(&self.low) }
    }

    /// Gauss–Jordan elimination with partial pivoting, which turns [A X] into [I A⁻¹X].
    #[inline(always)]
    fn reduce(&mut self) {
        let (n, width) = self.high.shape();
        for p in 0..n {
            let size = |i: &usize| self.high[(*i, p)].abs();
            let best = (p..n).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(p);
            let mut pivot = Self::from_matrix(&Matrix::zeros(1, width));
            add_scaled(pivot.row_mut(0, p), reciprocal(self.get(best, p)), self.row(best, p));
            for (matrix, row) in [(&mut self.high, &pivot.high), (&mut self.low, &pivot.low)] {
                matrix.set_block(best, 0, &matrix.block(p, 0, 1, width));
                matrix.set_block(p, 0, row);
            }
            for i in (0..n).filter(|&i| i != p) {
                let (high, low) = self.get(i, p);
                add_scaled(self.row_mut(i, p), (-high, -low), pivot.row(0, p));
            }
        }
    }
}

impl Dense for Wide {
    const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;

    fn from_matrix(matrix: &Matrix) -> Self {
        Self { high: matrix.clone(), low: Matrix::zeros(matrix.rows(), matrix.cols()) }
    }

    fn to_matrix(&self) -> Matrix {
        &self.high + &self.low
    }

    fn times(&self, right: &Self) -> Self {
        let mut out = Self::from_matrix(&Matrix::zeros(self.high.rows(), right.high.cols()));
        vectorized(
            #[inline(always)]
            || {
                for i in 0..self.high.rows() {
                    for m in 0..self.high.cols() {
                        add_scaled(out.row_mut(i, 0), self.get(i, m), right.row(m, 0));
                    }
                }
            },
        );
        out
    }

    fn plus(mut self, other: &Self) -> Self {
        let targets = self.high.as_mut_slice().iter_mut().zip(self.low.as_mut_slice());
        for ((high, low), (a, b)) in targets.zip(other.high.as_slice().iter().zip(other.low.as_slice())) {
            (*high, *low) = add((*high, *low), (*a, *b));
        }
        self
    }

    fn minus(self, other: &Self) -> Self {
        self.plus(&other.each(|part| -1.0 * part))
    }

    fn plus_identity(self) -> Self {
        Self::from_matrix(&Matrix::identity(self.high.rows())).plus(&self)
    }

    fn transposed(&self) -> Self {
        self.each(Matrix::t)
    }

    fn symmetric(self) -> Self {
        self.transposed().plus(&self).each(|part| 0.5 * part)
    }

    fn size(&self) -> f64 {
        self.high.norm()
    }

    fn left_divide(&self, right: &Self) -> Option<Self> {
        let (n, m) = right.high.shape();
        let mut system = Self { high: self.high.beside(&right.high), low: self.low.beside(&right.low) };
        vectorized(
            #[inline(always)]
            || system.reduce(),
        );
        Some(system.each(|part| part.block(0, n, n, m))).filter(|quotient| quotient.high.is_finite())
    }

    fn divide(&self, first: &Self, second: &Self) -> Option<(Self, Self)> {
        Some((self.left_divide(first)?, self.left_divide(second)?))
    }
}
