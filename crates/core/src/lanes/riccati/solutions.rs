//! Each seed's P and K, and the passes over all groups that bring them up to date.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::solver::{Problem, Solver, room};
use crate::lanes::algebra::{Algebra, Block};
use crate::lanes::stack::common_seeds;
use crate::lanes::storage::Storage;
use crate::lanes::{GROUP, Stack, on_lanes};
use crate::simd::{Bits, Isa, Row};
use crate::{Matrix, Riccati, Solution};

/// Above so many states, a group's work leaves the cache, and one seed after another is faster.
const DOUBLING_UP_TO: usize = 32;

/// The stage cost of each seed.
#[derive(Debug, Clone)]
pub struct Weights {
    /// [Q N; Nᵀ R].
    joint: Stack,
    /// For each seed, whether that is positive definite by more than rounding.
    are_definite: Vec<bool>,
}

impl Weights {
    /// From [Q N; Nᵀ R], which may be [`Stack::shared`].
    pub fn new(seeds: usize, joint: Stack) -> Self {
        let mut are_definite = joint.are_definite_with_diagonal(1.0 - 1e-13, 0.0);
        are_definite.resize(common_seeds(seeds, joint.seeds()), are_definite[0]);
        Self { joint, are_definite }
    }
}

/// A solve starts from these, and changes them only for the seeds that it solves.
#[derive(Debug, Clone)]
pub struct Solutions {
    /// Each seed's cost-to-go matrix P, or zero if it has none yet.
    pub p: Stack,
    /// Each seed's gain K, for u = Kx.
    pub gains: Stack,
}

impl Solutions {
    /// Solves for the `models` Θ = [A B] of the seeds that are `wanted`, as accurately as [`Riccati::solve_fast`], and
    /// marks those that have a stabilizing solution.
    pub fn by_doubling(&mut self, weights: &Weights, models: &Stack, wanted: &[bool]) -> Vec<bool> {
        let mut solved = if self.p.shape().0 <= DOUBLING_UP_TO {
            on_lanes!(solve_groups(self, weights, Method::Doubling, models, wanted))
        } else {
            vec![false; wanted.len()]
        };
        if solved == wanted {
            return solved;
        }
        for seed in 0..wanted.len() {
            if wanted[seed]
                && !solved[seed]
                && let Some(Solution { p, k }) = self.solve_alone(weights, seed, &models.get(seed))
            {
                self.p.set(seed, &p);
                self.gains.set(seed, &k);
                solved[seed] = true;
            }
        }
        solved
    }

    /// Quicker, where each P is from a nearby problem, and marks only the seeds for which that works.
    pub(super) fn by_newton(&mut self, weights: &Weights, models: &Stack, wanted: &[bool]) -> Vec<bool> {
        on_lanes!(solve_groups(self, weights, Method::Newton, models, wanted))
    }

    fn solve_alone(&self, weights: &Weights, seed: usize, model: &Matrix) -> Option<Solution> {
        let (k, d) = self.gains.shape();
        let (a, b) = (model.block(0, 0, d, d), model.block(0, d, d, k));
        let weights = weights.joint.get(seed);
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
    solutions: &mut Solutions,
    weights: &Weights,
    method: Method,
    models: &Stack,
    wanted: &[bool],
) -> Vec<bool> {
    macro_rules! with_room {
        ($small:literal, $width:tt, $d:expr, $k:expr, $room:expr, $($method:ident)*) => {
            match method {
                $(Method::$method => simd.run(#[inline(always)] || {
                    let room: &mut [Row<S, $width>] = $room;
                    let solver = Solver::new(Algebra::<S, $width, $small>(simd), $d, $k, room);
                    each_group::<S, U, $width, $small>(solver, solutions, weights, Method::$method, models, wanted)
                }),)*
            }
        };
    }
    macro_rules! by_size {
        ($(($d:literal, $k:literal, $width:tt))*) => {
            match solutions.gains.shape() {
                $(($k, $d) if const { !S::IS_SCALAR } => with_room!(true, $width, $d, $k, &mut [Zeroable::zeroed(); room($d, $k)], Newton Doubling),)*
                (k, d) => {
                    let mut storage = Storage::stale(room(d, k));
                    with_room!(false, U, d, k, cast_slice_mut(&mut storage), Newton Doubling)
                }
            }
        };
    }
    // From three states on, the matrices of a whole group overflow the registers.
    by_size!((1, 1, U)(2, 1, U)(2, 2, U)(3, 1, 1)(3, 2, 1)(3, 3, 1)(4, 1, 1)(4, 2, 1))
}

/// A group takes `U` registers, and the solver works on a part of `W` at a time.
#[inline(always)]
fn each_group<S: Isa, const U: usize, const W: usize, const SMALL: bool>(
    mut solver: Solver<'_, S, W, SMALL>,
    solutions: &mut Solutions,
    weights: &Weights,
    method: Method,
    models: &Stack,
    wanted: &[bool],
) -> Vec<bool> {
    let Solver { algebra, d, k, .. } = solver;
    let (whole, parts) = (Algebra::<S, U, SMALL>(algebra.0), U / W);
    let mut solved = Vec::with_capacity(wanted.len() + GROUP);
    for (group, (wanted, definite)) in
        wanted.chunks(GROUP).zip(weights.are_definite.chunks(GROUP)).enumerate()
    {
        let (mut marked, definite) = (whole.mask(wanted), whole.mask(definite));
        let model = cast_slice(models.group::<S, U>(group));
        let joint = cast_slice(weights.joint.group::<S, U>(group));
        let p = cast_slice_mut(solutions.p.group_mut::<S, U>(group));
        let gain = cast_slice_mut(solutions.gains.group_mut::<S, U>(group));
        for part in 0..parts {
            let mut mask = Bits(algebra.0, marked.1.as_chunks::<W>().0[part]);
            if !mask.any() {
                continue;
            }
            let problem = Problem {
                model: Block::interleaved(&model[part..], parts, d, d + k),
                weights: Block::interleaved(&joint[part..], parts, d + k, d + k),
                definite: Bits(algebra.0, definite.1.as_chunks::<W>().0[part]),
            };
            Block::interleaved(&p[part..], parts, d, d).copy_to(solver.p);
            if SMALL {
                // P is symmetric already. Told so, the compiler keeps fewer numbers in the registers.
                algebra.mirror(solver.p, d);
            }
            mask = match method {
                Method::Newton => solver.by_newton(problem, mask),
                Method::Doubling => solver.by_doubling(problem, mask),
            };
            mask = solver.sound(problem, mask);
            solver.hand_over(mask, &mut p[part..], &mut gain[part..], parts);
            marked.1.as_chunks_mut::<W>().0[part] = mask.1;
        }
        solved.extend(whole.marks(marked));
    }
    solved.truncate(wanted.len());
    solved
}
