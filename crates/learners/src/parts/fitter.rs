//! Certainty equivalence: the ridge estimate Θ̂, and the gain K(Θ) of a model.

use std::sync::Arc;

use lqrbench_core::internal::Cost;
use lqrbench_core::{Matrix, Moments, Riccati, Solution};

use crate::{Briefing, Plan};

/// Fits and solves, with each solve warm-started from the last, and counts that work for reports.
#[derive(Clone)]
pub(crate) struct Fitter {
    pub briefing: Arc<Briefing>,
    pub lambda: f64,
    estimate: Option<Matrix>,
    warm: Option<Matrix>,
    solves: u64,
    unsolvable: u64,
}

impl Fitter {
    pub fn new(briefing: Briefing, lambda: f64) -> Self {
        Self { briefing: Arc::new(briefing), lambda, estimate: None, warm: None, solves: 0, unsolvable: 0 }
    }

    /// V = λI + Σrrᵀ, over the regressors r of the unknown block.
    pub fn information(&self, moments: &Moments) -> Matrix {
        moments.gram(self.briefing.known).plus_diagonal(self.lambda)
    }

    /// The ridge estimate Θ̂ of [A B].
    pub fn estimate(&mut self, moments: &Moments) -> Option<Matrix> {
        self.estimate = Some(moments.ridge(self.briefing.known, &self.briefing.prior, self.lambda)?);
        self.estimate.clone()
    }

    /// A model's cost-to-go P(Θ) and optimal gain K(Θ).
    pub fn solve(&mut self, theta: &Matrix) -> Option<Solution> {
        let (a, b) = self.briefing.split(theta);
        let solution = self.briefing.riccati(&a, &b).solve_fast(self.warm.as_ref());
        self.count(solution.ok())
    }

    /// Solves for x⁺ = Ax + Bu with the stage cost (x, u)ᵀ`joint`(x, u), which may be indefinite.
    pub fn solve_joint(&mut self, a: &Matrix, b: &Matrix, joint: &Matrix) -> Option<Solution> {
        let Cost { q, r, n } = Cost::of_joint(joint, a.rows());
        let solution = Riccati::new(a, b, &q, &r).with_cross(&n).try_fast(self.warm.as_ref());
        // Where R + BᵀPB is not positive definite, the gain is a saddle point and not a minimum.
        self.count(solution.filter(|found| (b.t().sandwich(&found.p) + &r).cholesky().is_some()))
    }

    fn count(&mut self, solution: Option<Solution>) -> Option<Solution> {
        self.solves += 1;
        match &solution {
            Some(found) => self.warm = Some(found.p.clone()),
            None => self.unsolvable += 1,
        }
        solution
    }

    /// The gain K(Θ̂) that is optimal for the estimate.
    pub fn gain(&mut self, moments: &Moments) -> Option<Matrix> {
        let estimate = self.estimate(moments)?;
        Some(self.solve(&estimate)?.k)
    }

    /// A plan for `gain` that reports the current estimate and the solves since the last plan.
    pub fn plan(&mut self, gain: Matrix, steps: u64) -> Plan {
        let (solves, unsolvable) = (std::mem::take(&mut self.solves), std::mem::take(&mut self.unsolvable));
        Plan { estimate: self.estimate.clone(), solves, unsolvable, ..Plan::new(gain, steps) }
    }

    /// The same for K0.
    pub fn fall_back(&mut self, steps: u64) -> Plan {
        self.plan(self.briefing.k0.clone(), steps)
    }
}
