//! What a search chose, in a form that can stand in for it later.

use std::collections::BTreeMap;

use itertools::Itertools;
use lqrbench_core::Known;
use lqrbench_learners::Params;
use serde::{Deserialize, Serialize};

use super::grid;
use crate::error::Result;
use crate::model::{Cell, Design, Edge};
use crate::run::Workload;
use crate::spec;

/// The outcome for one set of rivals.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Choice {
    /// The plant's label, with its regime.
    pub plant: String,
    /// The name of the `[[learner]]` table.
    pub learner: String,
    known: Option<Known>,
    horizon: u64,
    candidates: usize,
    /// The winner's swept values, or `None` if no candidate could be leapt.
    values: Option<Params>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    edges: BTreeMap<String, Edge>,
}

impl Choice {
    pub(super) fn new(design: &Design, winner: Option<&Cell>, candidates: &[&Cell]) -> Self {
        let any = candidates[0];
        Self {
            plant: design.plant_of(any).label.clone(),
            learner: any.table_name.clone(),
            known: any.known,
            horizon: any.horizon,
            candidates: candidates.len(),
            values: winner.map(|winner| grid::swept(winner, candidates)),
            edges: winner.map(|winner| winner.edges.clone()).unwrap_or_default(),
        }
    }

    fn is_for(&self, design: &Design, cell: &Cell) -> bool {
        (self.known, self.horizon) == (cell.known, cell.horizon)
            && (&self.learner, &self.plant) == (&cell.table_name, &design.plant_of(cell).label)
    }
}

/// A list with a line for each choice.
pub(super) fn to_json(choices: &[Choice]) -> String {
    let mut lines = choices.iter().filter_map(|choice| serde_json::to_string(choice).ok());
    format!("[\n{}\n]\n", lines.join(",\n"))
}

/// The design with the winner in place of each set of rivals that has a choice. The others are still to be tuned.
pub(crate) fn settle(Workload { model, registry, .. }: &Workload, choices: &[Choice]) -> Result<Design> {
    let design = &model.design;
    let mut settled = Design { cells: Vec::new(), ..design.clone() };
    for rivals in design.rivalries() {
        let first = &design.cells[rivals[0]];
        let Some(choice) = choices.iter().find(|choice| choice.is_for(design, first)) else {
            settled.cells.extend(rivals.iter().map(|&index| design.cells[index].clone()));
            continue;
        };
        let Some(values) = &choice.values else {
            settled.sit_out(first);
            continue;
        };
        let params = first.given.clone().into_iter().chain(values.clone()).collect();
        let winner = spec::with_params(model, registry, first, &params)?;
        let (candidates, edges) = (choice.candidates, choice.edges.clone());
        settled.cells.extend(winner.map(|winner| Cell { candidates, edges, ..winner }));
    }
    Ok(settled)
}
