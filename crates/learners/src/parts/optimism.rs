//! Minimising the optimal cost J(Θ) = tr P(Θ) over a confidence set, by projected gradient.

use lqrbench_core::internal::try_lyapunov;
use lqrbench_core::{Matrix, Solution};

use super::{Chooser, Ellipsoid, Fitter, Radius};
use crate::{Briefing, History, Setup, SetupError};

/// Minimises `fit_weight`·‖D‖² + J(Θ̂ + D·spread) over ‖D‖ ≤ β. The first term is the least-squares loss
/// up to a constant.
///
/// In these coordinates the set is a ball: the projection is a rescaling, and an ill-conditioned V does
/// not slow the descent.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Optimist {
    radius: Radius,
    fit_weight: f64,
    iterations: u64,
}

/// A model in the set, with its Riccati solution and its objective.
pub(crate) struct Candidate {
    pub offset: Matrix,
    pub solution: Solution,
    pub value: f64,
}

/// The gradient of the optimal cost in the model: ∇J(Θ) = 2PLΣ[I Kᵀ], with L = A + BK and Σ = LΣLᵀ + I.
pub(crate) fn cost_gradient(theta: &Matrix, solution: &Solution) -> Option<Matrix> {
    let identity = Matrix::identity(theta.rows());
    let lift = identity.above(&solution.k);
    let l = theta * &lift;
    Some(2.0 * (&solution.p * &l * try_lyapunov(&l, &identity)? * lift.t()))
}

impl Optimist {
    pub fn read(setup: &mut Setup<'_>, briefing: &Briefing, fit_weight: f64) -> Result<Self, SetupError> {
        Ok(Self {
            radius: Radius::read(setup, briefing, 0.1)?,
            fit_weight,
            iterations: setup.count("iterations", 1, 30)?,
        })
    }

    /// Descends from Θ̂, so the result is never worse than the estimate. `None` if Θ̂ is unsolvable.
    pub fn minimise(&self, fitter: &mut Fitter, set: &Ellipsoid) -> Option<Candidate> {
        let beta = self.radius.beta(fitter, set);
        let mut evaluate = |offset: Matrix| {
            let solution = fitter.solve(&set.at(&offset))?;
            Some(Candidate {
                value: self.fit_weight * offset.dot(&offset) + solution.p.trace(),
                offset,
                solution,
            })
        };
        let (rows, cols) = set.offset_shape();
        let mut best = evaluate(Matrix::zeros(rows, cols))?;
        let (start, mut damping) = (best.value, 1.0);
        for _ in 0..self.iterations {
            let Some(gradient) = cost_gradient(&set.at(&best.offset), &best.solution) else { break };
            let gradient = gradient * set.spread.t() + 2.0 * self.fit_weight * &best.offset;
            // A step that overshoots the ball, or the exact one for the quadratic term if that is shorter.
            let step = damping * (4.0 * beta / gradient.norm()).min(0.5 / self.fit_weight);
            let moved = &best.offset - step * gradient;
            let projected = (beta / moved.norm()).min(1.0) * moved;
            if !projected.is_finite() || (&projected - &best.offset).norm() <= 0.01 * best.offset.norm() {
                break;
            }
            match evaluate(projected).filter(|trial| trial.value < best.value) {
                Some(trial) => {
                    let gained = best.value - trial.value;
                    best = trial;
                    if gained <= 1e-3 * (start - best.value) {
                        break;
                    }
                }
                None => damping *= 0.25,
            }
        }
        Some(best)
    }
}

impl Chooser for Optimist {
    fn choose(&mut self, fitter: &mut Fitter, set: &Ellipsoid, _: &History) -> Option<Matrix> {
        Some(self.minimise(fitter, set)?.solution.k)
    }
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Known, Purpose, Seed};

    use super::*;
    use crate::testing::{fitted, with_setup};

    #[test]
    fn the_gradient_matches_finite_differences() {
        let (mut fitter, set, _) = fitted(Known::Neither);
        let gradient = cost_gradient(&set.centre, &fitter.solve(&set.centre).unwrap()).unwrap();
        let numeric = Matrix::from_fn(2, 3, |i, j| {
            let mut cost = |shift: f64| {
                let mut theta = set.centre.clone();
                theta[(i, j)] += shift;
                fitter.solve(&theta).unwrap().p.trace()
            };
            (cost(1e-5) - cost(-1e-5)) / 2e-5
        });
        assert!((&gradient - numeric).norm() < 1e-7 * gradient.norm());
    }

    #[test]
    fn the_optimist_beats_the_estimate_and_random_models_of_its_set() {
        // A weight of 0 is OFU's and StabL's objective; the others are ARBMLE's.
        for (known, fit_weight) in
            [(Known::Neither, 0.0), (Known::A, 0.0), (Known::B, 2.0), (Known::Neither, 0.01)]
        {
            let (mut fitter, set, _) = fitted(known);
            let optimist =
                with_setup(&[], |setup| Optimist::read(setup, &fitter.briefing, fit_weight).unwrap());
            let beta = optimist.radius.beta(&fitter, &set);
            let best = optimist.minimise(&mut fitter, &set).unwrap();
            let at_estimate = fitter.solve(&set.centre).unwrap().p.trace();
            assert!(best.offset.norm() <= beta * (1.0 + 1e-12) && best.value < at_estimate);

            let mut stream = Seed::new(0, 0).stream(Purpose::Construction);
            for _ in 0..2000 {
                let direction = stream.normals(2, set.offset_shape().1);
                let offset = (beta * stream.uniform().min(0.7) / 0.7 / direction.norm()) * direction;
                let value =
                    fit_weight * offset.dot(&offset) + fitter.solve(&set.at(&offset)).unwrap().p.trace();
                assert!(best.value <= value + 0.005 * (at_estimate - best.value));
            }
        }
    }
}
