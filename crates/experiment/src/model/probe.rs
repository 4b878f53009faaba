//! Measurements that a study adds to each seed's results.

use std::ops::RangeInclusive;

use lqrbench_learners::internal::{Job, Outcome};

use super::{Cell, PlantDesign};

/// A number for each seed, in the stored table of seeds. NaN means that it was not measured.
pub(crate) struct SeedColumn {
    pub name: &'static str,
    /// Seeds outside this range are counted.
    pub allowed: RangeInclusive<f64>,
}

impl SeedColumn {
    pub const fn new(name: &'static str) -> Self {
        Self::within(name, f64::NEG_INFINITY..=f64::INFINITY)
    }

    pub const fn within(name: &'static str, allowed: RangeInclusive<f64>) -> Self {
        Self { name, allowed }
    }
}

/// One finished seed.
pub(crate) struct Trial<'a> {
    pub job: &'a Job,
    pub cell: &'a Cell,
    pub seed: u64,
    pub outcome: &'a Outcome,
}

#[derive(Clone, Copy)]
pub(crate) struct Probe {
    /// This must follow from what the cell's key covers, so that all of its parts have the same columns.
    pub applies: fn(&PlantDesign, &Cell) -> bool,
    pub columns: &'static [SeedColumn],
    /// Some of those columns, with their values. The others are stored as not measured.
    pub measure: fn(&Trial<'_>) -> Vec<(SeedColumn, f64)>,
    /// Whether it reads [`Outcome::plans`], which is otherwise left empty.
    pub needs_plans: bool,
    /// Whether it reads the sums in [`Outcome::history`], which a learner that acts otherwise goes without.
    pub needs_sums: bool,
}
