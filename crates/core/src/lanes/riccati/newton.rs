//! Newton's method for one group, from the solution of a nearby problem: P ← P + Δ with Δ = LᵀΔL + residual(P).
//!
//! After one more sample, two steps mostly suffice. They need no factors of I + GH, and so less work than doubling.
//!
//! Lanes cannot branch apart, so all do the same arithmetic, and masks say whose results count. A lane leaves `running`
//! when it settles or fails, and its P is not written again.

use super::solver::{Problem, Solver};
use crate::lanes::algebra::Block;
use crate::lanes::algebra::Part::{Lower, Whole};
use crate::lanes::algebra::Update::{Add, Set};
use crate::riccati::{RESIDUAL, STEPS};
use crate::simd::{Bits, Isa, Pack};

/// The most steps, after which doubling does better.
const NEWTON_STEPS: u32 = 6;
/// Δ = Σ LⁿᵀHLⁿ ends with a power whose ‖Lⁿ‖²/d is below this, so that it lacks about the square of that. The first
/// step leaves an error of second order anyway, and can be rough.
const ROUGH: f64 = 0.04;
const FINE: f64 = 1e-3;
/// While ‖Lⁿ‖²/d is above this, the loop still remembers its state after n steps.
const REMEMBERED: f64 = 0.5;
/// A loop whose ‖Lⁿ‖² passes this is taken for unstable, before a square can overflow.
const EXPLODED: f64 = 1e100;

impl<S: Isa, const U: usize, const SMALL: bool> Solver<'_, S, U, SMALL> {
    /// Improves P, and returns those of the `wanted` lanes in which it has settled. Such a lane keeps its P, however
    /// long the others go on.
    #[inline(always)]
    pub fn by_newton(&mut self, problem: Problem<'_, S, U>, wanted: Bits<S, U>) -> Bits<S, U> {
        let algebra = self.algebra;
        let mut running = wanted;
        let mut settled = algebra.no_lanes();
        let mut memory = algebra.splat(1.0);
        for step in 0..=NEWTON_STEPS {
            let has_gain = self.set_policy(problem);
            running = running.both(has_gain);
            if step > 0 {
                // The error of P is about the residual times the loop's memory.
                let is_accurate = self.has_residual_within(algebra.splat(RESIDUAL) / memory);
                settled = settled.or(running.both(is_accurate));
                running = running.without(settled);
            }
            if step == NEWTON_STEPS || !running.any() {
                break;
            }
            (running, memory) = self.add_correction(running, if step == 0 { ROUGH } else { FINE });
        }
        settled
    }

    /// The lanes in which each |Hᵢⱼ| ≤ `share`·√(PᵢᵢPⱼⱼ), which no choice of units changes.
    #[inline(always)]
    fn has_residual_within(&self, share: Pack<S, U>) -> Bits<S, U> {
        let (algebra, d) = (self.algebra, self.d);
        let mut within = algebra.all_lanes();
        for i in 0..d {
            let allowed = share * share * algebra.pack(self.p[i * d + i]);
            for j in 0..d {
                if j <= i {
                    let entry = algebra.pack(self.h[i * d + j]);
                    within = within.both((entry * entry).at_most(allowed * algebra.pack(self.p[j * d + j])));
                }
            }
        }
        within
    }

    /// Adds Δ to P in the `running` lanes, by Smith's doubling of the sum. Returns those in which the loop died out,
    /// with about how many steps that took.
    #[inline(always)]
    fn add_correction(&mut self, running: Bits<S, U>, negligible: f64) -> (Bits<S, U>, Pack<S, U>) {
        let (algebra, d) = (self.algebra, self.d);
        let limit = algebra.splat((negligible * d as f64).min(0.5));
        let mut summing = running;
        let mut summed = algebra.no_lanes();
        let mut memory = algebra.splat(1.0);
        for _ in 0..STEPS {
            let power = Block::new(self.a, d, d);
            algebra.product(self.spare, Set, Whole, Block::new(self.h, d, d), power);
            algebra.product(self.h, Add, Lower, power.t(), Block::new(self.spare, d, d));
            algebra.mirror(self.h, d);

            let size = algebra.squared_norm(self.a);
            let has_forgotten = size.at_most(algebra.splat(REMEMBERED * d as f64));
            memory = summing.without(has_forgotten).select(memory + memory, memory);
            let ended = summing.both(size.at_most(limit));
            if ended.any() {
                self.add_to_p(ended);
                summed = summed.or(ended);
            }
            let is_bounded = size.at_most(algebra.splat(EXPLODED));
            summing = summing.without(ended).both(is_bounded);
            if !summing.any() {
                break;
            }
            self.square_loop();
        }
        (summed, memory)
    }
}
