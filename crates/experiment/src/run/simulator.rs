//! One cell, ready to turn ranges of seeds into parts.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use lqrbench_core::internal::InstructionSet;
use lqrbench_learners::Registry;
use lqrbench_learners::internal::{Arm, EngineError, Job};

use super::witness;
use crate::error::{Error, Result};
use crate::model::{Cell, Engine, Model, PlantDesign};
use crate::store::Part;

pub(super) struct Simulator<'a> {
    job: Job,
    plant: &'a PlantDesign,
    cell: &'a Cell,
    /// The version of the learner's code.
    pub version: String,
}

impl<'a> Simulator<'a> {
    pub fn new(model: &'a Model, cell: &'a Cell, registry: &Registry) -> Result<Self> {
        let design = &model.design;
        let plant = design.plant_of(cell);
        let mut arms = Vec::new();
        let mut version = String::new();
        for oracle in model.truth_of(cell).plants(cell.horizon)? {
            let prepared = plant.system.prepare(registry, &cell.kind, &cell.given, &oracle, cell.horizon);
            let prepared = prepared.map_err(|error| failure(plant, cell, &error))?;
            version = prepared.version;
            arms.push(Arm { plant: oracle.plant.clone(), recipe: prepared.recipe });
        }
        let job = Job {
            arms,
            k0: plant.system.k0.clone(),
            checkpoints: cell.checkpoints.clone(),
            master: design.conditions.seed,
            priming: design.conditions.priming,
            leap: design.conditions.engine == Engine::Leap,
            known: cell.known,
            keep_plans: cell.traits.tuned_to_horizon,
            instruction_set: InstructionSet::best(),
        };
        Ok(Self { job, plant, cell, version })
    }

    pub fn lanes(&self) -> usize {
        self.job.lanes()
    }

    pub fn failure(&self, problem: &dyn std::fmt::Display) -> Error {
        failure(self.plant, self.cell, problem)
    }

    /// Runs one batch. `watch` is told what share of it is done.
    pub fn run(&self, seeds: Range<u64>, watch: impl FnMut(f64) -> ControlFlow<()>) -> Result<Part> {
        let start = Instant::now();
        let outcomes = self.job.run(seeds.clone(), watch).map_err(|error| match error {
            EngineError::Stopped => Error::Stopped,
            other => self.failure(&other),
        })?;
        let seconds = start.elapsed().as_secs_f64() / outcomes.len() as f64;
        let mut part = Part::new(seeds.clone(), &self.cell.checkpoints, &outcomes, seconds);
        part.seeds =
            witness::add_columns(part.seeds, &self.job, (self.plant, self.cell), seeds.zip(&outcomes));
        Ok(part)
    }

    /// Times the first batch of `seeds`, or extrapolates from its second 10 milliseconds.
    pub fn seconds_per_batch(&self, seeds: u64) -> Result<f64> {
        let (start, mut warm, mut expected) = (Instant::now(), None, f64::NAN);
        let outcome = self.run(0..seeds.min(self.lanes() as u64), |share| {
            let now = start.elapsed();
            match warm {
                None if now > Duration::from_millis(10) => warm = Some((now, share)),
                Some((then, before)) if now > 2 * then && share > before => {
                    expected = (now - then).as_secs_f64() / (share - before);
                    return ControlFlow::Break(());
                }
                _ if now > Duration::from_secs(2) => {
                    expected = now.as_secs_f64() / share.max(1e-3);
                    return ControlFlow::Break(());
                }
                _ => {}
            }
            ControlFlow::Continue(())
        });
        match outcome {
            Err(Error::Stopped) => Ok(expected),
            other => other.map(|_| start.elapsed().as_secs_f64()),
        }
    }
}

fn failure(plant: &PlantDesign, cell: &Cell, problem: &dyn std::fmt::Display) -> Error {
    Error::Simulation {
        plant: plant.label.clone(),
        learner: cell.learner.clone(),
        problem: problem.to_string(),
    }
}
