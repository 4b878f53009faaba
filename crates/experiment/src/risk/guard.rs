//! The chance that a Gaussian state crosses a guard under a fixed gain.

use lqrbench_core::Matrix;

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

/// That ‖x‖² passes a guard within some steps.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Crossing {
    /// Crossings are counted as if no two came together, which makes this too high for a slow loop.
    pub estimate: f64,
    pub bound: f64,
}

impl Crossing {
    /// From the cumulant function K(s) = −½ Σ ln(1 − 2sλᵢ) of ‖x‖², at the saddle point K′(s) = `guard`. The
    /// bound is Chernoff's, exp(K(s) − s·guard), and the estimate divides it by s√(2πK″(s)).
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
