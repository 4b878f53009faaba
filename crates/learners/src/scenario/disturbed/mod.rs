//! A disturbance dₜ on top of the noise, against the best disturbance-action policy in hindsight (Agarwal et al., 2019).

mod comparator;
mod environment;
mod recording;

use std::sync::Arc;

use comparator::BestInHindsight;
use environment::DisturbedPlant;
use lqrbench_core::{Matrix, Plant, Seed};
pub use recording::Recording;
use serde::{Deserialize, Serialize};

use super::{Disclosure, Scenario};
use crate::ground::{Comparator, Environment};
use crate::hindsight::MOST_WEIGHTS;
use crate::record::Quantity;

/// The numbers that the normal equations of one batch may take, which is 32 MiB.
const BATCH_NUMBERS: usize = 1 << 22;

/// A disturbance, and the policies that regret is measured against under it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Disturbance {
    /// Without one, only the noise disturbs the plant.
    pub signal: Option<Signal>,
    /// H, the number of past disturbances that those policies use.
    pub memory: usize,
}

/// The sequence dₜ. An amplitude is a column.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "the formulas define the fields")]
pub enum Signal {
    /// A sine wave whose period is in steps: dₜ = amplitude·sin(2π(t − 1)/period).
    Sine { amplitude: Matrix, period: f64 },
    /// The same push at every step: dₜ = amplitude.
    Constant { amplitude: Matrix },
    /// dₜ₋₁ + sigma·ξ, from d₀ = 0, with standard normal ξ of each seed's own.
    Walk { sigma: f64 },
    /// Row t of its steps, and zero after the last.
    Recorded(Recording),
}

impl Signal {
    /// The mean square of one entry. For a walk it is that of one move, and for a recording that of the rows which are
    /// played within the horizon.
    pub fn mean_square(&self, entry: usize, horizon: u64) -> f64 {
        match self {
            Self::Sine { amplitude, .. } => 0.5 * amplitude[(entry, 0)].powi(2),
            Self::Constant { amplitude } => amplitude[(entry, 0)].powi(2),
            Self::Walk { sigma } => sigma * sigma,
            Self::Recorded(Recording { steps, .. }) => {
                let played = horizon.min(steps.rows() as u64) as usize;
                (0..played).map(|t| steps[(t, entry)].powi(2)).sum::<f64>() / played as f64
            }
        }
    }
}

impl Disturbance {
    /// The most entries of a policy's matrices, kHd.
    pub const MOST_WEIGHTS: usize = MOST_WEIGHTS;

    pub(super) fn fits(&self, states: usize, inputs: usize) -> bool {
        let has_right_size = match &self.signal {
            Some(Signal::Sine { amplitude, .. } | Signal::Constant { amplitude }) => {
                amplitude.shape() == (states, 1)
            }
            Some(Signal::Recorded(recording)) => recording.steps.cols() == states,
            Some(Signal::Walk { .. }) | None => true,
        };
        has_right_size && (1..=MOST_WEIGHTS).contains(&self.memory.saturating_mul(states * inputs))
    }
}

#[derive(Debug)]
pub(super) struct Disturbed {
    plant: Plant,
    disturbance: Disturbance,
    /// W, with the mean squares of dₜ added to its diagonal.
    size: Matrix,
}

impl Disturbed {
    pub fn new(plant: &Plant, disturbance: Disturbance, horizon: u64) -> Self {
        let mean_square =
            |i| disturbance.signal.as_ref().map_or(0.0, |signal| signal.mean_square(i, horizon));
        let size = plant.w() + Matrix::diagonal(plant.states(), mean_square);
        Self { plant: plant.clone(), disturbance, size }
    }

    fn has_noise(&self) -> bool {
        self.plant.w().trace() > 0.0
    }
}

impl Scenario for Disturbed {
    fn environment(self: Arc<Self>, seeds: &[Seed]) -> Box<dyn Environment> {
        Box::new(DisturbedPlant::new(self, seeds))
    }

    fn comparator(self: Arc<Self>, seeds: usize) -> Box<dyn Comparator> {
        Box::new(BestInHindsight::new(&self.plant, self.disturbance.memory, seeds))
    }

    fn comparator_in_words(&self) -> String {
        let recent = match self.disturbance.memory {
            1 => "disturbance".to_owned(),
            memory => format!("{memory} disturbances"),
        };
        format!(
            "the best policy in hindsight, for each seed and time, that adds to K⋆x a fixed linear function of the last \
             {recent}. A learner that is not such a policy can pay less, and then has a negative regret"
        )
    }

    fn estimator_in_words(&self) -> &'static str {
        "Under a disturbance, regret is the cost paid less the least cost of u = K⋆x + ΣMᵢeₜ₋ᵢ on the same e = w + d, and \
         `realized` is the same."
    }

    fn brief(&self, told: &mut Disclosure) {
        told.w = self.size.clone();
        told.memory = self.disturbance.memory;
    }

    fn step_cost(&self) -> f64 {
        self.plant.cost_to_go().dot(&self.size)
    }

    fn closed_loop(&self, _: u64, gain: &Matrix) -> Matrix {
        self.plant.closed_loop(gain)
    }

    fn plant_at(&self, _: u64) -> Option<Plant> {
        Some(self.plant.clone())
    }

    fn lacks(&self, quantity: Quantity) -> Option<&'static str> {
        match quantity {
            Quantity::PseudoRegret => Some("under a disturbance, a gain has no one cost per step"),
            Quantity::Suboptimality if !self.has_noise() => {
                Some("it is defined by the noise, and there is none")
            }
            _ => None,
        }
    }

    fn unfolds_in(&self, _: u64) -> f64 {
        let period = match self.disturbance.signal {
            Some(Signal::Sine { period, .. }) => period,
            _ => 0.0,
        };
        period.max(self.disturbance.memory as f64)
    }

    fn can_be_beaten(&self) -> bool {
        self.disturbance.signal.is_some()
    }

    fn is_noise_free(&self) -> bool {
        !self.has_noise() && !matches!(self.disturbance.signal, Some(Signal::Walk { .. }))
    }

    fn longest_run(&self) -> Option<u64> {
        match &self.disturbance.signal {
            Some(Signal::Recorded(recording)) => Some(recording.steps.rows() as u64),
            _ => None,
        }
    }

    fn widest_batch(&self) -> usize {
        BATCH_NUMBERS / (self.disturbance.memory * self.plant.states() * self.plant.inputs()).pow(2)
    }
}
