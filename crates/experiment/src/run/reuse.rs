//! Stored seeds of a user's learner are reused only on evidence.
//!
//! A key covers the learner's code and parameters, but not the files, settings or libraries that it reads. So a few
//! stored seeds are run again. If they come out otherwise, the cell gets a new edition of its key, and the old seeds stay
//! for the results that they belong to.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use itertools::Itertools;

use super::agreement::{Difference, Repetition, failure};
use super::sink::Sink;
use super::{Batch, Executor, Task, Workload};
use crate::error::{Result, tell};
use crate::model::{Cell, Design};
use crate::store::{ALL_SEEDS, CellStore, Folder, Mark, MarkKind, Piece};

/// So many neighbouring seeds are run again together, which in a batch costs no more than one does.
const NEIGHBOURS: u64 = 4;
/// A failed seed is run again for each of so many causes.
const MOST_CAUSES: usize = 3;
/// Going back to one of so many latest editions computes nothing.
const EDITIONS_TRIED: usize = 4;
/// New seeds are repeated for this share of the horizon, but at least for so many steps.
const OPENING_SHARE: u64 = 16;
const SHORTEST_OPENING: u64 = 10_000;

impl Workload {
    /// With each cell of a user's learner under the edition whose stored seeds it gives again, or else under a new one.
    pub fn with_trusted_keys(
        &self,
        folder: &Folder,
        seeds: &Range<u64>,
        executor: &mut dyn Executor,
    ) -> Result<Self> {
        let cells = &self.design().cells;
        let is_stored = |key: &String| CellStore::new(&folder.path, key).exists();
        let mut in_doubt = self.distinct_cells();
        in_doubt.retain(|&index| self.registry.is_added(&cells[index].kind) && is_stored(&cells[index].key));

        if in_doubt.is_empty() {
            return Ok(self.clone());
        }

        // By the cell's hash.
        let mut keys: HashMap<&str, String> = HashMap::new();
        for age in 0..EDITIONS_TRIED {
            let edition = |&index: &usize| {
                let stored = cells[index].editions().take_while(is_stored).collect_vec();
                Some(Cell { key: stored.into_iter().nth_back(age)?, ..cells[index].clone() })
            };
            let editions =
                self.with_design(self.design().with_cells(in_doubt.iter().filter_map(edition).collect()));
            for trusted in editions.trusted_cells(&folder.path, seeds, executor)? {
                if let Some(place) = in_doubt.iter().position(|&index| cells[index].hash() == trusted.hash())
                {
                    keys.insert(cells[in_doubt.swap_remove(place)].hash(), trusted.key.clone());
                }
            }
        }
        for &index in &in_doubt {
            keys.extend(
                cells[index].editions().find(|key| !is_stored(key)).map(|key| (cells[index].hash(), key)),
            );
        }
        for name in in_doubt.iter().map(|&index| &cells[index].table_name).unique() {
            tell(&format!(
                "warning: `{name}` no longer gives the seeds that are stored, so they are computed anew"
            ));
        }
        let rekeyed =
            |cell: &Cell| Cell { key: keys.get(cell.hash()).unwrap_or(&cell.key).clone(), ..cell.clone() };
        Ok(self.with_design(self.design().with_cells(cells.iter().map(rekeyed).collect())))
    }

    /// The cells whose stored seeds come out the same when a few of them are run again.
    fn trusted_cells(
        &self,
        folder: &Path,
        seeds: &Range<u64>,
        executor: &mut dyn Executor,
    ) -> Result<Vec<&Cell>> {
        let cells = &self.design().cells;
        let mut is_trusted = vec![true; cells.len()];
        let mut tasks = Vec::new();
        for (index, cell) in cells.iter().enumerate() {
            let store = CellStore::new(folder, &cell.key);
            store.repair()?;
            if store.mark(MarkKind::Unrepeated, &ALL_SEEDS).is_some() {
                is_trusted[index] = false;
            } else {
                tasks.extend(witnesses(&store, seeds)?.into_iter().map(|seeds| Task { cell: index, seeds }));
            }
        }
        for (index, batch) in Sink::collect(self, &tasks, executor)? {
            let store = CellStore::new(folder, &cells[index].key);
            is_trusted[index] &= match batch {
                Batch::Unleapt { seed, .. } => store.sits_out(&(seed..seed + 1)),
                Batch::Done(again) if store.sits_out(&again.range) => false,
                done => self.difference(folder, &cells[index], &done)?.is_none(),
            };
        }
        Ok(cells.iter().zip(is_trusted).filter_map(|(cell, is_trusted)| is_trusted.then_some(cell)).collect())
    }

    /// Runs the first seeds of each `computed` cell of a user's learner again, and marks those that come out otherwise.
    pub fn mark_unrepeated(
        &self,
        folder: &Folder,
        seeds: &Range<u64>,
        computed: &[Task],
        executor: &mut dyn Executor,
    ) -> Result<()> {
        let store_of = |cell: &Cell| CellStore::new(&folder.path, &cell.key);
        let cells = computed.iter().map(|task| task.cell).unique().map(|index| &self.design().cells[index]);
        let cells =
            cells.filter(|cell| self.registry.is_added(&cell.kind) && !store_of(cell).sits_out(seeds));
        let cells = cells.collect_vec();
        let openings = self.with_cells(cells.iter().map(|cell| opening(self.design(), cell)))?;
        let first_seeds = seeds.start..seeds.end.min(seeds.start + NEIGHBOURS);
        let tasks = (0..cells.len()).map(|cell| Task { cell, seeds: first_seeds.clone() }).collect_vec();
        for (index, batch) in Sink::collect(&openings, &tasks, executor)? {
            if let Some(Difference { seed, description }) =
                self.difference(&folder.path, cells[index], &batch)?
            {
                store_of(cells[index]).write_mark(&Mark {
                    kind: MarkKind::Unrepeated,
                    seed,
                    cause: description,
                })?;
            }
        }
        Ok(())
    }

    /// How a batch differs from the cell's stored seeds, if it was finished and does.
    fn difference(&self, folder: &Path, cell: &Cell, batch: &Batch) -> Result<Option<Difference>> {
        let Batch::Done(again) = batch else { return Ok(None) };
        let stored = &CellStore::new(folder, &cell.key).load_seeds(&again.range)?;
        let step_cost = self.model.truth_of(cell).first(cell.horizon)?.step_cost();
        Ok(Repetition { cell, step_cost, stored, again }.first_difference())
    }
}

/// The stored seeds that would best show a change: the worst with its neighbours, and one for each cause of failure.
/// They are among the `wanted` ones, unless none of those is stored.
fn witnesses(store: &CellStore, wanted: &Range<u64>) -> Result<Vec<Range<u64>>> {
    let alone = |seed: u64| seed..seed + 1;
    if let Some(mark) = store.mark(MarkKind::Unleapt, wanted) {
        return Ok(vec![alone(mark.seed)]);
    }
    let mut pieces = store.coverage(wanted).stored;
    if pieces.is_empty() {
        pieces = store.coverage(&ALL_SEEDS).stored;
    }
    let mut worst: Option<(f64, u64)> = None;
    let mut failed: Vec<(String, u64)> = Vec::new();
    for piece in &pieces {
        let part = store.load(piece)?;
        let regrets = part.curves.get_numbers("regret").map_err(|error| store.misfit(piece, &error))?;
        let curves = regrets.chunks(regrets.len() / part.seeds.rows());
        for (place, (seed, curve)) in part.range.clone().zip(curves).enumerate() {
            let regret = curve[curve.len() - 1];
            if let Some(cause) = failure(&part, place) {
                if failed.len() < MOST_CAUSES && failed.iter().all(|(seen, _)| seen != cause) {
                    failed.push((cause.to_owned(), seed));
                }
            } else if worst.is_none_or(|(most, _)| regret > most) {
                worst = Some((regret, seed));
            }
        }
    }
    let mut witnesses = Vec::from_iter(worst.map(|(_, seed)| neighbours(&pieces, seed)));
    for (_, seed) in failed {
        if witnesses.iter().all(|seeds| !seeds.contains(&seed)) {
            witnesses.push(alone(seed));
        }
    }
    Ok(witnesses)
}

/// Some seeds around `seed` that are all among the `stored` ones.
fn neighbours(stored: &[Piece], seed: u64) -> Range<u64> {
    let is_stored = |seed: u64| stored.iter().any(|piece| piece.seeds.contains(&seed));
    let mut seeds = seed..seed + 1;
    for _ in 1..NEIGHBOURS {
        if is_stored(seeds.end) {
            seeds.end += 1;
        } else if seeds.start > 0 && is_stored(seeds.start - 1) {
            seeds.start -= 1;
        }
    }
    seeds
}

/// The cell, cut short where running it to its horizon would add much to the time of a run. A later edition is not, since
/// the one before it may have failed to repeat late in the run.
fn opening(design: &Design, cell: &Cell) -> Cell {
    let mut opening = cell.clone();
    if design.is_stepped(cell) && cell.key == cell.hash() {
        let last = SHORTEST_OPENING.max(cell.horizon / OPENING_SHARE);
        opening.checkpoints.truncate(cell.checkpoints.partition_point(|&t| t <= last).max(1));
    }
    opening
}
