//! Packs of SIMD registers, with arithmetic operators.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{cast, cast_slice};
use pulp::Simd;

use super::Isa;

/// One number for each seed of a batch, as it lies in memory.
pub(crate) type Row<S, const U: usize> = [<S as Simd>::f64s; U];

/// `U` registers of `f64`, worked on together so that one hides the latency of another.
#[derive(Clone, Copy)]
pub(crate) struct Pack<S: Isa, const U: usize>(pub S, pub Row<S, U>);

/// `U` registers of `u64`.
#[derive(Clone, Copy)]
pub(crate) struct Bits<S: Isa, const U: usize>(pub S, pub [S::u64s; U]);

/// Applies a method of the instruction set to each register of some packs.
macro_rules! each {
    ($method:ident($first:expr $(, $rest:expr)*)) => {{
        let mut out = $first;
        for u in 0..U {
            out.1[u] = out.0.$method(out.1[u] $(, $rest.1[u])*);
        }
        out
    }};
}

macro_rules! operator {
    ($Op:ident, $op:ident, $method:ident) => {
        impl<S: Isa, const U: usize> $Op for Pack<S, U> {
            type Output = Self;

            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                each!($method(self, other))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Isa, const U: usize> Pack<S, U> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, [simd.splat_f64s(value); U])
    }

    /// self · factor + sum, fused where the instruction set can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, sum: Self) -> Self {
        each!(mul_add_e_f64s(self, factor, sum))
    }

    /// sum − self · factor, fused where the instruction set can.
    #[inline(always)]
    pub fn mul_sub_from(self, factor: Self, sum: Self) -> Self {
        each!(negate_mul_add_e_f64s(self, factor, sum))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        each!(sqrt_f64s(self))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        each!(abs_f64s(self))
    }

    /// The larger value, or `other` where self is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        each!(larger(self, other))
    }

    /// All bits set in the lanes in which self ≤ `limit`, and none in the others or for NaN.
    #[inline(always)]
    pub fn at_most(self, limit: Self) -> Bits<S, U> {
        let (simd, mut mask) = (self.0, self.bits());
        for u in 0..U {
            let holds = simd.less_than_or_equal_f64s(self.1[u], limit.1[u]);
            mask.1[u] = simd.select_u64s(holds, simd.splat_u64s(u64::MAX), simd.splat_u64s(0));
        }
        mask
    }

    /// A bit for each lane in which self exceeds `limit`.
    #[inline(always)]
    pub fn lanes_above(self, limit: &Row<S, U>) -> u64 {
        let mut any = false;
        for (value, limit) in self.1.iter().zip(limit) {
            any |= self.0.first_true_m64s(self.0.greater_than_f64s(*value, *limit)) < S::F64_LANES;
        }
        if !any {
            return 0;
        }
        let (values, limits): (&[f64], &[f64]) = (cast_slice(&self.1), cast_slice(limit));
        (0..values.len()).filter(|&lane| values[lane] > limits[lane]).map(|lane| 1 << lane).sum()
    }

    /// The polynomial in self with these coefficients, highest power first.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let mut sum = Self::splat(self.0, coefficients[0]);
        for &coefficient in &coefficients[1..] {
            sum = sum.mul_add(self, Self::splat(self.0, coefficient));
        }
        sum
    }

    #[inline(always)]
    pub fn bits(self) -> Bits<S, U> {
        Bits(self.0, cast(self.1))
    }
}

impl<S: Isa, const U: usize> Bits<S, U> {
    #[inline(always)]
    pub fn constant(self, value: u64) -> Self {
        Self(self.0, [self.0.splat_u64s(value); U])
    }

    #[inline(always)]
    pub fn and(self, mask: u64) -> Self {
        each!(and_u64s(self, self.constant(mask)))
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        each!(or_u64s(self, other))
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        each!(xor_u64s(self, other))
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        each!(add_u64s(self, other))
    }

    #[inline(always)]
    pub fn times(self, factor: u64) -> Self {
        each!(wrapping_mul(self, self.constant(factor)))
    }

    #[inline(always)]
    pub fn left(self, by: u64) -> Self {
        each!(shift_left(self, self.constant(by)))
    }

    #[inline(always)]
    pub fn right(self, by: u64) -> Self {
        each!(shift_right(self, self.constant(by)))
    }

    #[inline(always)]
    pub fn rotate_low(self, by: Self) -> Self {
        each!(rotate_low(self, by))
    }

    /// The bits that both have.
    #[inline(always)]
    pub fn both(self, other: Self) -> Self {
        each!(and_u64s(self, other))
    }

    /// The bits that `other` lacks.
    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        self.xor(self.both(other))
    }

    /// Whether any bit is set.
    #[inline(always)]
    pub fn any(self) -> bool {
        let mut all = 0;
        for lane in cast_slice::<_, u64>(&self.1) {
            all |= lane;
        }
        all != 0
    }

    /// `chosen` in the lanes whose bits are all set, and `other` in those where none is.
    #[inline(always)]
    pub fn select(self, chosen: Pack<S, U>, other: Pack<S, U>) -> Pack<S, U> {
        let difference = chosen.bits().xor(other.bits());
        self.both(difference).xor(other.bits()).floats()
    }

    /// The floats with these bit patterns.
    #[inline(always)]
    pub fn floats(self) -> Pack<S, U> {
        Pack(self.0, cast(self.1))
    }
}
