//! The refined solve: doubling for a start, then Newton steps whose residual is in double-double.

use super::doubling::{self, double};
use super::equation::Equation;
use super::{Riccati, RiccatiError, Solution};
use crate::linalg::{Dense, Wide};
use crate::lyapunov::{MAX_SQUARINGS, smith, stabilizes};
use crate::{Matrix, check};

/// Newton's method halves its error while far off, so this allows a start that is wrong by 10¹⁵.
const NEWTON_STEPS: usize = 64;
/// A correction below this share of ‖P‖ cannot change P in `f64`.
const SETTLED: f64 = 1e-17;
/// With a cross term, P is what is left when terms of Q's size cancel, and is zero for a cost (Cx + Du)² that a stable
/// loop can null. Its corrections then end at the rounding of those terms, so P counts as at least this share of ‖Q‖.
const CANCELLED: f64 = 1e-7;
/// Up to this many states, a problem that defeats `f64` is solved again wholly in double-double.
const WIDE_UP_TO: usize = 128;

pub(super) fn solve(problem: &Riccati<'_>) -> Option<Solution> {
    let (plain, wide) = (Equation::<Matrix>::new(problem), Equation::<Wide>::new(problem));
    let shifts = || std::iter::once(None).chain(problem.shifts().map(Some));
    let has_cross_term = problem.cross.is_some_and(|cross| cross.norm() > 0.0);
    let least_size = if has_cross_term { CANCELLED * problem.q.norm() } else { 0.0 };
    let finish = |p: Wide| {
        let k = -wide.negated_gain(&p)?.to_matrix();
        stabilizes(problem.a, problem.b, &k).then(|| Solution { p: p.to_matrix(), k })
    };
    let from_plain = |shift: Option<Matrix>| {
        let start = doubling::solve(&plain, shift.as_ref(), MAX_SQUARINGS)?;
        finish(newton::<Matrix>(&wide, Wide::from_matrix(&start), least_size)?)
    };
    let from_wide = |shift: Option<Matrix>| {
        let shift = Wide::from_matrix(&shift.unwrap_or_else(|| 0.0 * problem.q));
        let rest = double(wide.standard_form(Some(&shift))?, shift.size(), MAX_SQUARINGS)?;
        finish(newton::<Wide>(&wide, rest.plus(&shift), least_size)?)
    };
    shifts()
        .find_map(from_plain)
        .or_else(|| shifts().filter(|_| problem.a.rows() <= WIDE_UP_TO).find_map(from_wide))
}

/// A precision in which Newton's correction can be solved for.
trait Correction: Dense {
    fn narrow(wide: &Wide) -> Self;
    fn widen(&self) -> Wide;
}

impl Correction for Matrix {
    fn narrow(wide: &Wide) -> Self {
        wide.to_matrix()
    }

    fn widen(&self) -> Wide {
        Wide::from_matrix(self)
    }
}

impl Correction for Wide {
    fn narrow(wide: &Wide) -> Self {
        wide.clone()
    }

    fn widen(&self) -> Wide {
        self.clone()
    }
}

/// Newton's method: P ← P + Δ with Δ = LᵀΔL + residual(P).
///
/// Towards a solution with a pole on the unit circle the steps only halve, and so does that pole's
/// distance from the circle. So P counts as found once the steps have collapsed or hit the rounding
/// floor, and the loop's memory has stopped growing. A smaller P than `least_size` counts as that large.
fn newton<M: Correction>(equation: &Equation<Wide>, mut p: Wide, least_size: f64) -> Option<Wide> {
    let (mut last_step, mut last_memory) = (f64::NAN, f64::NAN);
    for _ in 0..NEWTON_STEPS {
        let policy = equation.greedy(&p)?;
        let sum = smith(M::narrow(&policy.closed_loop).transposed(), M::narrow(&policy.residual))?;
        p = p.plus(&sum.x.widen());
        let step = sum.x.size();
        let ended = step <= 1e-3 * last_step || step >= 0.95 * last_step;
        let steady = (sum.memory - last_memory).abs() <= 0.01 * sum.memory;
        if step == 0.0 || (step <= SETTLED * p.size().max(least_size) && ended && steady) {
            return Some(p);
        }
        (last_step, last_memory) = (step, sum.memory);
    }
    None
}

/// Names the cause once [`solve`] has failed.
pub(super) fn diagnose(problem: &Riccati<'_>) -> RiccatiError {
    let (d, k) = problem.b.shape();
    // With positive definite weights, a solution exists exactly when the pair is stabilizable.
    let reach = problem.b.norm();
    let b = if reach.is_normal() { reach.recip() * problem.b } else { problem.b.clone() };
    let Some(benign) = solve(&Riccati::new(problem.a, &b, &Matrix::identity(d), &Matrix::identity(k))) else {
        // Scaling A changes nothing about which modes are reached, and makes the Gramian exist.
        let damped = (1.1 * problem.a.spectral_radius()).recip() * problem.a;
        let controllable = smith(damped, &b * b.t()).is_some_and(|gramian| gramian.x.is_definite());
        return if controllable { RiccatiError::IllConditioned } else { RiccatiError::NotStabilizable };
    };
    if check::weights("Q", &problem.joint_weights()).is_err() {
        return RiccatiError::Indefinite;
    }
    if problem.has_definite_weights() {
        return RiccatiError::IllConditioned;
    }
    // The cost-to-go of any stabilizing gain bounds P above, so an input that is free there is free at P.
    let gain = if reach.is_normal() { reach.recip() * benign.k } else { benign.k };
    let stage = Matrix::identity(d).beside(&gain.t()).sandwich(&problem.joint_weights());
    let free = smith((problem.a + problem.b * gain).t(), stage)
        .is_some_and(|sum| !(problem.b.t().sandwich(&sum.x) + problem.r).is_definite());
    if free { RiccatiError::FreeInput } else { RiccatiError::PoleOnUnitCircle }
}
