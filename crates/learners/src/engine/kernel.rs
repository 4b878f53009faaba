//! The fast way for a learner that plans on a plant that does not change: a seed on each SIMD lane of the step kernel.
//!
//! Lanes step together, and each folds its sums only at its own boundaries: the end of a plan, a fired
//! guard or a leap. A leap happens between two steps and uses none of the lanes' noise. So a
//! seed's numbers never depend on its neighbours.

use std::ops::{ControlFlow, Range};

use lqrbench_core::{Moments, Purpose, Seed};

use super::trial::Trial;
use super::{EngineError, Job, Outcome, Priming};

/// Noise with a variance of 1, step by step, for the start of a run or of its priming.
#[derive(Debug, Clone, Copy, Default)]
pub struct Noise<'a> {
    /// d for each step, of the plant's law. For a mixture, they are followed by one for each step's sign.
    pub process: &'a [f64],
    /// k normal numbers for each step, or none.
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

impl Job {
    /// As [`Self::run`] for a learner that plans, with noise `supplied` for each seed or for none. Leaps do not use it.
    pub fn run_supplied(
        &self,
        indices: Range<u64>,
        supplied: &[Supplied<'_>],
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Outcome>, EngineError> {
        let seeds = self.seeds(indices.clone());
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
