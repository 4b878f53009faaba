//! From random bits to the laws that are not Gaussian, without branches or tables. Each number has a variance of
//! `scale`², and comes from the high bits of its word.

use std::f64::consts::{FRAC_PI_2, LN_2};

use super::gaussian::{MANTISSA, ONE, Reduced, SIGN};
use super::{Bits, BoxMuller, Isa, Pack};

/// Adding this rounds to a whole number, and leaves that number plus the exponent's bias in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
/// Taylor's (2ᶠ − 1)/f in powers of f, for |f| ≤ ½, and sin(πf/2)/f in powers of f², for |f| ≤ 1. The relative
/// errors are below 10⁻⁷.
const EXP: [f64; 7] = taylor(LN_2, LN_2, 1);
const SIN: [f64; 6] = taylor(FRAC_PI_2, -FRAC_PI_2 * FRAC_PI_2, 2);

/// Highest power first: term n is `first`·`ratio`ⁿ/(1 + n·`stride`)!.
const fn taylor<const N: usize>(first: f64, ratio: f64, stride: usize) -> [f64; N] {
    let mut terms = [first; N];
    let mut n = 1;
    while n < N {
        let order = (1 + n * stride) as f64;
        terms[N - 1 - n] = terms[N - n] * ratio / if stride == 1 { order } else { order * (order - 1.0) };
        n += 1;
    }
    terms
}

/// The midpoints of 2³² cells of (1, 2).
#[inline(always)]
fn cell<S: Isa, const U: usize>(bits: Bits<S, U>) -> Pack<S, U> {
    bits.right(12).and(MANTISSA & !0xf_ffff).or(bits.constant(ONE | 1 << 19)).floats()
}

/// Takes 32 bits.
#[inline(always)]
pub(crate) fn uniform<S: Isa, const U: usize>(bits: Bits<S, U>, scale: f64) -> Pack<S, U> {
    (cell(bits) - Pack::splat(bits.0, 1.5)) * Pack::splat(bits.0, 12f64.sqrt() * scale)
}

/// Takes one bit.
#[inline(always)]
pub(crate) fn sign<S: Isa, const U: usize>(bits: Bits<S, U>, scale: f64) -> Pack<S, U> {
    bits.and(SIGN).xor(bits.constant(scale.to_bits())).floats()
}

/// Takes 32 bits, and reaches 15 standard deviations.
#[inline(always)]
pub(crate) fn laplace<S: Isa, const U: usize>(bits: Bits<S, U>, scale: f64) -> Pack<S, U> {
    let midpoint = bits.left(1).and(u64::MAX << 33).or(bits.constant(1 << 32));
    BoxMuller::reduce(midpoint).squared_radius() * sign(bits, scale / 8f64.sqrt())
}

/// Bailey's polar method (Mathematics of Computation 62, 1994): t = √(ν(u^(−2/ν) − 1))·sin θ. Takes the 64 bits
/// behind `reduced`, of which 40 give u.
#[inline(always)]
pub(crate) fn student<S: Isa, const U: usize>(reduced: Reduced<S, U>, dof: f64, scale: f64) -> Pack<S, U> {
    let (simd, bits) = (reduced.bits.0, reduced.bits);
    // u^(−2/ν) = 2ⁿ⁺ᶠ, with a whole n.
    let exponent = reduced.squared_radius() * Pack::splat(simd, (dof * LN_2).recip());
    let rounded = exponent + Pack::splat(simd, ROUNDER);
    let f = exponent - (rounded - Pack::splat(simd, ROUNDER));
    let power = rounded.bits().left(52).floats();
    let radius = (f * f.polynomial(&EXP)).mul_add(power, power - Pack::splat(simd, 1.0)).sqrt();

    let cell = bits.left(28).and(MANTISSA).or(bits.constant(2f64.to_bits() | 1 << 27)).floats();
    let angle = cell - Pack::splat(simd, 3.0);
    let size = (dof - 2.0).sqrt() * scale;
    radius * angle * (angle * angle).polynomial(&SIN) * Pack::splat(simd, size)
}
