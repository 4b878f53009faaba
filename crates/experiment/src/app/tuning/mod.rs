//! Choosing the best candidate of each sweep, on seeds that the results do not use.

mod candidate;
mod grid;
mod rounds;
mod search;
mod winners;

use candidate::Goal;
pub(super) use winners::with_presets;

use super::{Experiment, RunOptions};
use crate::error::Result;
use crate::model::{Cell, Conditions, Design, Skipped, setting_name};
use crate::run::{Executor, Task};
use crate::store::{Folder, TUNING};

/// What is left to run, with one cell for each set of rivals if sweeps are for tuning.
pub(super) struct Tuned {
    pub design: Design,
    /// The tuning plants, each with its own winners, if the experiment has a second table.
    pub second_table: Option<Experiment>,
}

pub(super) fn tuned(
    experiment: &Experiment,
    executor: &mut dyn Executor,
    out: &Folder,
    options: &RunOptions,
) -> Result<Tuned> {
    let design = experiment.design();
    let Some(seeds) = design.tuning_seeds else {
        out.retire(TUNING)?;
        return Ok(Tuned { design: design.clone(), second_table: None });
    };
    // Every shard repeats the whole tuning, and so reaches the same choice. It has no second table to give.
    let has_second_table = design.has_second_table && options.shard.is_none();
    let options = RunOptions { shard: None, ..options.clone() };
    let mut second_table = None;
    let winners = if let Some(ground) = &experiment.tuning_ground {
        let goals: &[Goal] =
            if has_second_table { &[Goal::EachPlant, Goal::AllPlants] } else { &[Goal::AllPlants] };
        let found = rounds::search(ground, goals, seeds, executor, out, &options)?;
        if has_second_table {
            let winners = renamed(ground.design(), with_presets(&ground.workload, &found.on_each_plant)?);
            second_table = Some(ground.with_design(as_second_table(winners, seeds)));
        }
        without_untuned(Design {
            has_second_table,
            ..with_presets(&experiment.workload, &found.on_all_plants)?
        })
    } else {
        let found = rounds::search(experiment, &[Goal::EachPlant], seeds, executor, out, &options)?;
        with_presets(&experiment.workload, &found.on_each_plant)?
    };
    Ok(Tuned { design: renamed(design, winners), second_table })
}

/// No advice rests on the second table, so it gets only twice the seeds of tuning.
fn as_second_table(winners: Design, tuning_seeds: u64) -> Design {
    Design {
        title: format!("{}, tuned on each plant", winners.title),
        seeds: winners.seeds.min(2 * tuning_seeds),
        leader_seeds: None,
        ..winners
    }
}

/// Leaves out the rivals that no tuning plant could choose among.
fn without_untuned(mut design: Design) -> Design {
    let (rivalries, cells) = (design.rivalries(), std::mem::take(&mut design.cells));
    for rivals in rivalries {
        let cell = &cells[rivals[0]];
        if rivals.len() == 1 {
            design.cells.push(cell.clone());
            continue;
        }
        let reason = "its sweep applies to none of the tuning plants".to_owned();
        design.skipped.push(Skipped { plant: cell.plant, learner: cell.table_name.clone(), reason });
    }
    design
}

fn renamed(candidates: &Design, winners: Design) -> Design {
    let renamed = |cell: &Cell| Cell { learner: label(candidates, cell), ..cell.clone() };
    Design { cells: winners.cells.iter().map(renamed).collect(), ..winners }
}

/// A winner is called by its table, and by its setting if the table has several.
fn label(design: &Design, cell: &Cell) -> String {
    let has_several_settings =
        design.cells.iter().any(|other| other.known != cell.known && other.table_name == cell.table_name);
    match cell.known {
        Some(known) if has_several_settings => format!("{}, {}", cell.table_name, setting_name(known)),
        _ => cell.table_name.clone(),
    }
}

/// The trials that tuning starts with. `None` if sweeps are not for tuning.
pub(super) fn first_trials(experiment: &Experiment) -> Result<Option<Experiment>> {
    let experiment = experiment.tuning_ground.as_deref().unwrap_or(experiment);
    let design = experiment.design();
    let is_tried = |rivals: &Vec<usize>| rivals.len() > 1;
    let cells = design.rivalries().into_iter().filter(is_tried).flatten().map(|index| &design.cells[index]);
    design.tuning_seeds.map(|seeds| trials(experiment, seeds, cells)).transpose()
}

/// Some candidates on so many seeds, under the next master seed.
fn trials<'c>(
    experiment: &Experiment,
    seeds: u64,
    cells: impl Iterator<Item = &'c Cell>,
) -> Result<Experiment> {
    let design = experiment.design();
    let trials = Design {
        name: format!("{} (tuning)", design.name),
        title: format!("Tuning for: {}", design.title),
        seeds,
        conditions: Conditions {
            seed: design.conditions.seed.wrapping_add(1),
            record: Vec::new(),
            ..design.conditions
        },
        studies: Vec::new(),
        tuning_seeds: None,
        leader_seeds: None,
        extend_sweeps: false,
        cells: Vec::new(),
        ..design.clone()
    };
    // A search can have thousands of candidates, and looks only at their final regret.
    let as_trial = |cell: &Cell| Cell { checkpoints: vec![cell.horizon], ..cell.clone() };
    let keyed = experiment.workload.with_design(trials).with_cells(cells.map(as_trial))?;
    Ok(experiment.with_design(keyed.model.design))
}

/// Of the tasks of all candidates, about as much as the winners will need. A candidate that has seeds stored
/// has won. Where none has, each is as likely to win as its rivals, and counts with that share of its seeds.
pub(super) fn of_likely_winners(design: &Design, wanted: u64, mut tasks: Vec<Task>) -> Vec<Task> {
    let mut lacking = vec![0; design.cells.len()];
    for task in &tasks {
        lacking[task.cell] += task.count();
    }
    let has_won = |index: usize| lacking[index] < wanted;
    let rivalries = design.rivalries();
    let mut rivals_of: Vec<&[usize]> = vec![&[]; design.cells.len()];
    for rivals in &rivalries {
        rivals.iter().for_each(|&index| rivals_of[index] = rivals);
    }
    tasks.retain_mut(|task| {
        let rivals = rivals_of[task.cell];
        if rivals.iter().any(|&rival| has_won(rival)) {
            return has_won(task.cell);
        }
        task.seeds.end = task.seeds.start + wanted.div_ceil(rivals.len() as u64);
        true
    });
    tasks
}
