//! What the data says of each seed's plant, and how much doubt it leaves.

use lqrbench_core::internal::BatchMoments;
use lqrbench_core::{Matrix, Stack};

use crate::Briefing;
use crate::parts::ConfidenceSets;

pub(super) struct Fit {
    /// For each seed, whether it has more samples than regressors, and a finite fit.
    pub exists: Vec<bool>,
    /// Θ̂ = [Â B̂], by least squares.
    pub theta: Stack,
    /// The estimate B̂ of the input matrix.
    pub b: Stack,
    /// V⁻¹, with zeros for the part of z that multiplies a known matrix. At z, the error of Θ̂z has the covariance
    /// (zᵀV⁻¹z)·W.
    pub doubt: Stack,
    /// S⁻¹. S is what the inputs have taught of B: Σuuᵀ, less what the states explain of it if A is unknown too.
    pub input_doubt: Stack,
}

impl Fit {
    pub fn new(told: &Briefing, moments: &BatchMoments) -> Self {
        let ((k, d), (first, regressors)) = (told.k0.shape(), told.unknown());
        let ConfidenceSets { mut exist, centres, inverse_grams } = ConfidenceSets::fit(told, moments);
        exist
            .iter_mut()
            .zip(&moments.samples)
            .for_each(|(exists, &samples)| *exists &= samples > regressors as u64);
        let doubt = if regressors == d + k {
            inverse_grams
        } else {
            Stack::shared(&Matrix::identity(d + k).block(0, first, d + k, regressors))
                .sandwich(&inverse_grams)
        };
        // That fit has a ridge at the level of rounding, whose bias would show by T = 10¹⁸. Fitting its residual removes it.
        let theta = (&moments.next_z - &centres * &moments.zz) * &doubt + centres;
        Self { exists: exist, b: theta.block(0, d, d, k), input_doubt: doubt.block(d, d, k, k), theta, doubt }
    }

    pub fn state_doubt(&self) -> Stack {
        let d = self.b.shape().0;
        self.doubt.block(0, 0, d, d)
    }
}
