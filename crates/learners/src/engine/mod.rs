//! Running a batch of seeds.
//!
//! The loop in [`run`] defines a run, for a learner of either contract on anything that fits the [`seams`]. For a
//! learner that plans, on a plant without a scenario, [`kernel`] reaches the same result faster, and can leap.

mod batching;
mod episodes;
mod kernel;
mod observers;
mod outcome;
mod replay;
mod run;
mod script;
mod seams;
mod trials;
mod watcher;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

pub use episodes::Episodes;
pub use kernel::{Noise, Supplied};
use lqrbench_core::internal::InstructionSet;
use lqrbench_core::{Known, Matrix, Plant, Seed};
use observers::{OffK0, Records, Sums};
pub use outcome::{Outcome, Point, ROUNDING_WARNING};
pub use replay::{Ending, SeedPath};
use run::Run;
pub use seams::{Observer, Stage};
use serde::{Deserialize, Serialize};
use watcher::Watcher;

use crate::followers::Followers;
use crate::ground::{Comparator, Environment, LinearPlants, OptimalGain};
use crate::record::Quantity;
use crate::scenario::Scenario;
use crate::{ActError, BatchActor, PlanError, Recipe, Seeds};

/// Changes whenever the numbers of a built-in learner or an engine do. Stored results are keyed on it.
pub const SIMULATOR_VERSION: u32 = 1;

/// The longest horizon to which a learner that acts at every step is stepped under the leap engine.
pub const MOST_ACTED_STEPS: u64 = 10_000_000;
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

/// A plant, and the learner that is set against it.
pub struct Arm {
    /// The true plant.
    pub plant: Plant,
    /// The source of the learner for each seed.
    pub recipe: Recipe,
}

/// Everything that the seeds of one learner, plant and horizon have in common.
pub struct Job {
    /// Seed i plays arm i modulo their number. The arms share their sizes and their noise covariance.
    pub arms: Vec<Arm>,
    /// What the one arm's plant faces beyond its noise, if anything.
    pub scenario: Option<Arc<dyn Scenario>>,
    /// The stabilizing gain on what the learner is shown, for priming.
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
    /// The steps whose plans go into each outcome's script, for a replay.
    pub scripted_steps: u64,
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
            scenario: None,
            k0,
            checkpoints,
            master: 0,
            priming: None,
            leap: false,
            impatient: false,
            known,
            keep_plans: false,
            scripted_steps: 0,
            keep_sums: false,
            record: Vec::new(),
            instruction_set: InstructionSet::best(),
        }
    }

    /// Whether the learner runs in its batched form. One that has both needs its plans only for a long leap, or if
    /// they are to be kept.
    fn acts(&self) -> bool {
        let recipe = &self.arms[0].recipe;
        let needs_plans = self.keep_plans || (self.leap && self.horizon() > MOST_ACTED_STEPS);
        recipe.traits.acts || (recipe.actor.is_some() && !needs_plans)
    }

    /// Whether it takes the loop, since the step kernel cannot run it.
    fn takes_loop(&self) -> bool {
        self.acts() || self.scenario.is_some()
    }

    fn horizon(&self) -> u64 {
        self.checkpoints.last().copied().unwrap_or(0)
    }

    /// The arm that a seed plays.
    pub fn arm(&self, seed: u64) -> &Arm {
        &self.arms[(seed % self.arms.len() as u64) as usize]
    }

    fn seeds(&self, indices: Range<u64>) -> Vec<Seed> {
        indices.map(|index| Seed::new(self.master, index)).collect()
    }

    /// Runs at most [`Self::lanes`] seeds, in the fastest way. Every so often `watch` is told what share of them is
    /// done, and can stop the run.
    pub fn run(
        &self,
        indices: Range<u64>,
        watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Outcome>, EngineError> {
        if self.takes_loop() {
            self.run_in_loop(indices, watch)
        } else {
            self.run_supplied(indices, &[], watch)
        }
    }

    /// As one batch, or else in halves: if the learner does not want that size, or to find a seed that fails alone.
    fn run_in_loop(
        &self,
        indices: Range<u64>,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Outcome>, EngineError> {
        let recipe = &self.arms[0].recipe;
        let total = (indices.end - indices.start) as f64;
        let mut outcomes = Vec::new();
        let mut share_done: f64 = 0.0;
        let mut batches = vec![indices];
        while let Some(batch) = batches.pop() {
            let count = batch.end - batch.start;
            if recipe.unwanted_batch != Some(count) {
                let finished = outcomes.len() as f64;
                let watch = |share: f64| {
                    share_done = share_done.max((finished + share * count as f64) / total);
                    watch(share_done)
                };
                match self.run_on(batch.clone(), |stage, _| stage, watch) {
                    Ok(mut of_batch) => {
                        outcomes.append(&mut of_batch);
                        continue;
                    }
                    Err(EngineError::Act { error: ActError::Failed(cause), .. })
                        if recipe.excuses(&cause) => {}
                    Err(error) => return Err(error),
                }
            }
            let middle = batch.start + count / 2;
            batches.extend([middle..batch.end, batch.start..middle]);
        }
        Ok(outcomes)
    }

    /// Runs seeds one step at a time, without leaps, on what `arrange` makes of the job's own stage.
    pub fn run_on(
        &self,
        indices: Range<u64>,
        mut arrange: impl for<'s> FnMut(Stage<'s>, &'s [Seed]) -> Stage<'s>,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Outcome>, EngineError> {
        let seeds = self.seeds(indices);
        let mut outcomes = Err(EngineError::Stopped);
        (self.arms[0].recipe.host)(&mut || {
            outcomes = self.instruction_set.scope(|| {
                let stage = arrange(self.stage(&seeds), &seeds);
                Run::new(self, &seeds, stage, self.actor(&seeds)).play(&mut Watcher::new(&mut watch))
            });
        });
        outcomes
    }

    /// The job's plants, against their comparator, with all that it records.
    fn stage<'a>(&'a self, seeds: &'a [Seed]) -> Stage<'a> {
        let plants: Vec<&Plant> = seeds.iter().map(|seed| &self.arm(seed.index()).plant).collect();
        let mut observers: Vec<Box<dyn Observer>> = vec![Box::new(Records::new(self, &plants))];
        if !self.arms[0].recipe.traits.plays_k0 {
            observers.push(Box::new(OffK0::new(&plants, &self.k0)));
        }
        if self.keep_sums {
            observers.push(Box::new(Sums::new(seeds.len(), self.k0.cols(), self.k0.rows())));
        }
        let (environment, comparator) = ground_of(&plants, self.scenario.as_ref(), seeds);
        Stage { environment, comparator, observers }
    }

    /// The learner, as one that acts.
    fn actor(&self, seeds: &[Seed]) -> Box<dyn BatchActor> {
        if self.acts()
            && let Some(build) = &self.arms[0].recipe.actor
        {
            return build(Seeds(seeds));
        }
        let (inputs, states) = self.k0.shape();
        let recipes = seeds.iter().take(self.arms.len()).map(|seed| &self.arm(seed.index()).recipe);
        Box::new(Followers::new(&Vec::from_iter(recipes), states, inputs, seeds))
    }
}

/// What seeds act on and are measured against, from each one's plant.
fn ground_of(
    plants: &[&Plant],
    scenario: Option<&Arc<dyn Scenario>>,
    seeds: &[Seed],
) -> (Box<dyn Environment>, Box<dyn Comparator>) {
    match scenario {
        Some(scenario) => {
            (Arc::clone(scenario).environment(seeds), Arc::clone(scenario).comparator(seeds.len()))
        }
        None => (Box::new(LinearPlants::new(plants, seeds)), Box::new(OptimalGain::new(plants))),
    }
}
