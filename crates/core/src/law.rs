//! The laws that the process noise can have.

use serde::{Deserialize, Serialize};

use crate::Matrix;

/// The noise is W^(1/2)ξ, where the entries of ξ are independent, with this law, a mean of 0 and a variance of 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "law", rename_all = "kebab-case")]
pub enum Law {
    /// The standard normal law.
    #[default]
    Gaussian,
    /// The uniform law between −√3 and √3.
    Uniform,
    /// The two-sided exponential.
    Laplace,
    /// A fair sign: +1 or −1 with equal odds.
    Sign,
    /// Student's t law, scaled to a variance of 1.
    StudentT {
        /// Its degrees of freedom, above 2.
        dof: f64,
    },
    /// N(0, W) ± `shift` with equal odds, whose covariance is W + shift·shiftᵀ.
    Mixture {
        /// The offset that is added or subtracted, a column of d entries.
        shift: Matrix,
    },
}

impl Law {
    /// Whether it is the default.
    pub fn is_gaussian(&self) -> bool {
        *self == Self::Gaussian
    }

    /// Whether E exp(vᵀw) is at most that of Gaussian noise with the same covariance, for every v. Gaussian bounds
    /// on the state's tail then hold, and so does the large-n law of its sums.
    pub fn is_sub_gaussian(&self) -> bool {
        !matches!(self, Self::Laplace | Self::StudentT { .. })
    }

    /// The random numbers that one step takes: each entry of ξ, and for a mixture a sign.
    pub fn draws_per_step(&self, states: usize) -> usize {
        states + usize::from(self.shift().is_some())
    }

    /// The standard deviation of ξ², over that of a Gaussian ξ.
    pub(crate) fn spread_of_squares(&self) -> f64 {
        let fourth_moment: f64 = match self {
            Self::Gaussian | Self::Mixture { .. } => 3.0,
            Self::Uniform => 1.8,
            Self::Laplace => 6.0,
            Self::Sign => 1.0,
            Self::StudentT { dof } => 3.0 + 6.0 / (dof - 4.0).max(0.0),
        };
        (0.5 * (fourth_moment - 1.0)).sqrt()
    }

    pub(crate) fn shift(&self) -> Option<&Matrix> {
        match self {
            Self::Mixture { shift } => Some(shift),
            _ => None,
        }
    }

    /// W^(1/2). For Gaussian ξ any root gives the same law, and this is the triangular one. Otherwise it is symmetric.
    pub(crate) fn root(&self, w: &Matrix) -> Matrix {
        let is_diagonal = *w == Matrix::diagonal(w.rows(), |i| w[(i, i)]);
        if is_diagonal || matches!(self, Self::Gaussian | Self::Mixture { .. }) {
            return w.covariance_root();
        }
        let (values, vectors) = w.symmetric_eigen();
        // The root of an eigenvalue that is zero but for rounding would excite a direction that has no noise.
        let triangular = w.covariance_root();
        let rank = (0..w.rows()).filter(|&i| triangular[(i, i)] > 0.0).count();
        let root = |i: usize| if i + rank >= w.rows() { values[(i, 0)].max(0.0).sqrt() } else { 0.0 };
        vectors.sandwich(&Matrix::diagonal(w.rows(), root))
    }
}
