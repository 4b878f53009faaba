//! Sums, multiples, inner products and choices, seed by seed.

use std::borrow::Borrow;
use std::ops::{Add, Mul, Sub};

use bytemuck::{cast, cast_slice_mut};

use super::stack::common_seeds;
use super::{GROUP, Stack, on_lanes, sized};
use crate::simd::{Isa, Pack, Row};

impl Stack {
    /// self + `factor`·other.
    fn plus_multiple(&self, factor: f64, other: &Self) -> Self {
        assert_eq!(self.shape(), other.shape(), "a sum or difference needs equal shapes");
        let (rows, cols) = self.shape();
        let mut out = Self::stale(common_seeds(self.seeds(), other.seeds()), rows, cols);
        on_lanes!(add_multiple(&mut out, self, factor, other));
        out
    }

    /// self + `shift`·I.
    pub fn plus_diagonal(mut self, shift: f64) -> Self {
        on_lanes!(add_to_diagonal(&mut self, shift));
        self
    }

    /// Each seed's Frobenius inner product tr(selfᵀ other).
    pub fn dot(&self, other: &Self) -> Vec<f64> {
        assert_eq!(self.shape(), other.shape(), "an inner product needs equal shapes");
        let seeds = common_seeds(self.seeds(), other.seeds()).max(1);
        let mut products = on_lanes!(inner_products(seeds.div_ceil(GROUP), self, other));
        products.truncate(seeds);
        products
    }

    /// Gives the seeds that are marked in `chosen` their matrix of `other`.
    pub fn replace_where(&mut self, chosen: &[bool], other: &Self) {
        assert_eq!(self.shape(), other.shape(), "a replacement needs equal shapes");
        let fits = chosen.len() == self.seeds() && common_seeds(self.seeds(), other.seeds()) == self.seeds();
        assert!(fits, "a replacement needs a mark for each seed");
        on_lanes!(replace(self, chosen, other));
    }
}

#[doc(hidden)]
impl Stack {
    /// Each seed's matrix times that seed's factor.
    pub fn scaled(&self, factors: &[f64]) -> Self {
        let (rows, cols) = self.shape();
        let mut out = Self::stale(common_seeds(self.seeds(), factors.len()), rows, cols);
        on_lanes!(scale_each(&mut out, self, &Self::of_numbers(factors)));
        out
    }

    /// For each seed, whether no entry is NaN or infinite.
    pub fn are_finite(&self) -> Vec<bool> {
        let (rows, cols) = self.shape();
        self.dot(&Self::zeros(0, rows, cols)).into_iter().map(|zero| zero == 0.0).collect()
    }
}

fn scale_each<S: Isa, const U: usize>(simd: S, out: &mut Stack, source: &Stack, factors: &Stack) {
    let size = out.size();
    simd.run(
        #[inline(always)]
        || {
            for group in 0..out.groups() {
                let factor = Pack(simd, factors.group::<S, U>(group)[0]);
                for (out, entry) in
                    out.group_mut::<S, U>(group)[..size].iter_mut().zip(source.group::<S, U>(group))
                {
                    *out = (factor * Pack(simd, *entry)).1;
                }
            }
        },
    );
}

fn add_multiple<S: Isa, const U: usize>(
    simd: S,
    out: &mut Stack,
    first: &Stack,
    factor: f64,
    second: &Stack,
) {
    let size = out.size();
    sized!(simd, size in [1 2 3], algebra => for group in 0..out.groups() {
        let terms = first.group::<S, U>(group)[..size].iter().zip(&second.group::<S, U>(group)[..size]);
        for (out, (a, b)) in out.group_mut::<S, U>(group)[..size].iter_mut().zip(terms) {
            *out = algebra.pack(*b).mul_add(algebra.splat(factor), algebra.pack(*a)).1;
        }
    });
}

fn add_to_diagonal<S: Isa, const U: usize>(simd: S, stack: &mut Stack, shift: f64) {
    let (rows, cols) = stack.shape();
    let entries: &mut [Row<S, U>] = cast_slice_mut(&mut stack.storage);
    simd.run(
        #[inline(always)]
        || {
            for i in 0..rows.min(cols) {
                for entry in entries[i * (cols + 1)..].iter_mut().step_by(rows * cols) {
                    *entry = (Pack(simd, *entry) + Pack::splat(simd, shift)).1;
                }
            }
        },
    );
}

fn scale<S: Isa, const U: usize>(simd: S, stack: &mut Stack, factor: f64) {
    simd.run(
        #[inline(always)]
        || {
            for entry in cast_slice_mut::<_, Row<S, U>>(&mut stack.storage) {
                *entry = (Pack(simd, *entry) * Pack::splat(simd, factor)).1;
            }
        },
    );
}

fn inner_products<S: Isa, const U: usize>(simd: S, groups: usize, first: &Stack, second: &Stack) -> Vec<f64> {
    let size = first.size();
    let mut products: Vec<[f64; GROUP]> = Vec::with_capacity(groups);
    sized!(simd, size in [1 2 3], algebra => for group in 0..groups {
        let mut sum = algebra.splat(0.0);
        for (a, b) in first.group::<S, U>(group)[..size].iter().zip(&second.group::<S, U>(group)[..size]) {
            sum = algebra.pack(*a).mul_add(algebra.pack(*b), sum);
        }
        products.push(cast(sum.1));
    });
    products.into_flattened()
}

fn replace<S: Isa, const U: usize>(simd: S, stack: &mut Stack, chosen: &[bool], other: &Stack) {
    let size = stack.size();
    sized!(simd, size in [1 2 3], algebra => for (group, chosen) in chosen.chunks(GROUP).enumerate() {
        let source = &other.group::<S, U>(group)[..size];
        algebra.replace(&mut stack.group_mut::<S, U>(group)[..size], algebra.mask(chosen), source);
    });
}

/// Implements an operator for every mix of values and references.
macro_rules! entrywise {
    ($Op:ident, $op:ident, $factor:literal, $($Left:ty),*) => {$(
        impl<Other: Borrow<Stack>> $Op<Other> for $Left {
            type Output = Stack;

            fn $op(self, other: Other) -> Stack {
                self.plus_multiple($factor, other.borrow())
            }
        }
    )*};
}
entrywise!(Add, add, 1.0, Stack, &Stack);
entrywise!(Sub, sub, -1.0, Stack, &Stack);

impl Mul<Stack> for f64 {
    type Output = Stack;

    fn mul(self, mut stack: Stack) -> Stack {
        on_lanes!(scale(&mut stack, self));
        stack
    }
}
