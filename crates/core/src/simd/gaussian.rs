//! The Box–Muller transform, without branches or tables.
//!
//! Of 64 random bits, 40 give the radius and 24 the angle, so a normal reaches 7.54 standard deviations.
//! The polynomials are Chebyshev fits, and leave a relative error below 10⁻¹⁰.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use super::{Bits, Isa, Pack};

pub(super) const ONE: u64 = 1f64.to_bits();
pub(super) const SIGN: u64 = 1 << 63;
pub(super) const MANTISSA: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// −4 atanh(s)/s in powers of s², for |s| ≤ (√2 − 1)/(√2 + 1).
const LOG: [f64; 5] =
    [-0.4723271819829197, -0.5707010207563262, -0.8000076934475038, -1.3333333049497504, -4.000000000016719];
/// sin(πf/2)/(√2 f) in powers of f², for |f| ≤ ½.
const SIN: [f64; 5] = [
    0.00011186875007124252,
    -0.003310155114670894,
    0.05635116565556333,
    -0.456765592788438,
    1.1107207345347856,
];
/// cos(πf/2)/√2 in powers of f², for |f| ≤ ½.
const COS: [f64; 5] = [
    0.0006389615334079628,
    -0.014750296599659405,
    0.17937121408272208,
    -0.8723580182352189,
    0.7071067811529524,
];

/// The transform to N(0, scale²), in two halves with one slow operation each: a division, then a root.
#[derive(Clone, Copy)]
pub(crate) struct BoxMuller {
    sin: [f64; 5],
    cos: [f64; 5],
}

/// A draw half-way through the transform. Its uniform number is u = 2ᵉ(1 + s)/(1 − s).
#[derive(Clone, Copy)]
pub(crate) struct Reduced<S: Isa, const U: usize> {
    pub(super) bits: Bits<S, U>,
    e: Pack<S, U>,
    s: Pack<S, U>,
}

impl<S: Isa, const U: usize> Reduced<S, U> {
    /// −2 ln u = −2e ln 2 − 4 atanh s.
    #[inline(always)]
    pub(super) fn squared_radius(self) -> Pack<S, U> {
        let Self { bits, e, s } = self;
        (s * s).polynomial(&LOG).mul_add(s, e * Pack::splat(bits.0, -2.0 * LN_2))
    }
}

impl BoxMuller {
    #[inline(always)]
    pub fn new(scale: f64) -> Self {
        Self {
            sin: SIN.map(|coefficient| scale * coefficient),
            cos: COS.map(|coefficient| scale * coefficient),
        }
    }

    /// Two independent normals from each 64 bits.
    #[inline(always)]
    pub fn pair<S: Isa, const U: usize>(&self, bits: Bits<S, U>) -> (Pack<S, U>, Pack<S, U>) {
        self.finish(Self::reduce(bits))
    }

    #[inline(always)]
    pub(crate) fn reduce<S: Isa, const U: usize>(bits: Bits<S, U>) -> Reduced<S, U> {
        let (simd, one) = (bits.0, Pack::splat(bits.0, 1.0));
        // u in (0, 1), at the midpoints of 2⁴⁰ cells, written as 2ᵉm with m in [1/√2, √2).
        let u = Pack::splat(simd, 2.0)
            - bits.right(12).and(MANTISSA & !0xfff).or(bits.constant(ONE | 1 << 11)).floats();
        let shifted = u.bits().plus(bits.constant(ONE - FRAC_1_SQRT_2.to_bits()));
        let m = shifted.and(MANTISSA).plus(bits.constant(FRAC_1_SQRT_2.to_bits())).floats();
        let e = shifted.right(52).or(bits.constant(TWO_TO_52.to_bits())).floats()
            - Pack::splat(simd, TWO_TO_52 + 1023.0);
        Reduced { bits, e, s: (m - one) / (m + one) }
    }

    #[inline(always)]
    pub(crate) fn finish<S: Isa, const U: usize>(&self, reduced: Reduced<S, U>) -> (Pack<S, U>, Pack<S, U>) {
        let (simd, bits) = (reduced.bits.0, reduced.bits);
        let radius = reduced.squared_radius().sqrt();

        // The angle π/4 + πf/2 covers the first quadrant, and two more bits choose the signs.
        let cell = bits.left(28).and(MANTISSA & !((1 << 30) - 1)).or(bits.constant(ONE | 1 << 29));
        let f = cell.floats() - Pack::splat(simd, 1.5);
        let (sin, cos) = (f * (f * f).polynomial(&self.sin), (f * f).polynomial(&self.cos));
        (
            radius * (cos - sin).bits().xor(bits.left(63)).floats(),
            radius * (cos + sin).bits().xor(bits.left(62).and(SIGN)).floats(),
        )
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn polynomials_match_the_library_functions_into_the_far_tail() {
        let mut rng = rand_pcg::Pcg32::new(1, 1);
        let extremes = [0, u64::MAX, u64::MAX << 24, (1 << 24) - 1];
        for bits in (0..20_000).map(|i| rng.next_u64() | !(u64::MAX >> (i % 40))).chain(extremes) {
            let u = 1.0 - ((bits >> 24) as f64 + 0.5) / 2f64.powi(40);
            let angle =
                (((bits >> 2) & 0x3f_ffff) as f64 + 0.5) / 2f64.powi(22) * std::f64::consts::FRAC_PI_2;
            let radius = (-2.0 * u.ln()).sqrt();
            let sign = |bit: u64| if bits >> bit & 1 == 1 { -1.0 } else { 1.0 };
            let (first, second) = BoxMuller::new(1.0).pair(Bits(pulp::Scalar, [bits]));
            assert!((first.1[0] - sign(0) * radius * angle.cos()).abs() < 1e-10 * radius);
            assert!((second.1[0] - sign(1) * radius * angle.sin()).abs() < 1e-10 * radius);
        }
    }
}
