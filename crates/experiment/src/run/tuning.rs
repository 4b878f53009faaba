//! Choosing the best candidate of each sweep, on seeds that the results do not use.

use std::path::Path;

use super::{Executor, Experiment, RunOptions, Simulator};
use crate::error::Result;
use crate::model::{Cell, Conditions, Design, Model, setting_name};

/// Runs every candidate in `out/tuning`, under the next master seed. Of each `[[learner]]` table it keeps
/// the candidate with the least mean regret, separately for each plant, horizon and setting.
pub(super) fn tune(
    experiment: &Experiment,
    seeds: u64,
    executor: &mut dyn Executor,
    out: &Path,
    options: &RunOptions,
) -> Result<Experiment> {
    let (design, registry) = (&experiment.model.design, &experiment.registry);
    let mut trial = Design {
        name: format!("{} (tuning)", design.name),
        title: format!("Tuning for: {}", design.title),
        seeds,
        conditions: Conditions { seed: design.conditions.seed.wrapping_add(1), ..design.conditions },
        studies: Vec::new(),
        tuning_seeds: None,
        ..design.clone()
    };
    for (cell, original) in trial.cells.iter_mut().zip(&design.cells) {
        let version = Simulator::new(&experiment.model, original, registry)?.version;
        cell.key = cell.compute_key(design.plant_of(cell), &trial.conditions, &version);
    }
    // Every shard repeats the whole tuning, and so reaches the same choice.
    let options = RunOptions { shard: None, ..options.clone() };
    let results =
        Experiment { model: Model { design: trial, ..experiment.model.clone() }, registry: registry.clone() }
            .run_on(executor, &out.join("tuning"), &options)?;

    let mut winners: Vec<usize> = Vec::new();
    for (index, cell) in design.cells.iter().enumerate() {
        match winners.iter_mut().find(|winner| design.cells[**winner].is_rival_of(cell)) {
            Some(winner) if results.cells[index].ranking(&results.cells[*winner]).is_lt() => *winner = index,
            Some(_) => {}
            None => winners.push(index),
        }
    }
    let renamed = |&index: &usize| {
        let cell = &design.cells[index];
        let several_settings =
            design.cells.iter().any(|other| other.table_name == cell.table_name && other.known != cell.known);
        let learner = match cell.known.filter(|_| several_settings) {
            Some(known) => format!("{}, {}", cell.table_name, setting_name(known)),
            None => cell.table_name.clone(),
        };
        Cell {
            learner,
            candidates: design.cells.iter().filter(|other| other.is_rival_of(cell)).count(),
            ..cell.clone()
        }
    };
    Ok(Experiment {
        model: Model {
            design: Design { cells: winners.iter().map(renamed).collect(), ..design.clone() },
            ..experiment.model.clone()
        },
        registry: registry.clone(),
    })
}
