//! The input noise that goes with K0. Nothing tells how strongly an input acts until it has been tried, so the noise
//! starts tiny, and grows geometrically until the state shows it or the input's own cost limits it.

use lqrbench_core::{Known, Matrix, Stack};

use super::fit::Fit;
use crate::Briefing;
use crate::parts::{keep_marked, natural_noise, noise_cost, process_noise_suffices};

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

/// What the probes of all seeds have in common.
pub(super) struct Probe {
    pub first_covariance: Stack,
    /// The inverse of the largest covariance. A free input has no such limit.
    limit: Stack,
    /// G. A move Δ of the state has the size ΔᵀGΔ, which for the process noise has a mean of at most 1.
    visibility: Stack,
    /// The projection on the states without noise.
    noiseless: Matrix,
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
        let [first_covariance, limit, visibility] = [&covariance, &limit, &visibility].map(Stack::shared);
        let noiseless = Matrix::diagonal(d, |i| f64::from(told.w[(i, i)] == 0.0));
        Some(Self { first_covariance, limit, visibility, noiseless })
    }

    /// Resizes the `wanted` seeds' covariances by what their fits have seen, and marks those that are still growing.
    pub fn resize(&self, covariances: &mut Stack, fit: &Fit, mut wanted: Vec<bool>) -> Vec<bool> {
        let k = covariances.shape().0 as f64;
        let (information, precision) = (fit.input_doubt.inverse_definite(), covariances.inverse_definite());
        let effect = self.effect(fit);
        let explained = effect.dot(&information);
        let is_shown = Vec::from_iter(explained.iter().map(|&explained| explained > SHOWN * k));

        // Until then, all inputs grow by one factor. Sized one by one on so few samples, some would be left far behind.
        let factor = |(explained, seen): (&f64, f64)| (explained + LUCK * k) / (SEARCHING * seen);
        let mut next =
            precision.scaled(&Vec::from_iter(explained.iter().zip(information.dot(&precision)).map(factor)));
        next.replace_where(&is_shown, &(SETTLED.recip() * (effect + LUCK * fit.input_doubt.clone())));
        let resized = (next + &self.limit).inverse_definite();
        for inverse in [&precision, &resized] {
            keep_marked(&mut wanted, &inverse.are_finite());
        }
        covariances.replace_where(&wanted, &resized);

        let shares_of_limit = resized.dot(&self.limit);
        (0..wanted.len())
            .map(|seed| wanted[seed] && !is_shown[seed] && shares_of_limit[seed] < 0.5 * k)
            .collect()
    }

    /// B̂ᵀGB̂. A state without noise, such as an actuator's, is followed to the states that it drives.
    fn effect(&self, fit: &Fit) -> Stack {
        let d = self.noiseless.rows();
        let mut response = fit.b.clone();
        let mut effect = response.t().sandwich(&self.visibility);
        for _ in 0..self.noiseless.trace() as usize {
            response = fit.theta.block(0, 0, d, d) * (Stack::shared(&self.noiseless) * response);
            effect = effect + response.t().sandwich(&self.visibility);
        }
        effect
    }
}

/// The inverse of a positive definite matrix, which is symmetric and as accurate in any units.
fn inverse(matrix: &Matrix) -> Option<Matrix> {
    let inverse_root = matrix.cholesky()?.inverse()?;
    Some(inverse_root.t() * inverse_root).filter(Matrix::is_finite)
}
