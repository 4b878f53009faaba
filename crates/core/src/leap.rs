//! Drawing the sums of a long stretch from their large-n law, at a cost independent of n.
//!
//! Under u = Kx + sη the state follows x⁺ = Lx + v, with L = A + BK, e = (w, sη) and v = [I B]e.
//! Let Σ be its stationary covariance. Over n steps Σexᵀ is close to Gaussian, with covariance Cov(e)
//! between rows and nΣ between columns; Σeeᵀ is Wishart; and the end state is stationary. Σxxᵀ then
//! follows exactly from
//!
//! Sxx = L Sxx Lᵀ + L Sxv + Svx Lᵀ + Svv + x₁x₁ᵀ − xₙ₊₁xₙ₊₁ᵀ.
//!
//! The error in law is of order √(mixing time/n).
//!
//! Other symmetric laws of the standardized noise ξ change only the variance of the diagonal of Σξξᵀ, and the shape of
//! the end state's law. The draw follows the first, and still takes a Gaussian end state. The bound on the guard needs
//! a sub-Gaussian law (Hsu, Kakade and Zhang, 2012), so Laplace and Student's noise are never leapt.

use crate::law::Law;
use crate::lyapunov::try_lyapunov;
use crate::sums::{ExplorationSums, StretchSums};
use crate::{Matrix, Plant, Stream};

/// A stretch is leapt only if it lasts this many mixing times. The error in law is about its inverse root.
pub const MIXING_TIMES: f64 = 1000.0;
/// The largest accepted chance that the guard would have fired within one leap.
pub const GUARD_RISK: f64 = 1e-12;

/// The law of the stretches under one stable policy.
#[derive(Debug, Clone)]
pub struct Leaper {
    closed_loop: Matrix,
    /// [I B], or I where nothing explores.
    to_drive: Matrix,
    /// A root of Cov(e).
    noise_root: Matrix,
    /// For its first columns, the spread of the squares of their numbers, over a Gaussian's. For the rest it is 1.
    spreads: Vec<f64>,
    /// A root of Σ.
    state_root: Matrix,
    /// Σ, padded if it is singular, and its inverse.
    covariance: Matrix,
    precision: Matrix,
    /// Σₙ tr(Σ⁻¹LⁿΣLⁿᵀ), which is 1/(1 − L²) for one state and does not depend on the states' units.
    mixing_time: f64,
}

/// What is known of the states within a leap.
#[derive(Debug, Clone, Copy)]
pub struct Assurance {
    /// A bound on the chance that the guard would have fired.
    pub missed_guard: f64,
    /// A level that ‖x‖² stays below, except with a chance of [`GUARD_RISK`].
    pub peak: f64,
}

impl Leaper {
    /// `input` is the matrix through which sη enters: B, unless the exploration is shaped. `None` if the loop
    /// is not stable.
    pub fn new(plant: &Plant, closed_loop: &Matrix, input: &Matrix, exploration: f64) -> Option<Self> {
        let (mut to_drive, mut noise_root) = (Matrix::identity(plant.states()), plant.noise_root().clone());
        let mut spreads = Vec::new();
        if !plant.law().is_gaussian() {
            spreads = vec![plant.law().spread_of_squares(); plant.states()];
        }
        if let Some(shift) = plant.law().shift() {
            noise_root = noise_root.beside(shift);
            spreads.push(Law::Sign.spread_of_squares());
        }
        if exploration != 0.0 {
            to_drive = to_drive.beside(input);
            noise_root = noise_root.diagonal_with(&(exploration * Matrix::identity(plant.inputs())));
        }
        let drive_root = &to_drive * &noise_root;
        let drive = &drive_root * drive_root.t();
        let sigma = try_lyapunov(closed_loop, &drive)?;
        let state_root = sigma.covariance_root();
        let padded = match (0..sigma.rows()).all(|i| state_root[(i, i)] > 0.0) {
            true => sigma,
            false => try_lyapunov(closed_loop, &drive.plus_diagonal(1e-12 * sigma.trace()))?,
        };
        let precision = padded.inverse()?;
        Some(Self {
            mixing_time: precision.dot(&try_lyapunov(closed_loop, &padded)?),
            covariance: padded,
            closed_loop: closed_loop.clone(),
            to_drive,
            noise_root,
            spreads,
            state_root,
            precision,
        })
    }

    /// The steps that the loop takes to forget its state.
    pub fn mixing_time(&self) -> f64 {
        self.mixing_time
    }

    /// Whether `steps` steps from `state` may be leapt: they are many mixing times, the start's transient is a small
    /// part of them, and the state is all but sure to keep within the guard and the `fence`, ‖Cx‖² ≤ 1.
    pub fn assure(
        &self,
        state: &Matrix,
        steps: u64,
        guard: f64,
        fence: Option<&Matrix>,
    ) -> Option<Assurance> {
        let n = steps as f64;
        let energy = state.dot(&(&self.precision * state));
        let mixings = n / self.mixing_time;
        if !(mixings >= MIXING_TIMES && energy <= 0.02 * mixings * state.rows() as f64) {
            return None;
        }
        let mut assurance = stays_below(guard, &self.covariance, energy, n)?;
        if let Some(shape) = fence {
            assurance.missed_guard +=
                stays_below(1.0, &shape.sandwich(&self.covariance), energy, n)?.missed_guard;
        }
        Some(assurance)
    }

    /// The sums of `steps` steps from `state`, and the state after them. `None` if they overflow.
    pub fn draw(
        &self,
        state: &Matrix,
        steps: u64,
        stream: &mut Stream,
    ) -> Option<(StretchSums<Matrix>, Matrix)> {
        let (n, d, m) = (steps as f64, state.rows(), self.noise_root.rows());
        let sources = self.noise_root.cols();
        let ex = n.sqrt() * (&self.noise_root * stream.normals(sources, d) * self.state_root.t());
        let ee_root = &self.noise_root * wishart_root(sources, &self.spreads, n, stream);
        let ee = &ee_root * ee_root.t();
        let end = &self.state_root * stream.normals(d, 1);

        let cross = 2.0 * (&self.to_drive * &ex * self.closed_loop.t());
        let source = cross + self.to_drive.sandwich(&ee) + state * state.t() - &end * end.t();
        let xx = try_lyapunov(&self.closed_loop, &source.symmetrized())?;
        let k = m - d;
        let exploration = (k > 0).then(|| ExplorationSums {
            ex: ex.block(d, 0, k, d),
            ee: ee.block(d, d, k, k),
            we: ee.block(0, d, d, k),
        });
        Some((StretchSums { xx, wx: ex.block(0, 0, d, d), exploration }, end))
    }
}

/// `None` unless ‖y‖² is all but sure to keep below `limit` for n steps. y is a linear image of the state, with this
/// stationary covariance. `energy` is x₁ᵀΣ⁻¹x₁.
fn stays_below(limit: f64, covariance: &Matrix, energy: f64, n: f64) -> Option<Assurance> {
    // The Frobenius norm is a bound on λmax.
    let largest = covariance.norm();
    // yₜ is the start's transient, of squared size at most λmax·`energy`, plus ξₜ of at most that covariance. By Gaussian
    // concentration, ‖ξₜ‖ exceeds √trace + r with a chance of at most exp(−r²/(2λmax)); add that over the steps.
    let typical = (largest * energy).sqrt() + covariance.trace().sqrt();
    let peak = (typical + (2.0 * largest * (n / GUARD_RISK).ln()).sqrt()).powi(2);
    (peak <= limit).then(|| Assurance {
        missed_guard: n * (-0.5 * (limit.sqrt() - typical).powi(2) / largest).exp(),
        peak,
    })
}

/// Bartlett's factor of a standard Wishart matrix with n degrees of freedom, and the spread of its first diagonal
/// entries changed by these factors.
///
/// Its χ² entries come from the Wilson–Hilferty cube, whose error falls as 1/n. The usual rejection
/// sampler would lose its acceptance test to cancellation at n = 10¹⁸.
fn wishart_root(size: usize, spreads: &[f64], n: f64, stream: &mut Stream) -> Matrix {
    Matrix::from_fn(size, size, |i, j| match j.cmp(&i) {
        std::cmp::Ordering::Less => stream.normal(),
        std::cmp::Ordering::Equal => {
            let freedom = n - i as f64;
            let variance = spreads.get(i).map_or(1.0, |spread| spread * spread) * 2.0 / (9.0 * freedom);
            (freedom * (1.0 - variance + variance.sqrt() * stream.normal()).powi(3)).sqrt()
        }
        std::cmp::Ordering::Greater => 0.0,
    })
}
