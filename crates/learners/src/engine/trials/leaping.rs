//! The choice between leaping a stretch and stepping it, and when to give up on a seed that allows neither.
//!
//! A stretch, up to the next checkpoint, is leapt only if all of these hold:
//!
//! - The loop A + BK is stable.
//! - The stretch lasts at least [`MIXING_TIMES`] mixing times.
//! - The start state's transient is a small part of it.
//! - A Gaussian tail bound all but rules out that the guard or the fence fires.
//!
//! A leap ends in a Gaussian state. Under any other law of the noise, the last [`SETTLING`] mixing times of the stretch
//! are therefore stepped. Leaps repeat exactly, but are not paired between learners, and depend on the checkpoints.

use lqrbench_core::internal::{Leaper, MIXING_TIMES, Places, Policies, StretchSums};
use lqrbench_core::{Matrix, Purpose, Seed, Stack, Stream};

use super::{Stage, Trials};
use crate::engine::EngineError;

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
/// The plans that an impatient job allows a seed, which is enough to refit as t grows by 1% up to 10¹⁰.
const BRIEF_PLANS: f64 = 2500.0;

/// Why a seed cannot be leapt, and what to do about it.
const PLANS_TOO_OFTEN: &str =
    "the learner plans too often; let it refit on a geometric grid (`growth` above 1)";
const MIXES_TOO_SLOWLY: &str = "its loop mixes too slowly or not at all; use a better damped gain";
const GUARD_IN_DOUBT: &str =
    "its guard is too tight to rule out, yet has not fired; raise the guard (such as `x_b` or `c_x`)";

/// What came of trying to leap.
enum Attempt {
    /// With these sums, to this state.
    Leapt(Box<StretchSums<Matrix>>, Matrix),
    /// So many steps are to be taken before the next attempt.
    StepFirst(u64),
}

/// What a seed is allowed before the leap engine gives up on it.
struct Patience {
    /// Steps that are not leapt.
    steps: f64,
    plans: f64,
}

/// What one seed leaps with.
pub(super) struct Leaps {
    stream: Stream,
    /// From the plan in force: A + BK, the matrix through which sη enters, and the fence.
    closed_loop: Matrix,
    input: Matrix,
    fence: Option<Matrix>,
    /// The law of its leaps, once that has been needed. The inner `None` is an unstable loop.
    leaper: Option<Option<Leaper>>,
}

impl Leaps {
    pub fn new(seed: Seed) -> Self {
        let (closed_loop, input) = Default::default();
        Self { stream: seed.stream(Purpose::Leap), closed_loop, input, fence: None, leaper: None }
    }

    pub fn set_policy(&mut self, policies: &Policies<'_>, rank: usize, has_fence: bool) {
        self.closed_loop = policies.closed_loops.get(rank);
        self.input = policies.inputs.get(rank);
        self.fence = policies.fences.filter(|_| has_fence).map(|fences| fences.get(rank));
        self.leaper = None;
    }
}

impl Trials<'_> {
    /// Has each of the `waiting` seeds that is not over leap to its next boundary, or else set out to step.
    pub(super) fn leap_or_step(&mut self, waiting: &[usize]) -> Result<(), EngineError> {
        let (mut leapt, mut sums, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for &place in waiting {
            if self.trials[place].stage == Stage::Over {
                continue;
            }
            match self.try_leap(place, self.span(place))? {
                Attempt::StepFirst(steps) => self.trials[place].stage = Stage::Stepping(steps),
                Attempt::Leapt(of_leap, end) => {
                    leapt.push(place);
                    sums.push(*of_leap);
                    ends.push(end);
                }
            }
        }
        if !leapt.is_empty() {
            let (places, ends) = (Places::from_iter(leapt), Stack::of(&ends));
            self.states.set_at(&places, &ends);
            self.batch.set_states(&places, &ends);
            self.fold(&places, StretchSums::of(&sums));
        }
        Ok(())
    }

    /// Leaps the next `span` steps of the plan, or most of them, if that is sound.
    fn try_leap(&mut self, place: usize, span: u64) -> Result<Attempt, EngineError> {
        let patience = self.patience(place);
        if self.trials[place].log.plans as f64 > patience.plans {
            self.give_up_if_far(place, &patience, PLANS_TOO_OFTEN)?;
        }
        if (span as f64) < MIXING_TIMES {
            return self.step_first(place, span, &patience, PLANS_TOO_OFTEN);
        }
        let (trial, Leaps { stream, closed_loop, input, fence, leaper }) =
            (&mut self.trials[place], &mut self.leaps[place]);
        let leaper = leaper
            .get_or_insert_with(|| Leaper::new(self.plant, closed_loop, input, trial.terms.exploration));
        let mixes_within = |leaper: &Leaper, steps: u64| steps as f64 >= MIXING_TIMES * leaper.mixing_time();
        let Some(leaper) = leaper.as_ref().filter(|leaper| mixes_within(leaper, span)) else {
            return self.step_first(place, span, &patience, MIXES_TOO_SLOWLY);
        };

        // A leap ends in a Gaussian state. Some real steps then give it the law of the plant's noise.
        let settling = if self.plant.law().is_gaussian() { 0.0 } else { SETTLING * leaper.mixing_time() };
        let length = span - settling as u64;
        if !mixes_within(leaper, length) {
            return Ok(Attempt::StepFirst(span));
        }
        let state = self.states.get(place);
        if let Some(assurance) = leaper.assure(&state, length, trial.guard(), fence.as_ref())
            && let Some((sums, end)) = leaper.draw(&state, length, stream)
        {
            let outcome = &mut self.outcomes[place];
            trial.unfolded = length;
            outcome.leapt += length;
            outcome.before_leaping.get_or_insert(trial.log.played);
            outcome.missed_guard += assurance.missed_guard;
            outcome.peak = outcome.peak.max(assurance.peak);
            return Ok(Attempt::Leapt(Box::new(sums), end));
        }
        self.step_first(place, span.min(RETRY), &patience, GUARD_IN_DOUBT)
    }

    fn step_first(
        &self,
        place: usize,
        steps: u64,
        patience: &Patience,
        cause: &'static str,
    ) -> Result<Attempt, EngineError> {
        if self.steps_taken(place) > patience.steps {
            self.give_up_if_far(place, patience, cause)?;
        }
        Ok(Attempt::StepFirst(steps.min(patience.steps as u64)))
    }

    /// A seed that is near its horizon may as well be stepped to it.
    fn give_up_if_far(
        &self,
        place: usize,
        patience: &Patience,
        cause: &'static str,
    ) -> Result<(), EngineError> {
        let log = &self.trials[place].log;
        if (self.job.horizon() - log.played) as f64 > patience.steps {
            return Err(EngineError::TooSlow { seed: self.seeds[place].index(), t: log.t(), cause });
        }
        Ok(())
    }

    /// The steps so far that were not leapt.
    fn steps_taken(&self, place: usize) -> f64 {
        (self.trials[place].log.played - self.outcomes[place].leapt) as f64
    }

    fn patience(&self, place: usize) -> Patience {
        let work = PATIENCE * (3.0 / self.plant.states() as f64).min(1.0).powi(2);
        if !self.job.impatient {
            return Patience { steps: work, plans: work / PLAN_WORK };
        }
        let mut steps = BRIEF_STEPS;
        // Few seeds get this far, so the mixing time is seldom needed.
        if self.steps_taken(place) > steps {
            for gain in [self.plant.optimal_gain(), &self.job.k0] {
                let leaper = Leaper::new(self.plant, &self.plant.closed_loop(gain), self.plant.b(), 0.0);
                steps = steps.max(leaper.map_or(0.0, |leaper| BRIEF_MIXING_TIMES * leaper.mixing_time()));
            }
        }
        Patience { steps: work.min(steps), plans: BRIEF_PLANS }
    }
}
