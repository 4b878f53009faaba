//! One Riccati equation in a chosen precision: its gain, residual and standard form at a given P.

use super::Riccati;
use crate::Matrix;
use crate::linalg::Dense;

pub(super) struct Equation<M> {
    a: M,
    b: M,
    b_transposed: M,
    q: M,
    r: M,
    /// Nᵀ.
    cross_transposed: Option<M>,
}

/// Y = H + AᵀY(I + GY)⁻¹A: the equation that Y = P − X satisfies, for a symmetric shift X.
pub(super) struct StandardForm<M> {
    pub a: M,
    pub g: M,
    pub h: M,
}

/// The policy that is greedy for a given P.
pub(super) struct Greedy<M> {
    /// The gain with its sign changed, −K.
    pub negated_gain: M,
    /// The closed loop L = A + BK.
    pub closed_loop: M,
    /// Q + KᵀRK + NK + KᵀNᵀ + LᵀPL − P, a form in which an error in K counts only to second order.
    pub residual: M,
}

impl<M: Dense> Equation<M> {
    pub fn new(problem: &Riccati<'_>) -> Self {
        let b = M::from_matrix(problem.b);
        Self {
            a: M::from_matrix(problem.a),
            b_transposed: b.transposed(),
            b,
            q: M::from_matrix(problem.q).symmetric(),
            r: M::from_matrix(problem.r).symmetric(),
            cross_transposed: problem.cross.map(|cross| M::from_matrix(&cross.t())),
        }
    }

    /// (R + BᵀPB, BᵀPA + Nᵀ).
    fn normal_equations(&self, p: &M) -> (M, M) {
        let bp = self.b_transposed.times(p);
        let pull = bp.times(&self.a);
        let pull = if let Some(cross) = &self.cross_transposed { pull.plus(cross) } else { pull };
        (bp.times(&self.b).plus(&self.r), pull)
    }

    /// The gain that is greedy for P, with its sign changed: −K.
    pub fn negated_gain(&self, p: &M) -> Option<M> {
        let (curvature, pull) = self.normal_equations(p);
        curvature.left_divide(&pull)
    }

    pub fn greedy(&self, p: &M) -> Option<Greedy<M>> {
        Some(self.policy(p, self.negated_gain(p)?))
    }

    fn policy(&self, p: &M, negated_gain: M) -> Greedy<M> {
        let closed_loop = self.a.clone().minus(&self.b.times(&negated_gain));
        let mut input_cost = self.r.times(&negated_gain);
        if let Some(cross) = &self.cross_transposed {
            input_cost = input_cost.minus(cross).minus(cross);
        }
        let residual = closed_loop.transposed().times(&p.times(&closed_loop)).minus(p);
        let residual = residual.plus(&self.q).plus(&negated_gain.transposed().times(&input_cost));
        Greedy { negated_gain, closed_loop, residual: residual.symmetric() }
    }

    /// The standard form about `shift`, or about zero. `None` if R + BᵀXB is singular.
    pub fn standard_form(&self, shift: Option<&M>) -> Option<StandardForm<M>> {
        let zero;
        let shift = match shift {
            Some(shift) => shift,
            None if self.cross_transposed.is_none() => {
                let g = self.b.times(&self.r.left_divide(&self.b_transposed)?).symmetric();
                return Some(StandardForm { a: self.a.clone(), g, h: self.q.clone() });
            }
            None => {
                zero = self.q.clone().minus(&self.q);
                &zero
            }
        };
        let (curvature, pull) = self.normal_equations(shift);
        let (negated_gain, steer) = curvature.divide(&pull, &self.b_transposed)?;
        let Greedy { closed_loop, residual, .. } = self.policy(shift, negated_gain);
        Some(StandardForm { a: closed_loop, g: self.b.times(&steer).symmetric(), h: residual })
    }
}

impl StandardForm<Matrix> {
    pub fn convert<M: Dense>(&self) -> StandardForm<M> {
        StandardForm { a: M::from_matrix(&self.a), g: M::from_matrix(&self.g), h: M::from_matrix(&self.h) }
    }
}
