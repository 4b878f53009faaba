//! The times that a fit uses, by a rule that never looks at the regret.

use lqrbench_core::Plant;
use lqrbench_core::internal::wear_off;

use super::gather::Sample;
use crate::model::{Cell, Model};

/// Fits start at this multiple of the warm-up's length, by when its data has mostly worn off,
const AFTER_WARM_UP: f64 = 16.0;
/// and no earlier than this, for learners that have no warm-up but still have a transient.
const EARLIEST: u64 = 256;
const FEWEST_TIMES: usize = 3;

/// A time that a fit may use.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub sample: &'a Sample,
    /// The steps of its run's warm-up.
    pub warm_up: u64,
}

pub(super) struct Window<'a> {
    pub samples: Vec<&'a Sample>,
    /// Whether the run is too short for the rule, so that the window reaches back into the transient.
    pub short: bool,
}

impl<'a> Window<'a> {
    /// `cell` is the longest of the runs that the candidates come from.
    pub fn new(candidates: &[Candidate<'a>], model: &Model, cell: &Cell, plant: &Plant) -> Self {
        let fit_from = model.design.fit_from;
        let weight = warm_up_weight(model, cell, plant);
        let start = |warm_up: u64| {
            fit_from.unwrap_or(((warm_up as f64 * AFTER_WARM_UP * weight) as u64).max(EARLIEST))
        };
        let settled = candidates.iter().filter(|candidate| candidate.sample.t >= start(candidate.warm_up));
        let samples: Vec<&Sample> = settled.map(|candidate| candidate.sample).collect();
        if samples.len() >= FEWEST_TIMES || fit_from.is_some() {
            return Self { samples, short: false };
        }
        let latest = &candidates[candidates.len().saturating_sub(FEWEST_TIMES)..];
        let warmed_up = latest.iter().filter(|candidate| candidate.sample.t >= candidate.warm_up);
        Self { samples: warmed_up.map(|candidate| candidate.sample).collect(), short: true }
    }
}

/// How many later steps one step of the warm-up counts for, and at least 1. It comes from the plant and K0.
fn warm_up_weight(model: &Model, cell: &Cell, plant: &Plant) -> f64 {
    let (Some(known), Some(phased)) = (cell.known, &cell.traits.phased) else { return 1.0 };
    if model.truth_of(cell).depends_on_horizon() || cell.traits.tuned_to_horizon || phased.keeps_exploring {
        return 1.0;
    }
    let k0 = &model.design.plant_of(cell).system.k0;
    wear_off(plant, known, k0, &phased.noise.covariance(plant.sigma(), plant.inputs()))
        .unwrap_or(1.0)
        .max(1.0)
}
