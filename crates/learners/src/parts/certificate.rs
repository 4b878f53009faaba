//! Least squares that no choice of units changes, and the test that a gain stabilizes all that the data allows.

use lqrbench_core::internal::{BatchMoments, gain_is_below_one};
use lqrbench_core::{Matrix, Stack};

use super::keep_marked;
use crate::Briefing;

/// The ridge on each regressor, as a share of one average sample of it. It only keeps V invertible,
const RIDGE_SAMPLES: f64 = 1e-6;
/// and so must not be lost to rounding, which this share of all the samples sees to.
const RIDGE_SHARE: f64 = 64.0 * f64::EPSILON;

/// β = √d + √m + √(2 ln T). A d × m matrix of standard normal numbers has a larger norm with a chance below
/// 1/T (Davidson and Szarek, 2001). The error of a fit is close to such a matrix, so β is a heuristic.
pub(super) fn radius(briefing: &Briefing) -> f64 {
    let (_, regressors) = briefing.unknown();
    (briefing.states() as f64).sqrt()
        + (regressors as f64).sqrt()
        + (2.0 * (briefing.horizon as f64).ln()).sqrt()
}

/// For each seed, the models Θ̂ + W^(1/2) G V^(−1/2) with ‖G‖ ≤ β, where V is the Gram matrix of the unknown block's
/// regressors.
pub(crate) struct ConfidenceSets {
    /// For each seed, whether its fit is finite.
    pub exist: Vec<bool>,
    /// The least-squares estimates Θ̂.
    pub centres: Stack,
    /// The inverses V⁻¹ of the Gram matrices.
    pub inverse_grams: Stack,
}

impl ConfidenceSets {
    pub fn fit(briefing: &Briefing, moments: &BatchMoments) -> Self {
        let (gram, (_, count)) = (moments.gram(briefing.known), briefing.unknown());
        let ridge = |seed: usize, i: usize| {
            // A regressor that was always zero keeps its own unit.
            let energy = Some(gram.entry(seed, i, i)).filter(|&energy| energy > 0.0).unwrap_or(1.0);
            energy * (RIDGE_SAMPLES / moments.samples[seed].max(1) as f64 + RIDGE_SHARE)
        };
        // Elimination without pivots is as accurate in any units.
        let information = Stack::of_diagonals(gram.seeds(), count, ridge) + &gram;
        let centres = moments.ridge(briefing.known, &briefing.prior, &information);
        let inverse_grams = information.solve_definite(&Stack::shared(&Matrix::identity(count))).mirrored();
        let mut exist = centres.are_finite();
        keep_marked(&mut exist, &inverse_grams.are_finite());
        Self { exist, centres, inverse_grams }
    }

    /// Whether `gain` stabilizes every model in the set of this seed. By the small-gain theorem it does if
    ///
    /// β · max over |z| = 1 of ‖V^(−1/2) S (zI − L)⁻¹ W^(1/2)‖ < 1,
    ///
    /// where L = Â + B̂K, and S gives the regressors from the state: I, K, or both.
    pub fn is_stabilized_by(&self, seed: usize, briefing: &Briefing, gain: &Matrix) -> bool {
        let (first, count) = briefing.unknown();
        let lift = Matrix::identity(briefing.states()).above(gain);
        let to_regressors = lift.block(first, 0, count, briefing.states());
        let weight = radius(briefing).powi(2) * to_regressors.t().sandwich(&self.inverse_grams.get(seed));
        gain_is_below_one(&(self.centres.get(seed) * &lift), &briefing.w, &weight.symmetrized())
    }
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Known, Purpose, Seed};

    use super::*;
    use crate::testing::{history, plant, with_setup};

    #[test]
    fn a_certified_gain_stabilizes_the_edge_of_the_set_and_little_data_certifies_nothing() {
        let mut stream = Seed::new(0, 0).stream(Purpose::Construction);
        let gain = plant().optimal_gain().clone();
        for known in [Known::A, Known::B, Known::Neither] {
            let briefing = with_setup(&[], |setup| setup.briefing(known).unwrap());
            let set_after =
                |steps| ConfidenceSets::fit(&briefing, &BatchMoments::of(&history(steps).moments));
            assert!(!set_after(10).is_stabilized_by(0, &briefing, &gain));
            let set = (1..200)
                .map(|tens| set_after(10 * tens))
                .find(|set| set.is_stabilized_by(0, &briefing, &gain))
                .unwrap();
            let (first, count) = briefing.unknown();
            let worst_radius = |stream: &mut lqrbench_core::Stream, stretch: f64| {
                let radii = (0..2000).map(|_| {
                    let direction = stream.normals(2, count);
                    let size = stretch * radius(&briefing) / direction.operator_norm();
                    let mut error = Matrix::zeros(2, 3);
                    error.set_block(
                        0,
                        first,
                        &(size * direction * set.inverse_grams.get(0).cholesky().unwrap().t()),
                    );
                    ((set.centres.get(0) + error) * Matrix::identity(2).above(&gain)).spectral_radius()
                });
                radii.fold(0.0, f64::max)
            };
            // The test is tight too: a somewhat larger set holds a model that the gain fails on.
            assert!(
                worst_radius(&mut stream, 1.0) < 1.0 && worst_radius(&mut stream, 2.0) > 1.0,
                "{known:?}"
            );
        }
    }
}
