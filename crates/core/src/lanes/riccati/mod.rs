//! Riccati equations for a batch of seeds: by Newton's method across lanes, then by doubling across lanes for
//! the seeds that fail, and last by the scalar solver.

mod doubling;
mod newton;
mod solver;

use bytemuck::{Zeroable, cast_slice_mut};
use solver::{Problem, Solver, room};

use super::algebra::{Algebra, Block};
use super::stack::common_seeds;
use super::storage::Storage;
use super::{GROUP, Stack, on_lanes};
use crate::simd::{Isa, Row};
use crate::{Matrix, Riccati, Solution};

/// The equation of [`Riccati`] for each seed of a batch, solved again and again as the models change.
///
/// Each solve starts from the seed's last solution, and is checked for its residual and for stability.
#[derive(Debug, Clone)]
pub struct RiccatiBatch {
    /// [Q N; Nᵀ R].
    weights: Stack,
    /// For each seed, whether those are positive definite by more than rounding.
    has_definite_weights: Vec<bool>,
    /// For each seed, whether its P is from a nearby problem.
    is_warm: Vec<bool>,
    /// For each seed, whether its P is the caller's guess, which may be far off.
    is_guessed: Vec<bool>,
    p: Stack,
    gains: Stack,
}

impl RiccatiBatch {
    /// For the symmetric weights Q and R, and the cross term N if there is one. Each may be [`Stack::shared`].
    pub fn new(seeds: usize, q: &Stack, r: &Stack, n: Option<&Stack>) -> Self {
        let (d, k) = (q.shape().0, r.shape().0);
        let n = n.cloned().unwrap_or_else(|| Stack::shared(&Matrix::zeros(d, k)));
        let weights = q.beside(&n).above(&n.t().beside(r));
        let mut has_definite_weights = weights.are_definite_with_diagonal(1.0 - 1e-13, 0.0);
        has_definite_weights.resize(common_seeds(seeds, weights.seeds()), has_definite_weights[0]);
        Self {
            weights,
            has_definite_weights,
            is_warm: vec![false; seeds],
            is_guessed: vec![false; seeds],
            p: Stack::zeros(seeds, d, d),
            gains: Stack::zeros(seeds, k, d),
        }
    }

    /// Has the next solve start from these P, which solve nearby problems. A poor start costs only time.
    pub fn start_from(&mut self, p: &Stack) {
        self.is_warm.fill(true);
        self.is_guessed.fill(true);
        self.p.replace_where(&self.is_warm, &(0.5 * (p + p.t())));
    }

    /// Each seed's P from the last solve that it passed.
    pub fn cost_to_go(&self) -> &Stack {
        &self.p
    }

    /// Each seed's K, for u = Kx, from the last solve that it passed. It is zero before that.
    pub fn gains(&self) -> &Stack {
        &self.gains
    }

    /// Solves for the `models` Θ = [A B] of the seeds that are `wanted`, and marks those that have a stabilizing
    /// solution.
    pub fn solve(&mut self, models: &Stack, wanted: &[bool]) -> Vec<bool> {
        let (k, d) = self.gains.shape();
        assert!(
            models.shape() == (d, d + k) && wanted.len() == self.p.seeds(),
            "the models do not fit the batch"
        );
        common_seeds(models.seeds(), wanted.len());
        let warm: Vec<bool> = wanted.iter().zip(&self.is_warm).map(|(wanted, warm)| wanted & warm).collect();
        let mut solved = on_lanes!(solve_groups(self, Method::Newton, models, &warm));
        if self.is_guessed.contains(&true) {
            self.drop_poor_guesses(wanted, &solved);
        }
        if solved == wanted {
            return solved;
        }
        let left: Vec<bool> = wanted.iter().zip(&solved).map(|(wanted, solved)| wanted & !solved).collect();
        for (seed, doubled) in
            on_lanes!(solve_groups(self, Method::Doubling, models, &left)).into_iter().enumerate()
        {
            solved[seed] |= doubled;
            if wanted[seed]
                && !solved[seed]
                && let Some(Solution { p, k }) = self.solve_alone(seed, &models.get(seed))
            {
                self.p.set(seed, &p);
                self.gains.set(seed, &k);
                solved[seed] = true;
            }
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
        let (d, _) = self.p.shape();
        self.p.replace_where(&is_poor, &Stack::shared(&Matrix::zeros(d, d)));
    }

    fn solve_alone(&self, seed: usize, model: &Matrix) -> Option<Solution> {
        let (k, d) = self.gains.shape();
        let (a, b) = (model.block(0, 0, d, d), model.block(0, d, d, k));
        let weights = self.weights.get(seed);
        let (q, r, n) = (weights.block(0, 0, d, d), weights.block(d, d, k, k), weights.block(0, d, d, k));
        let problem = Riccati::new(&a, &b, &q, &r).with_cross(&n);
        let warm = Some(self.p.get(seed)).filter(|p| p.norm() > 0.0);
        problem.try_fast(warm.as_ref()).or_else(|| problem.try_refined())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Newton,
    Doubling,
}

/// Marks the seeds that `method` solved. Small plants get code of their own, with the work on the stack.
fn solve_groups<S: Isa, const U: usize>(
    simd: S,
    batch: &mut RiccatiBatch,
    method: Method,
    models: &Stack,
    wanted: &[bool],
) -> Vec<bool> {
    macro_rules! with_room {
        ($small:literal, $d:expr, $k:expr, $room:expr, $($method:ident)*) => {
            match method {
                $(Method::$method => simd.run(#[inline(always)] || {
                    let room: &mut [Row<S, U>] = $room;
                    each_group(Solver::new(Algebra::<S, U, $small>(simd), $d, $k, room), batch, Method::$method, models, wanted)
                }),)*
            }
        };
    }
    macro_rules! by_size {
        ($(($d:literal, $k:literal))*) => {
            match batch.gains.shape() {
                $(($k, $d) => with_room!(true, $d, $k, &mut [Zeroable::zeroed(); room($d, $k)], Newton Doubling),)*
                (k, d) => {
                    let mut storage = Storage::stale(room(d, k));
                    with_room!(false, d, k, cast_slice_mut(&mut storage), Newton Doubling)
                }
            }
        };
    }
    by_size!((1, 1)(2, 1)(2, 2)(3, 1)(3, 2)(3, 3)(4, 1)(4, 2))
}

#[inline(always)]
fn each_group<S: Isa, const U: usize, const SMALL: bool>(
    mut solver: Solver<'_, S, U, SMALL>,
    batch: &mut RiccatiBatch,
    method: Method,
    models: &Stack,
    wanted: &[bool],
) -> Vec<bool> {
    let Solver { algebra, d, k, .. } = solver;
    let mut solved = Vec::with_capacity(wanted.len() + GROUP);
    for (group, (wanted, definite)) in
        wanted.chunks(GROUP).zip(batch.has_definite_weights.chunks(GROUP)).enumerate()
    {
        let mut mask = algebra.mask(wanted);
        if mask.any() {
            let problem = Problem {
                model: Block::new(models.group::<S, U>(group), d, d + k),
                weights: Block::new(batch.weights.group::<S, U>(group), d + k, d + k),
                definite: algebra.mask(definite),
            };
            let p = batch.p.group_mut::<S, U>(group);
            Block::new(p, d, d).copy_to(solver.p);
            mask = match method {
                Method::Newton => solver.by_newton(problem, mask),
                Method::Doubling => solver.by_doubling(problem, mask),
            };
            mask = solver.accept(problem, mask, p, batch.gains.group_mut::<S, U>(group));
        }
        solved.extend(algebra.marks(mask));
    }
    solved.truncate(wanted.len());
    solved
}
