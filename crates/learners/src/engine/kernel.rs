//! The fast way for a learner that plans on a plant that does not change: a seed on each SIMD lane of the step kernel.

use std::ops::{ControlFlow, Range};

use lqrbench_core::internal::{Batch, BatchMoments, Places, Policies};
use lqrbench_core::{Plant, Purpose, Seed, Stack};

use super::trials::Trials;
use super::watcher::Watcher;
use super::{Arm, EngineError, Job, Outcome, Priming};
use crate::ground::Truth;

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
        let seeds = self.seeds(indices);
        // The seeds of one arm share a plant and a learner, and run together.
        let arms = self.arms.len().min(seeds.len());
        let mut by_arm = Vec::new();
        for first in 0..arms {
            let of_arm = Vec::from_iter(seeds.iter().copied().skip(first).step_by(arms));
            let supplied = Vec::from_iter(supplied.iter().copied().skip(first).step_by(arms));
            let mut watch = |share| watch((first as f64 + share) / arms as f64);
            let outcomes = self.instruction_set.scope(|| {
                self.run_arm(self.arm(of_arm[0].index()), &of_arm, &supplied, &mut Watcher::new(&mut watch))
            })?;
            if arms == 1 {
                return Ok(outcomes);
            }
            by_arm.push(outcomes.into_iter());
        }
        Ok((0..seeds.len()).filter_map(|place| by_arm[place % arms].next()).collect())
    }

    fn run_arm(
        &self,
        arm: &Arm,
        seeds: &[Seed],
        supplied: &[Supplied<'_>],
        watcher: &mut Watcher<'_>,
    ) -> Result<Vec<Outcome>, EngineError> {
        let plant = &arm.plant;
        let moments = match self.priming {
            Some(priming) => {
                let streams = (Purpose::PrimingProcess, Purpose::PrimingExploration);
                let batch = self.batch(plant, seeds, streams, supplied.iter().map(|noise| noise.priming));
                self.prime(plant, batch, seeds.len(), priming, watcher)?
            }
            None => BatchMoments::new(seeds.len(), plant.states(), plant.inputs()),
        };
        let streams = (Purpose::Process, Purpose::Exploration);
        let batch = self.batch(plant, seeds, streams, supplied.iter().map(|noise| noise.run));
        Trials::new(self, arm, seeds, batch, moments).play(watcher)
    }

    /// With every seed at the plant's start.
    fn batch<'a>(
        &self,
        plant: &Plant,
        seeds: &[Seed],
        streams: (Purpose, Purpose),
        supplied: impl Iterator<Item = Noise<'a>>,
    ) -> Batch {
        let mut batch = self.instruction_set.batch(plant, seeds, streams);
        batch.set_states(&(0..seeds.len()).collect(), &Stack::shared(plant.start()));
        for (place, noise) in supplied.enumerate() {
            batch.supply(place, noise.process, noise.exploration);
        }
        batch
    }

    /// Each seed's sums at t = 1.
    fn prime(
        &self,
        plant: &Plant,
        mut batch: Batch,
        seeds: usize,
        Priming { steps, noise }: Priming,
        watcher: &mut Watcher<'_>,
    ) -> Result<BatchMoments, EngineError> {
        let (truth, all, k0) = (Truth::new(&[plant]), Places::from_iter(0..seeds), Stack::shared(&self.k0));
        let policies = Policies {
            closed_loops: &truth.closed_loops(&k0),
            inputs: &truth.b,
            explorations: &vec![noise; seeds],
            guards: &vec![f64::INFINITY; seeds],
            fences: None,
        };
        batch.set_policies(&all, &policies);
        for team in 0..seeds.div_ceil(batch.team_size()) {
            let mut left = steps;
            while left > 0 {
                left -= batch.advance(team, left.min(steps_between_watches(plant))).steps;
                watcher.look(|| 0.0)?;
            }
        }
        Ok(truth.price(&k0, &batch.take_sums(&all, true), vec![steps; seeds]).moments)
    }
}

/// About a millisecond of work for one team.
pub(super) fn steps_between_watches(plant: &Plant) -> u64 {
    (1 << 20) / (plant.states() + plant.inputs()).pow(2) as u64 + 1
}
