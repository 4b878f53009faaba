//! The floor: the least regret that any learner can have in the long run.

use crate::Plant;
use crate::lyapunov::try_lyapunov;

/// C in the floor C√T on the regret of a learner that knows neither A nor B: C = 2k√γ, with γ = tr(W P L Σ Lᵀ P),
/// L = A + BK⋆ and Σ = LΣLᵀ + W. With one matrix known the floor is c ln T, and [`limit_slope`](crate::limit_slope)
/// gives c.
///
/// Play under K⋆ teaches L for free, and nothing along δA = −δB·K⋆, where the gain is off by δK = −M⁻¹δBᵀPL. Inputs
/// that depart from K⋆x with a sum of squares S cost tr(MS), and leave δB the covariance W ⊗ S⁻¹. That error costs
/// γT·tr(M⁻¹S⁻¹), and the sum of the two is least at S = √(γT)·M⁻¹.
///
/// This is a formal limit for Gaussian noise, and no proof. `None` if Σ overflows.
pub fn root_floor(plant: &Plant) -> Option<f64> {
    let closed_loop = plant.closed_loop(plant.optimal_gain());
    let states = try_lyapunov(&closed_loop, plant.w())?;
    let gamma = (plant.cost_to_go() * closed_loop).sandwich(&states).dot(plant.w()).max(0.0);
    Some(2.0 * plant.inputs() as f64 * gamma.sqrt())
}
