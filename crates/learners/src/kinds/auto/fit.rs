//! What the data says of the plant, and how much doubt it leaves.

use lqrbench_core::{Matrix, Moments};

use crate::Briefing;
use crate::parts::ConfidenceSet;

pub(super) struct Fit {
    /// Θ̂ = [Â B̂], by least squares.
    pub theta: Matrix,
    /// B̂.
    pub b: Matrix,
    /// V⁻¹, with zeros for the part of z that multiplies a known matrix. At z, the error of Θ̂z has the covariance
    /// (zᵀV⁻¹z)·W.
    pub doubt: Matrix,
}

impl Fit {
    /// `None` until there are more samples than regressors.
    pub fn new(briefing: &Briefing, moments: &Moments) -> Option<Self> {
        let (first, regressors) = briefing.unknown();
        if moments.samples <= regressors as u64 {
            return None;
        }
        let ConfidenceSet { centre, inverse_gram } = ConfidenceSet::fit(briefing, moments)?;
        let mut doubt = Matrix::zeros(centre.cols(), centre.cols());
        doubt.set_block(first, first, &inverse_gram.symmetrized());
        // That fit has a ridge at the level of rounding, whose bias would show by T = 10¹⁸. Fitting its residual removes it.
        let theta = (&moments.next_z - &centre * &moments.zz) * &doubt + centre;
        Some(Self { b: briefing.split(&theta).1, theta, doubt })
    }

    /// S⁻¹. S is what the inputs have taught of B: Σuuᵀ, less what the states explain of it if A is unknown too.
    pub fn input_doubt(&self) -> Matrix {
        let (d, k) = self.b.shape();
        self.doubt.block(d, d, k, k)
    }

    pub fn state_doubt(&self) -> Matrix {
        self.doubt.block(0, 0, self.b.rows(), self.b.rows())
    }
}

/// The inverse of a positive definite matrix, which is symmetric and as accurate in any units.
pub(super) fn inverse(matrix: &Matrix) -> Option<Matrix> {
    let inverse_root = matrix.cholesky()?.inverse()?;
    Some(inverse_root.t() * inverse_root).filter(Matrix::is_finite)
}
