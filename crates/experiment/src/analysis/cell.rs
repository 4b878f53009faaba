//! The statistics of one cell, gathered from its stored parts in the order of the seeds.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::path::Path;

use crate::error::Result;
use crate::model::Cell;
use crate::stats::{Estimate, Running, Spread};
use crate::store::{CellStore, Column, Part, TableError};

/// Learners that refit at their own times have no common phases to tabulate.
const MOST_PHASES: usize = 256;

/// All seeds at one checkpoint.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CurvePoint {
    pub t: u64,
    pub regret: Estimate,
    pub realized: Estimate,
    /// Seeds that have aborted so far, and that have diverged.
    pub aborted: u64,
    pub diverged: u64,
    /// The mean squared error of the estimates in force.
    pub squared_error: Estimate,
}

/// One per-seed column over the seeds where it was measured.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    running: Running,
    largest: Option<f64>,
    /// Seeds on which it is above 1, which for a lemma's ratio is a failure.
    pub above_one: u64,
}

impl Tally {
    fn push(&mut self, value: f64) {
        if !value.is_nan() {
            self.running.push(value);
            self.largest = Some(self.largest.map_or(value, |largest| largest.max(value)));
            self.above_one += u64::from(value > 1.0);
        }
    }

    pub fn mean(&self) -> Estimate {
        self.running.estimate()
    }

    pub fn largest(&self) -> f64 {
        self.largest.unwrap_or(f64::NAN)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct CellStats {
    pub curve: Vec<CurvePoint>,
    /// The shape of the final regret.
    pub spread: Spread,
    /// Seeds by the time their warm-up ended, with 0 for never.
    pub warm_up_ends: BTreeMap<u64, u64>,
    /// Seeds by `abort_cause`.
    pub abort_causes: BTreeMap<u64, u64>,
    /// The squared error of the estimates made at each time. Empty if there are no common phases.
    pub phases: BTreeMap<u64, Running>,
    tallies: BTreeMap<String, Tally>,
}

/// Each seed's regret at some checkpoints.
pub(super) struct Samples {
    pub times: Vec<u64>,
    pub columns: Vec<Vec<f64>>,
}

impl Samples {
    pub fn finals(&self) -> &[f64] {
        &self.columns[self.columns.len() - 1]
    }
}

impl CellStats {
    /// Reads a cell, and keeps each seed's regret at those of `keep` that are checkpoints, and at the horizon.
    pub(super) fn read(folder: &Path, cell: &Cell, seeds: u64, keep: &[u64]) -> Result<(Self, Samples)> {
        let store = CellStore::new(folder, &cell.key);
        let mut gatherer = Gatherer::new(cell, keep);
        for piece in store.pieces(&(0..seeds))? {
            gatherer.add(&store.load(&piece)?).map_err(|error| store.misfit(&piece, &error))?;
        }
        Ok(gatherer.finish())
    }

    /// At the horizon.
    pub fn last(&self) -> &CurvePoint {
        &self.curve[self.curve.len() - 1]
    }

    pub fn seeds(&self) -> u64 {
        self.last().regret.count
    }

    /// A per-seed column by name. It is empty if the cell has no such column.
    pub fn tally(&self, name: &str) -> Tally {
        self.tallies.get(name).copied().unwrap_or_default()
    }

    /// When the last seed that left its warm-up did so, or `None` if most never did.
    pub fn warm_up_end(&self) -> Option<u64> {
        let never = self.warm_up_ends.get(&0).copied().unwrap_or(0);
        self.warm_up_ends.keys().next_back().copied().filter(|_| 2 * never <= self.seeds())
    }

    /// Better first: by the mean, and among infinite means by divergences and then the median.
    pub fn ranking(&self, other: &Self) -> Ordering {
        let (ours, theirs) = (self.last(), other.last());
        let by_mean = ours.regret.value.total_cmp(&theirs.regret.value);
        by_mean
            .then(ours.diverged.cmp(&theirs.diverged))
            .then(self.spread.median.total_cmp(&other.spread.median))
    }
}

#[derive(Clone, Default)]
struct RunningPoint {
    regret: Running,
    realized: Running,
    aborted: u64,
    diverged: u64,
    squared_error: Running,
    kept: Option<Vec<f64>>,
}

struct Gatherer<'a> {
    times: &'a [u64],
    points: Vec<RunningPoint>,
    warm_up_ends: BTreeMap<u64, u64>,
    abort_causes: BTreeMap<u64, u64>,
    phases: BTreeMap<u64, Running>,
    tallies: BTreeMap<String, Tally>,
}

impl<'a> Gatherer<'a> {
    fn new(cell: &'a Cell, keep: &[u64]) -> Self {
        let point = |t: &u64| RunningPoint {
            kept: (*t == cell.horizon || keep.contains(t)).then(Vec::new),
            ..Default::default()
        };
        Self {
            times: &cell.checkpoints,
            points: cell.checkpoints.iter().map(point).collect(),
            warm_up_ends: BTreeMap::new(),
            abort_causes: BTreeMap::new(),
            phases: BTreeMap::new(),
            tallies: BTreeMap::new(),
        }
    }

    fn add(&mut self, Part { curves, seeds, .. }: &Part) -> std::result::Result<(), TableError> {
        let width = self.times.len();
        if curves.get_counts("t")? != self.times.repeat(seeds.rows()) {
            return Err(TableError::Rows);
        }
        let regret = curves.get_numbers("regret")?;
        let realized = curves.get_numbers("realized")?;
        let made = curves.get_counts("estimated_at")?;
        let error = curves.get_numbers("estimate_error")?;
        let ends = seeds.get_counts("warm_up_end")?;
        let aborts = seeds.get_counts("aborted_at")?;
        let causes = seeds.get_counts("abort_cause")?;

        for seed in 0..seeds.rows() {
            *self.warm_up_ends.entry(ends[seed]).or_default() += 1;
            *self.abort_causes.entry(causes[seed]).or_default() += 1;
            for (j, (point, &t)) in self.points.iter_mut().zip(self.times).enumerate() {
                let at = seed * width + j;
                point.regret.push(regret[at]);
                point.realized.push(realized[at]);
                point.aborted += u64::from((1..=t).contains(&aborts[seed]));
                point.diverged += u64::from(regret[at].is_infinite());
                point.kept.iter_mut().for_each(|kept| kept.push(regret[at]));
                if made[at] > 0 {
                    point.squared_error.push(error[at].powi(2));
                    if (j == 0 || made[at] != made[at - 1]) && self.phases.len() <= MOST_PHASES {
                        self.phases.entry(made[at]).or_default().push(error[at].powi(2));
                    }
                }
            }
        }
        for (name, column) in seeds.columns() {
            let tally = self.tallies.entry(name.clone()).or_default();
            match column {
                Column::Counts(values) => values.iter().for_each(|&value| tally.push(value as f64)),
                Column::Numbers(values) => values.iter().for_each(|&value| tally.push(value)),
                Column::Texts(_) => {}
            }
        }
        Ok(())
    }

    fn finish(self) -> (CellStats, Samples) {
        let Self { times, points, warm_up_ends, abort_causes, mut phases, tallies } = self;
        let (mut curve, mut samples) = (Vec::new(), Samples { times: Vec::new(), columns: Vec::new() });
        for (point, &t) in points.into_iter().zip(times) {
            let (regret, realized) = (point.regret.estimate(), point.realized.estimate());
            let RunningPoint { aborted, diverged, .. } = point;
            curve.push(CurvePoint {
                t,
                regret,
                realized,
                aborted,
                diverged,
                squared_error: point.squared_error.estimate(),
            });
            if let Some(kept) = point.kept {
                samples.times.push(t);
                samples.columns.push(kept);
            }
        }
        if phases.len() > MOST_PHASES {
            phases.clear();
        }
        (
            CellStats {
                curve,
                spread: Spread::of(samples.finals()),
                warm_up_ends,
                abort_causes,
                phases,
                tallies,
            },
            samples,
        )
    }
}
