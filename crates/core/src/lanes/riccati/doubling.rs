//! The doubling of `crate::riccati` for one group, which needs no good start.

use super::solver::{Problem, Solver};
use crate::lanes::algebra::Block;
use crate::lanes::algebra::Part::{Lower, Whole};
use crate::lanes::algebra::Update::{Add, Set};
use crate::riccati::{RESIDUAL, STEPS};
use crate::simd::{Bits, Isa};

/// A seed stops doubling once what P still lacks is below this share of it,
const TRUNCATION: f64 = 1e-13;
/// and ‖A‖² is below this, so that entries of P in small units have settled too.
const DIED_OUT: f64 = 1e-7;

impl<S: Isa, const U: usize, const SMALL: bool> Solver<'_, S, U, SMALL> {
    /// Doubles about P, and returns those of the `wanted` lanes in which the new P has a small residual.
    #[inline(always)]
    pub fn by_doubling(&mut self, problem: Problem<'_, S, U>, wanted: Bits<S, U>) -> Bits<S, U> {
        let algebra = self.algebra;
        self.set_policy(problem);
        self.set_reach(problem);
        let converged = self.double(wanted);
        let is_minimum = self.set_policy(problem);
        let allowed = algebra.splat(RESIDUAL * RESIDUAL) * algebra.squared_norm(self.p);
        converged.both(is_minimum).both(algebra.squared_norm(self.h).at_most(allowed))
    }

    /// G = B(R + BᵀPB)⁻¹Bᵀ.
    #[inline(always)]
    fn set_reach(&mut self, problem: Problem<'_, S, U>) {
        let (algebra, d, k) = (self.algebra, self.d, self.k);
        let b = problem.model.block(0, d, d, k);
        b.t().copy_to(self.spare);
        algebra.solve(self.curvature, k, self.spare, d);
        algebra.product(self.g, Set, Lower, b, Block::new(self.spare, k, d));
        algebra.mirror(self.g, d);
    }

    /// Adds Y to P in the lanes that converge, and returns them. Each takes the H at which it converged, however
    /// long the others go on.
    #[inline(always)]
    fn double(&mut self, wanted: Bits<S, U>) -> Bits<S, U> {
        let (algebra, d) = (self.algebra, self.d);
        let (damping, spare) = self.spare.split_at_mut(d * d);
        let (damped, spare) = spare.split_at_mut(d * d);
        let (partial, spare) = spare.split_at_mut(d * d);
        let next_a = &mut spare[..d * d];
        let shift = algebra.squared_norm(self.p);
        let mut running = wanted;
        let mut converged = self.algebra.no_lanes();
        for _ in 0..STEPS {
            // H ← H + AᵀH(I + GH)⁻¹A, and the next A is A(I + GH)⁻¹A.
            let a = Block::new(self.a, d, d);
            algebra.product(damping, Set, Whole, Block::new(self.g, d, d), Block::new(self.h, d, d));
            for i in 0..d {
                damping[i * d + i] = (algebra.pack(damping[i * d + i]) + algebra.splat(1.0)).1;
            }
            algebra.factor(damping, d, false);
            a.copy_to(damped);
            algebra.solve(damping, d, damped, d);
            algebra.product(partial, Set, Whole, Block::new(self.h, d, d), Block::new(damped, d, d));
            algebra.product(self.h, Add, Lower, a.t(), Block::new(partial, d, d));
            algebra.mirror(self.h, d);
            algebra.product(next_a, Set, Whole, a, Block::new(damped, d, d));

            // What H still lacks is about ‖A‖²‖H‖.
            let (left, found) = (algebra.squared_norm(next_a), algebra.squared_norm(self.h));
            let is_negligible =
                (left * left * found).at_most(algebra.splat(TRUNCATION * TRUNCATION) * (found + shift));
            let ended = running.both(is_negligible).both(left.at_most(algebra.splat(DIED_OUT)));
            for (p, h) in self.p.iter_mut().zip(&*self.h) {
                *p = ended.select(algebra.pack(*p) + algebra.pack(*h), algebra.pack(*p)).1;
            }
            converged = converged.or(ended);
            running = running.without(ended).both((left + found).at_most(algebra.splat(f64::MAX)));
            if !running.any() {
                break;
            }

            // G ← G + A(I + GH)⁻¹GAᵀ.
            a.t().copy_to(partial);
            algebra.product(damped, Set, Whole, Block::new(self.g, d, d), Block::new(partial, d, d));
            algebra.solve(damping, d, damped, d);
            algebra.product(self.g, Add, Lower, a, Block::new(damped, d, d));
            algebra.mirror(self.g, d);
            Block::new(next_a, d, d).copy_to(self.a);
        }
        converged
    }
}
