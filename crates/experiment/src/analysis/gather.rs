//! Reading a cell's stored parts in the order of the seeds, one part at a time.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use lqrbench_learners::internal::Quantity;

use super::Tally;
use super::cell::{CellStats, Counters, CurvePoint, Failures, WarmUps};
use super::curves::{Curves, Pass};
use crate::error::Error;
use crate::model::{Cell, SeedColumn};
use crate::stats::{Estimate, Outcomes, Running, Spread};
use crate::store::{
    ABORT_CAUSES, ALL_SEEDS, CellStore, DataTable, FAILURE, Mark, MarkKind, Part, TableError,
};

/// Learners that refit at their own times have no common phases to tabulate.
const MOST_PHASES: usize = 256;
/// So many seeds are noted for a reader to replay.
const WORST_SEEDS: usize = 3;

/// Each seed's regret at one time.
pub(super) struct Sample {
    pub t: u64,
    pub regrets: Vec<f64>,
    /// Empty unless they were recorded.
    pub pseudo_regrets: Vec<f64>,
}

impl Sample {
    /// Only the regrets of the seeds that are marked.
    pub fn among(&self, marked: &[bool]) -> Self {
        let kept = self.regrets.iter().zip(marked).filter(|(_, marked)| **marked);
        Self { t: self.t, regrets: kept.map(|(regret, _)| *regret).collect(), pseudo_regrets: Vec::new() }
    }
}

/// What was read of one cell.
pub(super) struct Gathered {
    pub stats: CellStats,
    /// By rising time. The last is at the horizon.
    pub samples: Vec<Sample>,
    /// For each seed, whether it neither aborted nor diverged.
    pub survived: Vec<bool>,
}

impl Gathered {
    /// At the horizon. The cost of one step is the floor of the cap.
    pub fn outcomes(&self, step_cost: f64) -> Outcomes<'_> {
        let regrets = &self.samples[self.samples.len() - 1].regrets;
        Outcomes { regrets, survived: &self.survived, floor: step_cost.max(f64::MIN_POSITIVE) }
    }
}

/// Reads `seeds` seeds, with a sample at the horizon and at those of `sampled` that are checkpoints.
pub(super) fn gather(
    folder: &Path,
    cell: &Cell,
    seeds: u64,
    sampled: &[u64],
    columns: Vec<&'static SeedColumn>,
) -> Result<Gathered, Error> {
    let point = |&t: &u64| RunningPoint {
        t,
        sample: (t == cell.last_step() || sampled.contains(&t)).then(|| Sample {
            t,
            regrets: Vec::new(),
            pseudo_regrets: Vec::new(),
        }),
        ..Default::default()
    };
    let mut gatherer = Gatherer {
        points: cell.checkpoints.iter().map(point).collect(),
        probed: columns.into_iter().map(|column| (column, Tally::default())).collect(),
        ..Default::default()
    };
    let store = CellStore::new(folder, &cell.key);
    let pieces = store.pieces(&(0..seeds))?;
    for (earlier_passes, mut pass) in Pass::all(&cell.checkpoints, seeds).enumerate() {
        for piece in &pieces {
            let part = store.load(piece)?.migrated();
            if earlier_passes == 0 {
                gatherer.add(&part).map_err(|error| store.misfit(piece, &error))?;
            }
            pass.add(&part.curves);
        }
        pass.finish(&mut gatherer.bands);
    }
    Ok(gatherer.finish(store.mark(MarkKind::Unrepeated, &ALL_SEEDS)))
}

#[derive(Default)]
struct RunningPoint {
    t: u64,
    regret: Running,
    realized: Running,
    aborted: u64,
    diverged: u64,
    squared_error: Running,
    sample: Option<Sample>,
}

#[derive(Default)]
struct Gatherer {
    points: Vec<RunningPoint>,
    bands: Curves,
    survived: Vec<bool>,
    stayed_on_k0: u64,
    failures: Option<Failures>,
    warm_ups: WarmUps,
    /// Seeds by the code of their cause.
    abort_causes: BTreeMap<u64, u64>,
    phases: BTreeMap<u64, Running>,
    counters: Counters,
    probed: Vec<(&'static SeedColumn, Tally)>,
}

impl Gatherer {
    fn add(&mut self, Part { range, curves, seeds }: &Part) -> Result<(), TableError> {
        let aborted_at = seeds.get_counts("aborted_at")?;
        let diverged_at = seeds.get_counts("diverged_at")?;
        // Without this column, no seed is known to have stayed on K0.
        let steps_off_k0 = seeds.get_counts("steps_off_k0").ok();
        self.add_curves(curves, aborted_at)?;
        for (seed, &end) in seeds.get_counts("warm_up_end")?.iter().enumerate() {
            match end {
                0 => self.warm_ups.unfinished += 1,
                _ => *self.warm_ups.ended.entry(end).or_default() += 1,
            }
            let survived = aborted_at[seed] == 0 && diverged_at[seed] == 0;
            self.survived.push(survived);
            self.stayed_on_k0 +=
                u64::from(survived && end > 0 && steps_off_k0.is_some_and(|steps| steps[seed] == 0));
        }
        let causes = seeds.get_texts(FAILURE).unwrap_or_default();
        for ((seed, &t), cause) in range.clone().zip(diverged_at).zip(causes) {
            if !cause.is_empty() {
                let first = || Failures { count: 0, seed, t, cause: cause.clone() };
                self.failures.get_or_insert_with(first).count += 1;
            }
        }
        for &code in seeds.get_counts("abort_cause")? {
            *self.abort_causes.entry(code).or_default() += 1;
        }
        let Counters { solves, unsolvable, leapt, missed_guard, rounding, seconds } = &mut self.counters;
        for (tally, name) in [(solves, "solves"), (unsolvable, "unsolvable"), (leapt, "leapt")] {
            tally.add(seeds.get_counts(name)?.iter().map(|&count| count as f64));
        }
        for (tally, name) in [(missed_guard, "missed_guard"), (rounding, "rounding"), (seconds, "seconds")] {
            tally.add(seeds.get_numbers(name)?.iter().copied());
        }
        // A probe's column that one part lacks is dropped whole, and is then an error for whoever asks for it.
        self.probed.retain_mut(|(column, tally)| {
            let Ok(values) = seeds.get_numbers(column.name) else { return false };
            tally.outside +=
                values.iter().filter(|x| !x.is_nan() && !column.allowed.contains(x)).count() as u64;
            tally.add(values.iter().copied());
            true
        });
        Ok(())
    }

    fn add_curves(&mut self, curves: &DataTable, aborted_at: &[u64]) -> Result<(), TableError> {
        let checkpoints: Vec<u64> = self.points.iter().map(|point| point.t).collect();
        let times = curves.get_counts("t")?;
        if times.len() != checkpoints.len() * aborted_at.len()
            || times.chunks(checkpoints.len()).any(|of_seed| of_seed != checkpoints)
        {
            return Err(TableError::Rows);
        }
        let regret = curves.get_numbers("regret")?;
        let realized = curves.get_numbers("realized")?;
        let pseudo_regret = curves.get_numbers(Quantity::PseudoRegret.name()).ok();
        let estimated_at = curves.get_counts("estimated_at")?;
        let error = curves.get_numbers("estimate_error")?;

        for (seed, abort) in aborted_at.iter().enumerate() {
            for (j, point) in self.points.iter_mut().enumerate() {
                let row = seed * checkpoints.len() + j;
                point.regret.push(regret[row]);
                point.realized.push(realized[row]);
                point.aborted += u64::from((1..=point.t).contains(abort));
                point.diverged += u64::from(regret[row].is_infinite());
                if let Some(sample) = &mut point.sample {
                    sample.regrets.push(regret[row]);
                    sample.pseudo_regrets.extend(pseudo_regret.map(|values| values[row]));
                }
                if estimated_at[row] == 0 {
                    continue;
                }
                point.squared_error.push(error[row].powi(2));
                let is_new_estimate = j == 0 || estimated_at[row] != estimated_at[row - 1];
                if is_new_estimate && self.phases.len() <= MOST_PHASES {
                    self.phases.entry(estimated_at[row]).or_default().push(error[row].powi(2));
                }
            }
        }
        Ok(())
    }

    fn finish(self, unrepeated: Option<Mark>) -> Gathered {
        let mut curve = Vec::new();
        let mut samples = Vec::new();
        for RunningPoint { t, regret, realized, aborted, diverged, squared_error, sample } in self.points {
            curve.push(CurvePoint {
                t,
                regret: regret.estimate(),
                realized: realized.estimate(),
                aborted,
                diverged,
                squared_error: squared_error.estimate(),
            });
            samples.extend(sample);
        }
        let seen = |(code, cause)| Some((cause, *self.abort_causes.get(&code)?));
        let stats = CellStats {
            curve,
            bands: self.bands,
            spread: Spread::of(&samples[samples.len() - 1].regrets),
            worst_seeds: worst_seeds(&samples[samples.len() - 1].regrets),
            profile: None,
            survivors_regret: Estimate::mean(samples[samples.len() - 1].among(&self.survived).regrets),
            stayed_on_k0: self.stayed_on_k0,
            failures: self.failures,
            unrepeated,
            warm_ups: self.warm_ups,
            abort_causes: ABORT_CAUSES.into_iter().filter_map(seen).collect(),
            phases: if self.phases.len() > MOST_PHASES { BTreeMap::new() } else { self.phases },
            counters: self.counters,
            probed: self.probed.into_iter().map(|(column, tally)| (column.name, tally)).collect(),
        };
        Gathered { stats, samples, survived: self.survived }
    }
}

/// Among equals, as those that diverged are, the lowest numbers come first.
fn worst_seeds(regrets: &[f64]) -> Vec<u64> {
    let worse = |a: &(u64, &f64), b: &(u64, &f64)| b.1.total_cmp(a.1).then(a.0.cmp(&b.0));
    (0..).zip(regrets).k_smallest_by(WORST_SEEDS, worse).map(|(seed, _)| seed).collect()
}
