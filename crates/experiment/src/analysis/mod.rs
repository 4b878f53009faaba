//! From a results folder to the statistics that reports and studies draw on. Nothing here depends on how
//! the seeds were split among threads, shards or interrupted runs. It runs no learner, and writes nothing.

mod aborts;
mod cell;
mod contest;
mod curves;
mod gather;
mod tails;
mod tally;
mod track;
mod transient;
mod window;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub(crate) use aborts::{Method, UnseenAborts};
pub(crate) use cell::{CellStats, CurvePoint, Failures};
use contest::Entrant;
pub(crate) use contest::{Contest, MARGIN, SETTINGS};
pub(crate) use curves::Band;
use gather::{Gathered, gather};
use lqrbench_core::Plant;
use lqrbench_learners::internal::Oracle;
use rayon::prelude::*;
pub(crate) use tails::Tails;
pub(crate) use tally::Tally;
use track::fits_across_horizons;
pub(crate) use track::{LocalExponent, Survivors, Track};

use crate::error::Result;
use crate::model::{Cell, Design, Floor, Model, NoFloor, Outset, PlantDesign, Probe, grid};
use crate::risk::{Assessment, Request, Risk, Unsearched};
use crate::run::thread_pool;
use crate::stats::{Estimate, Scorecard};
use crate::store::CellStore;

pub(crate) struct Analysis {
    pub model: Model,
    /// For each cell, its statistics and the plant of its first seed.
    stats: Vec<CellStats>,
    oracles: Vec<Arc<Oracle>>,
    /// For each cell, the search for rare aborts that it calls for, and what that found or why there was none.
    requests: Vec<Option<Request>>,
    risks: Vec<Assessment>,
    /// In the order of their cells.
    tracks: Vec<Track>,
    pub contests: Vec<Contest>,
}

/// What is worked out only if a study asks for it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Need {
    /// Learners are compared only with those that know what they know.
    ContestsBySetting,
    /// [`CellStats::profile`].
    Profiles,
    /// [`Track::local_exponents`].
    LocalExponents,
    /// [`Track::tails`].
    Tails,
    /// A quick search for aborts that no seed met, whatever the horizon.
    AbortScreen,
    /// A thorough one, with intervals.
    AbortEstimates,
}

/// One cell, with all that is known of it.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    /// Among the design's cells.
    pub index: usize,
    pub cell: &'a Cell,
    pub stats: &'a CellStats,
    pub model: &'a Model,
    pub plant_design: &'a PlantDesign,
    /// The plant of its first seed, with and without its scenario.
    pub oracle: &'a Oracle,
    pub plant: &'a Plant,
    pub plant_depends_on_horizon: bool,
    pub risk: std::result::Result<&'a Risk, Unsearched>,
}

impl<'a> Run<'a> {
    pub fn outset(&self) -> Outset<'a> {
        Outset { model: self.model, cell: self.cell, plant: self.plant }
    }

    /// J(K0) − J⋆, if there is such a number and it is finite.
    pub fn excess_of_k0(&self) -> Option<f64> {
        self.oracle.excess_cost(&self.plant_design.system.k0)
    }

    /// That of its plant and setting.
    pub fn floor(&self) -> std::result::Result<Floor, NoFloor> {
        let known = self.cell.known.filter(|_| self.cell.is_meant_to_learn());
        self.model.truth_of(self.cell).floor(known.ok_or(NoFloor::NothingToLearn)?)
    }

    /// The floor at its horizon. At T = 1, ln T gives none.
    pub fn final_floor(&self) -> Option<f64> {
        Some(self.floor().ok()?.at(self.cell.horizon)).filter(|floor| *floor > 0.0)
    }

    pub fn regret_over_floor(&self) -> Option<Estimate> {
        Some(self.stats.last().regret.scaled(self.final_floor()?.recip()))
    }

    /// "learner on plant".
    pub fn name(&self) -> String {
        format!("{} on {}", self.cell.learner, self.plant_design.label)
    }
}

impl Analysis {
    pub fn new(folder: &Path, model: &Model, probes: &[Probe], needs: &[Need]) -> Result<Self> {
        let cells = &model.design.cells;
        let oracles =
            cells.iter().map(|cell| model.truth_of(cell).first(cell.horizon)).collect::<Result<_>>()?;
        let mut stats = Vec::new();
        let mut tracks = Vec::new();
        let mut contests = Vec::new();
        // Only one plant's final regrets are in memory at a time, and only one learner's earlier ones.
        for of_plant in cells.chunk_by(|a, b| a.plant == b.plant) {
            let first = stats.len();
            let mut finals = Vec::new();
            for of_learner in of_plant.chunk_by(|a, b| a.learner == b.learner) {
                let (gathered, track) =
                    read_learner(folder, model, probes, stats.len()..stats.len() + of_learner.len(), needs)?;
                tracks.push(track);
                for mut cell in gathered {
                    let at_the_horizon = cell.samples.pop();
                    finals.extend(at_the_horizon.map(|sample| sample.regrets));
                    stats.push(cell.stats);
                }
            }
            let entrants: Vec<Entrant<'_>> = (first..)
                .zip(&finals)
                .map(|(index, finals)| Entrant { index, cell: &cells[index], stats: &stats[index], finals })
                .collect();
            contests.extend(contest::contests(&entrants, needs.contains(&Need::ContestsBySetting)));
        }
        let request = |(cell, stats)| aborts::request(model, cell, stats, needs);
        let requests = cells.iter().zip(&stats).map(request).collect::<Result<_>>()?;
        let mut analysis =
            Self { model: model.clone(), stats, oracles, requests, risks: Vec::new(), tracks, contests };
        analysis.read_searches(folder)?;
        Ok(analysis)
    }

    /// The searches for rare aborts that the seeds call for.
    pub fn wanted_searches(&self) -> impl Iterator<Item = (&Cell, Request)> {
        self.design().cells.iter().zip(&self.requests).filter_map(|(cell, request)| Some((cell, (*request)?)))
    }

    /// Takes what those searches found from the folder.
    pub fn read_searches(&mut self, folder: &Path) -> Result<()> {
        let stored = |(cell, &request)| aborts::stored(folder, &self.model, cell, request);
        self.risks = self.design().cells.iter().zip(&self.requests).map(stored).collect::<Result<_>>()?;
        Ok(())
    }

    pub fn design(&self) -> &Design {
        &self.model.design
    }

    /// The cell with this index in the design.
    pub fn run(&self, index: usize) -> Run<'_> {
        let cell = &self.design().cells[index];
        Run {
            index,
            cell,
            stats: &self.stats[index],
            model: &self.model,
            plant_design: self.design().plant_of(cell),
            oracle: &self.oracles[index],
            plant: &self.oracles[index].plant,
            plant_depends_on_horizon: self.model.truth_of(cell).depends_on_horizon(),
            risk: self.risks[index].as_ref().map_err(|why| *why),
        }
    }

    pub fn runs(&self) -> impl ExactSizeIterator<Item = Run<'_>> + Clone {
        (0..self.stats.len()).map(|index| self.run(index))
    }

    /// Each track with its longest run.
    pub fn tracks(&self) -> impl ExactSizeIterator<Item = (&Track, Run<'_>)> + Clone {
        self.tracks.iter().map(|track| (track, self.run(track.last())))
    }

    /// The track whose longest run is the cell with this index.
    pub fn track_ending_in(&self, index: usize) -> Option<&Track> {
        self.tracks.iter().find(|track| track.last() == index)
    }
}

/// The scores of a cell's first `seeds`, without the rest of an analysis.
pub(crate) fn scorecard(folder: &Path, model: &Model, cell: &Cell, seeds: u64) -> Result<Scorecard> {
    let gathered = gather(folder, cell, seeds, &[], Vec::new())?;
    Ok(gathered.outcomes(model.truth_of(cell).first(cell.horizon)?.step_cost()).scorecard())
}

/// The same for each cell of `model`, on so many threads. `None` for one that cannot be leapt.
pub(crate) fn scorecards(
    folder: &Path,
    model: &Model,
    seeds: u64,
    threads: usize,
) -> Result<Vec<Option<Scorecard>>> {
    let read = |cell: &Cell| match CellStore::new(folder, &cell.key).sits_out(&(0..seeds)) {
        true => Ok(None),
        false => scorecard(folder, model, cell, seeds).map(Some),
    };
    thread_pool(threads)?.install(|| model.design.cells.par_iter().map(read).collect())
}

/// Reads the cells of one learner on one plant, whose horizons rise, and fits its regret.
fn read_learner(
    folder: &Path,
    model: &Model,
    probes: &[Probe],
    indices: Range<usize>,
    needs: &[Need],
) -> Result<(Vec<Gathered>, Track)> {
    let design = &model.design;
    let cells = &design.cells[indices.clone()];
    let longest = &cells[cells.len() - 1];
    let across = fits_across_horizons(model.truth_of(longest), cells);
    let mut gathered = Vec::new();
    for cell in cells {
        let is_fitted_along = !across && cell.horizon == longest.horizon;
        let sampled = if is_fitted_along { grid::fit_times(cell.horizon, cell.growth) } else { Vec::new() };
        let probes = probes.iter().filter(|probe| (probe.applies)(design.plant_of(cell), cell));
        let columns = probes.flat_map(|probe| probe.columns).collect();
        let mut read = gather(folder, cell, design.seeds, &sampled, columns)?;
        if needs.contains(&Need::Profiles) {
            let oracle = model.truth_of(cell).first(cell.horizon)?;
            read.stats.profile = Some(read.outcomes(oracle.step_cost()).profile());
        }
        gathered.push(read);
    }
    let first = if across { 0 } else { cells.len() - 1 };
    let track = Track::new(model, indices.start + first..indices.end, &gathered[first..], needs)?;
    Ok((gathered, track))
}
