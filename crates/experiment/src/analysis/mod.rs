//! From a results folder to everything that a report says. Nothing here depends on how the seeds were
//! split among threads, shards or interrupted runs.

mod cell;
mod track;

use std::fmt;
use std::path::Path;

use cell::Samples;
pub(crate) use cell::{CellStats, CurvePoint};
use lqrbench_core::{Known, Plant};
pub(crate) use track::Track;
use track::fits_across_horizons;

use crate::error::Result;
use crate::model::{Cell, Design};
use crate::stats::{Comparison, Scale};
use crate::store::Manifest;
use crate::studies::{Claim, Study};
use crate::text::{self, row};

/// A finished experiment. It displays as a short table; the numbers are in the folder's CSV files.
pub struct Results {
    pub(crate) manifest: Manifest,
    /// One for each of the design's plants. For the construction, χ = +1 at the longest horizon.
    pub(crate) plants: Vec<Plant>,
    pub(crate) truths: Vec<std::sync::Arc<crate::model::Truth>>,
    /// One for each of the design's cells.
    pub(crate) cells: Vec<CellStats>,
    pub(crate) tracks: Vec<Track>,
    pub(crate) contests: Vec<Contest>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) warnings: Vec<String>,
}

/// Learners that met the same plant to the same horizon.
pub(crate) struct Contest {
    /// The setting that they share, on a leaderboard.
    pub setting: Option<Known>,
    /// Indices of cells, best first. Positions here index the comparison.
    pub members: Vec<usize>,
    pub comparison: Comparison,
}

/// The settings in the order that reports show them.
pub(crate) const SETTINGS: [Known; 3] = [Known::B, Known::A, Known::Neither];

impl Results {
    /// A shard has too few seeds to say anything about the whole.
    pub(crate) fn of_shard(manifest: Manifest) -> Self {
        let (plants, cells, tracks, contests, claims, warnings) = Default::default();
        Self { manifest, truths: Vec::new(), plants, cells, tracks, contests, claims, warnings }
    }

    pub(crate) fn analyse(folder: &Path, manifest: Manifest) -> Result<Self> {
        let design = manifest.design.clone();
        let model = crate::model::Model::new(design.clone(), &crate::app::Library::default().families)?;
        let mut results = Self { truths: model.truths.clone(), ..Self::of_shard(manifest) };
        // Cells are in the order of their plants, so one plant's seeds are in memory at a time.
        for index in 0..design.plants.len() {
            let first = results.cells.len();
            let cells: Vec<&Cell> =
                design.cells[first..].iter().take_while(|cell| cell.plant == index).collect();
            let longest = cells.iter().map(|cell| cell.horizon).max().unwrap_or(1);
            let source = &model.truths[index];
            let truth = source.first(longest)?.plant.clone();
            let mut samples = Vec::new();
            for cell in &cells {
                let siblings: Vec<&Cell> =
                    cells.iter().copied().filter(|other| other.learner == cell.learner).collect();
                let alone = !fits_across_horizons(source, &siblings)
                    && siblings.iter().all(|other| other.horizon <= cell.horizon);
                let keep =
                    if alone { crate::model::grid::fit_times(cell.horizon, cell.growth) } else { Vec::new() };
                let (stats, mut kept) = CellStats::read(folder, cell, design.seeds, &keep)?;
                results.cells.push(stats);
                if alone {
                    let run = (results.cells.len() - 1, &results.cells[results.cells.len() - 1], &kept);
                    results.tracks.push(Track::new(&design, &[run], source, &truth));
                    kept = Samples {
                        times: vec![cell.horizon],
                        columns: kept.columns.pop().into_iter().collect(),
                    };
                }
                samples.push(kept);
            }
            results.join_horizons(first, &samples, &truth);
            results.compare(first, &samples);
            results.plants.push(truth);
        }
        results.tracks.sort_by_key(|track| track.cells[0]);
        Ok(results)
    }

    /// Adds a track for each learner that is fitted across horizons. `samples` belong to the cells from `first` on.
    fn join_horizons(&mut self, first: usize, samples: &[Samples], plant: &Plant) {
        let (design, indices) = (&self.manifest.design, first..first + samples.len());
        for index in indices.clone() {
            let siblings =
                indices.clone().filter(|&other| design.cells[other].learner == design.cells[index].learner);
            let runs: Vec<_> =
                siblings.map(|other| (other, &self.cells[other], &samples[other - first])).collect();
            let cells: Vec<&Cell> = runs.iter().map(|run| &design.cells[run.0]).collect();
            if runs[0].0 == index && fits_across_horizons(&self.truths[cells[0].plant], &cells) {
                self.tracks.push(Track::new(design, &runs, &self.truths[cells[0].plant], plant));
            }
        }
    }

    /// Adds a contest for each horizon and, on a leaderboard, for each setting.
    fn compare(&mut self, first: usize, samples: &[Samples]) {
        let (design, indices) = (&self.manifest.design, first..first + samples.len());
        let horizons: std::collections::BTreeSet<u64> =
            indices.clone().map(|index| design.cells[index].horizon).collect();
        let settings = if design.studies.contains(&Study::Leaderboard) {
            SETTINGS.map(Some).to_vec()
        } else {
            vec![None]
        };
        for (horizon, setting) in
            horizons.iter().flat_map(|horizon| settings.iter().map(move |setting| (*horizon, *setting)))
        {
            // A policy that estimates nothing is a reference in every setting.
            let enters = |cell: &Cell| {
                cell.horizon == horizon
                    && (setting.is_none() || cell.known.is_none() || cell.known == setting)
            };
            let mut members: Vec<usize> =
                indices.clone().filter(|&index| enters(&design.cells[index])).collect();
            members.sort_by(|&a, &b| self.cells[a].ranking(&self.cells[b]));
            if members.len() > 1
                && (setting.is_none() || members.iter().any(|&index| design.cells[index].known == setting))
            {
                let finals: Vec<&[f64]> =
                    members.iter().map(|&index| samples[index - first].finals()).collect();
                self.contests.push(Contest { setting, members, comparison: Comparison::new(&finals) });
            }
        }
    }

    pub(crate) fn design(&self) -> &Design {
        &self.manifest.design
    }

    pub(crate) fn cell(&self, index: usize) -> (&Cell, &CellStats) {
        (&self.design().cells[index], &self.cells[index])
    }

    pub(crate) fn each_cell(&self) -> impl Iterator<Item = (&Cell, &CellStats)> + Clone {
        self.design().cells.iter().zip(&self.cells)
    }

    /// Each track with its longest run.
    pub(crate) fn each_track(&self) -> impl Iterator<Item = (&Track, &Cell, &CellStats)> + Clone {
        self.tracks.iter().map(|track| (track, self.cell(track.last()).0, self.cell(track.last()).1))
    }

    pub(crate) fn plant_label(&self, cell: &Cell) -> &str {
        &self.design().plants[cell.plant].label
    }

    /// "learner on plant".
    pub(crate) fn describe(&self, cell: &Cell) -> String {
        format!("{} on {}", cell.learner, self.plant_label(cell))
    }

    /// What a reader must know before trusting the numbers: divergences, heavy tails, lost precision.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 40;
        if let Some(shard) = self.manifest.shard {
            return writeln!(
                formatter,
                "Shard {shard} is stored. Join all the shards with `lqrbench merge`."
            );
        }
        let mut rows =
            vec![row!["plant", "learner", "T", "regret", "aborted", "log slope", "predicted", "verdict"]];
        rows.extend(self.each_track().take(SHOWN).map(|(track, cell, stats)| {
            row![
                self.plant_label(cell),
                cell.learner,
                text::count(cell.horizon),
                text::estimate(stats.last().regret),
                text::percent(stats.last().aborted as f64 / stats.seeds() as f64),
                text::estimate(track.slope(Scale::Log)),
                text::optional(track.predicted(Scale::Log)),
                track.verdict(),
            ]
        }));
        formatter.write_str(&text::columns(&rows))?;
        match self.tracks.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            hidden => writeln!(formatter, "and {hidden} more in the report"),
        }
    }
}
