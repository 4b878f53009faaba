//! The chance that the state crosses a guard under a fixed gain.

use lqrbench_core::internal::Law;
use lqrbench_core::{Matrix, Plant};

use super::law::tail;

/// The covariance of the state after at least `steps` and at most twice as many steps from rest, of a loop
/// that need not be stable. It stops growing at 10¹⁰⁰ times the drive's.
pub(super) fn covariance_after(closed_loop: &Matrix, drive: &Matrix, steps: u64) -> Matrix {
    let mut power = closed_loop.clone();
    let mut covariance = drive.clone();
    for _ in 0..(steps as f64).log2().ceil() as u32 {
        if !(1e-12..1e50).contains(&power.norm()) {
            break;
        }
        covariance = power.sandwich(&covariance) + covariance;
        power = &power * &power;
    }
    covariance
}

/// For each column r of `root` that is not zero, about the largest ‖Lʲr‖ over the lags j.
fn peak_responses(closed_loop: &Matrix, root: &Matrix) -> Vec<f64> {
    let mut peaks = vec![0.0f64; root.cols()];
    let mut response = root.clone();
    let mut stride = closed_loop.clone();
    // Eight lags at each stride, which then doubles.
    for _ in 0..24 {
        for _ in 0..8 {
            for (column, peak) in peaks.iter_mut().enumerate() {
                *peak = peak.max(response.block(0, column, root.rows(), 1).norm());
            }
            response = &stride * &response;
        }
        stride = &stride * &stride;
    }
    peaks.retain(|&peak| peak > 0.0);
    peaks
}

/// That ‖x‖² passes a guard within some steps.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Crossing {
    /// Crossings are counted as if no two came together, which makes this too high for a slow loop.
    pub estimate: f64,
    pub bound: f64,
}

impl Crossing {
    /// Under K⋆, for the plant's own noise.
    ///
    /// With tails heavier than a Gaussian's, a far guard is passed by one large draw. The "bound" is then a wide
    /// margin and no proof: the rest of the state is three times its usual size, or all of it has twice its variance.
    pub fn under_optimal_gain(plant: &Plant, guard: f64, steps: u64) -> Self {
        if steps == 0 {
            return Self::default();
        }
        let closed_loop = plant.closed_loop(plant.optimal_gain());
        let covariance = covariance_after(&closed_loop, plant.w(), steps);
        if plant.law().is_sub_gaussian() {
            return Self::new(&covariance, guard, steps as f64).under(plant.law());
        }
        let peaks = peak_responses(&closed_loop, plant.noise_root());
        let some_draw_passes = |level: f64| {
            let in_one_step: f64 = peaks.iter().map(|peak| tail(plant.law(), level.max(0.0) / peak)).sum();
            -(-in_one_step * steps as f64).exp_m1()
        };
        let usual = covariance.trace();
        let by_many_draws = Self::new(&(2.0 * covariance), guard, steps as f64).bound;
        Self {
            estimate: some_draw_passes((guard - usual).max(0.0).sqrt()),
            bound: (some_draw_passes(guard.sqrt() - 3.0 * usual.sqrt()) + by_many_draws).min(1.0),
        }
    }

    /// What is left of a Gaussian's under this law. Another law's far tail may be much lighter, or empty.
    pub fn under(self, law: &Law) -> Self {
        Self { estimate: if law.is_gaussian() { self.estimate } else { 0.0 }, ..self }
    }

    /// For a Gaussian state, from the cumulant function K(s) = −½ Σ ln(1 − 2sλᵢ) of ‖x‖², at the saddle
    /// point K′(s) = `guard`. The bound is Chernoff's, exp(K(s) − s·guard), and the estimate divides it by
    /// s√(2πK″(s)).
    pub fn new(covariance: &Matrix, guard: f64, steps: f64) -> Self {
        let trace = covariance.trace();
        if trace.is_nan() || trace >= guard {
            return Self { estimate: 1.0, bound: 1.0 };
        }
        // A guard this far off is not crossed in 10¹⁸ steps, to any digit that is kept.
        if guard > 2000.0 * trace {
            return Self::default();
        }
        let (eigenvalues, _) = covariance.symmetric_eigen();
        let variances = || eigenvalues.as_slice().iter().map(|value| value.max(0.0));
        let tilted = |s: f64| variances().map(move |variance| variance / (1.0 - 2.0 * s * variance));
        let limit = 0.5 / variances().fold(0.0, f64::max);
        let s = crate::stats::bisect(0.0, limit, 50, |s| tilted(s).sum::<f64>() < guard);
        let cumulant: f64 = variances().map(|variance| -0.5 * (1.0 - 2.0 * s * variance).ln()).sum();
        let curvature: f64 = tilted(s).map(|variance| 2.0 * variance * variance).sum();
        let bound = steps * (cumulant - s * guard).exp();
        let expected = bound / (s * (std::f64::consts::TAU * curvature).sqrt()).max(1.0);
        Self { estimate: -(-expected).exp_m1(), bound: bound.min(1.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_is_near_that_of_a_chi_square_and_the_bound_is_above_it() {
        // With two equal variances, ‖x‖² is exponential.
        for guard in [60.0, 200.0] {
            let exact = 1000.0 * (-guard / 6.0f64).exp();
            let crossing = Crossing::new(&(3.0 * Matrix::identity(2)), guard, 1000.0);
            assert!(
                (0.8..1.3).contains(&(crossing.estimate / exact)) && crossing.bound > exact,
                "{crossing:?}"
            );
        }
        assert_eq!(covariance_after(&[[2.0]].into(), &[[1.0]].into(), 4)[(0, 0)], 1.0 + 4.0 + 16.0 + 64.0);
    }
}
