//! Factors and linear systems on the matrices of one group, in the manner of [`algebra`](super::algebra).

use super::algebra::{Algebra, Block, LARGEST_SMALL, Part, Update};
use super::storage::Storage;
use super::tiles::{add_product, substitute};
use crate::simd::{Bits, Isa, Pack, Row};

impl<S: Isa, const U: usize, const SMALL: bool> Algebra<S, U, SMALL> {
    /// Turns an n × n matrix into its LU factors, with the pivots' reciprocals on the diagonal. Of a symmetric
    /// one, only the upper triangle is read. Returns the lanes whose pivots are all positive.
    ///
    /// Lanes cannot pivot each in its own way, so none does. That is stable for a positive definite matrix and for
    /// one near the identity, and any other use must check its result.
    #[inline(always)]
    pub fn factor(self, a: &mut [Row<S, U>], n: usize, is_symmetric: bool) -> Bits<S, U> {
        let (mut positive, goes_by_rows) = (self.all_lanes(), is_symmetric && !SMALL);
        for p in 0..n {
            if goes_by_rows {
                self.eliminate_row(a, n, p);
            }
            let pivot = self.pack(a[p * n + p]);
            positive = positive.both(self.splat(f64::MIN_POSITIVE).at_most(pivot));
            a[p * n + p] = (self.splat(1.0) / pivot).1;
            if !goes_by_rows {
                self.eliminate_column(a, n, p, is_symmetric);
            }
        }
        positive
    }

    /// Takes multiples of row p from the rows below it. Loops of a known size run over all of it, so that they unroll.
    #[inline(always)]
    fn eliminate_column(self, a: &mut [Row<S, U>], n: usize, p: usize, is_symmetric: bool) {
        let reciprocal = self.pack(a[p * n + p]);
        for i in if SMALL { 0 } else { p + 1 }..n {
            if i <= p {
                continue;
            }
            let factor = self.pack(a[if is_symmetric { p * n + i } else { i * n + p }]) * reciprocal;
            a[i * n + p] = factor.1;
            let first = if is_symmetric { i } else { p + 1 };
            if SMALL {
                for j in 0..n {
                    if j >= first {
                        a[i * n + j] =
                            factor.mul_sub_from(self.pack(a[p * n + j]), self.pack(a[i * n + j])).1;
                    }
                }
            } else {
                let (above, row) = a.split_at_mut(i * n);
                for (entry, other) in row[first..n].iter_mut().zip(&above[p * n + first..]) {
                    *entry = factor.mul_sub_from(self.pack(*other), self.pack(*entry)).1;
                }
            }
        }
    }

    /// Works out row p of the factors of a symmetric matrix from the rows above it, in sums that stay in the registers.
    #[inline(always)]
    fn eliminate_row(self, a: &mut [Row<S, U>], n: usize, p: usize) {
        if p == 0 {
            return;
        }
        let (above, row) = a.split_at_mut(p * n);
        let (lower, upper) = row[..n].split_at_mut(p);
        for (m, factor) in lower.iter_mut().enumerate() {
            *factor = (self.pack(above[m * n + p]) * self.pack(above[m * n + m])).1;
        }
        let above = Block::new(above, p, n).block(0, p, p, n - p);
        add_product::<S, U>(self.0, upper, Update::Subtract, Part::Whole, &Block::new(lower, 1, p), &above);
    }

    /// Turns the n × `cols` matrix `x` into (LU)⁻¹x.
    #[inline(always)]
    pub fn solve(self, factors: &[Row<S, U>], n: usize, x: &mut [Row<S, U>], cols: usize) {
        if !SMALL {
            return substitute::<S, U>(self.0, factors, n, x, cols);
        }
        for j in 0..cols {
            let column = self.solved_column(Block::new(factors, n, n), Block::new(x, n, cols), j);
            for i in 0..n {
                x[i * cols + j] = column[i].1;
            }
        }
    }

    /// Sets `out`, whose rows are `width` apart, to the transpose of (LU)⁻¹x.
    #[inline(always)]
    pub fn solve_transposed(
        self,
        factors: &[Row<S, U>],
        x: Block<'_, Row<S, U>>,
        out: &mut [Row<S, U>],
        width: usize,
    ) {
        let (n, cols) = (x.rows, x.cols);
        if SMALL {
            for j in 0..cols {
                let column = self.solved_column(Block::new(factors, n, n), x, j);
                let row = &mut out[j * width..][..n];
                for i in 0..n {
                    row[i] = column[i].1;
                }
            }
            return;
        }
        let mut storage = Storage::stale(n * cols);
        let solution: &mut [Row<S, U>] = bytemuck::cast_slice_mut(&mut storage);
        x.copy_to(solution);
        self.solve(factors, n, solution, cols);
        for j in 0..cols {
            Block::new(solution, n, cols).t().block(j, 0, 1, n).copy_to(&mut out[j * width..]);
        }
    }

    /// Column j of (LU)⁻¹x, for a size that the compiler knows.
    #[inline(always)]
    fn solved_column(
        self,
        factors: Block<'_, Row<S, U>>,
        x: Block<'_, Row<S, U>>,
        j: usize,
    ) -> [Pack<S, U>; LARGEST_SMALL] {
        let n = factors.rows;
        let mut column = [self.splat(0.0); LARGEST_SMALL];
        for i in 0..n {
            column[i] = self.pack(x.at(i, j));
            for m in 0..n {
                if m < i {
                    column[i] = self.pack(factors.at(i, m)).mul_sub_from(column[m], column[i]);
                }
            }
        }
        for i in (0..n).rev() {
            for m in (0..n).rev() {
                if m > i {
                    column[i] = self.pack(factors.at(i, m)).mul_sub_from(column[m], column[i]);
                }
            }
            column[i] = column[i] * self.pack(factors.at(i, i));
        }
        column
    }
}
