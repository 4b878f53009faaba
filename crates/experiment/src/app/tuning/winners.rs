//! Putting what a search chose in place of the candidates.

use crate::error::Result;
use crate::model::{Cell, Design, Occasion, Preset, Winner};
use crate::run::Workload;
use crate::spec;

/// The design with the winner in place of each set of rivals that has a preset. The others are still to be tuned.
pub(crate) fn with_presets(workload: &Workload, presets: &[Preset]) -> Result<Design> {
    let design = workload.design();
    let mut settled = design.with_cells(Vec::new());
    for rivals in design.rivalries() {
        let first = &design.cells[rivals[0]];
        let occasion = Occasion::of(design, first);
        let label = &design.plant_of(first).label;
        let is_for_them = |preset: &&Preset| {
            preset.occasion == occasion && preset.plant.as_ref().is_none_or(|plant| plant == label)
        };
        let Some(preset) = presets.iter().find(is_for_them) else {
            settled.cells.extend(rivals.iter().map(|&index| design.cells[index].clone()));
            continue;
        };
        let Winner { candidates, values, edges } = &preset.winner;
        let Some(values) = values else {
            settled.sit_out(first, None);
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
