//! A plant that is seen through y = Cx + v, with the cost yᵀQy + uᵀRu, against LQG.
//!
//! The [`Plant`] has the state's weights CᵀQC, so its P, K⋆ and M are those of LQG.

mod comparator;
mod environment;
mod kalman;

use std::sync::Arc;

use comparator::{AgainstLqg, Lqg};
use environment::ObservedPlant;
use kalman::SteadyFilter;
use lqrbench_core::internal::try_lyapunov;
use lqrbench_core::{Matrix, Plant, Seed};
use serde::{Deserialize, Serialize};

use super::{Disclosure, Scenario};
use crate::Recipe;
use crate::ground::{Comparator, Environment};
use crate::record::Quantity;

/// The most that J⋆ may move as the filter's padding of V grows by a factor of e, as a share. Beyond that, the limit of a
/// small V has not been reached.
const MOST_DUE_TO_PADDING: f64 = 1e-5;

/// What a learner sees of a plant, and what that costs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub struct Outputs {
    /// The output matrix C of y = Cx + v, with a row for each output.
    pub c: Matrix,
    /// V, the covariance of v.
    pub v: Matrix,
    /// The weights of y in the cost.
    pub q: Matrix,
}

impl Outputs {
    /// Whether a new run on `plant` would have a sound J⋆. Stored results open without this.
    ///
    /// # Errors
    /// Why it would not, and what to do about that.
    pub fn check(&self, plant: &Plant) -> Result<(), String> {
        let Observed { filter, error_weights, optimal_cost, .. } = Observed::new(plant, self.clone())?;
        if error_weights.dot(&filter.correction.covariance.surplus) <= MOST_DUE_TO_PADDING * optimal_cost {
            return Ok(());
        }
        let least = (0..self.c.rows()).map(|i| format!("{:.0e}", 100.0 * filter.padding[(i, i)]));
        Err(format!(
            "its least cost hangs on noise in the outputs that is too small to compute with; give `V` the sensors' \
             variances, which must be at least about {}",
            Vec::from_iter(least).join(", ")
        ))
    }

    pub(super) fn fit(&self, states: usize) -> bool {
        let (outputs, cols) = self.c.shape();
        outputs > 0
            && cols == states
            && [&self.v, &self.q].iter().all(|part| part.shape() == (outputs, outputs))
    }

    /// The covariance of y, where the state has this one.
    fn covariance(&self, of_state: &Matrix) -> Matrix {
        self.c.sandwich(of_state) + &self.v
    }
}

#[derive(Debug)]
pub(super) struct Observed {
    plant: Plant,
    outputs: Outputs,
    filter: SteadyFilter,
    /// K⋆ᵀMK⋆, which prices the filter's error.
    error_weights: Matrix,
    /// J⋆ = tr(PW) + tr(QV) + the price of the filter's error.
    optimal_cost: f64,
}

impl Observed {
    pub fn new(plant: &Plant, outputs: Outputs) -> Result<Self, String> {
        let filter = SteadyFilter::new(plant, &outputs)
            .map_err(|cause| format!("it has no steady Kalman filter, since {cause}"))?;
        let error_weights = plant.optimal_gain().t().sandwich(plant.curvature());
        let price_of_error = error_weights.dot(&filter.correction.covariance.actual());
        let optimal_cost = plant.optimal_cost() + outputs.q.dot(&outputs.v) + price_of_error;
        Ok(Self { plant: plant.clone(), outputs, filter, error_weights, optimal_cost })
    }
}

impl Scenario for Observed {
    fn environment(self: Arc<Self>, seeds: &[Seed]) -> Box<dyn Environment> {
        Box::new(ObservedPlant::new(&self.plant, &self.outputs, seeds))
    }

    fn comparator(self: Arc<Self>, seeds: usize) -> Box<dyn Comparator> {
        Box::new(AgainstLqg::new(self, seeds))
    }

    fn comparator_in_words(&self) -> String {
        "LQG, the best controller that knows the plant and sees only the outputs".to_owned()
    }

    fn estimator_in_words(&self) -> &'static str {
        "With outputs, regret is Σ(u − K⋆x̂)ᵀM(u − K⋆x̂) + x₁ᵀPx₁ − xₜ₊₁ᵀPxₜ₊₁, where x̂ is the true Kalman filter's, less what \
         the known start saves that filter. It has the mean of Σ(cₜ − J⋆), which is `realized`."
    }

    fn optimal(self: Arc<Self>) -> Option<Recipe> {
        Some(Recipe::batched(move |_| Lqg::new(Arc::clone(&self))))
    }

    fn brief(&self, told: &mut Disclosure) {
        told.q = self.outputs.q.clone();
        told.w = self.outputs.covariance(&self.filter.predicted.actual());
    }

    fn step_cost(&self) -> f64 {
        self.optimal_cost
    }

    fn optimal_cost(&self) -> Option<f64> {
        Some(self.optimal_cost)
    }

    fn excess_cost(&self, gain: &Matrix) -> Option<f64> {
        let drive = (self.plant.b() * gain).sandwich(&self.outputs.v) + self.plant.w();
        let outputs = self.outputs.covariance(&try_lyapunov(&self.closed_loop(1, gain), &drive)?);
        let cost = (gain.t().sandwich(self.plant.r()) + &self.outputs.q).dot(&outputs);
        // A difference at the level of rounding is none.
        Some(if cost > (1.0 + 1e-12) * self.optimal_cost { cost - self.optimal_cost } else { 0.0 })
    }

    fn closed_loop(&self, _: u64, gain: &Matrix) -> Matrix {
        self.plant.closed_loop(&(gain * &self.outputs.c))
    }

    fn plant_at(&self, _: u64) -> Option<Plant> {
        None
    }

    fn lacks(&self, quantity: Quantity) -> Option<&'static str> {
        (quantity != Quantity::StateNorm)
            .then_some("it is defined for a gain on the state, which is not seen")
    }

    fn unfolds_in(&self, _: u64) -> f64 {
        let error_loop = self.plant.a() * &self.filter.correction.kept;
        (1.0 - error_loop.spectral_radius().powi(2)).recip()
    }

    fn hides_state(&self) -> bool {
        true
    }
}
