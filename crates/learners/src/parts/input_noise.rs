//! A size for input noise that follows the plant's units, from what a learner is told.

use lqrbench_core::{Known, Matrix};

use crate::Briefing;

/// With B known, input noise is worth its cost if it would excite some direction this much more than W does.
const WORTH_EXPLORING: f64 = 100.0;

/// tr(QW), which the process noise costs in the next step, or 1 if that is zero.
pub(crate) fn noise_cost(briefing: &Briefing) -> f64 {
    let cost = briefing.q.dot(&briefing.w);
    if cost > 0.0 { cost } else { 1.0 }
}

/// Input noise that costs, in the next step, about what the process noise does: tr(QW)/k times the inverse
/// of the inputs' cost, which is R, and BᵀQB too where B is known.
pub(crate) fn natural_noise(briefing: &Briefing) -> Matrix {
    let Briefing { q, r, w, k0, sigma, known, prior, .. } = briefing;
    let (_, b) = briefing.split(prior);
    let input_cost = if *known == Known::B { b.t().sandwich(q) + r } else { r.clone() };
    if input_cost.is_definite()
        && let Some(inverse_root) = input_cost.covariance_root().inverse()
    {
        return noise_cost(briefing) / briefing.inputs() as f64 * (inverse_root.t() * inverse_root);
    }
    // Some input is free, so the cost gives it no size. K0 may, and σ is the last resort.
    let under_k0 = k0.sandwich(w).symmetrized();
    if under_k0.is_definite() { under_k0 } else { sigma * sigma * Matrix::identity(briefing.inputs()) }
}

/// Whether W reaches every direction, and not far less than input noise of this covariance would. B is known.
pub(crate) fn process_noise_suffices(briefing: &Briefing, noise: &Matrix) -> bool {
    let (_, b) = briefing.split(&briefing.prior);
    (WORTH_EXPLORING * &briefing.w - b.sandwich(noise)).is_definite()
}
