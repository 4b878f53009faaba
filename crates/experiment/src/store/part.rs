//! The results of a range of seeds, as two tables.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;

use lqrbench_learners::Abort;
use lqrbench_learners::internal::{Outcome, Point};

use super::{Column, DataTable, TableError, migrate};

/// The causes of an abort, with their codes in the column `abort_cause`. It is 0 for none.
pub(crate) const ABORT_CAUSES: [(u64, Abort); 3] =
    [(1, Abort::State), (2, Abort::Gain), (3, Abort::Unsolvable)];

/// The column that says why a seed's learner failed. Only a part with such a seed has it.
pub(crate) const FAILURE: &str = "failure";

#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub range: Range<u64>,
    /// A row for each seed and checkpoint, seed by seed.
    pub curves: DataTable,
    /// A row for each seed.
    pub seeds: DataTable,
}

/// The two tables as Parquet.
pub(crate) struct EncodedPart {
    pub range: Range<u64>,
    pub curves: Vec<u8>,
    pub seeds: Vec<u8>,
}

impl Part {
    /// `seconds` is the time that each seed took. A time of 0 in a column means "never".
    pub fn new(range: Range<u64>, checkpoints: &[u64], outcomes: &[Outcome], seconds: f64) -> Self {
        let points: Vec<&Point> = outcomes.iter().flat_map(|outcome| &outcome.points).collect();
        let seed_of_point = range.clone().flat_map(|seed| std::iter::repeat_n(seed, checkpoints.len()));
        let mut curves = DataTable::default()
            .with("seed", Column::Counts(seed_of_point.collect()))
            .with("t", Column::Counts(checkpoints.repeat(outcomes.len())))
            .numbers("regret", &points, |point| point.regret)
            .numbers("realized", &points, |point| point.realized)
            .counts("estimated_at", &points, |point| point.estimated_at)
            .numbers("estimate_error", &points, |point| point.estimate_error);
        let recorded: BTreeSet<&String> =
            outcomes.iter().flat_map(|outcome| outcome.records.keys()).collect();
        for name in recorded {
            let mut values = Vec::with_capacity(points.len());
            for (seeds_done, outcome) in (1..).zip(outcomes) {
                values.extend(outcome.records.get(name).into_iter().flatten());
                values.resize(seeds_done * checkpoints.len(), f64::NAN);
            }
            curves = curves.with(name, Column::Numbers(values));
        }
        let code =
            |cause| ABORT_CAUSES.iter().find(|(_, known)| *known == cause).map_or(0, |&(code, _)| code);
        let mut seeds = DataTable::default()
            .with("seed", Column::Counts(range.clone().collect()))
            .counts("warm_up_end", outcomes, |outcome| outcome.account.warm_up_end.unwrap_or(0))
            .counts("aborted_at", outcomes, |outcome| outcome.account.abort.map_or(0, |(t, _)| t))
            .counts("abort_cause", outcomes, |outcome| {
                outcome.account.abort.map_or(0, |(_, cause)| code(cause))
            })
            .counts("diverged_at", outcomes, |outcome| outcome.diverged_at.unwrap_or(0))
            .counts("solves", outcomes, |outcome| outcome.account.solves)
            .counts("unsolvable", outcomes, |outcome| outcome.account.unsolvable)
            .counts("leapt", outcomes, |outcome| outcome.leapt)
            .counts("steps_off_k0", outcomes, |outcome| outcome.steps_off_k0)
            .numbers("peak", outcomes, |outcome| outcome.peak)
            .numbers("missed_guard", outcomes, |outcome| outcome.missed_guard)
            .numbers("rounding", outcomes, |outcome| outcome.rounding)
            .numbers("seconds", outcomes, |_| seconds);
        if outcomes.iter().any(|outcome| outcome.failure.is_some()) {
            seeds = seeds.texts(FAILURE, outcomes, |outcome| match outcome.failure.as_deref() {
                Some("") => "no cause was given",
                cause => cause.unwrap_or(""),
            });
        }
        Self { range, curves, seeds }
    }

    /// Only these of its seeds.
    pub fn only(mut self, seeds: Range<u64>) -> Result<Self, TableError> {
        let count = (self.range.end - self.range.start) as usize;
        let checkpoints = self.curves.rows() / count;
        if self.seeds.rows() != count || self.curves.rows() != count * checkpoints {
            return Err(TableError::Rows);
        }
        let first = (seeds.start - self.range.start) as usize;
        let end = (seeds.end - self.range.start) as usize;
        self.seeds.keep_rows(first..end);
        self.curves.keep_rows(first * checkpoints..end * checkpoints);
        Ok(Self { range: seeds, ..self })
    }

    /// With the columns that reports read, where the release that stored it had others in their place.
    pub fn migrated(self) -> Self {
        Self { seeds: migrate::add_later_columns(self.seeds), ..self }
    }

    /// One part of several that follow one another. `None` if there are none.
    pub fn joined(parts: Vec<Self>) -> Option<Self> {
        let range = parts.first()?.range.start..parts.last()?.range.end;
        let (curves, seeds) = parts.into_iter().map(|part| (part.curves, part.seeds)).unzip();
        Some(Self { range, curves: DataTable::joined(curves), seeds: DataTable::joined(seeds) })
    }

    pub fn encode(self) -> io::Result<EncodedPart> {
        Ok(EncodedPart {
            range: self.range,
            curves: self.curves.into_parquet()?,
            seeds: self.seeds.into_parquet()?,
        })
    }
}

impl EncodedPart {
    pub fn checksum(&self) -> u64 {
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        hasher.update(&self.range.start.to_le_bytes());
        hasher.update(&self.range.end.to_le_bytes());
        hasher.update(&self.curves);
        hasher.update(&self.seeds);
        hasher.digest()
    }

    pub fn decode(self) -> io::Result<Part> {
        Ok(Part {
            range: self.range,
            curves: DataTable::from_parquet(self.curves)?,
            seeds: DataTable::from_parquet(self.seeds)?,
        })
    }
}
