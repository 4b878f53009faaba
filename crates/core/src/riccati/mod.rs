//! The discrete algebraic Riccati equation, solved at two levels.
//!
//! - [`Riccati::solve_fast`] is for learners. It runs structure-preserving doubling in `f64`, and checks the residual
//!   and stability. A hard problem goes on to the other level.
//! - [`Riccati::solve`] is for the true K⋆, and for answers that a user asks for. It runs doubling, and then Newton
//!   steps with the residual in double-double. If that fails, up to 128 states, it does all of it in double-double.
//!
//! Both take a cross term, singular or indefinite weights and a singular A. They return a stabilizing solution or name
//! the cause.
//!
//! Doubling can run about a shift X, and then solves for Y in P = X + Y. That handles a singular R and an unstable mode
//! that Q hides, and gives the warm start.
//!
//! Towards a solution with a pole on the unit circle Newton's steps only halve and never collapse, which is how that
//! case is refused. A pole within about 10⁻¹⁴ of the circle is refused too. So is a plant so unstable that 32 digits
//! cannot settle P, as with five poles near 300 and one input.

mod doubling;
mod equation;
mod fast;
mod refined;

pub(crate) use fast::{QUICK, RESIDUAL, STEPS};

use crate::Matrix;
use crate::check::{self, MatrixError};

/// The problem of minimising the sum of xᵀQx + 2xᵀNu + uᵀRu along x⁺ = Ax + Bu. Its equation is
///
/// P = Q + AᵀPA − (AᵀPB + N)(R + BᵀPB)⁻¹(BᵀPA + Nᵀ),
///
/// and its gain, for **u = Kx**, is K = −(R + BᵀPB)⁻¹(BᵀPA + Nᵀ).
///
/// Q and R must be symmetric to rounding. Either may be singular or indefinite, and A may be singular.
#[derive(Debug, Clone, Copy)]
pub struct Riccati<'a> {
    a: &'a Matrix,
    b: &'a Matrix,
    q: &'a Matrix,
    r: &'a Matrix,
    cross: Option<&'a Matrix>,
}

/// The stabilizing solution: A + BK has all its poles inside the unit circle.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The cost-to-go matrix P.
    pub p: Matrix,
    /// The gain K, for u = Kx.
    pub k: Matrix,
}

/// Why a Riccati equation has no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RiccatiError {
    /// A matrix has the wrong shape, is not finite or is not symmetric.
    #[error(transparent)]
    Input(#[from] MatrixError),
    /// No gain stabilizes (A, B).
    #[error(
        "(A, B) is not stabilizable: a mode of A on or outside the unit circle cannot be moved by any \
         input, to rounding; add an input that reaches it, or remove that state"
    )]
    NotStabilizable,
    /// The cheapest policy does not stabilize the plant.
    #[error(
        "the optimal loop leaves a pole on the unit circle, so no stabilizing solution exists; give the \
         undamped mode a positive weight in Q, and every input one in R"
    )]
    PoleOnUnitCircle,
    /// R + BᵀPB is singular, so the gain is not determined.
    #[error(
        "R + BᵀPB is singular: some input costs nothing and changes no cost, so the gain is not unique; \
         make R positive definite"
    )]
    FreeInput,
    /// The weights are indefinite and the equation has no stabilizing solution.
    #[error(
        "the weights are indefinite and no stabilizing solution was found; make Q and R positive semidefinite"
    )]
    Indefinite,
    /// A solution exists, but lies beyond what floating point can resolve.
    #[error(
        "the solution is too large, or has a pole too near the unit circle, to resolve; rescale the states, \
         the inputs or the time step"
    )]
    IllConditioned,
}

impl<'a> Riccati<'a> {
    /// The problem without a cross term.
    pub fn new(a: &'a Matrix, b: &'a Matrix, q: &'a Matrix, r: &'a Matrix) -> Self {
        Self { a, b, q, r, cross: None }
    }

    /// Adds the d × k cross term N.
    pub fn with_cross(self, cross: &'a Matrix) -> Self {
        self.with_optional_cross(Some(cross))
    }

    /// Adds the cross term of a cost that may have none.
    pub fn with_optional_cross(self, cross: Option<&'a Matrix>) -> Self {
        Self { cross, ..self }
    }

    /// The refined solution: P and K are the exact answer rounded to `f64`, give or take a last digit.
    ///
    /// # Errors
    /// A [`RiccatiError`] that names the cause.
    pub fn solve(&self) -> Result<Solution, RiccatiError> {
        self.validate()?;
        refined::solve(self).ok_or_else(|| refined::diagnose(self))
    }

    /// The fast solution, checked for its residual and for stability. `warm` is the P of a nearby problem.
    /// Up to ten states it allocates only on first use. A problem too hard for it goes to [`Self::solve`].
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn solve_fast(&self, warm: Option<&Matrix>) -> Result<Solution, RiccatiError> {
        self.try_fast(warm).map_or_else(|| self.solve(), Ok)
    }

    /// As [`Self::solve_fast`], but gives up on a hard problem at once and names no cause.
    /// It suits searches in which many trial problems have no solution.
    pub fn try_fast(&self, warm: Option<&Matrix>) -> Option<Solution> {
        self.validate().ok()?;
        fast::solve(self, warm.filter(|p| p.shape() == self.a.shape()))
    }

    /// As [`Self::solve`], without the work of naming a cause.
    pub(crate) fn try_refined(&self) -> Option<Solution> {
        self.validate().ok()?;
        refined::solve(self)
    }

    fn validate(&self) -> Result<(), MatrixError> {
        check::system(self.a, self.b, self.q, self.r)?;
        self.cross.map_or(Ok(()), |cross| check::cross_shape(self.q, self.r, cross))
    }

    /// [[Q, N], [Nᵀ, R]].
    fn joint_weights(&self) -> Matrix {
        check::joint_weights(self.q, self.r, self.cross)
    }

    /// Whether every state and input costs something, so that no optimal pole lies on the unit circle.
    fn has_definite_weights(&self) -> bool {
        self.joint_weights().is_definite()
    }

    /// Sizes that P might have, as shifts for the doubling: that of Q, and that at which BᵀPB rivals R.
    fn shifts(&self) -> impl Iterator<Item = Matrix> {
        let (d, q, r, b) = (self.a.rows(), self.q.norm(), self.r.norm(), self.b.norm());
        [q, r / b / b, 1.0].into_iter().filter(|s| s.is_normal()).map(move |s| s * Matrix::identity(d))
    }
}
