//! The structure-preserving doubling algorithm (Chu, Fan, Lin and Wang, 2004).

use super::equation::{Equation, StandardForm};
use crate::Matrix;
use crate::linalg::{Dense, with_square};

/// Solves Y = H + AᵀY(I + GY)⁻¹A, where P = X + Y and `shift` is ‖X‖. Step j holds the cost of 2ʲ stages:
///
/// A ← A(I + GH)⁻¹A,  G ← G + A(I + GH)⁻¹GAᵀ,  H ← H + AᵀH(I + GH)⁻¹A.
///
/// A goes to zero exactly when the limit is stabilizing, and what H still lacks is about ‖A‖²‖H‖.
pub(super) fn double<M: Dense>(form: StandardForm<M>, shift: f64, steps: u32) -> Option<M> {
    let StandardForm { mut a, mut g, mut h } = form;
    for _ in 0..steps {
        let (damped_a, damped_g) = g.times(&h).plus_identity().divide(&a, &g)?;
        let a_transposed = a.transposed();
        h = a_transposed.times(&h.times(&damped_a)).plus(&h).symmetric();
        let next = a.times(&damped_a);
        let (left, found) = (next.size().powi(2), h.size());
        if !(left + found).is_finite() {
            break;
        }
        if left < 1e-3 && left * found <= M::ROUNDING * (found + shift) {
            return Some(h);
        }
        g = a.times(&damped_g).times(&a_transposed).plus(&g).symmetric();
        a = next;
    }
    None
}

/// P in `f64`, doubling about `shift`.
///
/// Without a shift the doubling cannot start from a singular R, and misses an unstable mode that Q does
/// not see. A positive definite shift mends both, and a nearby solution is a warm start.
pub(super) fn solve(equation: &Equation<Matrix>, shift: Option<&Matrix>, steps: u32) -> Option<Matrix> {
    let form = equation.standard_form(shift)?;
    let size = shift.map_or(0.0, Matrix::norm);
    let rest = with_square!(form.a.rows(), M => double::<M>(form.convert(), size, steps)?.to_matrix());
    Some(if let Some(shift) = shift { rest + shift } else { rest })
}
