//! Plants, Riccati and Lyapunov solvers, least squares from sums, and closed forms for learning to
//! control linear-quadratic systems. Gains act as **u = Kx** throughout.
//!
//! Numbered lemmas and theorems are those of Cassel, Cohen and Koren, *Logarithmic Regret for Learning
//! Linear Quadratic Regulators Efficiently* (2020).
//!
//! ```
//! use lqrbench_core::{Matrix, Riccati};
//!
//! // With a = b = q = r = 1 the equation reduces to p² = p + 1.
//! let one = Matrix::from([[1.0]]);
//! let solution = Riccati::new(&one, &one, &one, &one).solve()?;
//! assert_eq!(solution.p[(0, 0)], (1.0 + 5f64.sqrt()) / 2.0);
//! # Ok::<(), lqrbench_core::RiccatiError>(())
//! ```
//!
//! Items under a module named `internal` may change in any release. A change to any other is in `CHANGELOG.md`.

mod check;
mod floor;
mod hold;
mod lanes;
mod law;
mod leap;
mod linalg;
mod lyapunov;
mod moments;
mod plant;
mod pool;
mod precision;
mod random;
mod riccati;
mod simd;
mod slope;
mod small_gain;
mod step;
mod sums;

pub use check::MatrixError;
pub use floor::root_floor;
pub use hold::zero_order_hold;
pub use lanes::{LeastSquares, RiccatiBatch, Stack};
pub use linalg::Matrix;
pub use lyapunov::{Unstable, lyapunov};
pub use moments::{Known, Moments};
pub use plant::{Plant, PlantError, StrongStability};
pub use random::{Purpose, Seed, Stream};
pub use riccati::{Riccati, RiccatiError, Solution};
pub use slope::{limit_slope, phase_factor};
pub use step::Normals;

/// What the other lqrbench crates build their engines from. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::{cross_term, joint_weights, matrix_problem, weights};
    pub use crate::lanes::{BatchMoments, Places, Solutions, Squaring, Weights, lyapunov_across_lanes};
    pub use crate::law::Law;
    pub use crate::leap::{Assurance, GUARD_RISK, Leaper, MIXING_TIMES};
    pub use crate::lyapunov::try_lyapunov;
    pub use crate::precision::{Cost, semidefinite_within_rounding};
    pub use crate::simd::InstructionSet;
    pub use crate::slope::{Sensitivity, excitation};
    pub use crate::small_gain::gain_is_below_one;
    pub use crate::step::{Batch, Policies, ProcessNoise, Progress};
    pub use crate::sums::{ExplorationSums, StretchSums};
}
