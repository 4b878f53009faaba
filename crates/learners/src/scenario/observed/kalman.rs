//! The Kalman filter of the true plant, which knows the start state exactly.
//!
//! An output with no noise needs care. Where it shows all the process noise, the exact filter inverts the plant, and a
//! zero outside the unit circle makes that inverse unstable. Where it follows from the past, there is no gain at all. So
//! the gains are those for a V that is padded with a trace of noise, which gives the limit of a small V. The plant keeps
//! its own V, and the covariances that price the filter's error are the true ones of those gains.

use std::sync::Arc;

use lqrbench_core::internal::try_lyapunov;
use lqrbench_core::{Matrix, Plant, Riccati, RiccatiError, Stack};

use super::{Observed, Outputs};
use crate::scenario::agree;

/// The filter is steady once its covariance is within this share of the limit.
const SETTLED: f64 = 1e-12;
/// The padding of V, as a share of the variance of an output's prediction error. It has to stand well above the rounding of
/// CΣCᵀ. The larger shares are for a plant whose equations cannot be solved with a smaller one.
const PADDING_SHARES: [f64; 4] = [1e-12, 1e-10, 1e-8, 1e-6];
/// The padding also has this much of that share of the output's whole variance, to stand well above the rounding of y.
const WHOLE_VARIANCE_WEIGHT: f64 = 1e-8;

const NEVER_SETTLES: &str =
    "its error does not die out; give every output some noise in V, or rescale the plant";

/// The covariance of the filter's error, x − x̂.
#[derive(Debug, Clone)]
pub(super) struct Covariance {
    /// Under the padded V, which the gains are chosen for.
    assumed: Matrix,
    /// The part of that which is due to the padding.
    pub surplus: Matrix,
}

impl Covariance {
    /// Under the plant's own V.
    pub fn actual(&self) -> Matrix {
        &self.assumed - &self.surplus
    }

    /// One step later, before the next output.
    fn predicted(&self, plant: &Plant) -> Self {
        Self {
            assumed: plant.a().sandwich(&self.assumed) + plant.w(),
            surplus: plant.a().sandwich(&self.surplus),
        }
    }
}

/// What an output y tells: x̂ ← (I − FC)x̂ + Fy.
#[derive(Debug, Clone)]
pub(super) struct Correction {
    /// The filter's gain F.
    gain: Matrix,
    /// I − FC.
    pub kept: Matrix,
    /// The covariance of the error afterwards.
    pub covariance: Covariance,
}

impl Correction {
    /// For an error with the covariance `before`.
    fn new(Outputs { c, v, .. }: &Outputs, padding: &Matrix, before: &Covariance) -> Self {
        let (outputs, states) = c.shape();
        let padded = v + padding;
        let innovation = c.sandwich(&before.assumed) + &padded;
        // With a unit diagonal, the pivots of the solve do not depend on the outputs' units.
        let scale = Matrix::diagonal(outputs, |i| innovation[(i, i)].sqrt().recip());
        let solved = scale.sandwich(&innovation).solve(&(&scale * (c * &before.assumed)));
        let gain = solved.map_or_else(|| Matrix::zeros(states, outputs), |solved| solved.t() * &scale);

        // Joseph's form, which holds for any gain.
        let kept = Matrix::identity(states) - &gain * c;
        let covariance = Covariance {
            assumed: kept.sandwich(&before.assumed) + gain.sandwich(&padded),
            surplus: kept.sandwich(&before.surplus) + gain.sandwich(padding),
        };
        Self { gain, kept, covariance }
    }
}

/// The filter in the long run.
#[derive(Debug)]
pub(super) struct SteadyFilter {
    /// What is added to V. It is zero if every direction of the outputs has noise.
    pub padding: Matrix,
    /// The covariance of the error before an output.
    pub predicted: Covariance,
    pub correction: Correction,
}

impl SteadyFilter {
    /// The error says why there is none, in words that follow "since".
    pub fn new(plant: &Plant, outputs: &Outputs) -> Result<Self, &'static str> {
        // From a known start the filter reaches the stabilizing solution only if noise enters each unstable mode.
        let identity = Matrix::identity(plant.states());
        let reach = Riccati::new(plant.a(), &plant.w().covariance_root(), &identity, &identity).solve();
        if matches!(reach, Err(RiccatiError::NotStabilizable)) {
            return Err("the noise misses a mode of A that is not stable; give that mode some noise in W");
        }

        let of_state = usual_covariance(plant);
        let mut outcome = Err(NEVER_SETTLES);
        for share in PADDING_SHARES {
            outcome = Self::padded_by(share, plant, outputs, &of_state);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    /// For a state whose usual covariance is `of_state`.
    fn padded_by(
        share: f64,
        plant: &Plant,
        outputs: &Outputs,
        of_state: &Matrix,
    ) -> Result<Self, &'static str> {
        // The padding is sized by the error's covariance, so a rough one comes first.
        let (states, a) = (plant.states(), plant.a());
        let rough_padding = padding_for(outputs, share, of_state);
        let rough = steady_covariance(plant, outputs, &rough_padding)?;
        let padding = padding_for(outputs, share, &(&rough + &(WHOLE_VARIANCE_WEIGHT * of_state)));
        let assumed =
            if padding == rough_padding { rough } else { steady_covariance(plant, outputs, &padding)? };

        let mut predicted = Covariance { assumed, surplus: Matrix::zeros(states, states) };
        let Correction { kept, covariance, .. } = Correction::new(outputs, &padding, &predicted);
        predicted.surplus =
            try_lyapunov(&(a * kept), &a.sandwich(&covariance.surplus)).ok_or(NEVER_SETTLES)?;
        let correction = Correction::new(outputs, &padding, &predicted);
        Ok(Self { padding, predicted, correction })
    }
}

/// Σ, the long-run covariance of the state given the outputs before it.
fn steady_covariance(plant: &Plant, outputs: &Outputs, padding: &Matrix) -> Result<Matrix, &'static str> {
    match Riccati::new(&plant.a().t(), &outputs.c.t(), plant.w(), &(&outputs.v + padding)).solve() {
        Ok(solution) => Ok(solution.p),
        Err(RiccatiError::NotStabilizable) => {
            Err("no output shows a mode of A that is not stable; add an output that does")
        }
        Err(_) => Err(NEVER_SETTLES),
    }
}

/// About how large the state gets: its covariance under K⋆, and if A is stable also that under no input.
fn usual_covariance(plant: &Plant) -> Matrix {
    let loops = [plant.closed_loop(plant.optimal_gain()), plant.a().clone()];
    let covariances = loops.iter().filter_map(|closed_loop| try_lyapunov(closed_loop, plant.w()));
    covariances.fold(plant.w().clone(), |sum, covariance| sum + &covariance)
}

/// This share of each output's variance where the state has the `covariance`, or zero if V has that much noise already.
fn padding_for(Outputs { c, v, .. }: &Outputs, share: f64, covariance: &Matrix) -> Matrix {
    let padding = Matrix::diagonal(v.rows(), |i| {
        // Terms that cancel still leave their rounding, so they count with their sizes.
        let spread: f64 = (0..c.cols()).map(|j| c[(i, j)].abs() * covariance[(j, j)].abs().sqrt()).sum();
        let variance = v[(i, i)] + spread * spread;
        // An output that no noise ever reaches tells nothing, whatever noise it is given.
        if variance > 0.0 { share * variance } else { 1.0 }
    });
    if (v - &padding).is_definite() { 0.0 * padding } else { padding }
}

/// For a batch of seeds, which share their covariance.
pub(super) struct Filter {
    scenario: Arc<Observed>,
    /// [A B].
    theta: Stack,
    /// The mean and the covariance of the next state. The covariance is `None` once it is steady.
    mean: Stack,
    covariance: Option<Covariance>,
    /// I − FC and F, the shares of that mean and of y in x̂.
    kept: Stack,
    gain: Stack,
    /// What the known start has saved so far on the steady filter's price.
    pub saved: f64,
}

impl Filter {
    pub fn new(scenario: Arc<Observed>) -> Self {
        let plant = &scenario.plant;
        let zero = Matrix::zeros(plant.states(), plant.states());
        Self {
            theta: Stack::shared(plant.theta()),
            mean: Stack::shared(plant.start()),
            covariance: Some(Covariance { assumed: zero.clone(), surplus: zero }),
            kept: Stack::zeros(0, 0, 0),
            gain: Stack::zeros(0, 0, 0),
            saved: 0.0,
            scenario,
        }
    }

    /// x̂ₜ, given yₜ. Call it once for each step, and then [`Self::predict`].
    pub fn correct(&mut self, y: &Stack) -> Stack {
        if let Some(predicted) = self.covariance.take() {
            let Observed { plant, outputs, filter: steady, error_weights, .. } = self.scenario.as_ref();
            let is_steady = agree(&predicted.assumed, &steady.predicted.assumed, SETTLED);
            let Correction { gain, kept, covariance } = match is_steady {
                true => steady.correction.clone(),
                false => Correction::new(outputs, &steady.padding, &predicted),
            };
            self.kept = Stack::shared(&kept);
            self.gain = Stack::shared(&gain);
            self.saved += error_weights.dot(&(steady.correction.covariance.actual() - covariance.actual()));
            self.covariance = (!is_steady).then(|| covariance.predicted(plant));
        }
        let mut estimate = &self.gain * y;
        estimate.add_product(&self.kept, &self.mean);
        estimate
    }

    /// Predicts the next state from the estimate and the input, z = (x̂ₜ, uₜ).
    pub fn predict(&mut self, z: &Stack) {
        self.mean = &self.theta * z;
    }

    /// Whether the last estimate's error is independent of the outputs so far. Under a padded V that holds only once the
    /// filter is steady: on the way there, an unstable inverse can magnify the padding to the size of the noise.
    pub fn has_independent_error(&self) -> bool {
        self.covariance.is_none() || self.scenario.filter.padding.trace() == 0.0
    }
}
