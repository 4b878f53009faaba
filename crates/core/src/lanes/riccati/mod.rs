//! Riccati equations for a batch of seeds. [`RiccatiBatch`] tries three methods in turn:
//!
//! 1. Newton's method across lanes, from the seed's last P, with a mask for each lane's convergence.
//! 2. Doubling across lanes, for the seeds that this fails or that have no P yet. It is left out above 32 states,
//!    where one seed after another is faster.
//! 3. The scalar solver, for any that are left.
//!
//! Each answer is checked for its residual and for stability. Learners that plan across lanes start at the second
//! method, with the seed's last P as its shift.

mod doubling;
mod newton;
mod solutions;
mod solver;

pub use solutions::{Solutions, Weights};

use super::Stack;
use super::stack::common_seeds;
use crate::Matrix;

/// The equation of [`Riccati`](crate::Riccati) for each seed of a batch, solved again and again as the models change.
///
/// Each solve starts from the seed's last solution, and is checked for its residual and for stability.
#[derive(Debug, Clone)]
pub struct RiccatiBatch {
    weights: Weights,
    /// For each seed, whether its P is from a nearby problem.
    is_warm: Vec<bool>,
    /// For each seed, whether its P is the caller's guess, which may be far off.
    is_guessed: Vec<bool>,
    solutions: Solutions,
}

impl RiccatiBatch {
    /// For the symmetric weights Q and R, and the cross term N if there is one. Each may be [`Stack::shared`].
    pub fn new(seeds: usize, q: &Stack, r: &Stack, n: Option<&Stack>) -> Self {
        let (d, k) = (q.shape().0, r.shape().0);
        let n = n.cloned().unwrap_or_else(|| Stack::shared(&Matrix::zeros(d, k)));
        Self {
            weights: Weights::new(seeds, q.beside(&n).above(&n.t().beside(r))),
            is_warm: vec![false; seeds],
            is_guessed: vec![false; seeds],
            solutions: Solutions { p: Stack::zeros(seeds, d, d), gains: Stack::zeros(seeds, k, d) },
        }
    }

    /// Has the next solve start from these P, which solve nearby problems. A poor start costs only time.
    pub fn start_from(&mut self, p: &Stack) {
        self.is_warm.fill(true);
        self.is_guessed.fill(true);
        self.solutions.p.replace_where(&self.is_warm, &(0.5 * (p + p.t())));
    }

    /// Each seed's P from the last solve that it passed.
    pub fn cost_to_go(&self) -> &Stack {
        &self.solutions.p
    }

    /// Each seed's K, for u = Kx, from the last solve that it passed. It is zero before that.
    pub fn gains(&self) -> &Stack {
        &self.solutions.gains
    }

    /// Solves for the `models` Θ = [A B] of the seeds that are `wanted`, and marks those that have a stabilizing
    /// solution.
    pub fn solve(&mut self, models: &Stack, wanted: &[bool]) -> Vec<bool> {
        let (k, d) = self.solutions.gains.shape();
        assert!(
            models.shape() == (d, d + k) && wanted.len() == self.solutions.p.seeds(),
            "the models do not fit the batch"
        );
        common_seeds(models.seeds(), wanted.len());
        let warm: Vec<bool> = wanted.iter().zip(&self.is_warm).map(|(wanted, warm)| wanted & warm).collect();
        let mut solved = self.solutions.by_newton(&self.weights, models, &warm);
        if self.is_guessed.iter().fold(false, |any, is_guessed| any | is_guessed) {
            self.drop_poor_guesses(wanted, &solved);
        }
        if solved == wanted {
            return solved;
        }
        let left: Vec<bool> = wanted.iter().zip(&solved).map(|(wanted, solved)| wanted & !solved).collect();
        for (seed, doubled) in
            self.solutions.by_doubling(&self.weights, models, &left).into_iter().enumerate()
        {
            solved[seed] |= doubled;
            self.is_warm[seed] |= solved[seed];
        }
        solved
    }

    /// Doubling finds P less its start, so a start far above P would cancel digits of it. A guess from which Newton's
    /// method did not settle gives way to zero.
    fn drop_poor_guesses(&mut self, wanted: &[bool], settled: &[bool]) {
        let mut is_poor = vec![false; wanted.len()];
        for seed in (0..wanted.len()).filter(|&seed| wanted[seed]) {
            is_poor[seed] = self.is_guessed[seed] && !settled[seed];
            self.is_guessed[seed] = false;
        }
        let (d, _) = self.solutions.p.shape();
        self.solutions.p.replace_where(&is_poor, &Stack::shared(&Matrix::zeros(d, d)));
    }
}
