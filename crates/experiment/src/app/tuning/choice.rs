//! Putting what a search chose in place of the candidates.

use itertools::Itertools;
use lqrbench_core::Known;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::model::{Cell, Design, Occasion, Preset, Winner};
use crate::run::Workload;
use crate::spec;

/// The winner on one plant, with only its swept values.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Choice {
    /// The plant's label, with its regime.
    pub plant: String,
    /// The name of the `[[learner]]` table.
    pub learner: String,
    known: Option<Known>,
    horizon: u64,
    #[serde(flatten)]
    winner: Winner,
}

impl Choice {
    /// For the rivals of `cell`.
    pub(super) fn new(design: &Design, cell: &Cell, winner: Winner) -> Self {
        let plant = design.plant_of(cell).label.clone();
        Self { plant, learner: cell.table_name.clone(), known: cell.known, horizon: cell.horizon, winner }
    }

    fn is_for(&self, design: &Design, cell: &Cell) -> bool {
        (self.known, self.horizon) == (cell.known, cell.horizon)
            && (&self.learner, &self.plant) == (&cell.table_name, &design.plant_of(cell).label)
    }
}

/// A list with a line for each item.
pub(super) fn to_json(items: &[impl Serialize]) -> String {
    let mut lines = items.iter().filter_map(|item| serde_json::to_string(item).ok());
    format!("[\n{}\n]\n", lines.join(",\n"))
}

/// The design with the winner in place of each set of rivals that has a choice. The others are still to be tuned.
pub(crate) fn with_choices(workload: &Workload, choices: &[Choice]) -> Result<Design> {
    let design = workload.design();
    settle(workload, |cell| Some(&choices.iter().find(|choice| choice.is_for(design, cell))?.winner))
}

/// The same, with one winner for all plants.
pub(crate) fn with_presets(workload: &Workload, presets: &[Preset]) -> Result<Design> {
    settle(workload, |cell| {
        let occasion = Occasion::of(workload.design(), cell);
        Some(&presets.iter().find(|preset| preset.occasion == occasion)?.winner)
    })
}

fn settle<'w>(workload: &Workload, winner_for: impl Fn(&Cell) -> Option<&'w Winner>) -> Result<Design> {
    let design = workload.design();
    let mut settled = Design { cells: Vec::new(), ..design.clone() };
    for rivals in design.rivalries() {
        let first = &design.cells[rivals[0]];
        let Some(Winner { candidates, values, edges }) = winner_for(first) else {
            settled.cells.extend(rivals.iter().map(|&index| design.cells[index].clone()));
            continue;
        };
        let Some(values) = values else {
            settled.sit_out(first);
            continue;
        };
        // A cell takes its checkpoints from the one that it is made from, and those follow a swept `growth`.
        let differences =
            |cell: &&Cell| values.iter().filter(|(key, value)| cell.given.get(*key) != Some(value)).count();
        let nearest =
            rivals.iter().map(|&index| &design.cells[index]).min_by_key(differences).unwrap_or(first);
        let params = nearest.given.clone().into_iter().chain(values.clone()).collect();
        let winner = spec::with_params(&workload.model, &workload.registry, nearest, &params)?;
        settled.cells.extend(winner.map(|cell| Cell {
            candidates: *candidates,
            edges: edges.clone(),
            ..cell
        }));
    }
    Ok(settled)
}
