//! The true plants across lanes, and all that is measured against them.

use lqrbench_core::internal::{BatchMoments, ExplorationSums, StretchSums, lyapunov_across_lanes};
use lqrbench_core::{Matrix, Plant, Stack};

use super::linear::stack_of;
use crate::record::Quantity;

/// If all seeds play one plant, it fits a stack of any number of them.
pub(crate) struct Truth {
    a: Stack,
    pub b: Stack,
    /// Θ = [A B].
    theta: Stack,
    /// [Q N; Nᵀ R].
    joint_cost: Stack,
    /// W.
    noise: Stack,
    /// The optimal gain K⋆, the cost-to-go P and the curvature M.
    pub optimal_gain: Stack,
    cost_to_go: Stack,
    pub curvature: Stack,
    /// J⋆ and x₁ᵀPx₁, each 1 × 1.
    optimal_cost: Stack,
    start_height: Stack,
}

/// What a stretch adds for each seed.
pub(crate) struct Priced {
    pub moments: BatchMoments,
    /// The cost paid, Σ xᵀQx + uᵀRu + 2xᵀNu.
    pub costs: Vec<f64>,
    /// The cost of departing from the optimal gain, Σ (u − K⋆x)ᵀM(u − K⋆x).
    pub excesses: Vec<f64>,
}

impl Truth {
    /// From each seed's plant, or from the one that all play.
    pub fn new(plants: &[&Plant]) -> Self {
        let copy = |matrix: fn(&Plant) -> &Matrix| stack_of(plants, |plant| matrix(plant).clone());
        Self {
            a: copy(Plant::a),
            b: copy(Plant::b),
            theta: copy(Plant::theta),
            joint_cost: copy(Plant::joint_cost),
            noise: copy(Plant::w),
            optimal_gain: copy(Plant::optimal_gain),
            cost_to_go: copy(Plant::cost_to_go),
            curvature: copy(Plant::curvature),
            optimal_cost: stack_of(plants, |plant| [[plant.optimal_cost()]].into()),
            start_height: stack_of(plants, |plant| plant.start().t() * (plant.cost_to_go() * plant.start())),
        }
    }

    /// Each gain's closed loop, A + BK.
    pub fn closed_loops(&self, gains: &Stack) -> Stack {
        &self.b * gains + &self.a
    }

    /// From the sums of so many steps under u = Kx + e.
    pub fn price(
        &self,
        gains: &Stack,
        StretchSums { xx, wx, exploration }: &StretchSums,
        steps: Vec<u64>,
    ) -> Priced {
        // K − K⋆ is formed before squaring, which keeps its digits.
        let (error, transposed) = (gains - &self.optimal_gain, gains.t());
        let (mut ux, mut wu, mut deviation) = (gains * xx, wx * &transposed, &error * xx);
        let mut explored_excesses = Vec::new();
        let uu = match exploration {
            None => &ux * &transposed,
            Some(ExplorationSums { ex, ee, we }) => {
                (ux, wu, deviation) = (ux + ex, wu + we, deviation + ex + ex);
                explored_excesses = self.curvature.dot(ee);
                &ux * &transposed + (gains * ex.t() + ee)
            }
        };
        let mut excesses = (&self.curvature * error).dot(&deviation);
        excesses.iter_mut().zip(explored_excesses).for_each(|(excess, more)| *excess += more);

        let zz = xx.beside(&ux.t()).above(&ux.beside(&uu.mirrored()));
        // x⁺ = Θz + w.
        let next_z = &self.theta * &zz + wx.beside(&wu);
        Priced {
            costs: self.joint_cost.dot(&zz),
            excesses,
            moments: BatchMoments { zz, next_z, samples: steps },
        }
    }

    /// Each seed's excess + x₁ᵀPx₁ − xᵀPx at the state x, where the excess is Σ(u − K⋆x)ᵀM(u − K⋆x).
    pub fn regrets(&self, excesses: impl Iterator<Item = f64>, states: &Stack) -> Vec<f64> {
        let mut regrets = self.cost_to_go.quadratic_forms(states);
        for (seed, (regret, excess)) in regrets.iter_mut().zip(excesses).enumerate() {
            *regret = excess + self.start_height.entry(seed, 0, 0) - *regret;
        }
        regrets
    }

    /// J(K) − J⋆ = tr(M(K − K⋆)Σ(K − K⋆)ᵀ), where Σ is the covariance of the state under K. It is infinite where K
    /// does not stabilize the plant.
    pub fn excess_costs(&self, gains: &Stack) -> Vec<f64> {
        let covariances = lyapunov_across_lanes(&self.closed_loops(gains), &self.noise);
        let error = gains - &self.optimal_gain;
        let excesses = (&error * covariances).dot(&(&self.curvature * &error));
        excesses.into_iter().map(|excess| if excess.is_nan() { f64::INFINITY } else { excess }).collect()
    }

    /// ‖Θ̂ − Θ‖, in operator norm.
    pub fn estimate_errors(&self, estimates: &Stack) -> Vec<f64> {
        (estimates - &self.theta).operator_norms()
    }

    /// It is NaN where it needs a gain, and a seed has none that is finite.
    pub fn measure(
        &self,
        quantity: Quantity,
        gains: Option<&Stack>,
        states: &Stack,
        pseudo_regrets: &[f64],
    ) -> Vec<f64> {
        let (gains, mut values) = match (quantity, gains) {
            (Quantity::StateNorm, _) => return states.operator_norms(),
            (Quantity::PseudoRegret, _) => return pseudo_regrets.to_vec(),
            (_, None) => return vec![f64::NAN; states.seeds()],
            (Quantity::GainError, Some(gains)) => (gains, (gains - &self.optimal_gain).operator_norms()),
            (Quantity::Suboptimality, Some(gains)) => (gains, self.suboptimalities(gains)),
        };
        values
            .iter_mut()
            .zip(gains.are_finite())
            .filter(|(_, is_finite)| !is_finite)
            .for_each(|(value, _)| *value = f64::NAN);
        values
    }

    fn suboptimalities(&self, gains: &Stack) -> Vec<f64> {
        // J⋆ may be zero too.
        let share =
            |(seed, excess)| if excess == 0.0 { 0.0 } else { excess / self.optimal_cost.entry(seed, 0, 0) };
        self.excess_costs(gains).into_iter().enumerate().map(share).collect()
    }
}
