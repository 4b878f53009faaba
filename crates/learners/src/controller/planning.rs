//! Following a learner's plans one step at a time.

use lqrbench_core::{Matrix, Moments, Purpose, Seed, Stream};

use crate::learner::IDLE_PLANS;
use crate::{History, Learner, Plan, PlanError};

pub(super) struct Planning {
    learner: Box<dyn Learner>,
    history: History,
    pub plan: Option<Plan>,
    exploration_root: Option<Matrix>,
    steps_left: u64,
    exploration: Stream,
    /// Draws of η that went unused. Passing over them ties each draw to its time step.
    unused_draws: u64,
    inputs: usize,
}

impl Planning {
    pub fn new(learner: Box<dyn Learner>, states: usize, inputs: usize, seed: Seed) -> Self {
        Self {
            learner,
            history: History::new(1, Matrix::zeros(states, 1), Moments::new(states, inputs)),
            plan: None,
            exploration_root: None,
            steps_left: 0,
            exploration: seed.stream(Purpose::Exploration),
            unused_draws: 0,
            inputs,
        }
    }

    pub fn observe(&mut self, x: &Matrix, u: &Matrix, next: &Matrix) {
        self.history.moments.record(&x.above(u), next);
    }

    pub fn act(&mut self, t: u64, state: &Matrix) -> Result<Matrix, PlanError> {
        self.history.t = t;
        self.history.state.as_mut_slice().copy_from_slice(state.as_slice());
        let k = self.inputs;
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
        self.steps_left -= 1;
        Ok(input)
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
