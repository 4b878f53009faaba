//! The policies u = K⋆x + Σᵢ Mᵢeₜ₋ᵢ for i = 1, …, H, where e = x⁺ − Ax − Bu is all that disturbs the plant.
//!
//! Write hₜ = (eₜ₋₁, …, eₜ₋ₕ), with zeros before the start, so that u = K⋆x + Mhₜ. The weights m are the columns of M, one
//! below the other. Had one M been played from the start, the state would be affine in it, and the cost quadratic.

use lqrbench_core::{Matrix, Plant, Stack};

/// The most entries of m. The normal equations take their square in memory, and their cube in time.
pub(crate) const MOST_WEIGHTS: usize = 512;

/// The state x = x⁰ + Gm that each m would have led to.
pub(crate) struct Counterfactual {
    /// L = A + BK⋆, and its transpose.
    closed_loop: Stack,
    transposed: Stack,
    /// The columns of B, one below the other.
    input: Stack,
    /// The last H disturbances, hₜ.
    pub recent: Stack,
    /// x⁰, the state under K⋆ alone.
    pub baseline: Stack,
    /// The state's response to the weights, transposed: Gᵀ.
    pub response: Stack,
}

impl Counterfactual {
    /// `start` has each seed's x₁.
    pub fn new(plant: &Plant, memory: usize, start: Stack) -> Self {
        let (d, k, closed_loop) = (plant.states(), plant.inputs(), plant.closed_loop(plant.optimal_gain()));
        Self {
            transposed: Stack::shared(&closed_loop.t()),
            closed_loop: Stack::shared(&closed_loop),
            input: Stack::shared(&Matrix::column(plant.b().t().as_slice())),
            recent: Stack::zeros(start.seeds(), memory * d, 1),
            response: Stack::zeros(start.seeds(), memory * d * k, d),
            baseline: start,
        }
    }

    /// Moves on by a step that met the disturbance e: G ← LG + hᵀ ⊗ B.
    pub fn add(&mut self, e: &Stack) {
        let ((weights, d), lags) = (self.response.shape(), self.recent.shape().0);
        let mut response = (&self.response * &self.transposed).reshaped(lags, weights * d / lags);
        response.add_outer(&self.recent, &self.input);
        self.response = response.reshaped(weights, d);
        self.baseline = &self.closed_loop * &self.baseline + e;
        self.recent = self.recent.shifted_in(e);
    }

    /// Mhₜ for the weights m.
    pub fn action(&self, weights: &Stack) -> Stack {
        let lags = self.recent.shape().0;
        weights.clone().reshaped(lags, weights.shape().0 / lags).t() * &self.recent
    }
}

/// The cost so far of every m. With v = Mh, the Riccati equation turns it into
///
/// Σvᵀ(R + BᵀPB)v + 2ΣeₜᵀPxₜ₊₁ − xₜ₊₁ᵀPxₜ₊₁, and terms without m.
///
/// So a step adds only to Σhhᵀ and to one vector, and not to a matrix of all pairs of weights.
pub(crate) struct Hindsight {
    pub policies: Counterfactual,
    /// P, and R + BᵀPB.
    cost_to_go: Stack,
    curvature: Stack,
    /// The upper triangle of Σhhᵀ.
    squares: Stack,
    /// ΣGₜ₊₁ᵀPeₜ.
    pull: Stack,
}

/// mᵀ·`hessian`·m + 2mᵀ·`slope`: the cost of m, less that of K⋆.
pub(crate) struct Quadratic {
    hessian: Stack,
    slope: Stack,
}

impl Hindsight {
    /// For `policies` that are at their start.
    pub fn new(plant: &Plant, policies: Counterfactual) -> Self {
        let (seeds, lags) = (policies.recent.seeds(), policies.recent.shape().0);
        Self {
            policies,
            cost_to_go: Stack::shared(plant.cost_to_go()),
            curvature: Stack::shared(plant.curvature()),
            squares: Stack::zeros(seeds, lags, lags),
            pull: Stack::zeros(seeds, lags * plant.inputs(), 1),
        }
    }

    /// Takes in a step that met the disturbance e.
    pub fn add(&mut self, e: &Stack) {
        self.squares.add_square(&self.policies.recent);
        self.policies.add(e);
        self.pull.add_product(&self.policies.response, &(&self.cost_to_go * e));
    }

    pub fn cost(&self) -> Quadratic {
        let Counterfactual { response, baseline, .. } = &self.policies;
        let weighted = response * &self.cost_to_go;
        Quadratic {
            hessian: self.squares.t().mirrored().kronecker(&self.curvature) - &weighted * response.t(),
            slope: &self.pull - weighted * baseline,
        }
    }
}

impl Quadratic {
    /// The m that is best once λ‖m‖² is added.
    pub fn minimiser(self, lambda: f64) -> Stack {
        -1.0 * self.hessian.plus_diagonal(lambda).solve_definite(&self.slope)
    }

    /// How far each seed's least value is below zero: gᵀH⁺g, for the slope g and the Hessian H, which is often singular.
    pub fn largest_savings(self) -> Vec<f64> {
        // In the Cholesky factor of [H g; gᵀ 0], the last row has that squared length.
        let weights = self.slope.shape().0;
        let bordered = self.hessian.beside(&self.slope).above(&Stack::zeros(0, 1, weights + 1));
        let last_row = bordered.covariance_root().block(weights, 0, 1, weights);
        last_row.dot(&last_row)
    }
}
