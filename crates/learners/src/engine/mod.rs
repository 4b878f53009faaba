//! The step and leap engines: a batch of seeds, each with its own learner, on SIMD lanes.
//!
//! Lanes step together, and each folds its sums only at its own boundaries: the end of a plan, a fired
//! guard or a leap. A leap happens between two steps and uses none of the lanes' noise. So a
//! seed's numbers never depend on its neighbours. Learners that act at every step have a loop of their own.

mod acting;
mod outcome;
mod plants;
mod totals;
mod trial;

use std::ops::{ControlFlow, Range};

use lqrbench_core::internal::InstructionSet;
use lqrbench_core::{Known, Matrix, Moments, Plant, Purpose, Seed};
pub use outcome::{Outcome, Point, ROUNDING_WARNING};
use serde::{Deserialize, Serialize};
use trial::Trial;

use crate::record::Quantity;
use crate::{ActError, PlanError, Recipe};

/// Changes whenever the numbers of a built-in learner or an engine do. Stored results are keyed on it.
pub const SIMULATOR_VERSION: u32 = 1;

/// The longest horizon to which a learner that acts at every step is stepped under the leap engine.
pub const MOST_ACTED_STEPS: u64 = 10_000_000;
/// The plans that an impatient job allows a seed, which is enough to refit as t grows by 1% up to 10¹⁰.
pub const BRIEF_PLANS: u64 = 2500;
/// A seed has diverged once ‖x‖² passes this. One more step then cannot overflow.
const DIVERGED: f64 = 1e120;

/// Uncharged data under K0 plus input noise, after which the state is reset.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Priming {
    /// How many steps.
    pub steps: u64,
    /// The input noise's standard deviation.
    pub noise: f64,
}

/// Standard normal numbers, step by step, for the start of a run or of its priming.
#[derive(Debug, Clone, Copy, Default)]
pub struct Noise<'a> {
    /// d for each step.
    pub process: &'a [f64],
    /// k for each step, or none.
    pub exploration: &'a [f64],
}

/// The noise that a seed takes before its own.
#[derive(Debug, Clone, Copy, Default)]
pub struct Supplied<'a> {
    /// For its priming.
    pub priming: Noise<'a>,
    /// For the steps that are charged.
    pub run: Noise<'a>,
}

/// A plant, and the learner that is set against it.
pub struct Arm {
    /// The true plant.
    pub plant: Plant,
    /// The learner.
    pub recipe: Recipe,
}

/// Everything that the seeds of one learner, plant and horizon have in common.
pub struct Job {
    /// Seed i plays arm i modulo their number. The arms share their sizes and their noise covariance.
    pub arms: Vec<Arm>,
    /// The stabilizing gain, for priming.
    pub k0: Matrix,
    /// Rising counts of steps at which to record. The last is the horizon.
    pub checkpoints: Vec<u64>,
    /// The master seed.
    pub master: u64,
    /// Data before the run, if any.
    pub priming: Option<Priming>,
    /// Whether long stretches are leapt, which needs sub-Gaussian noise.
    pub leap: bool,
    /// Whether leaping gives up on a seed far sooner than otherwise.
    pub impatient: bool,
    /// The learner's setting, if it estimates anything.
    pub known: Option<Known>,
    /// Whether each outcome keeps every plan with the history that led to it.
    pub keep_plans: bool,
    /// Whether the outcome of a learner that acts has the sums of its transitions, as any other has.
    pub keep_sums: bool,
    /// What to measure at each checkpoint.
    pub record: Vec<Quantity>,
    /// The kernel to step with.
    pub instruction_set: InstructionSet,
}

/// Why a batch has no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum EngineError {
    #[error("seed {seed} at t = {t}: {error}")]
    Plan { seed: u64, t: u64, error: PlanError },
    #[error("seed {seed} at t = {t}: {error}")]
    Act { seed: u64, t: u64, error: ActError },
    #[error(
        "seed {seed} at t = {t} can be neither leapt nor stepped in reasonable time: {cause}, or shorten the horizon"
    )]
    TooSlow { seed: u64, t: u64, cause: &'static str },
    #[error("the run was stopped")]
    Stopped,
}

impl Job {
    /// A stepped job under the master seed 0, with no priming, that keeps and records nothing more than it must.
    pub fn new(arms: Vec<Arm>, k0: Matrix, checkpoints: Vec<u64>, known: Option<Known>) -> Self {
        Self {
            arms,
            k0,
            checkpoints,
            master: 0,
            priming: None,
            leap: false,
            impatient: false,
            known,
            keep_plans: false,
            keep_sums: false,
            record: Vec::new(),
            instruction_set: InstructionSet::best(),
        }
    }

    /// The most seeds that one batch takes.
    pub fn lanes(&self) -> usize {
        self.batch_sizes().1
    }

    /// The fewest and the most seeds that a batch takes at full speed.
    pub fn batch_sizes(&self) -> (usize, usize) {
        let Arm { plant, recipe } = &self.arms[0];
        if !self.acts() {
            return self.instruction_set.lanes(plant.states());
        }
        // So many that the cost of starting an operation is shared, and so few that its operands stay in the cache.
        let size = plant.states() + plant.inputs();
        let cached = (2048 / (size * size)).next_power_of_two().clamp(8, 256);
        recipe.traits.batch.map_or((8, cached), |batch| (batch, batch))
    }

    /// Whether the learner runs in its batched form. One that has both needs its plans only for a long leap, for
    /// pseudo-regret, or if they are to be kept.
    fn acts(&self) -> bool {
        let recipe = &self.arms[0].recipe;
        let needs_plans = self.keep_plans
            || self.record.contains(&Quantity::PseudoRegret)
            || (self.leap && self.horizon() > MOST_ACTED_STEPS);
        recipe.traits.acts || (recipe.actor.is_some() && !needs_plans)
    }

    fn horizon(&self) -> u64 {
        self.checkpoints.last().copied().unwrap_or(0)
    }

    /// The arm that a seed plays.
    pub fn arm(&self, seed: u64) -> &Arm {
        &self.arms[(seed % self.arms.len() as u64) as usize]
    }

    /// Runs at most [`Self::lanes`] seeds. Every so often `watch` is told what share of them is done,
    /// and can stop the run.
    pub fn run(
        &self,
        indices: Range<u64>,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Outcome>, EngineError> {
        if self.acts() {
            return acting::run(self, indices, &mut watch);
        }
        self.run_supplied(indices, &[], watch)
    }

    /// As [`Self::run`] for a learner that plans, with noise `supplied` for each seed or for none. Leaps do not use it.
    pub fn run_supplied(
        &self,
        indices: Range<u64>,
        supplied: &[Supplied<'_>],
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Outcome>, EngineError> {
        let seeds: Vec<Seed> = indices.clone().map(|index| Seed::new(self.master, index)).collect();
        let plant = &self.arms[0].plant;
        // About a millisecond of work between two calls of `watch`.
        let slice = (1 << 20) / (plant.states() + plant.inputs()).pow(2) as u64 + 1;
        let primed = self.prime(indices.clone(), &seeds, supplied, slice, &mut watch)?;
        let mut batch = self.instruction_set.batch(plant, &seeds, (Purpose::Process, Purpose::Exploration));
        for (lane, Supplied { run, .. }) in supplied.iter().enumerate() {
            batch.supply(lane, run.process, run.exploration);
        }
        let mut trials: Vec<Trial<'_>> = indices
            .zip(primed)
            .enumerate()
            .map(|(lane, (seed, moments))| Trial::new(self, seed, lane, moments))
            .collect();
        trials.iter_mut().try_for_each(|trial| trial.begin(batch.as_mut()))?;

        let mut unwatched = 0;
        while let Some(due) = trials.iter().filter_map(Trial::steps_due).min() {
            let progress = batch.advance(due.min(slice));
            trials.iter_mut().try_for_each(|trial| trial.stepped(progress, batch.as_mut()))?;
            // A round of plans costs about as much as this many steps.
            unwatched += progress.steps + 1024;
            if unwatched >= slice {
                unwatched = 0;
                if watch(trials.iter().map(Trial::share_done).sum::<f64>() / trials.len() as f64).is_break() {
                    return Err(EngineError::Stopped);
                }
            }
        }
        Ok(trials.into_iter().map(Trial::finish).collect())
    }

    /// Each seed's sums at t = 1.
    fn prime(
        &self,
        indices: Range<u64>,
        seeds: &[Seed],
        supplied: &[Supplied<'_>],
        slice: u64,
        watch: &mut impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Moments>, EngineError> {
        let first = &self.arms[0].plant;
        let mut moments = vec![Moments::new(first.states(), first.inputs()); seeds.len()];
        let Some(Priming { steps, noise }) = self.priming else { return Ok(moments) };
        let plants = || indices.clone().map(|index| &self.arm(index).plant).enumerate();
        let mut batch =
            self.instruction_set.batch(first, seeds, (Purpose::PrimingProcess, Purpose::PrimingExploration));
        for (lane, plant) in plants() {
            batch.set_state(lane, plant.start());
            batch.set_policy(lane, &plant.closed_loop(&self.k0), plant.b(), noise, f64::INFINITY);
        }
        for (lane, Supplied { priming, .. }) in supplied.iter().enumerate() {
            batch.supply(lane, priming.process, priming.exploration);
        }
        let mut left = steps;
        while left > 0 {
            left -= batch.advance(left.min(slice)).steps;
            if left > 0 && watch(0.0).is_break() {
                return Err(EngineError::Stopped);
            }
        }
        for (lane, plant) in plants() {
            batch.take_sums(lane).add_to(&mut moments[lane], plant, &self.k0, steps);
        }
        Ok(moments)
    }
}
