//! A learner that plans, with the plan in force and the account of its plans. Every way of running one holds this.

use lqrbench_core::Matrix;

use crate::{Abort, History, Learner, Plan, PlanError, Status};

/// Plans in a row that may end before their first step.
const IDLE_PLANS: u32 = 16;

/// What a learner has told of itself so far. Each time is that of the first step played in the new condition.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Account {
    /// When it stopped warming up: 1 if it had no warm-up, `None` if it has not left.
    pub warm_up_end: Option<u64>,
    /// When and why it aborted.
    pub abort: Option<(u64, Abort)>,
    /// Riccati equations attempted.
    pub solves: u64,
    /// Those without a stabilizing solution.
    pub unsolvable: u64,
    /// When the estimate in force was made, or 0 if there is none.
    pub estimated_at: u64,
}

pub(crate) struct Planner {
    learner: Box<dyn Learner>,
    /// Whoever plays the plans keeps the state, the sums and `guard_fired` up to date.
    pub history: History,
    /// Before the first plan, one of no steps.
    pub plan: Plan,
    /// The count of steps played at which the plan ends.
    pub plan_end: u64,
    /// How many plans it has made.
    pub plans: u64,
    /// Those since the last step.
    idle_plans: u32,
    pub account: Account,
}

impl Planner {
    pub fn new(learner: Box<dyn Learner>, history: History) -> Self {
        Self {
            learner,
            history,
            plan: Plan::new(Matrix::default(), 0),
            plan_end: 0,
            plans: 0,
            idle_plans: 0,
            account: Account::default(),
        }
    }

    pub fn played(&self) -> u64 {
        self.history.t - 1
    }

    /// Takes note that so many steps of the plan have been played.
    pub fn advance(&mut self, steps: u64) {
        self.history.t += steps;
        if steps > 0 {
            self.idle_plans = 0;
        }
    }

    pub fn needs_plan(&self) -> bool {
        self.played() == self.plan_end || self.history.guard_fired
    }

    /// Asks the learner for its next plan. After an error the old one stays.
    pub fn replan(&mut self) -> Result<(), PlanError> {
        let (t, states) = (self.history.t, self.history.state.rows());
        let plan = self.learner.plan(&self.history);
        plan.check(states, self.history.moments.zz.rows() - states)?;
        self.idle_plans += 1;
        if self.idle_plans > IDLE_PLANS {
            self.idle_plans = 0;
            return Err(PlanError::Stuck);
        }

        let account = &mut self.account;
        account.solves += plan.solves;
        account.unsolvable += plan.unsolvable;
        account.warm_up_end = (plan.status != Status::WarmingUp).then(|| account.warm_up_end.unwrap_or(t));
        if let Status::Aborted(cause) = plan.status {
            account.abort.get_or_insert((t, cause));
        }
        if plan.estimate != self.plan.estimate {
            account.estimated_at = if plan.estimate.is_some() { t } else { 0 };
        }

        self.history.guard_fired = false;
        self.plan_end = self.played().saturating_add(plan.steps);
        self.plans += 1;
        self.plan = plan;
        Ok(())
    }
}
