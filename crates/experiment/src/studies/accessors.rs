//! How the studies look things up in an analysis.

use crate::analysis::{Analysis, CellStats, Tally, Track};
use crate::model::Cell;

impl Analysis {
    pub(super) fn each_cell(&self) -> impl Iterator<Item = (&Cell, &CellStats)> + Clone {
        self.runs().map(|run| (run.cell, run.stats))
    }

    pub(super) fn each_track(&self) -> impl Iterator<Item = (&Track, &Cell, &CellStats)> + Clone {
        self.tracks().map(|(track, run)| (track, run.cell, run.stats))
    }
}

impl CellStats {
    pub(super) fn named(&self, name: &'static str) -> Tally {
        self.tally(&crate::model::SeedColumn::new(name)).copied().unwrap_or_default()
    }
}
