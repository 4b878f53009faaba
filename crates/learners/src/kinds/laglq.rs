//! LagLQ (Abeille and Lazaric, 2020): optimism as an LQR with a fictitious input v, x⁺ = Θ̂z + v + w,
//! under the constraint that g = p‖v‖² − β²zᵀV⁻¹z has a stationary mean of at most 0.

use lqrbench_core::Matrix;
use lqrbench_core::internal::try_lyapunov;

use crate::parts::{Chooser, DeterminantRule, Ellipsoid, Fitter, Radius, RuleDefaults};
use crate::{History, Recipe, Setup, SetupError};

/// The bisection ends when the multiplier is known within this factor.
const RESOLUTION: f64 = 1.02;
const MAX_SOLVES: usize = 48;

#[derive(Clone)]
struct Lagrangian {
    radius: Radius,
    p: f64,
    /// The last multiplier μ, where the next search starts.
    multiplier: f64,
}

impl Lagrangian {
    /// The gain on (u, v) for the stage cost c + μg, and the stationary mean of g under it.
    fn relax(&self, fitter: &mut Fitter, set: &Ellipsoid, mu: f64) -> Option<(Matrix, f64)> {
        let (d, beta) = (set.centre.rows(), self.radius.beta(fitter, set));
        let (identity, (a, b)) = (Matrix::identity(d), fitter.briefing.split(&set.centre));
        let cost = fitter.briefing.joint_cost().diagonal_with(&Matrix::zeros(d, d));
        let constraint = (-beta * beta * set.inverse_information()).diagonal_with(&(self.p * &identity));
        let b = b.beside(&identity);
        let gain = fitter.solve_joint(&a, &b, &(cost + mu * &constraint))?.k;
        let covariance = try_lyapunov(&(b * &gain + a), &identity)?;
        let mean = identity.above(&gain).sandwich(&covariance).dot(&constraint);
        Some((gain, mean))
    }
}

impl Chooser for Lagrangian {
    fn choose(&mut self, fitter: &mut Fitter, set: &Ellipsoid, _: &History) -> Option<Matrix> {
        // The mean of g falls as μ grows, until the relaxed problem has no solution.
        let (mut low, mut high, mut mu, mut stride) = (0.0, f64::INFINITY, self.multiplier, 1.5);
        let mut feasible = None;
        for _ in 0..MAX_SOLVES {
            match self.relax(fitter, set, mu) {
                Some((_, mean)) if mean > 0.0 => low = mu,
                Some((gain, _)) => (high, self.multiplier, feasible) = (mu, mu, Some(gain)),
                None => high = mu,
            }
            if high <= RESOLUTION * low {
                break;
            }
            mu = match (low > 0.0, high.is_finite()) {
                (true, true) => (low * high).sqrt(),
                (true, false) => low * stride,
                _ => high / stride,
            };
            stride = (stride * stride).min(16.0);
        }
        feasible.map(|gain| gain.block(0, 0, fitter.briefing.inputs(), gain.cols()))
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let chooser = Lagrangian {
        radius: Radius::read(setup, &briefing, 0.1)?,
        p: setup.positive("p", 1e4)?,
        multiplier: 1.0,
    };
    let fitter = Fitter::new(briefing, setup.positive("lambda", 1.0)?);
    Ok(Recipe::cloning(DeterminantRule::new(setup, fitter, chooser, RuleDefaults::PLAIN)?))
}

#[cfg(test)]
mod tests {
    use lqrbench_core::Known;

    use super::*;
    use crate::testing::{fitted, with_setup};

    #[test]
    fn the_constraint_is_just_met_and_a_small_set_gives_the_greedy_gain() {
        let (mut fitter, set, history) = fitted(Known::Neither);
        let greedy = fitter.solve(&set.centre).unwrap().k;
        for (scale, distance) in [(0.1, 1e-2..0.5), (1e-5, 0.0..1e-4)] {
            let radius = with_setup(&[], |setup| Radius::read(setup, &fitter.briefing, scale).unwrap());
            let mut chooser = Lagrangian { radius, p: 1.0, multiplier: 1.0 };
            let gain = chooser.choose(&mut fitter, &set, &history).unwrap();
            assert!(distance.contains(&(gain - &greedy).norm()));
            assert!(chooser.relax(&mut fitter, &set, chooser.multiplier).unwrap().1 <= 0.0);
            assert!(chooser.relax(&mut fitter, &set, chooser.multiplier / 1.03).unwrap().1 > 0.0);
        }
    }
}
