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

    /// Adds `shift` to each diagonal entry: self + `shift`·I.
    pub fn plus_diagonal(mut self, shift: f64) -> Self {
        on_lanes!(add_to_diagonal(&mut self, shift));
        self
    }

    /// Each seed's Frobenius inner product tr(selfᵀ other).
    pub fn dot(&self, other: &Self) -> Vec<f64> {
        assert_eq!(self.shape(), other.shape(), "an inner product needs equal shapes");
        by_seed(self, other, |sums| on_lanes!(inner_products(sums, self, other)))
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

    /// Each seed's ‖self − other‖², in the Frobenius norm.
    pub fn squared_distances(&self, other: &Self) -> Vec<f64> {
        assert_eq!(self.shape(), other.shape(), "a distance needs equal shapes");
        by_seed(self, other, |sums| on_lanes!(squared_distances(sums, self, other)))
    }

    /// Each seed's zᵀ·self·z for a column z. Only the lower triangles are read.
    pub fn quadratic_forms(&self, z: &Self) -> Vec<f64> {
        assert!(
            self.shape() == (z.size(), z.size()) && z.shape().1 == 1,
            "the column does not fit the matrix"
        );
        by_seed(self, z, |sums| on_lanes!(quadratic_forms(sums, self, z)))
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
    sized!(simd, size in [1 2 3], algebra => {
        let (firsts, seconds, factor) = (first.by_group::<S, U>(), second.by_group::<S, U>(), algebra.splat(factor));
        for (group, out) in out.each_group::<S, U>(size) {
            for (out, (a, b)) in out.iter_mut().zip(firsts.of(group, size).iter().zip(seconds.of(group, size))) {
                *out = algebra.pack(*b).mul_add(factor, algebra.pack(*a)).1;
            }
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

/// A number for each seed of two operands, which `fill` sets group by group.
#[inline(always)]
fn by_seed(first: &Stack, second: &Stack, fill: impl FnOnce(&mut [[f64; GROUP]])) -> Vec<f64> {
    let seeds = common_seeds(first.seeds(), second.seeds()).max(1);
    let mut groups = vec![[0.0; GROUP]; seeds.div_ceil(GROUP)];
    fill(&mut groups);
    let mut numbers = groups.into_flattened();
    numbers.truncate(seeds);
    numbers
}

fn inner_products<S: Isa, const U: usize>(simd: S, sums: &mut [[f64; GROUP]], first: &Stack, second: &Stack) {
    let size = first.size();
    sized!(simd, size in [1 2 3 9], algebra => {
        let (firsts, seconds) = (first.by_group::<S, U>(), second.by_group::<S, U>());
        for (group, out) in sums.iter_mut().enumerate() {
            let mut sum = algebra.splat(0.0);
            for (a, b) in firsts.of(group, size).iter().zip(seconds.of(group, size)) {
                sum = algebra.pack(*a).mul_add(algebra.pack(*b), sum);
            }
            *out = cast(sum.1);
        }
    });
}

fn squared_distances<S: Isa, const U: usize>(
    simd: S,
    sums: &mut [[f64; GROUP]],
    first: &Stack,
    second: &Stack,
) {
    let size = first.size();
    sized!(simd, size in [1 9], algebra => {
        let (firsts, seconds) = (first.by_group::<S, U>(), second.by_group::<S, U>());
        for (group, out) in sums.iter_mut().enumerate() {
            let mut sum = algebra.splat(0.0);
            for (a, b) in firsts.of(group, size).iter().zip(seconds.of(group, size)) {
                let difference = algebra.pack(*a) - algebra.pack(*b);
                sum = difference.mul_add(difference, sum);
            }
            *out = cast(sum.1);
        }
    });
}

fn quadratic_forms<S: Isa, const U: usize>(
    simd: S,
    sums: &mut [[f64; GROUP]],
    matrices: &Stack,
    columns: &Stack,
) {
    let n = columns.size();
    sized!(simd, n in [1 2 3 4 5 6], algebra => {
        let (matrices, columns) = (matrices.by_group::<S, U>(), columns.by_group::<S, U>());
        for (group, out) in sums.iter_mut().enumerate() {
            let (a, z) = (matrices.of(group, n * n), columns.of(group, n));
            let mut sum = algebra.splat(0.0);
            for i in 0..n {
                let mut below = algebra.splat(0.0);
                for (a, z) in a[i * n..][..i].iter().zip(z) {
                    below = algebra.pack(*a).mul_add(algebra.pack(*z), below);
                }
                let row = algebra.pack(a[i * n + i]).mul_add(algebra.pack(z[i]), below + below);
                sum = row.mul_add(algebra.pack(z[i]), sum);
            }
            *out = cast(sum.1);
        }
    });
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
