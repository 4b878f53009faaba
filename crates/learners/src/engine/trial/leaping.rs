//! The choice between leaping a stretch and stepping it, and when to give up on a seed that allows neither.

use lqrbench_core::internal::{Leaper, MIXING_TIMES};

use super::Trial;
use crate::engine::{BRIEF_PLANS, EngineError};

/// Steps between two attempts to leap, while a transient dies out or a guard is in doubt.
const RETRY: u64 = 4096;
/// The mixing times that are stepped after a leap under noise that is not Gaussian.
const SETTLING: f64 = 20.0;
/// The work after which the leap engine gives up on a seed, in steps of a plant with three states.
const PATIENCE: f64 = 2e8;
/// The work of one plan, in the same unit.
const PLAN_WORK: f64 = 1000.0;
/// An impatient job allows a seed so many steps without a leap, or so many mixing times under K⋆ or K0 if that is
/// more. A learner that refits as t grows by 2% needs about half as many.
const BRIEF_STEPS: f64 = 2e6;
const BRIEF_MIXING_TIMES: f64 = 1e5;

/// Why a seed cannot be leapt, and what to do about it.
const PLANS_TOO_OFTEN: &str =
    "the learner plans too often; let it refit on a geometric grid (`growth` above 1)";
const MIXES_TOO_SLOWLY: &str = "its loop mixes too slowly or not at all; use a better damped gain";
const GUARD_IN_DOUBT: &str =
    "its guard is too tight to rule out, yet has not fired; raise the guard (such as `x_b` or `c_x`)";

/// What came of trying to leap.
pub(super) enum Attempt {
    Leapt,
    /// So many steps are to be taken before the next attempt.
    StepFirst(u64),
}

/// What a seed is allowed before the leap engine gives up on it.
struct Patience {
    /// Steps that are not leapt.
    steps: f64,
    plans: f64,
}

impl Trial<'_> {
    /// Leaps the next `span` steps of the plan, or most of them, if that is sound.
    pub(super) fn try_leap(&mut self, span: u64) -> Result<Attempt, EngineError> {
        let patience = self.patience();
        if self.planner.plans as f64 > patience.plans {
            self.give_up_if_far(&patience, PLANS_TOO_OFTEN)?;
        }
        if (span as f64) < MIXING_TIMES {
            return self.step_first(span, &patience, PLANS_TOO_OFTEN);
        }
        if self.policy.leaper.is_none() {
            let (closed_loop, exploration) = (&self.policy.closed_loop, self.planner.plan.exploration);
            self.policy.leaper =
                Some(Leaper::new(self.plant, closed_loop, self.exploration_input(), exploration));
        }
        let mixes_within = |leaper: &Leaper, steps: u64| steps as f64 >= MIXING_TIMES * leaper.mixing_time();
        let Some(leaper) = self.policy.leaper.iter().flatten().find(|leaper| mixes_within(leaper, span))
        else {
            return self.step_first(span, &patience, MIXES_TOO_SLOWLY);
        };

        // A leap ends in a Gaussian state. Some real steps then give it the law of the plant's noise.
        let settling = if self.plant.law().is_gaussian() { 0.0 } else { SETTLING * leaper.mixing_time() };
        let length = span - settling as u64;
        if !mixes_within(leaper, length) {
            return Ok(Attempt::StepFirst(span));
        }
        let state = &self.planner.history.state;
        if let Some(assurance) =
            leaper.assure(state, length, self.guard(), self.planner.plan.fence.as_deref())
            && let Some((sums, end)) = leaper.draw(state, length, &mut self.leap_stream)
        {
            self.advance(length, end);
            self.fold(&sums);
            self.outcome.leapt += length;
            self.outcome.missed_guard += assurance.missed_guard;
            self.outcome.peak = self.outcome.peak.max(assurance.peak);
            return Ok(Attempt::Leapt);
        }
        self.step_first(span.min(RETRY), &patience, GUARD_IN_DOUBT)
    }

    fn step_first(
        &self,
        steps: u64,
        patience: &Patience,
        cause: &'static str,
    ) -> Result<Attempt, EngineError> {
        if self.steps_taken() > patience.steps {
            self.give_up_if_far(patience, cause)?;
        }
        Ok(Attempt::StepFirst(steps.min(patience.steps as u64)))
    }

    /// A seed that is near its horizon may as well be stepped to it.
    fn give_up_if_far(&self, patience: &Patience, cause: &'static str) -> Result<(), EngineError> {
        if (self.job.horizon() - self.played()) as f64 > patience.steps {
            return Err(EngineError::TooSlow { seed: self.seed, t: self.planner.history.t, cause });
        }
        Ok(())
    }

    /// The steps so far that were not leapt.
    fn steps_taken(&self) -> f64 {
        (self.played() - self.outcome.leapt) as f64
    }

    fn patience(&self) -> Patience {
        let work = PATIENCE * (3.0 / self.plant.states() as f64).min(1.0).powi(2);
        if !self.job.impatient {
            return Patience { steps: work, plans: work / PLAN_WORK };
        }
        let mut steps = BRIEF_STEPS;
        // Few seeds get this far, so the mixing time is seldom needed.
        if self.steps_taken() > steps {
            for gain in [self.plant.optimal_gain(), &self.job.k0] {
                let leaper = Leaper::new(self.plant, &self.plant.closed_loop(gain), self.plant.b(), 0.0);
                steps = steps.max(leaper.map_or(0.0, |leaper| BRIEF_MIXING_TIMES * leaper.mixing_time()));
            }
        }
        Patience { steps: work.min(steps), plans: BRIEF_PLANS as f64 }
    }
}
