//! The discrete Lyapunov equation and the test for stability, both by repeated squaring.

use crate::Matrix;
use crate::linalg::{Dense, Wide, with_square};

/// L^(2⁵²) has not died out only if a pole is within about 10⁻¹⁴ of the unit circle, or beyond it.
pub(crate) const MAX_SQUARINGS: u32 = 52;

/// A loop that is not stable.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("the closed loop has spectral radius {radius}, and must have less than 1")]
#[non_exhaustive]
pub struct Unstable {
    /// The spectral radius found.
    pub radius: f64,
}

/// X with X = LXLᵀ + C, for a symmetric C.
///
/// # Errors
/// [`Unstable`] if ρ(L) ≥ 1 to rounding, or X overflows.
pub fn lyapunov(l: &Matrix, c: &Matrix) -> Result<Matrix, Unstable> {
    try_lyapunov(l, c).ok_or_else(|| Unstable { radius: l.spectral_radius() })
}

/// As [`lyapunov`], without the cost of finding the radius on failure.
pub fn try_lyapunov(l: &Matrix, c: &Matrix) -> Option<Matrix> {
    assert!(l.rows() == l.cols() && l.shape() == c.shape(), "L and C must be square and of one size");
    with_square!(l.rows(), M => smith(M::from_matrix(l), M::from_matrix(c)).map(|sum| sum.x.to_matrix()))
}

pub(crate) struct SmithSum<M> {
    pub x: M,
    /// Σⱼ 2ʲ‖L^(2ʲ)‖², which grows without bound as a pole nears the unit circle.
    pub memory: f64,
}

/// Smith's iteration: X = Σ LⁿCLⁿᵀ, with the number of terms doubling at each step.
pub(crate) fn smith<M: Dense>(mut l: M, mut x: M) -> Option<SmithSum<M>> {
    let mut memory = 0.0;
    for j in 0..=MAX_SQUARINGS {
        let weight = l.size().powi(2);
        if weight <= M::ROUNDING {
            return x.size().is_finite().then(|| SmithSum { x: x.symmetric(), memory });
        }
        if !weight.is_finite() {
            break;
        }
        memory += (1u64 << j) as f64 * weight;
        x = l.times(&x).times(&l.transposed()).plus(&x);
        l = l.times(&l);
    }
    None
}

/// Whether some L^(2ʲ) with j ≤ `squarings` has a norm below ½, which proves ρ(L) < 1.
pub(crate) fn dies_out<M: Dense>(mut l: M, squarings: u32) -> bool {
    for _ in 0..=squarings {
        match l.size() {
            size if size < 0.5 => return true,
            size if size.is_finite() => l = l.times(&l),
            _ => break,
        }
    }
    false
}

/// Whether A + BK is stable, decided in double-double so that rounding cannot tip a close case.
pub(crate) fn stabilizes(a: &Matrix, b: &Matrix, gain: &Matrix) -> bool {
    let l = Wide::from_matrix(b).times(&Wide::from_matrix(gain)).plus(&Wide::from_matrix(a));
    let rounded = l.to_matrix();
    // A loop of modest size that dies out within 1,024 steps is too far from the edge for rounding to matter.
    (rounded.norm() < 1e3 && dies_out(rounded, 10)) || dies_out(l, MAX_SQUARINGS)
}
