//! The step and leap engines: a batch of seeds, each with its own learner, on SIMD lanes.
//!
//! Lanes step together, and each folds its sums only at its own boundaries: the end of a plan, a fired
//! guard or a checkpoint. A leap happens between two steps and uses none of the lanes' noise. So a
//! seed's numbers never depend on its neighbours.

mod outcome;
mod trial;

use std::ops::{ControlFlow, Range};

use lqrbench_core::internal::InstructionSet;
use lqrbench_core::{Known, Matrix, Moments, Plant, Purpose, Seed};
pub use outcome::{Outcome, Point, ROUNDING_WARNING};
use serde::{Deserialize, Serialize};
use trial::Trial;

use crate::{PlanError, Recipe};

/// Changes whenever the numbers of a built-in learner or an engine do. Stored results are keyed on it.
pub const SIMULATOR_VERSION: u32 = 1;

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
    /// Whether long stretches are leapt.
    pub leap: bool,
    /// The learner's setting, if it estimates anything.
    pub known: Option<Known>,
    /// Whether each outcome keeps every plan with the history that led to it.
    pub keep_plans: bool,
    /// The kernel to step with.
    pub instruction_set: InstructionSet,
}

/// Why a batch has no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum EngineError {
    #[error("seed {seed} at t = {t}: {error}")]
    Plan { seed: u64, t: u64, error: PlanError },
    #[error(
        "seed {seed} at t = {t} can be neither leapt nor stepped in reasonable time: {cause}, or shorten the horizon"
    )]
    TooSlow { seed: u64, t: u64, cause: &'static str },
    #[error("the run was stopped")]
    Stopped,
}

impl Job {
    /// The most seeds that one batch takes.
    pub fn lanes(&self) -> usize {
        self.instruction_set.lanes(self.arms[0].plant.states()).1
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
        watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Outcome>, EngineError> {
        self.run_supplied(indices, &[], watch)
    }

    /// As [`Self::run`], with noise `supplied` for each seed or for none. Leaps do not use it.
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
