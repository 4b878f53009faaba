//! The Kalman filter of the true plant, which knows the start state exactly.

use std::sync::Arc;

use lqrbench_core::{Matrix, Plant, Riccati, RiccatiError, Stack};

use super::{Observed, Outputs};
use crate::scenario::agree;

/// The filter is steady once its covariance is within this share of the limit.
const SETTLED: f64 = 1e-12;

/// Σ, the long-run covariance of the state given the outputs before it. The error says why there is none.
pub(super) fn steady_covariance(plant: &Plant, Outputs { c, v, .. }: &Outputs) -> Result<Matrix, String> {
    // From a known start the filter reaches the stabilizing solution only if noise enters each unstable mode.
    let identity = Matrix::identity(plant.states());
    let reach = Riccati::new(plant.a(), &plant.w().covariance_root(), &identity, &identity).solve();
    let solution = Riccati::new(&plant.a().t(), &c.t(), plant.w(), v).solve();
    let cause = match (reach, solution) {
        (Err(RiccatiError::NotStabilizable), _) => {
            "the noise misses a mode of A that is not stable; give that mode some noise in W"
        }
        (_, Ok(solution)) => return Ok(solution.p),
        (_, Err(RiccatiError::NotStabilizable)) => {
            "no output shows a mode of A that is not stable; add an output that does"
        }
        (_, Err(RiccatiError::FreeInput)) => {
            "an output follows from the others or from the past, with no noise; remove it, or give it noise in V"
        }
        (_, Err(_)) => "its error does not die out; give every output some noise in V, or rescale the plant",
    };
    Err(format!("it has no steady Kalman filter, since {cause}"))
}

/// What an output y tells: x̂ ← x̂ + F(y − Cx̂).
#[derive(Debug, Clone)]
pub(super) struct Correction {
    /// The filter's gain F.
    pub gain: Matrix,
    /// That of x − x̂ afterwards.
    pub covariance: Matrix,
}

impl Correction {
    /// For a state with the covariance `predicted` before it.
    pub fn new(outputs: &Outputs, predicted: &Matrix) -> Self {
        let (p, d) = outputs.c.shape();
        // The root of the covariance of (y, x) is [S 0; G H], with FS = G and HHᵀ what is left. Unlike an inverse it
        // exists where y has no noise in some direction, as at the start with a singular V.
        let cross = &outputs.c * predicted;
        let root = outputs
            .covariance(predicted)
            .beside(&cross)
            .above(&cross.t().beside(predicted))
            .covariance_root();
        let regular = root.block(0, 0, p, p) + Matrix::diagonal(p, |i| f64::from(root[(i, i)] == 0.0));
        let gain = regular
            .t()
            .solve(&root.block(p, 0, d, p).t())
            .map_or_else(|| Matrix::zeros(d, p), |gain| gain.t());
        Self { gain, covariance: root.block(p, p, d, d).sandwich(&Matrix::identity(d)) }
    }
}

/// For a batch of seeds, which share their covariance.
pub(super) struct Filter {
    scenario: Arc<Observed>,
    /// [A B].
    theta: Stack,
    /// The mean and the covariance of the next state. The covariance is `None` once it is steady.
    mean: Stack,
    covariance: Option<Matrix>,
    /// I − FC and F, the shares of that mean and of y in x̂.
    kept: Stack,
    gain: Stack,
    /// What the known start has saved so far on the steady filter's price.
    pub saved: f64,
}

impl Filter {
    pub fn new(scenario: Arc<Observed>) -> Self {
        let plant = &scenario.plant;
        Self {
            theta: Stack::shared(plant.theta()),
            mean: Stack::shared(plant.start()),
            covariance: Some(Matrix::zeros(plant.states(), plant.states())),
            kept: Stack::zeros(0, 0, 0),
            gain: Stack::zeros(0, 0, 0),
            saved: 0.0,
            scenario,
        }
    }

    /// x̂ₜ, given yₜ. Call it once for each step, and then [`Self::predict`].
    pub fn correct(&mut self, y: &Stack) -> Stack {
        if let Some(predicted) = self.covariance.take() {
            let Observed { plant, outputs, correction: steady, error_weights, .. } = self.scenario.as_ref();
            let is_steady = agree(&predicted, &self.scenario.predicted, SETTLED);
            let Correction { gain, covariance } =
                if is_steady { steady.clone() } else { Correction::new(outputs, &predicted) };
            self.kept = Stack::shared(&(Matrix::identity(plant.states()) - &gain * &outputs.c));
            self.gain = Stack::shared(&gain);
            self.saved += error_weights.dot(&(&steady.covariance - &covariance));
            self.covariance = (!is_steady).then(|| plant.a().sandwich(&covariance) + plant.w());
        }
        let mut estimate = &self.gain * y;
        estimate.add_product(&self.kept, &self.mean);
        estimate
    }

    /// Predicts the next state from the estimate and the input, z = (x̂ₜ, uₜ).
    pub fn predict(&mut self, z: &Stack) {
        self.mean = &self.theta * z;
    }
}
