//! What a learner is entitled to know.

use lqrbench_core::internal::{cross_term, joint_weights};
use lqrbench_core::{Known, Matrix, Riccati};

use crate::SetupError;

/// The costs, a stabilizing gain, the noise level, the horizon, and A or B where the setting gives them.
///
/// On a plant with outputs, y stands in for the state throughout.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Briefing {
    /// The state cost Q, d × d.
    pub q: Matrix,
    /// The input cost R, k × k.
    pub r: Matrix,
    /// The cross term N, d × k, if the cost is xᵀQx + uᵀRu + 2xᵀNu. See
    /// [`Recipe::taking_cross_term`](crate::Recipe::taking_cross_term).
    pub n: Option<Matrix>,
    /// K0, a k × d gain that stabilizes the plant, for u = Kx. It is zero under `K0 = "none"`.
    pub k0: Matrix,
    /// False if no stabilizing gain is given, and `k0` is zero. See
    /// [`Setup::need_stabilizing_gain`](crate::Setup::need_stabilizing_gain).
    pub has_stabilizing_gain: bool,
    /// σ, the process noise's standard deviation.
    pub sigma: f64,
    /// W, the process noise's covariance. It is σ²I unless it is given. A disturbance adds its mean squares to the
    /// diagonal. With outputs, it is the covariance of the part of y that no filter can predict.
    pub w: Matrix,
    /// The horizon T, which is the number of steps in the run.
    pub horizon: u64,
    /// Which block of `prior` is exact.
    pub known: Known,
    /// Θ₀ = [A₀ B₀]: the true matrix where it is known, and elsewhere the prior mean, zero unless given.
    pub prior: Matrix,
    /// H: under a disturbance, regret is against the policies that answer its last H values.
    pub memory: usize,
}

impl Briefing {
    /// H where none is given.
    #[doc(hidden)]
    pub const DEFAULT_MEMORY: usize = 3;

    /// A briefing in which neither matrix is known. The gain's shape, k × d, gives the plant's size.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] for a matrix of the wrong shape or not finite, a Q or R that is not
    /// symmetric and positive semidefinite, or a σ or T that is not positive.
    pub fn new(q: Matrix, r: Matrix, k0: Matrix, sigma: f64, horizon: u64) -> Result<Self, SetupError> {
        let (k, d) = (r.rows().max(1), q.rows().max(1));
        check_shape("K0", &k0, (k, d))?;
        for (name, weights, size) in [("Q", &q, d), ("R", &r, k)] {
            check_shape(name, weights, (size, size))?;
            lqrbench_core::internal::weights(name, weights).map_err(SetupError::Matrix)?;
        }
        for (key, value) in [("sigma", sigma), ("horizon", horizon as f64)] {
            if !(value > 0.0 && value.is_finite()) {
                return Err(SetupError::parameter(key, format!("is {value}; give a positive number")));
            }
        }
        let w = sigma * sigma * Matrix::identity(d);
        Ok(Self {
            q,
            r,
            n: None,
            k0,
            has_stabilizing_gain: true,
            sigma,
            w,
            horizon,
            known: Known::Neither,
            prior: Matrix::zeros(d, d + k),
            memory: Self::DEFAULT_MEMORY,
        })
    }

    /// Tells the learner the noise's covariance W, and sets σ² = tr W/d. `auto` sizes its exploration by W, so give your
    /// best estimate. Too large a W usually costs more than too small a one.
    ///
    /// # Errors
    /// [`SetupError`] unless W is d × d, symmetric, positive semidefinite and not zero.
    pub fn with_noise(self, w: Matrix) -> Result<Self, SetupError> {
        check_shape("W", &w, (self.states(), self.states()))?;
        lqrbench_core::internal::weights("W", &w).map_err(SetupError::Matrix)?;
        if w.trace() <= 0.0 {
            return Err(SetupError::parameter("W", "is zero; give the noise's covariance"));
        }
        Ok(Self { sigma: (w.trace() / self.states() as f64).sqrt(), w: w.symmetrized(), ..self })
    }

    /// Adds the cross term 2xᵀNu to the cost.
    ///
    /// # Errors
    /// [`SetupError::Matrix`] unless N is a finite d × k matrix that leaves the cost non-negative.
    pub fn with_cross_term(self, n: Matrix) -> Result<Self, SetupError> {
        Ok(Self { n: cross_term(&self.q, &self.r, n).map_err(SetupError::Matrix)?, ..self })
    }

    /// Tells the learner A, and not B.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] unless A is a finite d × d matrix.
    pub fn knowing_a(self, a: &Matrix) -> Result<Self, SetupError> {
        Self { known: Known::A, ..self }.with_block("A", 0, a)
    }

    /// Tells the learner B, and not A.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] unless B is a finite d × k matrix.
    pub fn knowing_b(self, b: &Matrix) -> Result<Self, SetupError> {
        let first = self.states();
        Self { known: Known::B, ..self }.with_block("B", first, b)
    }

    /// Tells the learner both A and B.
    ///
    /// # Errors
    /// As [`Self::knowing_a`] and [`Self::knowing_b`].
    pub fn knowing_both(self, a: &Matrix, b: &Matrix) -> Result<Self, SetupError> {
        Ok(Self { known: Known::Both, ..self.knowing_a(a)?.knowing_b(b)? })
    }

    /// Sets the block of Θ₀ that starts at column `first`: 0 for A, d for B.
    pub(crate) fn with_block(mut self, key: &str, first: usize, block: &Matrix) -> Result<Self, SetupError> {
        check_shape(key, block, (self.states(), if first == 0 { self.states() } else { self.inputs() }))?;
        self.prior.set_block(0, first, block);
        Ok(self)
    }

    /// The number of states, d.
    pub fn states(&self) -> usize {
        self.k0.cols()
    }

    /// The number of inputs, k.
    pub fn inputs(&self) -> usize {
        self.k0.rows()
    }

    /// Cuts a model Θ = [A B] into its state matrix A and its input matrix B.
    pub fn split(&self, theta: &Matrix) -> (Matrix, Matrix) {
        let (d, k) = (self.states(), self.inputs());
        (theta.block(0, 0, d, d), theta.block(0, d, d, k))
    }

    /// The Riccati equation of a model (A, B) under this cost, with its cross term N if it has one.
    pub fn riccati<'a>(&'a self, a: &'a Matrix, b: &'a Matrix) -> Riccati<'a> {
        Riccati::new(a, b, &self.q, &self.r).with_optional_cross(self.n.as_ref())
    }

    /// The weights of (x, u) in the stage cost, [Q N; Nᵀ R].
    pub(crate) fn joint_cost(&self) -> Matrix {
        joint_weights(&self.q, &self.r, self.n.as_ref())
    }

    /// The columns of Θ that are unknown: (first, how many).
    pub(crate) fn unknown(&self) -> (usize, usize) {
        self.known.regressors(self.states(), self.inputs())
    }

    /// √(‖Q‖/‖R‖), a gain's natural size in the plant's units, or 1 where a weight is zero.
    pub(crate) fn gain_unit(&self) -> f64 {
        Some((self.q.operator_norm() / self.r.operator_norm()).sqrt())
            .filter(|unit| unit.is_normal())
            .unwrap_or(1.0)
    }
}

fn check_shape(key: &str, matrix: &Matrix, (rows, cols): (usize, usize)) -> Result<(), SetupError> {
    if matrix.shape() != (rows, cols) {
        let problem = format!("is {} × {}; give a {rows} × {cols} matrix", matrix.rows(), matrix.cols());
        return Err(SetupError::parameter(key, problem));
    }
    if !matrix.is_finite() {
        return Err(SetupError::parameter(key, "has an entry that is not finite; replace it with a number"));
    }
    Ok(())
}
