//! One cell, ready to turn ranges of seeds into parts.

use std::fmt::Display;
use std::ops::{ControlFlow, Range};
use std::time::Instant;

use lqrbench_core::internal::InstructionSet;
use lqrbench_learners::Params;
use lqrbench_learners::internal::{Arm, EngineError, Job, Outcome, SeedPath};

use super::Workload;
use crate::error::{Error, Result};
use crate::model::{Cell, Conditions, PlantDesign, Probe, SeedColumn, Trial};
use crate::store::{DataTable, Part};

/// What came of a batch of seeds.
pub(crate) enum Batch {
    Done(Part),
    /// This seed could not be leapt, and its cell sits out.
    Unleapt {
        seed: u64,
        cause: String,
    },
}

pub(crate) struct Simulator<'a> {
    job: Job,
    plant: &'a PlantDesign,
    cell: &'a Cell,
    probes: Vec<Probe>,
    /// The version of the learner's code, and the parameters that it resolved for the first plant.
    version: String,
    resolved: Params,
}

impl<'a> Simulator<'a> {
    pub fn new(Workload { model, registry, probes }: &'a Workload, cell: &'a Cell) -> Result<Self> {
        let plant = model.design.plant_of(cell);
        let conditions = model.design.conditions_on(plant);
        let mut arms = Vec::new();
        let mut first = None;
        for oracle in model.truth_of(cell).plants(cell.horizon)? {
            let prepared = plant.system.prepare(registry, &cell.kind, &cell.given, &oracle, cell.horizon);
            let prepared = prepared.map_err(|error| failure(plant, cell, &error))?;
            first.get_or_insert((prepared.version, prepared.resolved));
            arms.push(Arm { plant: oracle.plant.clone(), recipe: prepared.recipe });
        }
        let (version, resolved) = first.unwrap_or_default();
        let probes: Vec<_> = probes.iter().copied().filter(|probe| (probe.applies)(plant, cell)).collect();
        let scenario = model.truth_of(cell).first(cell.horizon)?.scenario.clone();
        let mut record = conditions.record;
        record
            .retain(|&quantity| scenario.as_ref().is_none_or(|scenario| scenario.lacks(quantity).is_none()));
        let job = Job {
            arms,
            scenario,
            k0: plant.system.k0.clone(),
            checkpoints: cell.checkpoints.clone(),
            master: conditions.seed,
            priming: conditions.priming,
            leap: model.design.leaps_on(plant),
            impatient: conditions.give_up_early,
            known: cell.estimating(),
            keep_plans: probes.iter().any(|probe| probe.needs_plans),
            scripted_steps: 0,
            keep_sums: probes.iter().any(|probe| probe.needs_sums),
            record,
            instruction_set: InstructionSet::best(),
        };
        Ok(Self { job, plant, cell, probes, version, resolved })
    }

    pub fn into_job(self) -> Job {
        self.job
    }

    /// The most seeds that one batch takes.
    pub fn lanes(&self) -> usize {
        self.job.lanes()
    }

    /// The size of batch for a run of so many seeds in all. Narrow batches are slower for each seed, but better
    /// than idle threads.
    pub fn batch_size(&self, seeds: u64, threads: usize) -> u64 {
        let (fewest, most) = self.job.batch_sizes();
        seeds.div_ceil(4 * threads as u64).next_power_of_two().clamp(fewest as u64, most as u64)
    }

    /// The key that this program's learner gives the cell under `conditions`.
    pub fn key(&self, conditions: &Conditions) -> String {
        Cell { resolved: self.resolved.clone(), ..self.cell.clone() }.compute_key(
            self.plant,
            conditions,
            &self.version,
        )
    }

    pub fn failure(&self, problem: &dyn Display) -> Error {
        failure(self.plant, self.cell, problem)
    }

    /// Runs one batch. `watch` is told what share of it is done.
    pub fn run(&self, seeds: Range<u64>, watch: impl FnMut(f64) -> ControlFlow<()>) -> Result<Batch> {
        let start = Instant::now();
        let outcomes = match self.job.run(seeds.clone(), watch) {
            Ok(outcomes) => outcomes,
            Err(EngineError::TooSlow { seed, cause, .. }) => {
                return Ok(Batch::Unleapt { seed, cause: format!("{cause}, or shorten the horizon") });
            }
            Err(EngineError::Stopped) => return Err(Error::Stopped),
            Err(other) => return Err(self.failure(&other)),
        };
        let seconds = start.elapsed().as_secs_f64() / outcomes.len() as f64;
        let mut part = Part::new(seeds.clone(), &self.cell.checkpoints, &outcomes, seconds);
        for &probe in &self.probes {
            part.seeds = self.with_columns(part.seeds, probe, seeds.clone().zip(&outcomes));
        }
        Ok(Batch::Done(part))
    }

    /// At most so many steps of one seed.
    pub fn replay(
        self,
        seed: u64,
        steps: u64,
        watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<SeedPath> {
        self.job.replay(seed, steps, watch).map_err(|error| match error {
            EngineError::Stopped => Error::Stopped,
            other => failure(self.plant, self.cell, &other),
        })
    }

    fn with_columns<'o>(
        &self,
        mut table: DataTable,
        probe: Probe,
        outcomes: impl Iterator<Item = (u64, &'o Outcome)>,
    ) -> DataTable {
        let trial = |(seed, outcome)| Trial { job: &self.job, cell: self.cell, seed, outcome };
        let rows: Vec<Vec<(SeedColumn, f64)>> = outcomes.map(|seed| (probe.measure)(&trial(seed))).collect();
        for column in probe.columns {
            let value = |row: &Vec<(SeedColumn, f64)>| {
                row.iter()
                    .find(|(measured, _)| measured.name == column.name)
                    .map_or(f64::NAN, |&(_, value)| value)
            };
            table = table.numbers(column.name, &rows, value);
        }
        table
    }
}

fn failure(plant: &PlantDesign, cell: &Cell, problem: &dyn Display) -> Error {
    Error::Simulation {
        plant: plant.label.clone(),
        learner: cell.learner.clone(),
        problem: problem.to_string(),
    }
}
