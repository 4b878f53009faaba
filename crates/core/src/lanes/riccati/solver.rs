//! What both methods do for one group: the policy that is greedy for a P, and the test of its stability.

use crate::lanes::algebra::Part::{Lower, Whole};
use crate::lanes::algebra::Update::{Add, Set, Subtract};
use crate::lanes::algebra::{Algebra, Block};
use crate::riccati::{QUICK, STEPS};
use crate::simd::{Bits, Isa, Row};

/// tr P must be within this factor of 1, so that the squares in the checks neither overflow nor underflow.
const RANGE: f64 = 1e100;

/// One group's equations, with d states and k inputs.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a, S: Isa, const U: usize> {
    /// The model of the dynamics, Θ = [A B].
    pub model: Block<'a, Row<S, U>>,
    /// The weights of (x, u) in the stage cost, [Q N; Nᵀ R].
    pub weights: Block<'a, Row<S, U>>,
    /// The lanes whose weights rule out an optimal pole on the unit circle.
    pub definite: Bits<S, U>,
}

/// Room for the work. The matrices of the standard form Y = H + AᵀY(I + GY)⁻¹A have the names that they have there.
pub(super) struct Solver<'a, S: Isa, const U: usize, const SMALL: bool> {
    pub algebra: Algebra<S, U, SMALL>,
    pub d: usize,
    pub k: usize,
    pub a: &'a mut [Row<S, U>],
    pub g: &'a mut [Row<S, U>],
    pub h: &'a mut [Row<S, U>],
    /// The new cost-to-go matrix P.
    pub p: &'a mut [Row<S, U>],
    /// Four more d × d matrices, or two of d × k.
    pub spare: &'a mut [Row<S, U>],
    /// The factors of R + BᵀPB.
    pub curvature: &'a mut [Row<S, U>],
    pub negated_gain: &'a mut [Row<S, U>],
}

/// The entries that a [`Solver`] takes.
pub(super) const fn room(d: usize, k: usize) -> usize {
    4 * d * d + spare_room(d, k) + k * k + k * d
}

#[inline(always)]
const fn spare_room(d: usize, k: usize) -> usize {
    if 2 * d > k { 4 * d * d } else { 2 * d * k }
}

impl<'a, S: Isa, const U: usize, const SMALL: bool> Solver<'a, S, U, SMALL> {
    #[inline(always)]
    pub fn new(algebra: Algebra<S, U, SMALL>, d: usize, k: usize, room: &'a mut [Row<S, U>]) -> Self {
        let (a, room) = room.split_at_mut(d * d);
        let (g, room) = room.split_at_mut(d * d);
        let (h, room) = room.split_at_mut(d * d);
        let (p, room) = room.split_at_mut(d * d);
        let (spare, room) = room.split_at_mut(spare_room(d, k));
        let (curvature, room) = room.split_at_mut(k * k);
        Self { algebra, d, k, a, g, h, p, spare, curvature, negated_gain: &mut room[..k * d] }
    }

    /// Sets the gain that is greedy for P, A to its closed loop, and H to the residual. Returns the lanes in which
    /// that gain is a minimum.
    #[inline(always)]
    pub fn set_policy(&mut self, Problem { model, weights, .. }: Problem<'_, S, U>) -> Bits<S, U> {
        let (algebra, d, k) = (self.algebra, self.d, self.k);
        let (a, b, p) = (model.block(0, 0, d, d), model.block(0, d, d, k), Block::new(self.p, d, d));
        let (pb, pull) = self.spare.split_at_mut(d * k);
        // R + BᵀPB comes first, so that its divisions overlap with the products that follow.
        algebra.product(pb, Set, Whole, p, b);
        let pb = Block::new(pb, d, k);
        weights.block(d, d, k, k).copy_lower_to(self.curvature);
        algebra.product(self.curvature, Add, Lower, b.t(), pb);
        algebra.mirror(self.curvature, k);
        let is_minimum = algebra.factor(self.curvature, k, true);

        weights.block(d, 0, k, d).copy_to(pull);
        algebra.product(pull, Add, Whole, pb.t(), a);
        let pull = Block::new(pull, k, d);
        // A is not set until the end, so its room can hold PA.
        algebra.product(self.a, Set, Whole, p, a);
        pull.copy_to(self.negated_gain);
        algebra.solve(self.curvature, k, self.negated_gain, d);
        let negated_gain = Block::new(self.negated_gain, k, d);

        // H = Q − P + AᵀPA + (BᵀPA + Nᵀ)ᵀK.
        for i in 0..d {
            for j in 0..if SMALL { d } else { i + 1 } {
                self.h[i * d + j] = (algebra.pack(weights.at(i, j)) - algebra.pack(p.at(i, j))).1;
            }
        }
        algebra.product(self.h, Add, Lower, a.t(), Block::new(self.a, d, d));
        algebra.product(self.h, Subtract, Lower, pull.t(), negated_gain);
        algebra.mirror(self.h, d);
        a.copy_to(self.a);
        algebra.product(self.a, Subtract, Whole, b, negated_gain);
        is_minimum
    }

    /// P ← P + H in the lanes of `mask`.
    #[inline(always)]
    pub fn add_to_p(&mut self, mask: Bits<S, U>) {
        let (algebra, d) = (self.algebra, self.d);
        for i in 0..d {
            for j in 0..if SMALL { d } else { i + 1 } {
                if j <= i {
                    let p = algebra.pack(self.p[i * d + j]);
                    let sum = mask.select(p + algebra.pack(self.h[i * d + j]), p).1;
                    (self.p[i * d + j], self.p[j * d + i]) = (sum, sum);
                }
            }
        }
    }

    /// Squares the loop's matrix, A ← A².
    #[inline(always)]
    pub fn square_loop(&mut self) {
        let power = Block::new(self.a, self.d, self.d);
        self.algebra.product(self.g, Set, Whole, power, power);
        if SMALL {
            // Slices that stay in place let the compiler keep their entries in registers.
            Block::new(self.g, self.d, self.d).copy_to(self.a);
        } else {
            std::mem::swap(&mut self.a, &mut self.g);
        }
    }

    /// Those of the `candidates` whose P is in range and whose loop is stable.
    #[inline(always)]
    pub fn sound(&mut self, problem: Problem<'_, S, U>, candidates: Bits<S, U>) -> Bits<S, U> {
        let algebra = self.algebra;
        let mut trace = algebra.splat(0.0);
        for i in 0..self.d {
            trace = trace + algebra.pack(self.p[i * self.d + i]);
        }
        let is_in_range =
            algebra.splat(RANGE.recip()).at_most(trace).both(trace.at_most(algebra.splat(RANGE)));
        self.dying_out(candidates.both(is_in_range), problem.definite)
    }

    /// Gives the lanes in `mask` their P and gain, in matrices whose entries are `step` apart.
    #[inline(always)]
    pub fn hand_over(&self, mask: Bits<S, U>, p: &mut [Row<S, U>], gain: &mut [Row<S, U>], step: usize) {
        let algebra = self.algebra;
        for place in 0..self.d * self.d {
            p[place * step] = mask.select(algebra.pack(self.p[place]), algebra.pack(p[place * step])).1;
        }
        for place in 0..self.k * self.d {
            let entry = algebra.splat(0.0) - algebra.pack(self.negated_gain[place]);
            gain[place * step] = mask.select(entry, algebra.pack(gain[place * step])).1;
        }
    }

    /// Those of the `candidates` in which a power of the closed loop has a norm below 1, which proves it stable.
    /// Only lanes with `definite` weights may take long over that.
    #[inline(always)]
    fn dying_out(&mut self, candidates: Bits<S, U>, definite: Bits<S, U>) -> Bits<S, U> {
        let algebra = self.algebra;
        let mut in_doubt = candidates;
        let mut stable = self.algebra.no_lanes();
        for squarings in 0..=STEPS {
            stable = stable.or(in_doubt.both(algebra.squared_norm(self.a).at_most(algebra.splat(0.9))));
            in_doubt = in_doubt.without(stable);
            if squarings == QUICK {
                in_doubt = in_doubt.both(definite);
            }
            if !in_doubt.any() {
                break;
            }
            self.square_loop();
        }
        stable
    }
}
