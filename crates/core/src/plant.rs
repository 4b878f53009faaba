//! A validated plant, and the cost of a gain on it.

use crate::check::{self, MatrixError};
use crate::law::Law;
use crate::lyapunov::{Unstable, lyapunov, stabilizes, try_lyapunov};
use crate::{Matrix, Riccati, RiccatiError};

/// The system x⁺ = Ax + Bu + w with w ~ N(0, W), the cost xᵀQx + uᵀRu + 2xᵀNu, and a start state.
///
/// It has d states and k inputs. [Q N; Nᵀ R] and W are positive semidefinite, and a stabilizing optimal gain
/// exists. Gains act as **u = Kx**.
#[derive(Debug, Clone, PartialEq)]
pub struct Plant {
    a: Matrix,
    b: Matrix,
    q: Matrix,
    r: Matrix,
    n: Option<Matrix>,
    w: Matrix,
    law: Law,
    /// The root of `w` that the law's numbers are multiplied by. A mixture's shift is not in it.
    noise_root: Matrix,
    start: Matrix,
    p: Matrix,
    optimal_gain: Matrix,
    curvature: Matrix,
    theta: Matrix,
    joint_cost: Matrix,
}

/// Why matrices do not make a plant, or a gain has no cost on it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlantError {
    /// One matrix is malformed.
    #[error(transparent)]
    Matrix(#[from] MatrixError),
    /// No stabilizing optimal gain exists.
    #[error(transparent)]
    Riccati(RiccatiError),
    /// The gain does not stabilize the plant.
    #[error(transparent)]
    Unstable(#[from] Unstable),
}

/// The constants of Definition 5: ‖K‖ ≤ κ and A + BK = HLH⁻¹ with ‖L‖ ≤ 1 − γ and ‖H‖‖H⁻¹‖ ≤ κ.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StrongStability {
    /// The bound κ on the gain's norm, and on the condition number of the change of basis H.
    pub kappa: f64,
    /// The margin γ: in the basis H, the loop shrinks the state by a factor of 1 − γ or less at each step.
    pub gamma: f64,
}

impl Plant {
    /// The plant with unit noise, W = I, and no cross term, that starts at x = 0.
    ///
    /// # Errors
    /// - [`PlantError::Matrix`] for a wrong shape, a value that is not finite, or a Q or R that is not
    ///   symmetric and positive semidefinite.
    /// - [`PlantError::Riccati`] if no stabilizing optimal gain exists.
    pub fn new(a: Matrix, b: Matrix, q: Matrix, r: Matrix) -> Result<Self, PlantError> {
        let zero = Matrix::zeros(q.rows(), r.rows());
        Self::with_cross_term(a, b, q, r, zero)
    }

    /// As [`Self::new`], with the d × k cross term N.
    ///
    /// # Errors
    /// As [`Self::new`], and [`PlantError::Matrix`] for an N that lets the cost be negative.
    pub fn with_cross_term(
        a: Matrix,
        b: Matrix,
        q: Matrix,
        r: Matrix,
        n: Matrix,
    ) -> Result<Self, PlantError> {
        check::system(&a, &b, &q, &r)?;
        check::weights("Q", &q)?;
        check::weights("R", &r)?;
        let n = check::cross_term(&q, &r, n)?;
        let solution = Riccati::new(&a, &b, &q, &r)
            .with_optional_cross(n.as_ref())
            .solve()
            .map_err(PlantError::Riccati)?;
        let (w, start) = (Matrix::identity(a.rows()), Matrix::zeros(a.rows(), 1));
        let (q, r) = (q.symmetrized(), r.symmetrized());
        let curvature = b.t().sandwich(&solution.p) + &r;
        let theta = a.beside(&b);
        let joint_cost = check::joint_weights(&q, &r, n.as_ref());
        Ok(Self {
            a,
            b,
            q,
            r,
            n,
            noise_root: w.clone(),
            w,
            law: Law::Gaussian,
            start,
            p: solution.p,
            optimal_gain: solution.k,
            curvature,
            theta,
            joint_cost,
        })
    }

    /// Sets the noise covariance W.
    ///
    /// # Errors
    /// [`PlantError::Matrix`] unless W is d × d, symmetric and positive semidefinite.
    pub fn with_noise(self, w: Matrix) -> Result<Self, PlantError> {
        check::finite_with_shape("W", &w, self.a.shape(), "one row and one column per state")?;
        check::weights("W", &w)?;
        let w = w.symmetrized();
        Ok(Self { noise_root: w.covariance_root(), w, law: Law::Gaussian, ..self })
    }

    /// Gives Gaussian noise another law. A mixture adds its shift's part to [`Self::w`].
    #[doc(hidden)]
    pub fn with_law(self, law: Law) -> Result<Self, PlantError> {
        let mut w = self.w.clone();
        if let Some(shift) = law.shift() {
            check::finite_with_shape("noise", shift, (self.states(), 1), "one entry per state")?;
            w += &(shift * shift.t());
        }
        Ok(Self { noise_root: law.root(&self.w), w, law, ..self })
    }

    /// The plant with the same cost, noise and start, and the d × (d + k) matrix `theta` for [A B].
    #[doc(hidden)]
    pub fn with_dynamics(&self, theta: &Matrix) -> Result<Self, PlantError> {
        let (d, k) = self.b.shape();
        let Self { q, r, n, w, law, noise_root, start, .. } = self.clone();
        let n = n.unwrap_or_else(|| Matrix::zeros(d, k));
        let solved = Self::with_cross_term(theta.block(0, 0, d, d), theta.block(0, d, d, k), q, r, n)?;
        Ok(Self { w, law, noise_root, start, ..solved })
    }

    #[doc(hidden)]
    pub fn law(&self) -> &Law {
        &self.law
    }

    #[doc(hidden)]
    pub fn noise_root(&self) -> &Matrix {
        &self.noise_root
    }

    /// Sets the start state, a column.
    ///
    /// # Errors
    /// [`PlantError::Matrix`] unless it has d finite entries.
    pub fn with_start(self, start: Matrix) -> Result<Self, PlantError> {
        check::finite_with_shape("x0", &start, (self.states(), 1), "one entry per state")?;
        Ok(Self { start, ..self })
    }

    /// The number of states, d.
    pub fn states(&self) -> usize {
        self.a.rows()
    }

    /// The number of inputs, k.
    pub fn inputs(&self) -> usize {
        self.b.cols()
    }

    /// The state matrix A, d × d, which carries the state to the next step.
    pub fn a(&self) -> &Matrix {
        &self.a
    }

    /// The input matrix B, d × k, through which the input moves the state.
    pub fn b(&self) -> &Matrix {
        &self.b
    }

    /// Both matrices of the dynamics side by side: Θ = [A B], d × (d + k).
    pub fn theta(&self) -> &Matrix {
        &self.theta
    }

    /// The weights of (x, u) in the stage cost, [Q N; Nᵀ R].
    #[doc(hidden)]
    pub fn joint_cost(&self) -> &Matrix {
        &self.joint_cost
    }

    /// The state cost Q, d × d.
    pub fn q(&self) -> &Matrix {
        &self.q
    }

    /// The input cost R, k × k.
    pub fn r(&self) -> &Matrix {
        &self.r
    }

    /// The cost's cross term N, d × k, unless it is zero.
    pub fn n(&self) -> Option<&Matrix> {
        self.n.as_ref()
    }

    /// The covariance W of the process noise, d × d.
    pub fn w(&self) -> &Matrix {
        &self.w
    }

    /// The state at t = 1.
    pub fn start(&self) -> &Matrix {
        &self.start
    }

    /// σ = √(tr W / d), the noise's standard deviation when W = σ²I.
    pub fn sigma(&self) -> f64 {
        (self.w.trace() / self.states() as f64).sqrt()
    }

    /// Whether W = σ²I, as the paper assumes.
    pub fn has_isotropic_noise(&self) -> bool {
        self.w == self.w[(0, 0)] * Matrix::identity(self.states())
    }

    /// P, the stabilizing solution of the Riccati equation.
    pub fn cost_to_go(&self) -> &Matrix {
        &self.p
    }

    /// The optimal gain K⋆, k × d. No policy has a lower long-run cost than u = K⋆x.
    pub fn optimal_gain(&self) -> &Matrix {
        &self.optimal_gain
    }

    /// The long-run cost per step under the optimal gain, J⋆ = tr(PW).
    pub fn optimal_cost(&self) -> f64 {
        // Where a cross term makes it zero, rounding can leave it on either side.
        self.p.dot(&self.w).max(0.0)
    }

    /// The curvature M = R + BᵀPB, k × k. Playing u instead of K⋆x costs (u − K⋆x)ᵀM(u − K⋆x).
    pub fn curvature(&self) -> &Matrix {
        &self.curvature
    }

    /// μ⋆ = λmin(K⋆K⋆ᵀ), which Theorem 2 needs positive. It is zero where that holds only by rounding.
    pub fn nondegeneracy(&self) -> f64 {
        let gain = &self.optimal_gain;
        let least_of = |matrix: Matrix| {
            let (least, most) = matrix.eigenvalue_range();
            (least > 1e-14 * most).then_some(least)
        };
        // Odd units can make a gain look singular. The inputs' covariance in the metric M has no units.
        let in_any_units = || {
            let states = try_lyapunov(&self.closed_loop(gain), self.w())?;
            least_of((self.curvature.covariance_root().t() * gain).sandwich(&states))?;
            Some(gain.least_singular_value().powi(2))
        };
        least_of(gain * gain.t()).or_else(in_any_units).unwrap_or(0.0)
    }

    /// The closed loop A + BK, which carries the state to the next step under u = Kx.
    ///
    /// # Panics
    /// If K is not k × d.
    pub fn closed_loop(&self, gain: &Matrix) -> Matrix {
        &self.b * gain + &self.a
    }

    /// A + BK, if that is stable.
    ///
    /// # Errors
    /// - [`PlantError::Matrix`] if K is not a finite k × d matrix.
    /// - [`PlantError::Unstable`] if ρ(A + BK) ≥ 1; it carries the radius found.
    pub fn stable_loop(&self, gain: &Matrix) -> Result<Matrix, PlantError> {
        let shape = (self.inputs(), self.states());
        check::finite_with_shape("K", gain, shape, "one row per input and one column per state")?;
        let closed_loop = self.closed_loop(gain);
        if !stabilizes(&self.a, &self.b, gain) {
            return Err(Unstable { radius: closed_loop.spectral_radius() }.into());
        }
        Ok(closed_loop)
    }

    /// J(K) − J⋆ = tr((K − K⋆)ᵀM(K − K⋆)Σ) with Σ = LΣLᵀ + W, which keeps its digits as K nears K⋆.
    ///
    /// # Errors
    /// As [`Self::stable_loop`].
    pub fn excess_cost(&self, gain: &Matrix) -> Result<f64, PlantError> {
        let covariance = lyapunov(&self.stable_loop(gain)?, &self.w)?;
        Ok((gain - &self.optimal_gain).sandwich(&covariance).dot(&self.curvature))
    }

    /// J(K), the long-run cost per step of u = Kx.
    ///
    /// # Errors
    /// As [`Self::stable_loop`].
    pub fn cost(&self, gain: &Matrix) -> Result<f64, PlantError> {
        Ok(self.optimal_cost() + self.excess_cost(gain)?)
    }

    /// Lemma 41: K is (κ, γ)-strongly stable with κ² = J(K)/(α₀σ²) and γ = 1/(2κ²), where α₀ is the least
    /// eigenvalue of [Q N; Nᵀ R], and σ² that of W. κ is infinite if either is zero.
    ///
    /// # Errors
    /// As [`Self::stable_loop`].
    pub fn strong_stability(&self, gain: &Matrix) -> Result<StrongStability, PlantError> {
        let least = |matrix: &Matrix| matrix.eigenvalue_range().0.max(0.0);
        let alpha0 =
            if self.n.is_some() { least(&self.joint_cost) } else { least(&self.q).min(least(&self.r)) };
        let squared = self.cost(gain)? / (alpha0 * least(&self.w));
        Ok(StrongStability { kappa: squared.sqrt(), gamma: 0.5 / squared })
    }
}
