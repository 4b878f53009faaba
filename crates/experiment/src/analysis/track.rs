//! One learner on one plant over time: the window of its fits, and its verdict.

use lqrbench_core::Plant;
use lqrbench_core::internal::wear_off;

use super::cell::{CellStats, Samples};
use crate::model::{Cell, Design, Truth};
use crate::stats::{Estimate, Fits, Growth, Scale, exponent};

/// Fits start at this multiple of the warm-up's length, by when its data has mostly worn off,
const AFTER_WARM_UP: f64 = 16.0;
/// and no earlier than this, for learners that have no warm-up but still have a transient.
const EARLIEST: u64 = 256;

/// Regret along one run, or the final regrets of several horizons.
#[derive(Debug, Clone)]
pub(crate) struct Track {
    /// Indices of its cells, by rising horizon.
    pub cells: Vec<usize>,
    pub points: Vec<(u64, Estimate)>,
    pub fits: Option<Fits>,
    pub growth: Growth,
    /// Whether the run is too short for the usual window, so that the fits reach back into the transient.
    pub short: bool,
    predicted: Option<(Scale, f64)>,
    /// The exponent over each four consecutive fit times of a single run, by the last of them.
    pub local_exponents: Vec<(u64, Option<Estimate>)>,
}

/// A time that a fit may use: each seed's regret then, and when that run's warm-up ended.
struct Candidate<'a> {
    t: u64,
    column: &'a [f64],
    warm_up_end: u64,
}

impl Track {
    /// `runs` holds each cell's index with what was read for it.
    pub(super) fn new(
        design: &Design,
        runs: &[(usize, &CellStats, &Samples)],
        truth: &Truth,
        plant: &Plant,
    ) -> Self {
        let (cell, latest) = (&design.cells[runs[runs.len() - 1].0], runs[runs.len() - 1].1);
        let (mut candidates, mut points) = (Vec::new(), Vec::new());
        for (_, stats, samples) in runs {
            // Where the learner never leaves its warm-up, the warm-up is what there is to fit.
            let warm_up_end =
                if latest.warm_up_end().is_some() { stats.warm_up_end().unwrap_or(u64::MAX) } else { 1 };
            candidates.extend(samples.times.iter().zip(&samples.columns).map(|(&t, column)| Candidate {
                t,
                column,
                warm_up_end,
            }));
            let shown = if runs.len() == 1 { &stats.curve[..] } else { std::slice::from_ref(stats.last()) };
            points.extend(shown.iter().map(|point| (point.t, point.regret)));
        }
        let (window, short) = window(&candidates, design.fit_from, lingering(design, cell, truth, plant));
        let (times, columns) = unzip(&window);
        let diverged = runs.iter().any(|run| run.1.last().diverged > 0);
        let fits = Fits::new(&times, &columns).filter(|_| !diverged);
        let growth = match &fits {
            _ if diverged => Growth::Diverged,
            _ if latest.warm_up_end().is_none() => Growth::WarmingUp,
            Some(fits) => fits.growth(plant.optimal_cost()),
            None => Growth::Undetermined,
        };
        let (times, columns) = unzip(&candidates.iter().collect::<Vec<_>>());
        let local = times
            .windows(4)
            .zip(columns.windows(4))
            .map(|(times, columns)| (times[3], exponent(times, columns)));
        let local_exponents = if design.studies.contains(&crate::studies::Study::Degeneracy) {
            local.collect()
        } else {
            Vec::new()
        };
        let cells: Vec<usize> = runs.iter().map(|run| run.0).collect();
        Self {
            predicted: prediction(design, cell, truth, cells.len()),
            cells,
            points,
            fits,
            growth,
            short,
            local_exponents,
        }
    }

    /// The cell with the longest horizon.
    pub fn last(&self) -> usize {
        self.cells[self.cells.len() - 1]
    }

    pub fn slope(&self, scale: Scale) -> Option<Estimate> {
        Some(self.fits.as_ref()?.slope(scale))
    }

    pub fn exponent(&self) -> Option<Estimate> {
        self.fits.as_ref()?.exponent
    }

    /// The closed form of a slope, where one applies.
    pub fn predicted(&self, scale: Scale) -> Option<f64> {
        self.predicted.filter(|predicted| predicted.0 == scale).map(|predicted| predicted.1)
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
pub(super) fn fits_across_horizons(truth: &Truth, runs: &[&Cell]) -> bool {
    let whole_phases_apart = |pair: &[&Cell]| {
        let ratio = pair[1].horizon as f64 / pair[0].horizon as f64;
        pair[0]
            .growth
            .filter(|&growth| growth > 1.0)
            .is_none_or(|growth| (ratio.log(growth) - ratio.log(growth).round().max(1.0)).abs() < 0.01)
    };
    runs.len() > 1
        && (truth.depends_on_horizon()
            || runs[0].traits.tuned_to_horizon
            || runs.windows(2).all(whole_phases_apart))
}

fn unzip<'a>(window: &[&Candidate<'a>]) -> (Vec<u64>, Vec<&'a [f64]>) {
    window.iter().map(|candidate| (candidate.t, candidate.column)).unzip()
}

/// A factor of at least 1 on the warm-up's length, for a warm-up whose steps teach more than later ones.
/// It comes from the plant and K0. With the theorems' tuning the warm-up is itself what is fitted.
fn lingering(design: &Design, cell: &Cell, truth: &Truth, plant: &Plant) -> f64 {
    let system = &design.plants[cell.plant].system;
    let applies = cell.traits.warm_up_noise.is_some() && !truth.depends_on_horizon();
    let exploration = cell.traits.warm_up_noise.unwrap_or(0.0) * plant.sigma();
    let ratio =
        cell.known.filter(|_| applies).and_then(|known| wear_off(plant, known, &system.k0, exploration));
    ratio.unwrap_or(1.0).max(1.0)
}

/// The times to fit, by a rule that never looks at the regret, and whether the run is too short for it.
fn window<'c, 'a>(
    candidates: &'c [Candidate<'a>],
    fit_from: Option<u64>,
    lingering: f64,
) -> (Vec<&'c Candidate<'a>>, bool) {
    let from = |candidate: &Candidate<'_>| {
        fit_from.unwrap_or(
            (((candidate.warm_up_end - 1) as f64 * AFTER_WARM_UP * lingering) as u64).max(EARLIEST),
        )
    };
    let usual: Vec<_> = candidates.iter().filter(|candidate| candidate.t >= from(candidate)).collect();
    if usual.len() >= 3 || fit_from.is_some() {
        return (usual, false);
    }
    let last_three = &candidates[candidates.len().saturating_sub(3)..];
    (last_three.iter().filter(|candidate| candidate.t >= candidate.warm_up_end - 1).collect(), true)
}

fn prediction(design: &Design, cell: &Cell, truth: &Truth, horizons: usize) -> Option<(Scale, f64)> {
    let system = &design.plants[cell.plant].system;
    match horizons {
        2.. if truth.depends_on_horizon() => {
            Some((Scale::Sqrt, truth.family?.root_slope(system, &cell.traits)?))
        }
        // The theorems' warm-up grows with T, and adds a slope of its own.
        2.. if cell.traits.tuned_to_horizon => None,
        _ => cell.predicted.map(|slope| (Scale::Log, slope)),
    }
}
