//! The fast solve: doubling in `f64`, then a check of the residual and of stability.

use super::equation::Equation;
use super::{Riccati, Solution, doubling};
use crate::Matrix;
use crate::linalg::{Dense, with_square};
use crate::lyapunov::dies_out;

/// Enough for poles up to 1 − 10⁻⁵. Rounding can move a pole from the unit circle inwards by 10⁻⁸ or
/// more, so slower problems are left to the refined solve, which can tell the two apart.
pub(crate) const STEPS: u32 = 21;
/// The largest residual accepted, as a share of ‖P‖.
pub(crate) const RESIDUAL: f64 = 1e-11;
/// Loops that take more than 2¹⁰ steps to die out are accepted only if the weights rule out a marginal pole.
pub(crate) const QUICK: u32 = 10;

pub(super) fn solve(problem: &Riccati<'_>, warm: Option<&Matrix>) -> Option<Solution> {
    let equation = Equation::new(problem);
    let attempt = |shift: Option<&Matrix>| {
        let mut p = doubling::solve(&equation, shift, STEPS)?;
        let mut policy = equation.greedy(&p)?;
        if policy.residual.norm() > RESIDUAL * p.norm() {
            // Doubling about the first answer recovers the digits that a poor shift or scaling lost.
            p = doubling::solve(&equation, Some(&p), STEPS)?;
            policy = equation.greedy(&p)?;
        }
        let within =
            |squarings| with_square!(p.rows(), M => dies_out(M::from_matrix(&policy.closed_loop), squarings));
        let sound = policy.residual.norm() <= RESIDUAL * p.norm()
            && (within(QUICK) || (problem.has_definite_weights() && within(STEPS)));
        sound.then(|| Solution { p, k: -policy.negated_gain })
    };
    warm.and_then(|p| attempt(Some(p)))
        .or_else(|| attempt(None))
        .or_else(|| attempt(Some(&problem.shifts().next()?)))
}
