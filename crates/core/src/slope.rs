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
    let sensitivity = Sensitivity::new(plant, known)?;
    // The error is Σᵢⱼ gᵢⱼ · (column i of W's root) · (row j of the inverse root), with independent normal g.
    let noise = plant.w().covariance_root();
    let spread = &sensitivity.whitening;
    let mut slope = 0.0;
    for i in 0..plant.states() {
        for j in 0..spread.rows() {
            let error = noise.block(0, i, plant.states(), 1) * spread.block(j, 0, 1, spread.cols());
            slope += sensitivity.cost(error)?;
        }
    }
    Some(slope)
}

/// The optimal loop of a plant, as a learner of one of its matrices meets it.
pub struct Sensitivity<'a> {
    plant: &'a Plant,
    known: Known,
    /// L and Σ.
    closed_loop: Matrix,
    states: Matrix,
    /// The inverse root of the regressors' covariance.
    whitening: Matrix,
    /// M⁻¹ and PL.
    inverse_curvature: Matrix,
    pl: Matrix,
}

impl<'a> Sensitivity<'a> {
    /// `None` unless K⋆ excites every regressor of the unknown matrix.
    pub fn new(plant: &'a Plant, known: Known) -> Option<Self> {
        let gain = plant.optimal_gain();
        let closed_loop = plant.closed_loop(gain);
        let states = try_lyapunov(&closed_loop, plant.w())?;
        let regressors = match known {
            Known::B => states.clone(),
            Known::A if plant.nondegeneracy() > 0.0 => gain.sandwich(&states),
            _ => return None,
        };
        Some(Self {
            plant,
            known,
            whitening: regressors.covariance_root().inverse()?,
            inverse_curvature: plant.curvature().inverse()?,
            pl: plant.cost_to_go() * &closed_loop,
            closed_loop,
            states,
        })
    }

    /// The cost per step, to second order, of the gain of a model whose unknown matrix is off by `error`.
    pub fn cost(&self, error: Matrix) -> Option<f64> {
        let (plant, l) = (self.plant, &self.closed_loop);
        let (delta_l, delta_b) = match self.known {
            Known::B => (error, Matrix::zeros(plant.states(), plant.inputs())),
            _ => (&error * plant.optimal_gain(), error),
        };
        let delta_p = try_lyapunov(&l.t(), &(2.0 * (delta_l.t() * &self.pl)).symmetrized())?;
        // pull = −M δK.
        let pull = delta_b.t() * &self.pl + plant.b().t() * (delta_p * l + plant.cost_to_go() * delta_l);
        Some(pull.sandwich(&self.states).dot(&self.inverse_curvature))
    }

    /// How many steps under K⋆ it takes to gather `gram`, in the direction where that is most.
    pub fn steps_to_match(&self, gram: &Matrix) -> f64 {
        self.whitening.sandwich(gram).eigenvalue_range().1
    }

    /// The bias of a ridge `lambda` towards a prior that is off by `offset` falls as 1/n, and its cost as
    /// 1/n². This is n² times that cost.
    pub fn cost_of_ridge(&self, lambda: f64, offset: &Matrix) -> Option<f64> {
        self.cost(lambda * (offset * self.whitening.t() * &self.whitening))
    }
}

/// The stationary covariance of z = (x, u) under u = Kx + e, where e has the covariance `exploration`.
/// `None` if K does not stabilize the plant.
pub fn excitation(plant: &Plant, gain: &Matrix, exploration: &Matrix) -> Option<Matrix> {
    let d = plant.states();
    let states = try_lyapunov(&plant.closed_loop(gain), &(plant.b().sandwich(exploration) + plant.w()))?;
    Some(Matrix::identity(d).above(gain).sandwich(&states) + Matrix::zeros(d, d).diagonal_with(exploration))
}

/// (g − 1)/ln g: the factor on [`limit_slope`] when the gain is refitted only as time grows by `growth`.
pub fn phase_factor(growth: f64) -> f64 {
    if growth == 1.0 { 1.0 } else { (growth - 1.0) / growth.ln() }
}
