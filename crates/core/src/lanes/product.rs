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

    /// self · middle · selfᵀ, for a symmetric `middle`.
    #[doc(hidden)]
    pub fn sandwich(&self, middle: &Self) -> Self {
        (self * middle * self.t()).mirrored()
    }
}

fn add_outer<S: Isa, const U: usize>(simd: S, sums: &mut Stack, left: &Stack, right: &Stack) {
    let (rows, cols) = sums.shape();
    sized!(simd, cols in [1 2 3 4 5 6], algebra => for group in 0..sums.groups() {
        let (sums, right) = (sums.group_mut::<S, U>(group), &right.group::<S, U>(group)[..cols]);
        for (i, factor) in left.group::<S, U>(group)[..rows].iter().enumerate() {
            for (sum, entry) in sums[i * cols..][..cols].iter_mut().zip(right) {
                *sum = algebra.pack(*factor).mul_add(algebra.pack(*entry), algebra.pack(*sum)).1;
            }
        }
    });
}

fn times_column<S: Isa, const U: usize>(simd: S, out: &mut Stack, left: &Stack, right: &Stack) {
    let (rows, cols) = left.shape();
    sized!(simd, cols in [1 2 3 4 5 6], algebra => for group in 0..out.groups() {
        let (left, right) = (left.group::<S, U>(group), &right.group::<S, U>(group)[..cols]);
        for (i, out) in out.group_mut::<S, U>(group)[..rows].iter_mut().enumerate() {
            let mut sum = algebra.splat(0.0);
            for (a, b) in left[i * cols..][..cols].iter().zip(right) {
                sum = algebra.pack(*a).mul_add(algebra.pack(*b), sum);
            }
            *out = sum.1;
        }
    });
}

/// For an inner dimension of at most [`LARGEST_SMALL`], so that a column of `right` stays in the registers.
fn times_small<S: Isa, const U: usize>(simd: S, out: &mut Stack, left: &Stack, right: &Stack) {
    let ((rows, inner), cols) = (left.shape(), right.shape().1);
    sized!(simd, inner in [1 2 3 4 5 6], algebra => for group in 0..out.groups() {
        let (left, right) = (&left.group::<S, U>(group)[..rows * inner], right.group::<S, U>(group));
        let out = out.group_mut::<S, U>(group);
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
        on_lanes!(times_column(&mut out, left, right));
    } else if (1..=LARGEST_SMALL).contains(&left.shape().1) {
        on_lanes!(times_small(&mut out, left, right));
    } else {
        on_lanes!(times_matrix(&mut out, left, right));
    }
    out
}
