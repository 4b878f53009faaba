//! Following one seed's plans step by step, for the Controller.

use lqrbench_core::{Matrix, Moments, Purpose, Seed, Stream};

use crate::batch_learner::Terms;
use crate::plan_log::PlanLog;
use crate::{History, Learner, Plan, PlanError, Recipe};

pub(crate) struct Follower {
    learner: Box<dyn Learner>,
    history: History,
    /// Before the first plan, one of no steps.
    plan: Plan,
    log: PlanLog,
    exploration_root: Option<Matrix>,
    exploration: Stream,
    /// Draws of η that went unused. Passing over them ties each draw to its time step.
    unused_draws: u64,
}

impl Follower {
    pub fn new(recipe: &Recipe, states: usize, inputs: usize, seed: Seed) -> Self {
        Self {
            learner: recipe.build(seed.stream(Purpose::Learner)),
            history: History::new(1, Matrix::zeros(states, 1), Moments::new(states, inputs)),
            plan: Plan::new(Matrix::default(), 0),
            log: PlanLog::default(),
            exploration_root: None,
            exploration: seed.stream(Purpose::Exploration),
            unused_draws: 0,
        }
    }

    /// `None` before the first step.
    pub fn plan(&self) -> Option<&Plan> {
        (self.log.plans > 0).then_some(&self.plan)
    }

    /// All that it has been shown, and the number of plans that it has made.
    pub fn progress(&self) -> (&Moments, u64) {
        (&self.history.moments, self.log.plans)
    }

    /// Passes over so many steps of the plan in force, after which it would have had these sums.
    pub fn skip(&mut self, steps: u64, sums: Moments) {
        self.unused_draws += steps * self.plan.gain.rows() as u64;
        self.log.advance(steps);
        self.history.moments = sums;
    }

    /// u = Kx + sη, under a new plan if the last one has ended.
    pub fn input(&mut self, state: &Matrix) -> Result<Matrix, PlanError> {
        loop {
            self.log.guard_fired = self.log.played < self.log.plan_end && self.plan.stops_at(state);
            if !self.log.needs_plan() {
                break;
            }
            self.replan(state)?;
        }

        let Plan { gain, exploration, .. } = &self.plan;
        let mut input = gain * state;
        if *exploration == 0.0 {
            self.unused_draws += gain.rows() as u64;
        } else {
            self.exploration.skip(std::mem::take(&mut self.unused_draws));
            let noise = *exploration * self.exploration.normals(gain.rows(), 1);
            input += &match &self.exploration_root {
                Some(root) => root * noise,
                None => noise,
            };
        }
        self.log.advance(1);
        Ok(input)
    }

    pub fn observe(&mut self, x: &Matrix, u: &Matrix, next: &Matrix) {
        self.history.moments.record(&x.above(u), next);
    }

    /// Asks the learner for its next plan. After an error the old one stays.
    fn replan(&mut self, state: &Matrix) -> Result<(), PlanError> {
        let history = &mut self.history;
        (history.t, history.state, history.guard_fired) = (self.log.t(), state.clone(), self.log.guard_fired);
        let plan = self.learner.plan(history);
        plan.check(state.rows(), history.moments.zz.rows() - state.rows())?;
        self.log.enter(&Terms::of(&plan), plan.estimate != self.plan.estimate)?;
        self.exploration_root = plan.exploration_root();
        self.plan = plan;
        Ok(())
    }
}
