//! The closed form of the logarithmic regret's slope.

use crate::lyapunov::try_lyapunov;
use crate::{Known, Matrix, Plant};

/// c: a gain fitted on n on-policy samples costs c/n a step, so refitting at every step gives c·ln T.
///
/// c = E tr(δKᵀM δK Σ), where L = A + BK⋆, Σ = LΣLᵀ + W and
///
/// δL = δA + δB K⋆,  δP = LᵀδP L + δLᵀPL + LᵀP δL,  δK = −M⁻¹(δBᵀPL + BᵀδP L + BᵀP δL).
///
/// The unknown matrix's error has covariance W between its rows, and Σ⁻¹ (A unknown) or (K⋆ΣK⋆ᵀ)⁻¹
/// (B unknown) between its columns. `None` where that inverse does not exist, as when both are unknown.
pub fn limit_slope(plant: &Plant, known: Known) -> Option<f64> {
    let (d, k) = (plant.states(), plant.inputs());
    let (b, p, gain) = (plant.b(), plant.cost_to_go(), plant.optimal_gain());
    let l = plant.a() + b * gain;
    let sigma = try_lyapunov(&l, plant.w())?;
    let regressors = match known {
        Known::B => sigma.clone(),
        Known::A if plant.nondegeneracy() > 0.0 => gain.sandwich(&sigma),
        _ => return None,
    };
    // The error is Σᵢⱼ gᵢⱼ · (column i of W's root) · (row j of the inverse root), with independent normal g.
    let (noise, spread) = (plant.w().covariance_root(), regressors.covariance_root().inverse()?);
    let (inverse_curvature, pl) = (plant.curvature().inverse()?, p * &l);
    let mut slope = 0.0;
    for i in 0..d {
        for j in 0..spread.rows() {
            let error = noise.block(0, i, d, 1) * spread.block(j, 0, 1, spread.cols());
            let (delta_l, delta_b) =
                if known == Known::B { (error, Matrix::zeros(d, k)) } else { (&error * gain, error) };
            let delta_p = try_lyapunov(&l.t(), &(2.0 * (delta_l.t() * &pl)).symmetrized())?;
            // pull = −M δK.
            let pull = delta_b.t() * &pl + b.t() * (delta_p * &l + p * delta_l);
            slope += pull.sandwich(&sigma).dot(&inverse_curvature);
        }
    }
    Some(slope)
}

/// How many steps under K⋆ it takes to learn as much about the unknown matrix, in the direction where
/// that is most, as one step of u = K0x + e, where e has the covariance `exploration`. Until that many times the warm-up's length has passed,
/// regret has not settled on its slope. `None` where [`limit_slope`] has no inverse either.
pub fn wear_off(plant: &Plant, known: Known, k0: &Matrix, exploration: &Matrix) -> Option<f64> {
    let (d, k) = (plant.states(), plant.inputs());
    let (first, count) = known.regressors(d, k);
    let information = |gain: &Matrix, noise: &Matrix| {
        let b = plant.b();
        let states = try_lyapunov(&(b * gain + plant.a()), &(b.sandwich(noise) + plant.w()))?;
        let inputs = Matrix::zeros(d, d).diagonal_with(noise);
        Some((Matrix::identity(d).above(gain).sandwich(&states) + inputs).block(first, first, count, count))
    };
    let whiten = information(plant.optimal_gain(), &Matrix::zeros(k, k))?.covariance_root().inverse()?;
    Some(whiten.sandwich(&information(k0, exploration)?).eigenvalue_range().1)
}

/// (g − 1)/ln g: the factor on [`limit_slope`] when the gain is refitted only as time grows by `growth`.
pub fn phase_factor(growth: f64) -> f64 {
    if growth == 1.0 { 1.0 } else { (growth - 1.0) / growth.ln() }
}
