//! How the studies look things up in an analysis.

use lqrbench_core::Plant;

use crate::analysis::{Analysis, CellStats, Tally, Track};
use crate::model::Cell;

impl Analysis {
    pub(super) fn cell(&self, index: usize) -> (&Cell, &CellStats) {
        (self.run(index).cell, self.run(index).stats)
    }

    pub(super) fn each_cell(&self) -> impl Iterator<Item = (&Cell, &CellStats)> + Clone {
        self.runs().map(|run| (run.cell, run.stats))
    }

    pub(super) fn each_track(&self) -> impl Iterator<Item = (&Track, &Cell, &CellStats)> + Clone {
        self.tracks().map(|(track, run)| (track, run.cell, run.stats))
    }

    pub(super) fn plant(&self, cell: &Cell) -> &Plant {
        self.runs().find(|run| run.cell.key == cell.key).expect("a cell of this design").plant
    }

    pub(super) fn plant_label(&self, cell: &Cell) -> &str {
        &self.design().plant_of(cell).label
    }

    pub(super) fn describe(&self, cell: &Cell) -> String {
        format!("{} on {}", cell.learner, self.plant_label(cell))
    }
}

impl CellStats {
    pub(super) fn named(&self, name: &'static str) -> Tally {
        self.tally(&crate::model::SeedColumn::new(name)).copied().unwrap_or_default()
    }
}
