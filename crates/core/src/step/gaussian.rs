//! The Box–Muller transform, without branches or tables.
//!
//! Of 64 random bits, 40 give the radius and 24 the angle, so a normal reaches 7.54 standard deviations.
//! The polynomials are Chebyshev fits, each within about 10⁻¹³ of its function.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use super::simd::{Bits, Isa, Pack};

const ONE: u64 = 1f64.to_bits();
const SIGN: u64 = 1 << 63;
const MANTISSA: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// −4 atanh(s)/s in powers of s², for |s| ≤ (√2 − 1)/(√2 + 1).
const LOG: [f64; 6] = [
    -0.3921619127950611,
    -0.4434849982015498,
    -0.5714433229175145,
    -0.7999998978366476,
    -1.3333333335915851,
    -3.9999999999998943,
];
/// sin(πf/2)/(√2 f) in powers of f², for |f| ≤ ½.
const SIN: [f64; 6] = [
    -2.514744841463022e-6,
    0.00011344062121406245,
    -0.0033104990052577913,
    0.05635119636529245,
    -0.45676559374834513,
    1.1107207345395869,
];
/// cos(πf/2)/√2 in powers of f², for |f| ≤ ½.
const COS: [f64; 6] = [
    -1.7572284709328437e-5,
    0.0006499454972073488,
    -0.01475269970345574,
    0.17937142868863376,
    -0.8723580249435388,
    FRAC_1_SQRT_2 - 3.93e-14,
];

/// Two independent N(0, scale²) numbers from each 64 bits.
#[inline(always)]
pub(crate) fn normal_pair<S: Isa, const U: usize>(bits: Bits<S, U>, scale: f64) -> (Pack<S, U>, Pack<S, U>) {
    let simd = bits.0;
    let one = Pack::splat(simd, 1.0);

    // u in (0, 1), at the midpoints of 2⁴⁰ cells, written as 2ᵉm with m in [1/√2, √2).
    let u = Pack::splat(simd, 2.0)
        - bits.right(12).and(MANTISSA & !0xfff).or(bits.constant(ONE | 1 << 11)).floats();
    let shifted = u.bits().plus(bits.constant(ONE - FRAC_1_SQRT_2.to_bits()));
    let m = shifted.and(MANTISSA).plus(bits.constant(FRAC_1_SQRT_2.to_bits())).floats();
    let e = shifted.right(52).or(bits.constant(TWO_TO_52.to_bits())).floats()
        - Pack::splat(simd, TWO_TO_52 + 1023.0);

    // r² = −2 ln u = −2e ln 2 − 4 atanh s, with s = (m − 1)/(m + 1).
    let s = (m - one) / (m + one);
    let squared = (s * s).polynomial(&LOG).mul_add(s, e * Pack::splat(simd, -2.0 * LN_2));
    let radius = squared.sqrt() * Pack::splat(simd, scale);

    // The angle π/4 + πf/2 covers the first quadrant, and two more bits choose the signs.
    let cell = bits.left(28).and(MANTISSA & !((1 << 30) - 1)).or(bits.constant(ONE | 1 << 29));
    let f = cell.floats() - Pack::splat(simd, 1.5);
    let (sin, cos) = (f * (f * f).polynomial(&SIN), (f * f).polynomial(&COS));
    (
        (radius * (cos - sin)).bits().xor(bits.left(63)).floats(),
        (radius * (cos + sin)).bits().xor(bits.left(62).and(SIGN)).floats(),
    )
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
            let (first, second) = normal_pair(Bits(pulp::Scalar, [bits]), 1.0);
            assert!((first.1[0] - sign(0) * radius * angle.cos()).abs() < 2e-13 * radius);
            assert!((second.1[0] - sign(1) * radius * angle.sin()).abs() < 2e-13 * radius);
        }
    }
}
