//! IR-LQR (Bartos et al., 2026): under the determinant rule, play the gain of Θ̂ for the joint cost
//! C − O, where C = [Q N; Nᵀ R] and the bonus O = (g₁ + g₂√‖V‖₂)V⁻¹ rewards uncertain directions.

use lqrbench_core::{Matrix, Moments};

use crate::parts::{Chooser, DeterminantRule, Ellipsoid, Fitter, LastChoice, RuleDefaults};
use crate::{History, Recipe, Setup, SetupError};

#[derive(Clone)]
struct Bonus {
    g1: f64,
    g2: f64,
    /// λmin(C).
    least_cost: f64,
}

impl Chooser for Bonus {
    fn choose(&mut self, fitter: &mut Fitter, set: &Ellipsoid, history: &History) -> Option<Matrix> {
        let (least, most) = fitter.information(&history.moments).eigenvalue_range();
        let weight = self.g1 + self.g2 * most.sqrt();
        if weight >= 0.95 * self.least_cost * least {
            return None;
        }
        let (a, b) = fitter.briefing.split(&set.centre);
        let joint = fitter.briefing.joint_cost() - weight * set.inverse_information();
        Some(fitter.solve_joint(&a, &b, &joint)?.k)
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let least_cost = briefing.joint_cost().eigenvalue_range().0;
    let bonus =
        Bonus { g1: setup.at_least("g1", 0.0, 0.01)?, g2: setup.at_least("g2", 0.0, 0.01)?, least_cost };
    let (prior, nothing) = (briefing.prior.clone(), Moments::new(briefing.states(), briefing.inputs()));
    let fitter = Fitter::new(briefing, setup.positive("lambda", 5.0)?);
    let start = fitter.clone().solve(&prior);
    let mut learner = DeterminantRule::new(setup, fitter, bonus, RuleDefaults::PLAIN)?;
    if least_cost <= 0.0 {
        return Err(SetupError::NotApplicable(
            "`ir-lqr` needs a positive definite cost, to take a bonus from".to_owned(),
        ));
    }
    // It starts with K(Θ₀), and first refits when det V is twice det λI.
    learner.last =
        learner.fitter.information(&nothing).log_determinant().map(|log_det| LastChoice { t: 0, log_det });
    if let Some(solution) = start {
        learner.gain = solution.k;
    }
    Ok(Recipe::cloning(learner))
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Known, lyapunov};

    use super::*;
    use crate::testing::fitted;

    #[test]
    fn the_gain_minimises_the_cost_less_the_bonus_unless_the_bonus_is_too_large() {
        let (mut fitter, set, history) = fitted(Known::Neither);
        let gain = Bonus { g1: 40.0, g2: 1.0, least_cost: 1.0 }.choose(&mut fitter, &set, &history).unwrap();
        let v = history.moments.zz.clone().plus_diagonal(1.0);
        let joint = Matrix::identity(3) - (40.0 + v.operator_norm().sqrt()) * v.inverse().unwrap();
        let cost = |gain: &Matrix| {
            let lift = Matrix::identity(2).above(gain);
            lift.sandwich(&lyapunov(&(&set.centre * &lift), &Matrix::identity(2)).unwrap()).dot(&joint)
        };
        for nudge in [[1e-3, 0.0], [-1e-3, 0.0], [0.0, 1e-3], [0.0, -1e-3]] {
            assert!(cost(&gain) < cost(&(&gain + Matrix::from([nudge]))));
        }
        assert_eq!(Bonus { g1: 400.0, g2: 1.0, least_cost: 1.0 }.choose(&mut fitter, &set, &history), None);
    }
}
