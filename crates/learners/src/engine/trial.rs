//! One seed: its learner, its accounts, and the choice between stepping and leaping.

use lqrbench_core::internal::{Batch, Leaper, MIXING_TIMES, Prices, Progress, StretchSums};
use lqrbench_core::{Matrix, Moments, Plant, Purpose, Seed, Stream};

use super::outcome::rounding_share;
use super::{BRIEF_PLANS, DIVERGED, EngineError, Job, Outcome, Point};
use crate::learner::IDLE_PLANS;
use crate::record::Quantity;
use crate::{History, Learner, Plan, PlanError, Status};

/// Steps between two attempts to leap, while a transient dies out or a guard is in doubt.
const RETRY: u64 = 4096;
/// In mixing times.
const SETTLING: f64 = 20.0;
const LEAPS_IN_A_ROW: u32 = 32;
/// The work after which the leap engine gives up on a seed, in steps of a plant with three states.
const PATIENCE: f64 = 2e8;
/// The work of one plan, in the same unit.
const PLAN_WORK: f64 = 1000.0;
/// An impatient job allows a seed so many steps without a leap, or so many mixing times under K⋆ or K0 if that is
/// more. A learner that refits as t grows by 2% needs about half as many.
const BRIEF_STEPS: f64 = 2e6;
const BRIEF_MIXING_TIMES: f64 = 1e5;

/// How a plan's exploration with a covariance comes from standard normal numbers. The kernel and the leaps
/// draw those, so it is folded into the matrix that they enter through, and then into their sums.
struct Shaping {
    root: Matrix,
    /// B·`root`.
    input: Matrix,
}

pub(super) struct Trial<'a> {
    job: &'a Job,
    plant: &'a Plant,
    seed: u64,
    lane: usize,
    learner: Box<dyn Learner>,
    plan: Plan,
    closed_loop: Matrix,
    shaping: Option<Box<Shaping>>,
    /// The count of steps played at which the plan ends.
    plan_end: u64,
    plans: u64,
    /// The plans made since the last step.
    idle_plans: u32,
    /// The steps taken since the last boundary, and how many are to be. `None` once the trial is over.
    stretch: Option<(u64, u64)>,
    /// The steps before that boundary whose sums are still in the lane.
    unfolded: u64,
    /// The plan's prices, once a checkpoint within it has needed them.
    prices: Option<Prices>,
    /// The law of leaps under the plan, once it has been needed. The inner `None` is an unstable loop.
    leaper: Option<Option<Leaper>>,
    leap_stream: Stream,
    realized: f64,
    /// Σ(J(Kₜ) − J⋆) and what each step of the plan adds to it, if the job records that.
    pseudo_regret: (f64, f64),
    /// When the estimate in force was made, and its error once a checkpoint has needed it.
    estimate: (u64, Option<f64>),
    outcome: Outcome,
}

impl<'a> Trial<'a> {
    pub fn new(job: &'a Job, seed: u64, lane: usize, moments: Moments) -> Self {
        let (arm, streams) = (job.arm(seed), Seed::new(job.master, seed));
        Self {
            job,
            plant: &arm.plant,
            seed,
            lane,
            learner: arm.recipe.build(streams.stream(Purpose::Learner)),
            plan: Plan::new(job.k0.clone(), 0),
            closed_loop: Matrix::default(),
            shaping: None,
            plan_end: 0,
            plans: 0,
            idle_plans: 0,
            stretch: None,
            unfolded: 0,
            prices: None,
            leaper: None,
            leap_stream: streams.stream(Purpose::Leap),
            realized: 0.0,
            pseudo_regret: (0.0, 0.0),
            estimate: (0, None),
            outcome: Outcome::new(job.checkpoints.len(), History::new(1, arm.plant.start().clone(), moments)),
        }
    }

    fn played(&self) -> u64 {
        self.outcome.history.t - 1
    }

    fn exploration_input(&self) -> &Matrix {
        self.shaping.as_ref().map_or(self.plant.b(), |shaping| &shaping.input)
    }

    /// The steps until this seed's next boundary, or `None` if it is over.
    pub fn steps_due(&self) -> Option<u64> {
        self.stretch.map(|(taken, length)| length - taken)
    }

    pub fn share_done(&self) -> f64 {
        match self.stretch {
            None => 1.0,
            Some(_) if self.job.leap => self.outcome.points.len() as f64 / self.job.checkpoints.len() as f64,
            Some((taken, _)) => (self.played() + taken) as f64 / self.job.horizon() as f64,
        }
    }

    pub fn begin(&mut self, batch: &mut dyn Batch) -> Result<(), EngineError> {
        batch.set_state(self.lane, self.plant.start());
        self.move_on(batch)
    }

    /// Takes note that the batch has advanced, and acts if that brought this seed to a boundary.
    pub fn stepped(&mut self, progress: Progress, batch: &mut dyn Batch) -> Result<(), EngineError> {
        let Some((taken, length)) = &mut self.stretch else { return Ok(()) };
        *taken += progress.steps;
        let (steps, fired) = (*taken, progress.fired >> self.lane & 1 == 1);
        if steps < *length && !fired {
            return Ok(());
        }
        self.advance(steps, batch.state(self.lane));
        let goes_on = !fired && self.played() < self.plan_end.min(self.job.horizon());
        if goes_on && !self.job.leap && self.record_in_passing(batch)? {
            return Ok(());
        }
        self.fold(&batch.take_sums(self.lane));
        self.outcome.peak = self.outcome.peak.max(batch.peak(self.lane));
        self.outcome.history.guard_fired = fired;
        if fired && self.plan.guard >= DIVERGED {
            self.diverge();
        }
        self.move_on(batch)
    }

    fn advance(&mut self, steps: u64, state: Matrix) {
        let history = &mut self.outcome.history;
        (history.t, history.state) = (history.t + steps, state);
        self.unfolded += steps;
        if steps > 0 {
            self.idle_plans = 0;
            self.pseudo_regret.0 += steps as f64 * self.pseudo_regret.1;
        }
    }

    /// Records a checkpoint within a plan and leaves the sums in the lane, since folding them is most of the cost of
    /// a short run. Returns false, having done nothing, if the seed has diverged.
    fn record_in_passing(&mut self, batch: &dyn Batch) -> Result<bool, EngineError> {
        let (plant, plan) = (self.plant, &self.plan);
        let prices = self.prices.get_or_insert_with(|| {
            let root = || {
                self.shaping
                    .as_ref()
                    .map_or_else(|| Matrix::identity(plant.inputs()), |shaping| shaping.root.clone())
            };
            Prices::new(plant, &plan.gain, (plan.exploration != 0.0).then(root).as_ref())
        });
        let squares = batch.running_squares(self.lane);
        let regret = self.outcome.regret_so_far(plant) + prices.excess.dot(&squares);
        let realized =
            self.realized + (prices.cost.dot(&squares) - self.unfolded as f64 * plant.optimal_cost());
        if !(regret + realized).is_finite() {
            return Ok(false);
        }
        self.note_point(regret, realized)?;
        let next = self.job.checkpoints[self.outcome.points.len()].min(self.plan_end);
        self.stretch = Some((0, next - self.played()));
        Ok(true)
    }

    /// Adds the sums of the unfolded steps to the accounts and to the learner's moments.
    fn fold(&mut self, sums: &StretchSums) {
        let steps = std::mem::take(&mut self.unfolded);
        let shaped = self.shaping.as_ref().map(|shaping| sums.shaped(&shaping.root));
        let sums = shaped.as_ref().unwrap_or(sums);
        let (history, gain) = (&mut self.outcome.history, &self.plan.gain);
        let cost = sums.add_to(&mut history.moments, self.plant, gain, steps);
        self.realized += cost - steps as f64 * self.plant.optimal_cost();
        let excess = sums.excess(self.plant, gain);
        self.outcome.excess += excess;
        if self.plan.status != Status::WarmingUp {
            self.outcome.excess_after_warm_up += excess;
        }
        if !is_k0(gain, &self.job.k0, self.plant.optimal_gain()) {
            self.outcome.steps_off_k0 += steps;
        }
    }

    /// Records, replans and leaps until the seed has to step, or is over.
    fn move_on(&mut self, batch: &mut dyn Batch) -> Result<(), EngineError> {
        let mut leaps = 0;
        while let Some(&checkpoint) = self.job.checkpoints.get(self.outcome.points.len()) {
            if self.played() == checkpoint {
                self.record()?;
            } else if self.played() == self.plan_end || self.outcome.history.guard_fired {
                self.replan()?;
            } else {
                let span = checkpoint.min(self.plan_end) - self.played();
                let length = if self.job.leap { self.try_leap(span)? } else { span };
                if length > 0 {
                    let guard = self.plan.guard.min(DIVERGED);
                    batch.set_policy(
                        self.lane,
                        &self.closed_loop,
                        self.exploration_input(),
                        self.plan.exploration,
                        guard,
                    );
                    self.stretch = Some((0, length));
                    return Ok(());
                }
                batch.set_state(self.lane, &self.outcome.history.state);
                leaps += 1;
                if leaps == LEAPS_IN_A_ROW {
                    // An empty stretch changes no number, and lets the batch report progress or be stopped.
                    self.stretch = Some((0, 0));
                    return Ok(());
                }
            }
        }
        // The lane idles while its neighbours finish.
        batch.set_state(self.lane, &Matrix::zeros(self.plant.states(), 1));
        batch.set_policy(self.lane, &(0.0 * self.plant.a()), self.plant.b(), 0.0, f64::INFINITY);
        self.stretch = None;
        Ok(())
    }

    fn replan(&mut self) -> Result<(), EngineError> {
        let (t, outcome) = (self.outcome.history.t, &mut self.outcome);
        let plan = self.learner.plan(&outcome.history);
        let fault = |error| EngineError::Plan { seed: self.seed, t, error };
        plan.check(self.plant.states(), self.plant.inputs()).map_err(fault)?;
        (self.plans, self.idle_plans) = (self.plans + 1, self.idle_plans + 1);
        if self.idle_plans > IDLE_PLANS {
            return Err(fault(PlanError::Stuck));
        }
        if self.job.keep_plans {
            outcome.plans.push((outcome.history.clone(), plan.clone()));
        }
        outcome.history.guard_fired = false;
        outcome.solves += plan.solves;
        outcome.unsolvable += plan.unsolvable;
        outcome.warm_up_end = (plan.status != Status::WarmingUp).then(|| outcome.warm_up_end.unwrap_or(t));
        if let Status::Aborted(cause) = plan.status {
            outcome.abort.get_or_insert((t, cause));
        }
        if plan.estimate != self.plan.estimate {
            self.estimate = (if plan.estimate.is_some() { t } else { 0 }, None);
        }
        if self.job.record.contains(&Quantity::PseudoRegret) {
            self.pseudo_regret.1 = self.plant.excess_cost(&plan.gain).unwrap_or(f64::INFINITY);
        }
        self.closed_loop = self.plant.closed_loop(&plan.gain);
        self.shaping =
            plan.exploration_root().map(|root| Box::new(Shaping { input: self.plant.b() * &root, root }));
        self.plan_end = (t - 1).saturating_add(plan.steps);
        (self.plan, self.leaper, self.prices) = (plan, None, None);
        if self.closed_loop.dot(&self.closed_loop).max(self.plan.exploration.powi(2)) > DIVERGED {
            self.diverge();
        }
        Ok(())
    }

    /// The steps without a leap, and the plans, after which the leap engine gives up on this seed.
    fn patience(&self) -> (f64, f64) {
        let work = PATIENCE * (3.0 / self.plant.states() as f64).min(1.0).powi(2);
        if !self.job.impatient {
            return (work, work / PLAN_WORK);
        }
        let mut steps = BRIEF_STEPS;
        // Few seeds get this far, so the mixing time is seldom needed.
        if (self.played() - self.outcome.leapt) as f64 > steps {
            for gain in [self.plant.optimal_gain(), &self.job.k0] {
                let leaper = Leaper::new(self.plant, &self.plant.closed_loop(gain), self.plant.b(), 0.0);
                steps = steps.max(leaper.map_or(0.0, |leaper| BRIEF_MIXING_TIMES * leaper.mixing_time()));
            }
        }
        (work.min(steps), BRIEF_PLANS as f64)
    }

    /// Leaps `span` steps and returns 0, or returns how many of them to step first.
    fn try_leap(&mut self, span: u64) -> Result<u64, EngineError> {
        let (patience, most_plans) = self.patience();
        let far_to_go = (self.job.horizon() - self.played()) as f64 > patience;
        let (seed, t) = (self.seed, self.outcome.history.t);
        let mut cause = "the learner plans too often; let it refit on a geometric grid (`growth` above 1)";
        if far_to_go && self.plans as f64 > most_plans {
            return Err(EngineError::TooSlow { seed, t, cause });
        }
        let mut length = span;
        if span as f64 >= MIXING_TIMES {
            let (plan, state) = (&self.plan, &self.outcome.history.state);
            if self.leaper.is_none() {
                self.leaper = Some(Leaper::new(
                    self.plant,
                    &self.closed_loop,
                    self.exploration_input(),
                    plan.exploration,
                ));
            }
            match self
                .leaper
                .iter()
                .flatten()
                .find(|leaper| span as f64 >= MIXING_TIMES * leaper.mixing_time())
            {
                None => cause = "its loop mixes too slowly or not at all; use a better damped gain",
                Some(leaper) => {
                    // A leap ends in a Gaussian state. Some real steps then give it the law of the plant's noise.
                    let settling =
                        if self.plant.law().is_gaussian() { 0.0 } else { SETTLING * leaper.mixing_time() };
                    let span = span - settling as u64;
                    if (span as f64) < MIXING_TIMES * leaper.mixing_time() {
                        return Ok(length);
                    }
                    if let Some(assurance) = leaper.assure(state, span, plan.guard.min(DIVERGED))
                        && let Some((sums, end)) = leaper.draw(state, span, &mut self.leap_stream)
                    {
                        self.advance(span, end);
                        self.fold(&sums);
                        self.outcome.leapt += span;
                        self.outcome.missed_guard += assurance.missed_guard;
                        self.outcome.peak = self.outcome.peak.max(assurance.peak);
                        return Ok(0);
                    }
                    cause = "its guard is too tight to rule out, yet has not fired; raise the guard (such as `x_b` or `c_x`)";
                    length = span.min(RETRY);
                }
            }
        }
        if far_to_go && (self.played() - self.outcome.leapt) as f64 > patience {
            return Err(EngineError::TooSlow { seed, t, cause });
        }
        Ok(length.min(patience as u64))
    }

    fn record(&mut self) -> Result<(), EngineError> {
        let regret = self.outcome.regret_so_far(self.plant);
        if !(regret + self.realized).is_finite() {
            self.diverge();
            return Ok(());
        }
        let watched =
            self.outcome.abort.is_none() && (self.outcome.leapt > 0 || self.played() == self.job.horizon());
        if let Some(known) = self.job.known.filter(|_| watched) {
            let moments = &self.outcome.history.moments;
            self.outcome.rounding =
                self.outcome.rounding.max(rounding_share(&moments.gram(known), moments.samples));
        }
        self.note_point(regret, self.realized)
    }

    fn note_point(&mut self, regret: f64, realized: f64) -> Result<(), EngineError> {
        let plant = self.plant;
        let error = |estimate: &Matrix| (estimate - plant.theta()).operator_norm();
        let estimate_error =
            *self.estimate.1.get_or_insert_with(|| self.plan.estimate.as_ref().map_or(f64::NAN, error));
        for &quantity in &self.job.record {
            let value = match quantity {
                Quantity::PseudoRegret => self.pseudo_regret.0,
                _ => quantity.measure(plant, Some(&self.plan.gain), &self.outcome.history.state),
            };
            self.outcome.note(quantity.name(), value);
        }
        for (name, &value) in self.plan.numbers() {
            self.outcome.note(name, value);
        }
        self.outcome.points.push(Point { regret, realized, estimated_at: self.estimate.0, estimate_error });
        self.outcome.check_names(self.seed)
    }

    fn diverge(&mut self) {
        self.outcome.diverge(self.job, self.outcome.history.t);
    }

    pub fn finish(mut self) -> Outcome {
        // A learner that planned once never looked at the sums.
        if self.plans == 1 {
            self.outcome.rounding = 0.0;
        }
        self.outcome
    }
}

/// Whether a gain is K0, but for a rounding error on the scale of K0's distance from K⋆.
fn is_k0(gain: &Matrix, k0: &Matrix, optimal: &Matrix) -> bool {
    let from_k0 = |other: &Matrix| {
        other.as_slice().iter().zip(k0.as_slice()).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
    };
    from_k0(gain) <= 1e-18 * from_k0(optimal)
}
