//! The confidence set tr((Θ − Θ̂)V(Θ − Θ̂)ᵀ) ≤ β² around the ridge estimate.

use lqrbench_core::{Matrix, Moments};

use super::Fitter;
use crate::{Briefing, Setup, SetupError};

/// The set, as Θ = Θ̂ + D·`spread` with ‖D‖_F ≤ β.
pub(crate) struct Ellipsoid {
    /// The least-squares estimate Θ̂.
    pub centre: Matrix,
    /// C⁻¹ for V = CCᵀ, padded with zero columns where Θ is known.
    pub spread: Matrix,
    /// How far the data have grown the information matrix, ln(det V / det λI).
    pub log_growth: f64,
}

impl Ellipsoid {
    pub fn fit(fitter: &mut Fitter, moments: &Moments) -> Option<Self> {
        let root = fitter.information(moments).cholesky()?;
        let (first, count) = fitter.briefing.unknown();
        let mut spread = Matrix::zeros(count, moments.zz.rows());
        spread.set_block(0, first, &root.inverse()?);
        let log_growth = (0..count).map(|i| (root[(i, i)].powi(2) / fitter.lambda).ln()).sum();
        Some(Self { centre: fitter.estimate(moments)?, spread, log_growth })
    }

    /// The model at the offset D.
    pub fn at(&self, offset: &Matrix) -> Matrix {
        offset * &self.spread + &self.centre
    }

    /// The shape of an offset.
    pub fn offset_shape(&self) -> (usize, usize) {
        (self.centre.rows(), self.spread.rows())
    }

    /// V⁻¹ on all of z = (x, u), zero where Θ is known.
    pub fn inverse_information(&self) -> Matrix {
        self.spread.t() * &self.spread
    }
}

/// β from Lemma 6, times a scale: β² = scale²·(4σ²d ln(d/δ · det V/det λI) + 2λ·bound²).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Radius {
    scale: f64,
    delta: f64,
    /// The learner's bound on ‖Θ − Θ₀‖_F. It is never taken from the true plant.
    bound: f64,
}

impl Radius {
    pub fn read(setup: &mut Setup<'_>, briefing: &Briefing, scale: f64) -> Result<Self, SetupError> {
        let delta = setup.optional("delta", "a probability between 0 and 1", |x| x > 0.0 && x < 1.0)?;
        let scale = setup.at_least("scale", 0.0, scale)?;
        let within_the_set = ["delta", "theta_bound", "iterations", "alpha0"];
        setup.mark_idle(
            scale == 0.0,
            &within_the_set,
            "while `scale` is 0, which leaves only the estimate to choose",
        );
        Ok(Self {
            scale,
            delta: setup.or_default("delta", delta, 0.05),
            bound: setup.at_least("theta_bound", 0.0, (briefing.unknown().1 as f64).sqrt())?,
        })
    }

    pub fn beta(&self, fitter: &Fitter, set: &Ellipsoid) -> f64 {
        let (d, variance) = (fitter.briefing.states() as f64, fitter.briefing.sigma.powi(2));
        let noise = 4.0 * variance * d * ((d / self.delta).ln() + set.log_growth);
        self.scale * (noise + 2.0 * fitter.lambda * self.bound * self.bound).sqrt()
    }
}
