//! Tuning that extends grids: by the capped mean, and on beyond the end of a grid for as long as that pays.

use std::collections::BTreeMap;
use std::path::Path;

use lqrbench_learners::Value;
use rayon::prelude::*;

use super::choice::{self, Choice};
use super::grid::{self, End};
use super::trials;
use crate::analysis;
use crate::app::{Experiment, RunOptions};
use crate::error::{Error, Result};
use crate::model::{Cell, Design, Edge};
use crate::run::{Executor, Workload, thread_pool};
use crate::spec;
use crate::stats::{Measure, Scores};
use crate::store::{DataTable, Folder, Manifest, unleapt_seed, write_atomically};

/// How often a grid can be extended.
const EXTENSIONS: usize = 5;
/// A value beyond the file's grid must leave less than this share of the best score so far.
const WORTHWHILE: f64 = 0.99;

/// One set of rivals.
struct Search {
    /// The file's candidates, and then those that extend them.
    candidates: Vec<Cell>,
    /// For those that have been tried. `None` for one that cannot be leapt.
    scores: Vec<Option<Scores>>,
    from_the_file: usize,
}

/// The design with the best of each set of rivals. A set in which none can be leapt sits out.
pub(super) fn winners(
    experiment: &Experiment,
    seeds: u64,
    executor: &mut dyn Executor,
    path: &Path,
    options: &RunOptions,
) -> Result<Design> {
    let (workload, design) = (&experiment.workload, experiment.design());
    let mut searches: Vec<Search> =
        design.rivalries().iter().map(|rivals| Search::new(design, rivals)).collect();
    if searches.iter().all(|search| search.untried().is_empty()) {
        return Ok(design.clone());
    }
    let folder = Folder::lock(path)?;
    let mut tried = Vec::new();
    for extensions in 0..=EXTENSIONS {
        if extensions > 0 {
            searches.iter_mut().try_for_each(|search| search.extend(workload))?;
        }
        let round = trials(experiment, seeds, searches.iter().flat_map(Search::untried))?.workload;
        if round.design().cells.is_empty() {
            break;
        }
        round.complete(&folder, &(0..seeds), executor, options.progress)?;
        let mut scores = read_scores(&round, path, options)?.into_iter();
        for search in &mut searches {
            search.scores.extend(scores.by_ref().take(search.untried().len()));
        }
        tried.extend(round.model.design.cells);
    }
    tried.sort_by_key(|cell| cell.plant);
    let outline = trials(experiment, seeds, std::iter::empty())?.workload.model.design;
    folder.adopt(&Manifest::new(Design { cells: tried, ..outline }, None))?;

    let mut winners = Design { cells: Vec::new(), ..design.clone() };
    let mut choices = Vec::new();
    for search in &searches {
        let winner = search.winner(workload)?;
        if !search.scores.is_empty() {
            choices.push(Choice::new(design, winner.as_ref(), &search.all()));
        }
        match winner {
            Some(winner) => winners.cells.push(winner),
            None => winners.sit_out(&search.candidates[0]),
        }
    }
    write_atomically(&path.join("winners.json"), choice::to_json(&choices).as_bytes())?;
    let table_path = path.join("trials.csv");
    write_atomically(&table_path, &table(design, &searches).into_csv().map_err(Error::io(&table_path))?)?;
    Ok(winners)
}

fn read_scores(round: &Workload, path: &Path, options: &RunOptions) -> Result<Vec<Option<Scores>>> {
    let read = |cell: &Cell| match unleapt_seed(path, round.design(), cell, &(0..round.design().seeds)) {
        Some(_) => Ok(None),
        None => analysis::scores(path, &round.model, cell).map(Some),
    };
    thread_pool(options.thread_count())?.install(|| round.design().cells.par_iter().map(read).collect())
}

impl Search {
    fn new(design: &Design, rivals: &[usize]) -> Self {
        let candidates = rivals.iter().map(|&index| design.cells[index].clone()).collect();
        Self { candidates, scores: Vec::new(), from_the_file: rivals.len() }
    }

    fn all(&self) -> Vec<&Cell> {
        self.candidates.iter().collect()
    }

    /// A candidate without rivals needs no trial.
    fn untried(&self) -> &[Cell] {
        if self.from_the_file == 1 { &[] } else { &self.candidates[self.scores.len()..] }
    }

    /// The place of the best so far. The earlier wins a tie.
    fn best(&self) -> Option<usize> {
        let mut best: Option<(usize, f64)> = None;
        for (place, scores) in self.scores.iter().enumerate() {
            let Some(score) = scores.map(|scores| scores[Measure::CappedMean]) else { continue };
            let share = if place < self.from_the_file { 1.0 } else { WORTHWHILE };
            if best.is_none_or(|(_, least)| score < least.min(share * least)) {
                best = Some((place, score));
            }
        }
        // A candidate that diverges needs no leaps, and does not speak for those that would have.
        let is_any_unleapt = self.scores.iter().any(Option::is_none);
        best.filter(|(_, score)| score.is_finite() || !is_any_unleapt).map(|(place, _)| place)
    }

    /// The candidates next to `best`, beyond one end of the grid, that the learner accepts.
    fn neighbours(workload: &Workload, best: &Cell, End { key, beyond }: &End) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        for value in beyond {
            let mut params = best.given.clone();
            params.insert(key.clone(), value.clone());
            cells.extend(spec::with_params(&workload.model, &workload.registry, best, &params)?);
        }
        Ok(cells)
    }

    /// Nothing says which values a user's own learner can bear, so it gets none that its file lacks.
    fn may_extend(&self, workload: &Workload) -> bool {
        !workload.registry.is_added(&self.candidates[0].kind)
    }

    fn extend(&mut self, workload: &Workload) -> Result<()> {
        let Some(place) = self.best().filter(|_| self.may_extend(workload)) else { return Ok(()) };
        let best = self.candidates[place].clone();
        for end in grid::ends(&best, &self.all()) {
            self.candidates.extend(Self::neighbours(workload, &best, &end)?);
        }
        Ok(())
    }

    fn winner(&self, workload: &Workload) -> Result<Option<Cell>> {
        if self.from_the_file == 1 {
            return Ok(Some(self.candidates[0].clone()));
        }
        let Some(best) = self.best().map(|place| &self.candidates[place]) else { return Ok(None) };
        let mut edges = BTreeMap::new();
        for end in grid::ends(best, &self.all()) {
            // A count of 1 is the limit for a learner that refuses 0.
            let is_limit = end.beyond.is_empty()
                || (end.beyond == [Value::Count(0)]
                    && self.may_extend(workload)
                    && Self::neighbours(workload, best, &end)?.is_empty());
            edges.insert(end.key, if is_limit { Edge::Limit } else { Edge::Open });
        }
        Ok(Some(Cell { candidates: self.candidates.len(), edges, ..best.clone() }))
    }
}

/// `trials.csv`.
fn table(design: &Design, searches: &[Search]) -> DataTable {
    struct Row<'a> {
        cell: &'a Cell,
        scores: Option<Scores>,
        is_chosen: bool,
    }
    let mut rows = Vec::new();
    for search in searches {
        let best = search.best();
        for (place, (cell, &scores)) in search.candidates.iter().zip(&search.scores).enumerate() {
            rows.push(Row { cell, scores, is_chosen: best == Some(place) });
        }
    }
    let names = DataTable::default()
        .texts("plant", &rows, |row| &design.plant_of(row.cell).label)
        .texts("learner", &rows, |row| &row.cell.learner)
        .counts("horizon", &rows, |row| row.cell.horizon)
        .counts("chosen", &rows, |row| row.is_chosen.into());
    Measure::ALL.into_iter().fold(names, |table, measure| {
        table.numbers(measure.name(), &rows, |row| row.scores.map_or(f64::NAN, |scores| scores[measure]))
    })
}
