//! The matrices of `auto`, across lanes: a cautious gain for each seed's fit, and the exploration that goes with it.

use lqrbench_core::internal::lyapunov_across_lanes;
use lqrbench_core::{Known, Matrix, Stack};

use super::Rules;
use super::fit::Fit;
use crate::parts::{Fits, keep_marked};

/// Caution raises J, which raises caution. On little data that never settles, so it stops after so many rounds,
const ROUNDS: usize = 2;
/// or sooner once J rises by less than this factor.
const SETTLED: f64 = 1.1;

/// Each seed's gain, with what its fit predicts of it.
pub(super) struct Policy {
    /// For each seed, whether it was wanted, and could be worked out.
    pub exists: Vec<bool>,
    pub gain: Stack,
    /// P, and J = tr(PW). Both include caution.
    pub cost_to_go: Stack,
    pub costs: Vec<f64>,
    /// L = Â + B̂K, and Σ = LΣLᵀ + W.
    closed_loop: Stack,
    states: Stack,
    /// The mean of zᵀV⁻¹z, which is the share of J that caution makes up.
    pub doubts: Vec<f64>,
}

/// The covariance of each seed's input noise, and whether it needs any.
pub(super) struct Exploration {
    pub is_needed: Vec<bool>,
    pub covariance: Stack,
}

impl Policy {
    /// 1. The gain for the stage cost plus J·zᵀV⁻¹z. With little data, it stays near those already played.
    ///
    /// J starts from a seed's `last_costs`, or else from that of the fit without caution.
    pub fn cautious(
        rules: &Rules,
        fit: &Fit,
        fits: &mut Fits,
        wanted: &[bool],
        last_costs: &[Option<f64>],
    ) -> Self {
        let seeds = 0..wanted.len();
        let needs_start =
            Vec::from_iter(seeds.clone().map(|seed| wanted[seed] && last_costs[seed].is_none()));
        let started = fits.solve(rules.joint_cost.clone(), &needs_start);
        let mut exists =
            Vec::from_iter(seeds.clone().map(|seed| wanted[seed] && (started[seed] || !needs_start[seed])));
        let mut costs = fits.solutions.p.dot(&rules.w);
        costs.iter_mut().zip(last_costs).for_each(|(cost, last)| *cost = last.unwrap_or(*cost));

        let mut is_rising = exists.clone();
        for _ in 0..ROUNDS {
            if !is_rising.contains(&true) {
                break;
            }
            let solved = fits.solve(fit.doubt.scaled(&costs) + &rules.joint_cost, &is_rising);
            for (seed, cost) in fits.solutions.p.dot(&rules.w).into_iter().enumerate() {
                if is_rising[seed] {
                    let last_cost = std::mem::replace(&mut costs[seed], cost.max(0.0));
                    exists[seed] = solved[seed];
                    is_rising[seed] = solved[seed] && costs[seed] > SETTLED * last_cost;
                }
            }
        }

        let (gain, d) = (fits.solutions.gains.clone(), rules.told.states());
        let lift = Stack::shared(&Matrix::identity(d)).above(&gain);
        // A seed without a policy gets a loop that dies out at once, and so holds up no Lyapunov equation.
        let mut closed_loop = Stack::zeros(wanted.len(), d, d);
        closed_loop.replace_where(&exists, &(&fit.theta * &lift));
        let states = lyapunov_across_lanes(&closed_loop, &rules.w);
        keep_marked(&mut exists, &states.are_finite());
        let doubts = (&lift * &states).dot(&(&fit.doubt * &lift));
        Self { exists, gain, cost_to_go: fits.solutions.p.clone(), costs, closed_loop, states, doubts }
    }

    /// The cost-to-go of each seed's state, xᵀPx.
    pub fn heights(&self, states: &Stack) -> Vec<f64> {
        self.cost_to_go.quadratic_forms(states)
    }

    /// The mean of xᵀPx under that exploration.
    pub fn mean_heights(&self, fit: &Fit, exploration: Option<&Exploration>) -> Vec<f64> {
        let mut heights = self.cost_to_go.dot(&self.states);
        if let Some(Exploration { is_needed, covariance }) = exploration {
            for (seed, more) in self.cost_to_go.dot(&self.response(fit, covariance)).into_iter().enumerate() {
                heights[seed] += if is_needed[seed] && more.is_finite() { more } else { 0.0 };
            }
        }
        heights
    }

    /// What input noise of this covariance adds to Σ.
    fn response(&self, fit: &Fit, noise: &Stack) -> Stack {
        lyapunov_across_lanes(&self.closed_loop, &fit.b.sandwich(noise))
    }

    /// 4. The input noise for the phases that start at these times. `None` if no seed needs any.
    pub fn exploration(&self, rules: &Rules, fit: &Fit, times: &[u64]) -> Option<Exploration> {
        let mut exploration = match rules.told.known {
            Known::B => self.excitation_of_quiet_states(rules, fit, times)?,
            _ => self.excitation_of_inputs(rules, fit, times)?,
        };
        keep_marked(&mut exploration.is_needed, &self.exists);
        exploration.is_needed.contains(&true).then_some(exploration)
    }

    /// It brings S up to the floor's √(γT)·M⁻¹, as early as a cost of J a step allows. With A known the aim is
    /// √(γt)·M⁻¹, which feedback overtakes unless K⋆ is degenerate.
    fn excitation_of_inputs(&self, rules: &Rules, fit: &Fit, times: &[u64]) -> Option<Exploration> {
        let span = |t: u64| match (rules.told.known, rules.horizon) {
            (Known::A, _) => t as f64,
            (_, Some(horizon)) if t <= horizon => (horizon - t) as f64,
            // S = a√(γt)·M⁻¹ costs up to (a + 2/a)/2 times the floor at every t, which is least at a = √2.
            _ => 2.0 * t as f64,
        };
        // γ = tr(W P L Σ Lᵀ P).
        let gammas = (&self.cost_to_go * &self.closed_loop).sandwich(&self.states).dot(&rules.w);
        let aim = |seed: usize| rules.exploration * (gammas[seed].max(0.0) * span(times[seed])).sqrt();

        // In the coordinates in which M is the identity and S is diagonal. Caution is part of M.
        let curvature = fit.b.t().sandwich(&self.cost_to_go) + fit.input_doubt.scaled(&self.costs) + &rules.r;
        let root = curvature.cholesky();
        let (held, axes) = root.t().sandwich(&fit.input_doubt.inverse_definite()).symmetric_eigen();
        let k = rules.told.inputs();
        let variance = |seed: usize, axis: usize| {
            let lacking = (aim(seed) - held.entry(seed, axis, 0)) / rules.phase(times[seed]) as f64;
            lacking.max(0.0).min(self.costs[seed] / k as f64)
        };
        let variances = Stack::of_diagonals(times.len(), k, variance);
        let mut is_needed = Vec::from_iter(variances.dot(&variances).into_iter().map(|size| size > 0.0));
        if !is_needed.contains(&true) {
            return None;
        }
        // With M = CCᵀ, the way back is C⁻ᵀ = M⁻¹C.
        let covariance = curvature.solve_definite(&(root * axes)).sandwich(&variances);
        keep_marked(&mut is_needed, &curvature.are_above(0.0));
        keep_marked(&mut is_needed, &covariance.are_finite());
        Some(Exploration { is_needed, covariance })
    }

    /// With B known, the process noise may miss some states, and a wrong gain may leave them still for ever. So the
    /// probe keeps V at what √t of its own steps would give, until feedback overtakes that.
    fn excitation_of_quiet_states(&self, rules: &Rules, fit: &Fit, times: &[u64]) -> Option<Exploration> {
        let noise = rules.exploration * rules.probe.as_ref()?.first_covariance.clone();
        let shortfalls = self.response(fit, &noise).dot(&fit.state_doubt());
        let root_times = || times.iter().map(|&t| (t as f64).sqrt());
        let is_short = |(root_t, shortfall): (f64, f64)| root_t * shortfall > rules.told.states() as f64;
        Some(Exploration {
            is_needed: root_times().zip(shortfalls).map(is_short).collect(),
            covariance: noise.scaled(&Vec::from_iter(root_times().map(f64::recip))),
        })
    }
}
