//! Running a learner one step at a time, in a loop that the user owns.

use lqrbench_core::{Matrix, Moments, Purpose, Seed, Stream};

use crate::learner::IDLE_PLANS;
use crate::{Briefing, History, Learner, Plan, PlanError, Recipe};

/// A learner as an online controller: give it each state, and apply the input that it returns.
///
/// It assumes that its input was applied unchanged, and that the next state it is given is the result.
pub struct Controller {
    learner: Box<dyn Learner>,
    history: History,
    plan: Option<Plan>,
    exploration_root: Option<Matrix>,
    steps_left: u64,
    exploration: Stream,
    /// Draws of η that went unused. Passing over them ties each draw to its time step.
    unused_draws: u64,
    /// The last z = (x, u), waiting for the state that it led to.
    pending: Option<Matrix>,
    inputs: usize,
}

/// Why [`Controller::act`] gave no input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum ControlError {
    #[error("the state has {found} entries but the plant has {expected} states; pass one number per state")]
    StateLength { found: usize, expected: usize },
    #[error("the state has an entry that is not finite; check the measurement")]
    StateNotFinite,
    #[error(transparent)]
    Plan(#[from] PlanError),
}

impl Controller {
    /// A controller at t = 1. `seed` fixes its exploration and the learner's own draws.
    pub fn new(recipe: &Recipe, briefing: &Briefing, seed: Seed) -> Self {
        let (d, k) = (briefing.states(), briefing.inputs());
        Self {
            learner: recipe.build(seed.stream(Purpose::Learner)),
            history: History::new(1, Matrix::zeros(d, 1), Moments::new(d, k)),
            plan: None,
            exploration_root: None,
            steps_left: 0,
            exploration: seed.stream(Purpose::Exploration),
            unused_draws: 0,
            pending: None,
            inputs: k,
        }
    }

    /// The input uₜ for the state xₜ.
    ///
    /// # Errors
    /// [`ControlError`] for a malformed state, which leaves the controller as it was, or a malformed plan.
    pub fn act(&mut self, state: &[f64]) -> Result<&[f64], ControlError> {
        let (d, k) = (self.history.state.rows(), self.inputs);
        if state.len() != d {
            return Err(ControlError::StateLength { found: state.len(), expected: d });
        }
        if !state.iter().all(|entry| entry.is_finite()) {
            return Err(ControlError::StateNotFinite);
        }
        self.history.state.as_mut_slice().copy_from_slice(state);
        if let Some(z) = self.pending.take() {
            self.history.moments.record(&z, &self.history.state);
        }
        self.replan_if_due()?;
        let plan = self.plan.as_ref().ok_or(PlanError::Stuck)?;

        let mut input = &plan.gain * &self.history.state;
        if plan.exploration == 0.0 {
            self.unused_draws += k as u64;
        } else {
            self.exploration.skip(std::mem::take(&mut self.unused_draws));
            let noise = plan.exploration * self.exploration.normals(k, 1);
            input += &match &self.exploration_root {
                Some(root) => root * noise,
                None => noise,
            };
        }
        self.history.t += 1;
        self.steps_left -= 1;
        Ok(&self.pending.insert(self.history.state.above(&input)).as_slice()[d..])
    }

    /// The plan in force, with its status and estimate. `None` before the first step.
    pub fn plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
    }

    fn replan_if_due(&mut self) -> Result<(), PlanError> {
        let squared = self.history.state.dot(&self.history.state);
        for _ in 0..=IDLE_PLANS {
            let running = self.steps_left > 0;
            self.history.guard_fired = running && self.plan.as_ref().is_some_and(|plan| squared > plan.guard);
            if running && !self.history.guard_fired {
                return Ok(());
            }
            let plan = self.learner.plan(&self.history);
            plan.check(self.history.state.rows(), self.inputs)?;
            self.steps_left = plan.steps;
            self.exploration_root = plan.exploration_root();
            self.plan = Some(plan);
        }
        Err(PlanError::Stuck)
    }
}
