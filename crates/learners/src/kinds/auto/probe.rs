//! The input noise that goes with K0. Nothing tells how strongly an input acts until it has been tried, so the noise
//! starts tiny, and grows geometrically until the state shows it or the input's own cost limits it.

use lqrbench_core::{Known, Matrix};

use super::fit::{Fit, inverse};
use crate::Briefing;
use crate::parts::{natural_noise, noise_cost, process_noise_suffices};

/// At its largest, the probe's uᵀRu is this share of tr(QW). What it does to the state costs more on top.
const LIMIT: f64 = 0.1;
/// It starts at this share of the variance that would cost tr(QW) in R alone, in case the input is very cheap,
const TINY: f64 = 1e-8;
/// plus this multiple of K0WK0ᵀ. K0 answers the noise with that much anyway, and it may be ten times too timid.
const TIMID_K0: f64 = 100.0;
/// The state shows the probe once B̂ explains this many times what chance would. Chance does so in under 1% of fits.
const SHOWN: f64 = 8.0;
/// The next step aims to move the state by this many times its noise, in variance, while nothing has shown,
const SEARCHING: f64 = 64.0;
/// and by this many once something has.
const SETTLED: f64 = 2.0;
/// The share of B̂'s doubt that is added to its effect. It bounds the growth where B̂ is small by luck.
const LUCK: f64 = 0.25;

#[derive(Clone)]
pub(super) struct Probe {
    pub covariance: Matrix,
    /// The inverse of the largest covariance. A free input has no such limit.
    limit: Matrix,
    /// G. A move Δ of the state has the size ΔᵀGΔ, which for the process noise has a mean of at most 1.
    visibility: Matrix,
}

impl Probe {
    /// `None` if B is known and the process noise excites every state by itself.
    pub fn new(told: &Briefing) -> Option<Self> {
        let (d, k) = (told.states(), told.inputs());
        let natural = natural_noise(told);
        let limit = k as f64 / (LIMIT * noise_cost(told)) * &told.r;
        let covariance = match told.known {
            Known::B if process_noise_suffices(told, &natural) => return None,
            Known::B => natural,
            _ => {
                let start = TINY * natural + TIMID_K0 * told.k0.sandwich(&told.w);
                inverse(&start).and_then(|precision| inverse(&(precision + &limit))).unwrap_or(start)
            }
        };
        // Half is the move's cost. Half is its size against each state's noise, for states that cost nothing at once.
        let against_noise =
            |i: usize| if told.w[(i, i)] > 0.0 { (d as f64 * told.w[(i, i)]).recip() } else { 0.0 };
        let visibility = 0.5 * (noise_cost(told).recip() * &told.q + Matrix::diagonal(d, against_noise));
        Some(Self { covariance, limit, visibility })
    }

    /// Resizes it by what the fit has seen of it. Returns whether it is still growing.
    pub fn resize(&mut self, told: &Briefing, fit: &Fit) -> bool {
        let k = told.inputs() as f64;
        let (Some(information), Some(precision)) = (inverse(&fit.input_doubt()), inverse(&self.covariance))
        else {
            return false;
        };
        let effect = self.effect(told, fit);
        let explained = effect.dot(&information);
        let is_shown = explained > SHOWN * k;
        let wanted = if is_shown {
            SETTLED.recip() * (effect + LUCK * fit.input_doubt())
        } else {
            // All inputs grow by one factor. Sized one by one on so few samples, some would be left far behind.
            (explained + LUCK * k) / (SEARCHING * information.dot(&precision)) * precision
        };
        let Some(covariance) = inverse(&(wanted + &self.limit)) else { return false };
        self.covariance = covariance;
        !is_shown && self.covariance.dot(&self.limit) < 0.5 * k
    }

    /// B̂ᵀGB̂. A state without noise, such as an actuator's, is followed to the states that it drives.
    fn effect(&self, told: &Briefing, fit: &Fit) -> Matrix {
        let d = told.states();
        let noiseless = Matrix::diagonal(d, |i| f64::from(told.w[(i, i)] == 0.0));
        let passed_on = fit.theta.block(0, 0, d, d) * &noiseless;
        let mut response = fit.b.clone();
        let mut effect = response.t().sandwich(&self.visibility);
        for _ in 0..noiseless.trace() as usize {
            response = &passed_on * response;
            effect += &response.t().sandwich(&self.visibility);
        }
        effect
    }
}
