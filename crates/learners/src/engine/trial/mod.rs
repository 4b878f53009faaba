//! One seed on a lane of the step kernel: its learner, and the accounts that are kept from the lane's sums.

mod leaping;

use leaping::Attempt;
use lqrbench_core::internal::{Batch, Leaper, Prices, Progress, StretchSums};
use lqrbench_core::{Matrix, Moments, Plant, Purpose, Seed, Stream};

use super::observers::is_off_k0;
use super::outcome::rounding_share;
use super::regret::regret_at;
use super::{DIVERGED, EngineError, Job, Outcome, Point};
use crate::planner::Planner;
use crate::record::Quantity;
use crate::{History, Status};

/// After so many leaps the batch gets the chance to report progress, or to be stopped.
const LEAPS_IN_A_ROW: u32 = 32;

/// How a plan's exploration with a covariance comes from standard normal numbers. The kernel and the leaps
/// draw those, so it is folded into the matrix that they enter through, and then into their sums.
struct Shaping {
    root: Matrix,
    /// B·`root`.
    input: Matrix,
}

/// What follows from the plan in force, on this plant.
#[derive(Default)]
struct Policy {
    closed_loop: Matrix,
    shaping: Option<Box<Shaping>>,
    /// J(K) − J⋆, if the job records pseudo-regret.
    excess_cost: f64,
    /// Its prices, once a checkpoint within the plan has needed them.
    prices: Option<Prices>,
    /// The law of its leaps, once that has been needed. The inner `None` is an unstable loop.
    leaper: Option<Option<Leaper>>,
}

/// The steps from one boundary to the next.
#[derive(Clone, Copy)]
struct Stretch {
    taken: u64,
    length: u64,
}

pub(super) struct Trial<'a> {
    job: &'a Job,
    plant: &'a Plant,
    seed: u64,
    lane: usize,
    planner: Planner,
    policy: Policy,
    /// `None` once the trial is over.
    stretch: Option<Stretch>,
    /// The steps before the last boundary whose sums are still in the lane.
    unfolded: u64,
    leap_stream: Stream,
    /// Σ(cₜ − J⋆).
    realized: f64,
    /// Σ(J(Kₜ) − J⋆), if the job records that.
    pseudo_regret: f64,
    /// Its history and account are the planner's, and are filled in at the end.
    outcome: Outcome,
}

impl<'a> Trial<'a> {
    pub fn new(job: &'a Job, seed: u64, lane: usize, moments: Moments) -> Self {
        let (arm, streams) = (job.arm(seed), Seed::new(job.master, seed));
        let history = History::new(1, arm.plant.start().clone(), moments);
        Self {
            job,
            plant: &arm.plant,
            seed,
            lane,
            planner: Planner::new(arm.recipe.build(streams.stream(Purpose::Learner)), history),
            policy: Policy::default(),
            stretch: None,
            unfolded: 0,
            leap_stream: streams.stream(Purpose::Leap),
            realized: 0.0,
            pseudo_regret: 0.0,
            outcome: Outcome::new(job),
        }
    }

    fn played(&self) -> u64 {
        self.planner.played()
    }

    /// The bound on ‖x‖² at which the lane stops.
    fn guard(&self) -> f64 {
        self.planner.plan.guard.min(DIVERGED)
    }

    /// Whether the lane, which has fired, did so for its state's size and not for a limit of the plan's.
    fn has_diverged(&self) -> bool {
        let Planner { plan, history: History { state, .. }, .. } = &self.planner;
        let crossed_fence = plan.fence.is_some() && state.dot(state) < DIVERGED;
        plan.guard >= DIVERGED && !crossed_fence
    }

    /// From the steps that have been folded, at the state reached.
    fn regret(&self) -> f64 {
        regret_at(self.plant, self.outcome.excess, &self.planner.history.state)
    }

    fn exploration_input(&self) -> &Matrix {
        self.policy.shaping.as_ref().map_or(self.plant.b(), |shaping| &shaping.input)
    }

    /// The steps until this seed's next boundary, or `None` if it is over.
    pub fn steps_due(&self) -> Option<u64> {
        self.stretch.map(|stretch| stretch.length - stretch.taken)
    }

    pub fn share_done(&self) -> f64 {
        match self.stretch {
            None => 1.0,
            Some(_) if self.job.leap => self.outcome.points.len() as f64 / self.job.checkpoints.len() as f64,
            Some(stretch) => (self.played() + stretch.taken) as f64 / self.job.horizon() as f64,
        }
    }

    pub fn begin(&mut self, batch: &mut dyn Batch) -> Result<(), EngineError> {
        batch.set_state(self.lane, self.plant.start());
        self.move_on(batch)
    }

    /// Takes note that the batch has advanced, and acts if that brought this seed to a boundary.
    pub fn stepped(&mut self, progress: Progress, batch: &mut dyn Batch) -> Result<(), EngineError> {
        let Some(stretch) = &mut self.stretch else { return Ok(()) };
        stretch.taken += progress.steps;
        let fired = progress.fired >> self.lane & 1 == 1;
        if stretch.taken < stretch.length && !fired {
            return Ok(());
        }
        let steps = stretch.taken;
        self.advance(steps, batch.state(self.lane));
        let goes_on = !fired && self.played() < self.planner.plan_end.min(self.job.horizon());
        if goes_on && !self.job.leap && self.record_in_passing(batch)? {
            return Ok(());
        }
        self.fold(&batch.take_sums(self.lane));
        self.outcome.peak = self.outcome.peak.max(batch.peak(self.lane));
        self.planner.history.guard_fired = fired;
        if fired && self.has_diverged() {
            self.diverge();
        }
        self.move_on(batch)
    }

    fn advance(&mut self, steps: u64, state: Matrix) {
        self.planner.advance(steps);
        self.planner.history.state = state;
        self.unfolded += steps;
        if steps > 0 {
            self.pseudo_regret += steps as f64 * self.policy.excess_cost;
        }
    }

    fn start_stretch(&mut self, length: u64) {
        self.stretch = Some(Stretch { taken: 0, length });
    }

    /// Records a checkpoint within a plan and leaves the sums in the lane, since folding them is most of the cost of
    /// a short run. Returns false, having done nothing, if the seed has diverged.
    fn record_in_passing(&mut self, batch: &dyn Batch) -> Result<bool, EngineError> {
        let (plant, plan, folded) = (self.plant, &self.planner.plan, self.regret());
        let Policy { prices, shaping, .. } = &mut self.policy;
        let prices = prices.get_or_insert_with(|| {
            let root = || {
                shaping
                    .as_ref()
                    .map_or_else(|| Matrix::identity(plant.inputs()), |shaping| shaping.root.clone())
            };
            Prices::new(plant, &plan.gain, (plan.exploration != 0.0).then(root).as_ref())
        });
        let squares = batch.running_squares(self.lane);
        let regret = folded + prices.excess.dot(&squares);
        let realized =
            self.realized + (prices.cost.dot(&squares) - self.unfolded as f64 * plant.optimal_cost());
        if !(regret + realized).is_finite() {
            return Ok(false);
        }
        self.note_point(regret, realized)?;
        let next = self.job.checkpoints[self.outcome.points.len()].min(self.planner.plan_end);
        self.start_stretch(next - self.played());
        Ok(true)
    }

    /// Adds the sums of the unfolded steps to the accounts and to the learner's moments.
    fn fold(&mut self, sums: &StretchSums) {
        let steps = std::mem::take(&mut self.unfolded);
        let shaped = self.policy.shaping.as_ref().map(|shaping| sums.shaped(&shaping.root));
        let sums = shaped.as_ref().unwrap_or(sums);
        let (history, gain) = (&mut self.planner.history, &self.planner.plan.gain);
        let cost = sums.add_to(&mut history.moments, self.plant, gain, steps);
        self.realized += cost - steps as f64 * self.plant.optimal_cost();
        let excess = sums.excess(self.plant, gain);
        self.outcome.excess += excess;
        if self.planner.plan.status != Status::WarmingUp {
            self.outcome.excess_after_warm_up += excess;
        }
        let from_k0 = |gain: &Matrix| {
            gain.as_slice().iter().zip(self.job.k0.as_slice()).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        };
        if is_off_k0(from_k0(gain), from_k0(self.plant.optimal_gain())) {
            self.outcome.steps_off_k0 += steps;
        }
    }

    /// Records, replans and leaps until the seed has to step, or is over.
    fn move_on(&mut self, batch: &mut dyn Batch) -> Result<(), EngineError> {
        let mut leaps = 0;
        while let Some(&checkpoint) = self.job.checkpoints.get(self.outcome.points.len()) {
            if self.played() == checkpoint {
                self.record()?;
            } else if self.planner.needs_plan() {
                self.replan()?;
            } else {
                let span = checkpoint.min(self.planner.plan_end) - self.played();
                let attempt = if self.job.leap { self.try_leap(span)? } else { Attempt::StepFirst(span) };
                if let Attempt::StepFirst(length) = attempt {
                    self.set_policy(batch);
                    self.start_stretch(length);
                    return Ok(());
                }
                batch.set_state(self.lane, &self.planner.history.state);
                leaps += 1;
                if leaps == LEAPS_IN_A_ROW {
                    // An empty stretch changes no number.
                    self.start_stretch(0);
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

    fn set_policy(&self, batch: &mut dyn Batch) {
        let plan = &self.planner.plan;
        batch.set_policy(
            self.lane,
            &self.policy.closed_loop,
            self.exploration_input(),
            plan.exploration,
            self.guard(),
        );
        if let Some(shape) = &plan.fence {
            batch.set_fence(self.lane, shape);
        }
    }

    fn replan(&mut self) -> Result<(), EngineError> {
        let (seed, t, plant) = (self.seed, self.planner.history.t, self.plant);
        let kept_history = self.job.keep_plans.then(|| self.planner.history.clone());
        self.planner.replan().map_err(|error| EngineError::Plan { seed, t, error })?;
        let plan = &self.planner.plan;
        if let Some(history) = kept_history {
            self.outcome.plans.push((history, plan.clone()));
        }

        let policy = &mut self.policy;
        policy.closed_loop = plant.closed_loop(&plan.gain);
        policy.shaping =
            plan.exploration_root().map(|root| Box::new(Shaping { input: plant.b() * &root, root }));
        policy.prices = None;
        policy.leaper = None;
        if self.job.record.contains(&Quantity::PseudoRegret) {
            policy.excess_cost = plant.excess_cost(&plan.gain).unwrap_or(f64::INFINITY);
        }
        if policy.closed_loop.dot(&policy.closed_loop).max(plan.exploration.powi(2)) > DIVERGED {
            self.diverge();
        }
        Ok(())
    }

    fn record(&mut self) -> Result<(), EngineError> {
        let regret = self.regret();
        if !(regret + self.realized).is_finite() {
            self.diverge();
            return Ok(());
        }
        let may_lose_digits = self.outcome.leapt > 0 || self.played() == self.job.horizon();
        if may_lose_digits
            && self.planner.account.abort.is_none()
            && let Some(known) = self.job.known
        {
            let moments = &self.planner.history.moments;
            self.outcome.rounding =
                self.outcome.rounding.max(rounding_share(&moments.gram(known), moments.samples));
        }
        self.note_point(regret, self.realized)
    }

    fn note_point(&mut self, regret: f64, realized: f64) -> Result<(), EngineError> {
        let Planner { plan, history, account, .. } = &self.planner;
        for quantity in &self.job.record {
            let value = quantity.measure(self.plant, Some(&plan.gain), &history.state, self.pseudo_regret);
            self.outcome.note(quantity.name(), value);
        }
        let estimate_error = match (self.outcome.points.last(), &plan.estimate) {
            (Some(last), _) if last.estimated_at == account.estimated_at => last.estimate_error,
            (_, Some(estimate)) => (estimate - self.plant.theta()).operator_norm(),
            (_, None) => f64::NAN,
        };
        let point = Point { regret, realized, estimated_at: account.estimated_at, estimate_error };
        let numbers = plan.numbers().iter().map(|(name, &value)| (name, value));
        self.outcome.add_point(point, numbers).map_err(|error| EngineError::Act {
            seed: self.seed,
            t: history.t,
            error,
        })
    }

    fn diverge(&mut self) {
        self.outcome.diverge(self.job, self.planner.history.t);
    }

    pub fn finish(self) -> Outcome {
        let Planner { history, account, plans, .. } = self.planner;
        // A learner that planned once never looked at the sums.
        let rounding = if plans == 1 { 0.0 } else { self.outcome.rounding };
        Outcome { history, account, rounding, ..self.outcome }
    }
}
