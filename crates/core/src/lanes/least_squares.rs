//! Ridge regression for a batch: the twin of [`Moments::ridge`](crate::Moments::ridge).

use std::sync::OnceLock;

use super::Stack;
use crate::{Known, Matrix};

/// Each seed's Θ̂ = argmin Σ‖x⁺ − Θz‖² + λ‖Θ − Θ₀‖² over the unknown block of Θ = [A B], with z = (x, u).
///
/// It solves from the sums each time. Recursive least squares would save a little, and drift where λ is small.
#[derive(Debug, Clone)]
pub struct LeastSquares {
    /// Θ₀, unless it is zero.
    prior: Option<Stack>,
    /// d + k.
    width: usize,
    /// The first entry of z that multiplies the unknown block. Those entries are the regressors r.
    first: usize,
    /// The upper triangle of V = λI + Σrrᵀ, which is all that a fit reads, and the whole once it has been asked for.
    upper: Stack,
    information: OnceLock<Stack>,
    /// Σr(x⁺ − Θ₀z)ᵀ.
    unexplained: Stack,
}

impl LeastSquares {
    /// With no data yet. The block of `prior` that is `known` is taken as exact.
    pub fn new(seeds: usize, known: Known, prior: &Matrix, lambda: f64) -> Self {
        let states = prior.rows();
        let (first, count) = known.regressors(states, prior.cols() - states);
        Self {
            prior: (prior.norm() != 0.0).then(|| Stack::shared(prior)),
            width: prior.cols(),
            first,
            upper: Stack::zeros(seeds, count, count).plus_diagonal(lambda),
            information: OnceLock::new(),
            unexplained: Stack::zeros(seeds, count, states),
        }
    }

    /// Adds each seed's transition from the state `x` under the input `u` to the state `next`.
    pub fn record(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        let z = x.above(u);
        let surprise = self.prior.as_ref().map(|prior| next - prior * &z);
        let count = self.upper.shape().0;
        let regressors = if count == z.shape().0 { z } else { z.block(self.first, 0, count, 1) };
        self.unexplained.add_outer(&regressors, surprise.as_ref().unwrap_or(next));
        self.upper.add_square(&regressors);
        self.information.take();
    }

    /// Shrinks the weight of all transitions so far by `factor`. The ridge, which was `lambda`, stays.
    #[doc(hidden)]
    pub fn discount(&mut self, factor: f64, lambda: f64) {
        self.upper = (factor * self.upper.clone()).plus_diagonal((1.0 - factor) * lambda);
        self.unexplained = factor * self.unexplained.clone();
        self.information.take();
    }

    /// V = λI + Σrrᵀ, where r is the part of z that multiplies the unknown block.
    pub fn information(&self) -> &Stack {
        self.information.get_or_init(|| self.upper.t().mirrored())
    }

    /// Θ̂. Where V is singular to rounding, its entries may not be finite.
    pub fn estimate(&self) -> Stack {
        fit(self.prior.as_ref(), self.width, self.first, &self.upper, &self.unexplained)
    }
}

/// Θ₀, which has `width` columns and may be zero, with (V⁻¹·`unexplained`)ᵀ added from column `first` on.
pub(super) fn fit(
    prior: Option<&Stack>,
    width: usize,
    first: usize,
    information: &Stack,
    unexplained: &Stack,
) -> Stack {
    let (count, states) = unexplained.shape();
    let make = if count == width { Stack::stale } else { Stack::zeros };
    let mut change = make(unexplained.seeds(), states, width);
    information.solve_transposed(unexplained, &mut change, first);
    match prior {
        Some(prior) => change + prior,
        None => change,
    }
}
