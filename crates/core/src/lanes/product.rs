//! Products of stacks. Those with vectors, which every step takes, and small ones have loops of their own.

use std::borrow::Borrow;
use std::ops::Mul;

use super::algebra::{Algebra, Block, LARGEST_SMALL, Part, Update};
use super::stack::common_seeds;
use super::{Stack, on_lanes, sized};
use crate::simd::Isa;

impl Stack {
    /// Adds `left`·`right`ᵀ, for two columns.
    pub fn add_outer(&mut self, left: &Self, right: &Self) {
        let (rows, cols) = self.shape();
        let seeds = common_seeds(common_seeds(left.seeds(), right.seeds()), self.seeds());
        let fits = left.shape() == (rows, 1) && right.shape() == (cols, 1) && seeds == self.seeds();
        assert!(fits, "the columns do not fit the sums");
        on_lanes!(add_outer(self, left, right));
    }

    /// Adds the upper triangle of `column`·`column`ᵀ.
    #[doc(hidden)]
    pub fn add_square(&mut self, column: &Self) {
        let fits = column.shape().1 == 1 && self.shape() == (column.size(), column.size());
        assert!(
            fits && common_seeds(self.seeds(), column.seeds()) == self.seeds(),
            "the column does not fit the sums"
        );
        on_lanes!(add_square(self, column));
    }

    /// Adds `left`·`right`, for a column `right`, without room for the product.
    #[doc(hidden)]
    pub fn add_product(&mut self, left: &Self, right: &Self) {
        let (rows, cols) = left.shape();
        let seeds = common_seeds(common_seeds(left.seeds(), right.seeds()), self.seeds());
        let fits = self.shape() == (rows, 1) && right.shape() == (cols, 1) && seeds == self.seeds();
        assert!(fits, "the product does not fit the sum");
        on_lanes!(add_product(self, left, right));
    }

    /// self · middle · selfᵀ, for a symmetric `middle`.
    #[doc(hidden)]
    pub fn sandwich(&self, middle: &Self) -> Self {
        (self * middle * self.t()).mirrored()
    }

    /// self ⊗ `right`, whose block (i, j) is entry (i, j) of self times `right`.
    #[doc(hidden)]
    pub fn kronecker(&self, right: &Self) -> Self {
        let ((rows, cols), (height, width)) = (self.shape(), right.shape());
        let mut out = Self::stale(common_seeds(self.seeds(), right.seeds()), rows * height, cols * width);
        on_lanes!(kronecker(&mut out, self, right));
        out
    }
}

fn kronecker<S: Isa, const U: usize>(simd: S, out: &mut Stack, left: &Stack, right: &Stack) {
    let ((rows, cols), (height, width)) = (left.shape(), right.shape());
    sized!(simd, width in [1], algebra => for group in 0..out.groups() {
        let mut entries = out.group_mut::<S, U>(group).iter_mut();
        for factors in left.group::<S, U>(group)[..rows * cols].chunks_exact(cols) {
            for row in right.group::<S, U>(group)[..height * width].chunks_exact(width) {
                for factor in factors {
                    for (other, entry) in row.iter().zip(&mut entries) {
                        *entry = (algebra.pack(*factor) * algebra.pack(*other)).1;
                    }
                }
            }
        }
    });
}

fn add_outer<S: Isa, const U: usize>(simd: S, sums: &mut Stack, left: &Stack, right: &Stack) {
    let cols = sums.shape().1;
    sized!(simd, cols in [1 2 3 4 5 6], algebra => {
        let (rows, lefts, rights) = (sums.shape().0, left.by_group::<S, U>(), right.by_group::<S, U>());
        for (group, sums) in sums.each_group::<S, U>(rows * cols) {
            let right = rights.of(group, cols);
            for (sums, factor) in sums.chunks_exact_mut(cols).zip(lefts.of(group, rows)) {
                for (sum, entry) in sums.iter_mut().zip(right) {
                    *sum = algebra.pack(*factor).mul_add(algebra.pack(*entry), algebra.pack(*sum)).1;
                }
            }
        }
    });
}

fn add_square<S: Isa, const U: usize>(simd: S, sums: &mut Stack, column: &Stack) {
    let n = sums.shape().0;
    sized!(simd, n in [1 2 3 4 5 6], algebra => {
        let columns = column.by_group::<S, U>();
        for (group, sums) in sums.each_group::<S, U>(n * n) {
            let r = columns.of(group, n);
            for i in 0..n {
                for (sum, entry) in sums[i * n..][i..n].iter_mut().zip(&r[i..]) {
                    *sum = algebra.pack(r[i]).mul_add(algebra.pack(*entry), algebra.pack(*sum)).1;
                }
            }
        }
    });
}

/// Sets `out` to the product, or with `ADDS` adds that to it.
fn times_column<S: Isa, const U: usize, const ADDS: bool>(
    simd: S,
    out: &mut Stack,
    left: &Stack,
    right: &Stack,
) {
    let cols = left.shape().1;
    sized!(simd, cols in [1 2 3 4 5 6], algebra => {
        let (rows, lefts, rights) = (left.shape().0, left.by_group::<S, U>(), right.by_group::<S, U>());
        for (group, out) in out.each_group::<S, U>(rows) {
            let (left, right) = (lefts.of(group, rows * cols), rights.of(group, cols));
            for (i, out) in out.iter_mut().enumerate() {
                let mut sum = algebra.splat(0.0);
                for (a, b) in left[i * cols..][..cols].iter().zip(right) {
                    sum = algebra.pack(*a).mul_add(algebra.pack(*b), sum);
                }
                *out = if ADDS { sum + algebra.pack(*out) } else { sum }.1;
            }
        }
    });
}

fn set_to_product<S: Isa, const U: usize>(simd: S, out: &mut Stack, left: &Stack, right: &Stack) {
    times_column::<S, U, false>(simd, out, left, right);
}

fn add_product<S: Isa, const U: usize>(simd: S, out: &mut Stack, left: &Stack, right: &Stack) {
    times_column::<S, U, true>(simd, out, left, right);
}

/// For an inner dimension of at most [`LARGEST_SMALL`], so that a column of `right` stays in the registers.
fn times_small<S: Isa, const U: usize>(simd: S, out: &mut Stack, left: &Stack, right: &Stack) {
    let inner = left.shape().1;
    sized!(simd, inner in [1 2 3 4 5 6], algebra => {
        let ((rows, cols), lefts, rights) = (out.shape(), left.by_group::<S, U>(), right.by_group::<S, U>());
        for (group, out) in out.each_group::<S, U>(rows * cols) {
            let (left, right) = (lefts.of(group, rows * inner), rights.of(group, inner * cols));
            for j in 0..cols {
                let mut column = [algebra.splat(0.0); LARGEST_SMALL];
                for m in 0..inner {
                    column[m] = algebra.pack(right[m * cols + j]);
                }
                for (i, row) in left.chunks_exact(inner).enumerate() {
                    let mut sum = algebra.splat(0.0);
                    for (a, b) in row.iter().zip(&column) {
                        sum = algebra.pack(*a).mul_add(*b, sum);
                    }
                    out[i * cols + j] = sum.1;
                }
            }
        }
    });
}

fn times_matrix<S: Isa, const U: usize>(simd: S, out: &mut Stack, left: &Stack, right: &Stack) {
    let ((rows, inner), cols) = (left.shape(), right.shape().1);
    for group in 0..out.groups() {
        let left = Block::new(left.group::<S, U>(group), rows, inner);
        let right = Block::new(right.group::<S, U>(group), inner, cols);
        Algebra::<S, U, false>(simd).product(
            out.group_mut::<S, U>(group),
            Update::Set,
            Part::Whole,
            left,
            right,
        );
    }
}

impl<Right: Borrow<Stack>> Mul<Right> for &Stack {
    type Output = Stack;

    fn mul(self, right: Right) -> Stack {
        product(self, right.borrow())
    }
}

impl<Right: Borrow<Stack>> Mul<Right> for Stack {
    type Output = Stack;

    fn mul(self, right: Right) -> Stack {
        product(&self, right.borrow())
    }
}

fn product(left: &Stack, right: &Stack) -> Stack {
    assert_eq!(left.shape().1, right.shape().0, "a product needs matching inner dimensions");
    let mut out = Stack::stale(common_seeds(left.seeds(), right.seeds()), left.shape().0, right.shape().1);
    if right.shape().1 == 1 {
        on_lanes!(set_to_product(&mut out, left, right));
    } else if (1..=LARGEST_SMALL).contains(&left.shape().1) {
        on_lanes!(times_small(&mut out, left, right));
    } else {
        on_lanes!(times_matrix(&mut out, left, right));
    }
    out
}
