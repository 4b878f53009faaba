//! The account of one seed's plans. Every way of running a learner that plans keeps it.

use crate::batch_learner::Terms;
use crate::{Abort, PlanError, Status};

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

#[derive(Default)]
pub(crate) struct PlanLog {
    /// The steps so far.
    pub played: u64,
    /// The count of steps played at which the plan in force ends.
    pub plan_end: u64,
    /// Whoever plays the plans keeps this up to date.
    pub guard_fired: bool,
    /// How many plans have been made.
    pub plans: u64,
    /// Those since the last step.
    idle_plans: u32,
    pub account: Account,
}

impl PlanLog {
    /// The time of the next step.
    pub fn t(&self) -> u64 {
        self.played + 1
    }

    /// Takes note that so many steps of the plan have been played.
    pub fn advance(&mut self, steps: u64) {
        self.played += steps;
        if steps > 0 {
            self.idle_plans = 0;
        }
    }

    pub fn needs_plan(&self) -> bool {
        self.played == self.plan_end || self.guard_fired
    }

    /// Takes note of the next plan. After an error the old one stays.
    #[inline]
    pub fn enter(&mut self, plan: &Terms, has_other_estimate: bool) -> Result<(), PlanError> {
        self.idle_plans += 1;
        if self.idle_plans > IDLE_PLANS {
            self.idle_plans = 0;
            return Err(PlanError::Stuck);
        }

        let (t, account) = (self.t(), &mut self.account);
        account.solves += plan.solves;
        account.unsolvable += plan.unsolvable;
        account.warm_up_end = (plan.status != Status::WarmingUp).then(|| account.warm_up_end.unwrap_or(t));
        if let Status::Aborted(cause) = plan.status {
            account.abort.get_or_insert((t, cause));
        }
        if has_other_estimate {
            account.estimated_at = if plan.has_estimate { t } else { 0 };
        }

        self.guard_fired = false;
        self.plan_end = self.played.saturating_add(plan.steps);
        self.plans += 1;
        Ok(())
    }
}
