//! What a plant can face beyond its own noise: a disturbance, changes, or being seen only through outputs.
//!
//! Each scenario has an environment and a comparator, which plug into the loop of a run. All else that differs from a
//! plain plant is asked of the trait [`Scenario`]. `docs/reference/scenarios.md` derives the comparators.

mod changing;
mod disturbed;
mod observed;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

pub use changing::{Change, Changes};
pub use disturbed::{Disturbance, Recording, Signal};
use lqrbench_core::{Known, Matrix, Plant, Seed};
pub use observed::Outputs;
use serde::{Deserialize, Serialize};

use crate::Recipe;
use crate::ground::{Comparator, Environment};
use crate::record::Quantity;

/// A scenario as an experiment gives it, and as its manifest stores it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ScenarioSpec {
    /// A signal dₜ pushes the state beside the noise: x⁺ = Ax + Bu + w + dₜ.
    Disturbance(Disturbance),
    /// The plant's matrices change with time: x⁺ = Aₜx + Bₜu + w.
    Changes(Changes),
    /// The learner sees y = Cx + v.
    Outputs(Outputs),
}

impl ScenarioSpec {
    /// How many numbers a learner is shown, on a plant with so many states.
    pub fn shown(&self, states: usize) -> usize {
        match self {
            Self::Outputs(outputs) => outputs.c.rows(),
            _ => states,
        }
    }

    /// Its recorded disturbance, if it has one.
    pub fn recording_mut(&mut self) -> Option<&mut Recording> {
        match self {
            Self::Disturbance(Disturbance { signal: Some(Signal::Recorded(recording)), .. }) => {
                Some(recording)
            }
            _ => None,
        }
    }

    /// Whether [`Self::solve`] gives another answer for another horizon.
    pub fn depends_on_horizon(&self) -> bool {
        matches!(self, Self::Disturbance(Disturbance { signal: Some(Signal::Recorded(_)), .. }))
    }

    /// Whether its sizes and times make sense on a plant of this size, as [`Self::solve`] takes for granted.
    pub fn fits(&self, states: usize, inputs: usize) -> bool {
        match self {
            Self::Disturbance(disturbance) => disturbance.fits(states, inputs),
            Self::Changes(changes) => changes.fit(states, inputs),
            Self::Outputs(outputs) => outputs.fit(states),
        }
    }

    /// Works out its comparator on `plant`, for a run to this horizon.
    ///
    /// # Errors
    /// Why it has none, and what to do about that.
    pub fn solve(&self, plant: &Plant, horizon: u64) -> Result<Arc<dyn Scenario>, String> {
        Ok(match self.clone() {
            Self::Disturbance(disturbance) => {
                Arc::new(disturbed::Disturbed::new(plant, disturbance, horizon))
            }
            Self::Changes(changes) => Arc::new(changing::Changing::new(plant, changes)?),
            Self::Outputs(outputs) => Arc::new(observed::Observed::new(plant, outputs)?),
        })
    }
}

/// The parts of a [`Briefing`](crate::Briefing) that a scenario may change.
pub struct Disclosure {
    pub q: Matrix,
    pub w: Matrix,
    pub memory: usize,
}

/// A scenario on one plant. Times count from 1.
pub trait Scenario: Debug + Send + Sync + RefUnwindSafe {
    /// What these seeds act on.
    fn environment(self: Arc<Self>, seeds: &[Seed]) -> Box<dyn Environment>;

    /// What so many seeds are measured against.
    fn comparator(self: Arc<Self>, seeds: usize) -> Box<dyn Comparator>;

    /// The words that follow "Regret is the cost paid beyond that of".
    fn comparator_in_words(&self) -> String;

    /// A sentence with the formula of its regret.
    fn estimator_in_words(&self) -> &'static str;

    /// The policy of the learner `optimal`, unless that is K⋆.
    fn optimal(self: Arc<Self>) -> Option<Recipe> {
        None
    }

    /// Changes what every learner is told.
    fn brief(&self, _told: &mut Disclosure) {}

    /// About what a good policy pays for one step. It is the scale on which a regret is small.
    fn step_cost(&self) -> f64;

    /// J⋆, if the comparator pays the same for every step in the long run.
    fn optimal_cost(&self) -> Option<f64> {
        None
    }

    /// What holding a gain pays beyond that, if it is known and finite.
    fn excess_cost(&self, _gain: &Matrix) -> Option<f64> {
        None
    }

    /// The state's transition at step t, under a gain on what the learner is shown.
    fn closed_loop(&self, t: u64, gain: &Matrix) -> Matrix;

    /// The plain plant that a gain or an estimate of step t is measured against, if there is one.
    fn plant_at(&self, t: u64) -> Option<Plant>;

    /// Why this cannot be recorded, if it cannot.
    fn lacks(&self, quantity: Quantity) -> Option<&'static str>;

    /// The steps of a run to this horizon that pass before it has shown all its sides. Fits start well after them.
    fn unfolds_in(&self, horizon: u64) -> f64;

    /// Whether learners are shown something else than the state.
    fn hides_state(&self) -> bool {
        false
    }

    /// Whether what a learner in this setting is told stops being true.
    fn outdates(&self, _known: Known) -> bool {
        false
    }

    /// Whether some learner can pay less than the comparator in expectation, step after step.
    fn can_be_beaten(&self) -> bool {
        false
    }

    /// Whether nothing in it is random.
    fn is_noise_free(&self) -> bool {
        false
    }

    /// The most steps that it has, if it has an end.
    fn longest_run(&self) -> Option<u64> {
        None
    }

    /// The most seeds whose comparator takes little memory.
    fn widest_batch(&self) -> usize {
        usize::MAX
    }
}

/// Whether two semidefinite matrices agree to this share, whatever the units of their rows.
fn agree(one: &Matrix, other: &Matrix, share: f64) -> bool {
    let size = |i: usize| one[(i, i)].max(other[(i, i)]).max(f64::MIN_POSITIVE).sqrt();
    let is_close = |i: usize, j: usize| (one[(i, j)] - other[(i, j)]).abs() <= share * size(i) * size(j);
    (0..one.rows()).all(|i| (0..=i).all(|j| is_close(i, j)))
}
