//! One learner on one plant over time: its fits, and its verdict.

use super::Needs;
use super::gather::{Gathered, Sample};
use super::window::{Candidate, Window};
use crate::error::Result;
use crate::model::{Cell, Model, Truth, grid};
use crate::stats::{Estimate, Fits, Growth, Scale, exponent};

/// Regret along one run, or the final regrets of several horizons.
#[derive(Debug, Clone)]
pub(crate) struct Track {
    /// Indices of its cells, by rising horizon.
    pub cells: Vec<usize>,
    /// The mean regret at each time.
    pub points: Vec<(u64, Estimate)>,
    pub fits: Option<Fits>,
    pub growth: Growth,
    /// Whether the run is too short for the usual window, so that the fits reach back into the transient.
    pub short: bool,
    predicted: Option<(Scale, f64)>,
    /// Empty unless a study needs them.
    pub local_exponents: Vec<LocalExponent>,
}

/// The exponent over the four fit times that end at `t`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LocalExponent {
    pub t: u64,
    pub exponent: Option<Estimate>,
}

/// A cell's index, with what was read of it.
pub(super) struct Sampled<'a> {
    pub index: usize,
    pub gathered: &'a Gathered,
}

impl Track {
    pub(super) fn new(model: &Model, runs: &[Sampled<'_>], needs: Needs) -> Result<Self> {
        let longest = &runs[runs.len() - 1];
        let cell = &model.design.cells[longest.index];
        let plant = &model.truth_of(cell).first(cell.horizon)?.plant;
        let warms_up = longest.gathered.stats.warm_ups.last_end().is_some();

        let mut candidates = Vec::new();
        let mut points = Vec::new();
        for Gathered { stats, samples } in runs.iter().map(|run| run.gathered) {
            // Where the learner never leaves its warm-up, the warm-up is what there is to fit.
            let warm_up = if warms_up { stats.warm_ups.last_end().unwrap_or(u64::MAX) - 1 } else { 0 };
            candidates.extend(samples.iter().map(|sample| Candidate { sample, warm_up }));
            let shown = if runs.len() == 1 { &stats.curve[..] } else { std::slice::from_ref(stats.last()) };
            points.extend(shown.iter().map(|point| (point.t, point.regret)));
        }
        let window = Window::new(&candidates, model, cell, plant);
        let diverged = runs.iter().any(|run| run.gathered.stats.last().diverged > 0);
        let fits = if diverged { None } else { with_columns(&window.samples, Fits::new) };
        let growth = match &fits {
            _ if diverged => Growth::Diverged,
            _ if !warms_up => Growth::WarmingUp,
            Some(fits) => fits.growth(plant.optimal_cost()),
            None => Growth::Undetermined,
        };
        Ok(Self {
            cells: runs.iter().map(|run| run.index).collect(),
            points,
            fits,
            growth,
            short: window.short,
            predicted: prediction(model, cell, runs.len() > 1),
            local_exponents: if needs.local_exponents { local_exponents(&candidates) } else { Vec::new() },
        })
    }

    /// The cell with the longest horizon.
    pub fn last(&self) -> usize {
        self.cells[self.cells.len() - 1]
    }

    pub fn is_across_horizons(&self) -> bool {
        self.cells.len() > 1
    }

    pub fn slope(&self, scale: Scale) -> Option<Estimate> {
        Some(self.fits.as_ref()?.slope(scale))
    }

    pub fn exponent(&self) -> Option<Estimate> {
        self.fits.as_ref()?.exponent
    }

    /// The closed form of a slope, where one applies.
    pub fn predicted(&self, scale: Scale) -> Option<f64> {
        let (predicted_scale, slope) = self.predicted?;
        (predicted_scale == scale).then_some(slope)
    }

    pub fn verdict(&self) -> String {
        let qualified = self.short && !matches!(self.growth, Growth::WarmingUp | Growth::Diverged);
        format!("{}{}", self.growth.name(), if qualified { " (short run)" } else { "" })
    }
}

/// Whether one learner's runs, by rising horizon, are fitted by their final regrets and not along the longest.
///
/// They must be where the plant or the tuning depends on T. Otherwise horizons that fall at different
/// points of their phases would be fitted through the scallops, and could give any exponent at all.
pub(super) fn fits_across_horizons(truth: &Truth, runs: &[Cell]) -> bool {
    let learner = &runs[0];
    // A learner that does not say when it refits most likely doubles or quadruples.
    let growth = if learner.traits.schedule_unknown { Some(grid::FIT_RATIO) } else { learner.growth };
    let whole_phases_apart = |pair: &[Cell]| match growth {
        Some(growth) if growth > 1.0 => {
            let phases = (pair[1].horizon as f64 / pair[0].horizon as f64).log(growth);
            (phases - phases.round().max(1.0)).abs() < 0.01
        }
        _ => true,
    };
    runs.len() > 1
        && (truth.depends_on_horizon()
            || learner.traits.tuned_to_horizon
            || runs.windows(2).all(whole_phases_apart))
}

/// Calls `fit` with the samples' times and their regrets.
fn with_columns<T>(samples: &[&Sample], fit: impl FnOnce(&[u64], &[&[f64]]) -> T) -> T {
    let times: Vec<u64> = samples.iter().map(|sample| sample.t).collect();
    let columns: Vec<&[f64]> = samples.iter().map(|sample| &sample.regrets[..]).collect();
    fit(&times, &columns)
}

fn local_exponents(candidates: &[Candidate<'_>]) -> Vec<LocalExponent> {
    let samples: Vec<&Sample> = candidates.iter().map(|candidate| candidate.sample).collect();
    samples
        .windows(4)
        .map(|four| LocalExponent { t: four[3].t, exponent: with_columns(four, exponent) })
        .collect()
}

fn prediction(model: &Model, cell: &Cell, across_horizons: bool) -> Option<(Scale, f64)> {
    let truth = model.truth_of(cell);
    if across_horizons && truth.depends_on_horizon() {
        let template = &model.design.plant_of(cell).system;
        return Some((Scale::Sqrt, truth.family?.root_slope(template, &cell.traits)?));
    }
    // A warm-up that grows with T adds a slope of its own.
    if across_horizons && cell.traits.tuned_to_horizon {
        return None;
    }
    Some((Scale::Log, cell.predicted?))
}
