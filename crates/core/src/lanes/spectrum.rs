//! Eigenvalues and operator norms for a batch of seeds.

use super::{Stack, on_lanes};
use crate::Matrix;
use crate::simd::{Isa, Pack, Row};

/// Above this size, faer on one seed after another beats Jacobi's rotations on all lanes.
const JACOBI_UP_TO: usize = 16;
/// The rotations converge quadratically, and take about six sweeps.
const MOST_SWEEPS: usize = 32;

#[doc(hidden)]
impl Stack {
    /// The eigenvalues of each seed's symmetric matrix as a column, in no order, and its eigenvectors as columns.
    pub fn symmetric_eigen(&self) -> (Self, Self) {
        let n = self.shape().0;
        if n > JACOBI_UP_TO {
            let (values, vectors): (Vec<Matrix>, Vec<Matrix>) =
                (0..self.seeds()).map(|seed| self.get(seed).symmetric_eigen()).unzip();
            return (Self::of(&values), Self::of(&vectors));
        }
        let (mut rotated, mut vectors) = (self.clone(), Self::zeros(self.seeds(), n, n).plus_diagonal(1.0));
        on_lanes!(jacobi(&mut rotated, Some(&mut vectors)));
        (rotated.diagonal(), vectors)
    }

    /// Each seed's largest singular value. It is not finite if an entry is not.
    pub fn operator_norms(&self) -> Vec<f64> {
        let (rows, cols) = self.shape();
        let (n, squares) = (rows.min(cols), self.dot(self));
        let alone = |seed: usize| self.get(seed).operator_norm();
        if n > JACOBI_UP_TO {
            return (0..squares.len()).map(alone).collect();
        }
        // The square of each norm, as a share of that of the Frobenius norm.
        let mut shares = vec![1.0; squares.len()];
        if n > 1 {
            let gram = if rows <= cols { self * self.t() } else { self.t() * self };
            let mut gram = gram.scaled(&Vec::from_iter(squares.iter().map(|square| square.recip())));
            on_lanes!(jacobi(&mut gram, None));
            for (seed, share) in shares.iter_mut().enumerate() {
                *share = (0..n).map(|i| gram.entry(seed, i, i)).fold(0.0, f64::max);
            }
        }
        let norm = |(seed, (square, share)): (usize, (f64, f64))| {
            if square.is_normal() { (square * share).sqrt() } else { alone(seed) }
        };
        squares.into_iter().zip(shares).enumerate().map(norm).collect()
    }
}

/// Cyclic Jacobi rotations (Golub and Van Loan, Matrix Computations, §8.5), which leave the eigenvalues on the
/// diagonal. A lane that needs no rotation turns by zero, so it ends the same however long the others go on.
fn jacobi<S: Isa, const U: usize>(simd: S, matrices: &mut Stack, mut vectors: Option<&mut Stack>) {
    let n = matrices.shape().0;
    simd.run(
        #[inline(always)]
        || {
            for _ in 0..MOST_SWEEPS {
                let mut has_rotated = false;
                for p in 0..n {
                    for q in p + 1..n {
                        // With the groups innermost, one's roots and divisions overlap with the next one's.
                        for group in 0..matrices.groups() {
                            let a = matrices.group_mut::<S, U>(group);
                            let Some(rotation) = Rotation::<S, U>::annulling(simd, a, n, p, q) else {
                                continue;
                            };
                            has_rotated = true;
                            if let Some(vectors) = &mut vectors {
                                let v = vectors.group_mut::<S, U>(group);
                                for i in 0..n {
                                    rotation.turn(v, i * n + p, i * n + q);
                                }
                            }
                        }
                    }
                }
                if !has_rotated {
                    break;
                }
            }
        },
    );
}

#[derive(Clone, Copy)]
struct Rotation<S: Isa, const U: usize> {
    cos: Pack<S, U>,
    sin: Pack<S, U>,
}

impl<S: Isa, const U: usize> Rotation<S, U> {
    /// Turns the n × n matrix `a`, of which the upper triangle counts, so that entry (p, q) becomes zero. `None` if
    /// that is negligible in every lane.
    #[inline(always)]
    fn annulling(simd: S, a: &mut [Row<S, U>], n: usize, p: usize, q: usize) -> Option<Self> {
        let (zero, one) = (Pack::splat(simd, 0.0), Pack::splat(simd, 1.0));
        let (pp, qq, pq) = (Pack(simd, a[p * n + p]), Pack(simd, a[q * n + q]), Pack(simd, a[p * n + q]));
        let negligible = Pack::splat(simd, f64::EPSILON * f64::EPSILON)
            .mul_add((pp * qq).abs(), Pack::splat(simd, f64::MIN_POSITIVE));
        let turns = negligible.at_most(pq * pq);
        if !turns.any() {
            return None;
        }
        let gap = Pack::splat(simd, 0.5) * (qq - pp);
        let radius = gap.mul_add(gap, pq * pq).sqrt();
        let tangent = turns.select(pq / zero.at_most(gap).select(gap + radius, gap - radius), zero);
        let cos = one / tangent.mul_add(tangent, one).sqrt();
        let rotation = Self { cos, sin: tangent * cos };

        a[p * n + p] = tangent.mul_sub_from(pq, pp).1;
        a[q * n + q] = tangent.mul_add(pq, qq).1;
        a[p * n + q] = turns.select(zero, pq).1;
        for i in 0..p {
            rotation.turn(a, i * n + p, i * n + q);
        }
        for i in p + 1..q {
            rotation.turn(a, p * n + i, i * n + q);
        }
        for i in q + 1..n {
            rotation.turn(a, p * n + i, q * n + i);
        }
        Some(rotation)
    }

    #[inline(always)]
    fn turn(self, entries: &mut [Row<S, U>], first: usize, second: usize) {
        let (x, y) = (Pack(self.cos.0, entries[first]), Pack(self.cos.0, entries[second]));
        entries[first] = self.sin.mul_sub_from(y, self.cos * x).1;
        entries[second] = self.sin.mul_add(x, self.cos * y).1;
    }
}
