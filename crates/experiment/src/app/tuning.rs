//! Choosing the best candidate of each sweep, on seeds that the results do not use.

use super::Experiment;
use crate::analysis::Analysis;
use crate::error::Result;
use crate::model::{Cell, Conditions, Design, setting_name};
use crate::run::{Simulator, Task};

/// Where the trials are stored, within the experiment's folder.
pub(super) const FOLDER: &str = "tuning";

/// Every candidate on the tuning seeds, under the next master seed. `None` if sweeps are not for tuning.
pub(super) fn trials(experiment: &Experiment) -> Result<Option<Experiment>> {
    let design = experiment.design();
    let Some(seeds) = design.tuning_seeds else { return Ok(None) };
    let conditions =
        Conditions { seed: design.conditions.seed.wrapping_add(1), record: Vec::new(), ..design.conditions };
    let rekeyed = |cell: &Cell| {
        let Conditions { engine, priming, .. } = design.conditions_on(design.plant_of(cell));
        let conditions = Conditions { engine, priming, ..conditions.clone() };
        Ok(Cell { key: Simulator::new(&experiment.workload, cell)?.key(&conditions), ..cell.clone() })
    };
    Ok(Some(experiment.with_design(Design {
        name: format!("{} (tuning)", design.name),
        title: format!("Tuning for: {}", design.title),
        seeds,
        conditions: conditions.clone(),
        studies: Vec::new(),
        tuning_seeds: None,
        cells: design.cells.iter().map(rekeyed).collect::<Result<_>>()?,
        ..design.clone()
    })))
}

/// The design with only the candidate of least mean regret in the `trials`, for each `[[learner]]` table,
/// plant, horizon and setting.
pub(super) fn winners(design: &Design, trials: &Analysis) -> Design {
    let is_better = |a: usize, b: usize| trials.run(a).stats.ranking(trials.run(b).stats).is_lt();
    let renamed = |index: usize| {
        let cell = &design.cells[index];
        let has_several_settings =
            design.cells.iter().any(|other| other.table_name == cell.table_name && other.known != cell.known);
        let learner = match cell.known {
            Some(known) if has_several_settings => format!("{}, {}", cell.table_name, setting_name(known)),
            _ => cell.table_name.clone(),
        };
        Cell { learner, candidates: design.candidates(cell).count(), ..cell.clone() }
    };
    Design { cells: best_of_rivals(design, is_better).into_iter().map(renamed).collect(), ..design.clone() }
}

/// Of the tasks of all candidates, about as much as the winners will need. A candidate that has seeds stored
/// has won. Where none has, each is as likely to win as its rivals, and counts with that share of its seeds.
pub(super) fn of_likely_winners(design: &Design, wanted: u64, mut tasks: Vec<Task>) -> Vec<Task> {
    let mut lacking = vec![0; design.cells.len()];
    for task in &tasks {
        lacking[task.cell] += task.count();
    }
    let has_won = |index: usize| lacking[index] < wanted;
    tasks.retain_mut(|task| {
        let cell = &design.cells[task.cell];
        let rivals: Vec<usize> =
            (0..design.cells.len()).filter(|&other| design.cells[other].is_rival_of(cell)).collect();
        if rivals.iter().any(|&rival| has_won(rival)) {
            return has_won(task.cell);
        }
        task.seeds.end = task.seeds.start + wanted.div_ceil(rivals.len() as u64);
        true
    });
    tasks
}

/// The index of the best cell of each set of rivals. The earlier wins a tie.
fn best_of_rivals(design: &Design, is_better: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let mut best: Vec<usize> = Vec::new();
    for (index, cell) in design.cells.iter().enumerate() {
        match best.iter_mut().find(|leader| design.cells[**leader].is_rival_of(cell)) {
            Some(leader) if is_better(index, *leader) => *leader = index,
            Some(_) => {}
            None => best.push(index),
        }
    }
    best
}
