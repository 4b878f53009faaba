//! One learner on one plant over time: its fits, and its verdict.

use std::ops::Range;

use lqrbench_learners::internal::Oracle;

use super::gather::{Gathered, Sample};
use super::transient::Transient;
use super::window::{Candidate, Settling, Window};
use super::{CellStats, Need, Tails};
use crate::error::Result;
use crate::model::{Cell, Floor, Model, Truth, grid};
use crate::stats::{Estimate, FEWEST_INCREMENTS, Fits, Growth, Power, Scale};

/// Regret along one run, or the final regrets of several horizons.
#[derive(Debug, Clone)]
pub(crate) struct Track {
    /// Indices of its cells, by rising horizon.
    pub cells: Vec<usize>,
    /// The mean regret at each time.
    pub points: Vec<(u64, Estimate)>,
    pub fits: Option<Fits>,
    /// The verdict on the mean over all seeds.
    pub growth: Growth,
    pub settling: Settling,
    /// `None` unless some seed aborted or diverged.
    pub survivors: Option<Survivors>,
    predicted: Option<(Scale, f64)>,
    /// Empty unless a study needs them.
    pub local_exponents: Vec<LocalExponent>,
    /// `None` unless a study needs them.
    pub tails: Option<Tails>,
}

/// The seeds that neither aborted nor diverged. They are the lucky ones, so their regret is no expected regret.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Survivors {
    /// At the longest horizon.
    pub regret: Estimate,
    pub log_slope: Option<Estimate>,
    pub growth: Growth,
}

/// The exponent over the four fit times that end at `t`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LocalExponent {
    pub t: u64,
    pub power: Option<Power>,
}

impl Track {
    /// From what was read of the cells with these indices.
    pub(super) fn new(model: &Model, cells: Range<usize>, runs: &[Gathered], needs: &[Need]) -> Result<Self> {
        let cell = &model.design.cells[cells.end - 1];
        let oracle = &model.truth_of(cell).first(cell.horizon)?;
        let stats = &runs[runs.len() - 1].stats;
        let warms_up = stats.warm_ups.last_end().is_some();

        let unfolding =
            oracle.scenario.as_ref().map_or(0, |scenario| scenario.unfolds_in(cell.horizon) as u64);
        let mut candidates = Vec::new();
        let mut points = Vec::new();
        for Gathered { stats, samples, .. } in runs {
            // Where the learner never leaves its warm-up, the warm-up is what there is to fit.
            let warm_up = if warms_up { stats.warm_ups.last_end().map(|end| end - 1) } else { Some(0) };
            // Not even a short run is fitted across a change of its plant.
            let warm_up = warm_up.map(|steps| steps.max(unfolding));
            candidates.extend(samples.iter().map(|sample| Candidate { sample, warm_up }));
            let shown = if runs.len() == 1 { &stats.curve[..] } else { std::slice::from_ref(stats.last()) };
            points.extend(shown.iter().map(|point| (point.t, point.regret)));
        }
        let transient = Transient::new(model, cell, oracle, runs.len() > 1);
        let window = match runs.len() == 1 && cell.explores_for_its_horizon() {
            true => Window::empty(),
            false => Window::new(&candidates, &transient, cell.growth.unwrap_or(1.0), model.design.fit_from),
        };
        let is_noise_free = oracle.scenario.as_ref().is_some_and(|scenario| scenario.is_noise_free());
        let growth_of = |fits: &Fits| match is_noise_free && fits.levels_off(oracle.step_cost()) {
            true => Growth::Bounded,
            false => fits.growth(oracle.step_cost()),
        };
        let shown_by = |fits: &Option<Fits>| match fits.as_ref().map(growth_of) {
            _ if !warms_up => Growth::WarmingUp,
            Some(growth) if cell.traits.exploration_cost.is_some_and(|cost| growth.is_slower_than(cost)) => {
                Growth::Undetermined
            }
            Some(Growth::Bounded) if is_known_to_grow(model, cell, oracle) => Growth::Undetermined,
            Some(growth) if !window.settling.short => growth,
            _ => Growth::Undetermined,
        };

        let diverged = runs.iter().any(|run| run.stats.last().diverged > 0);
        let fits = if diverged { None } else { with_columns(&window.samples, Fits::new) };
        let survived: Vec<bool> =
            (0..stats.seeds() as usize).map(|seed| runs.iter().all(|run| run.survived[seed])).collect();
        let survivors = survived.contains(&false).then(|| {
            let samples: Vec<Sample> = window.samples.iter().map(|sample| sample.among(&survived)).collect();
            let fits = if survived.contains(&true) {
                with_columns(&Vec::from_iter(&samples), Fits::new)
            } else {
                None
            };
            Survivors {
                regret: Estimate::mean(candidates[candidates.len() - 1].sample.among(&survived).regrets),
                log_slope: fits.as_ref().map(|fits| fits.slope(Scale::Log)),
                growth: shown_by(&fits),
            }
        });
        let looks_linear = fits.as_ref().and_then(|fits| fits.power).is_some_and(|power| power.is_near(1.0));
        let growth = match survivors {
            _ if diverged => Growth::Diverged,
            // An abort costs the same at every later step, so the mean is linear in the end. That may show already.
            Some(_) if looks_linear => Growth::Linear,
            Some(_) => Growth::Undetermined,
            None if warms_up && mostly_stayed_on_k0(cell, stats) => Growth::OnlyK0,
            None => shown_by(&fits),
        };
        Ok(Self {
            cells: cells.collect(),
            points,
            fits,
            growth,
            tails: if needs.contains(&Need::Tails) { Tails::new(&window.samples) } else { None },
            settling: window.settling,
            survivors,
            predicted: prediction(model, cell, runs.len() > 1),
            local_exponents: if needs.contains(&Need::LocalExponents) {
                local_exponents(&candidates)
            } else {
                Vec::new()
            },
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

    /// The slope on the floor's own scale, over the floor's.
    pub fn slope_over(&self, floor: Floor) -> Option<Estimate> {
        Some(self.slope(floor.scale)?.scaled(floor.coefficient.recip()))
    }

    pub fn exponent(&self) -> Option<Estimate> {
        Some(self.power()?.exponent)
    }

    pub fn power(&self) -> Option<Power> {
        self.fits.as_ref()?.power
    }

    /// The closed form of a slope, where one applies.
    pub fn predicted(&self, scale: Scale) -> Option<f64> {
        let (predicted_scale, slope) = self.predicted?;
        (predicted_scale == scale).then_some(slope)
    }

    pub fn verdict(&self) -> String {
        self.qualified(self.growth)
    }

    /// A verdict, with the reason if the run's length leaves it open.
    pub fn qualified(&self, growth: Growth) -> String {
        let is_too_short = self.settling.short && growth == Growth::Undetermined;
        format!("{}{}", growth.name(), if is_too_short { " (short run)" } else { "" })
    }
}

fn mostly_stayed_on_k0(cell: &Cell, stats: &CellStats) -> bool {
    cell.is_meant_to_learn() && 2 * stats.stayed_on_k0 > stats.seeds()
}

/// A cost per step up to this is rounding.
pub(super) fn rounding_of_costs(oracle: &Oracle) -> f64 {
    1e-20 * oracle.step_cost()
}

/// Whether a closed form says that regret grows, however slowly. A rise that is lost in noise is then no bound.
fn is_known_to_grow(model: &Model, cell: &Cell, oracle: &Oracle) -> bool {
    let rounding = rounding_of_costs(oracle);
    let k0 = &model.design.plant_of(cell).system.k0;
    cell.predicted.is_some_and(|slope| slope > rounding)
        || cell.traits.phased.as_ref().is_some_and(|phased| phased.keeps_exploring)
        || (cell.traits.plays_k0 && oracle.excess_cost(k0).is_some_and(|excess| excess > rounding))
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
    let must = truth.depends_on_horizon() || learner.traits.tuned_to_horizon;
    // Three horizons are one too few for a verdict, which the longest run may well give.
    let may = runs.len() != FEWEST_INCREMENTS && runs.windows(2).all(whole_phases_apart);
    runs.len() > 1 && (must || may)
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
        .map(|four| LocalExponent { t: four[3].t, power: with_columns(four, Power::fit) })
        .collect()
}

fn prediction(model: &Model, cell: &Cell, across_horizons: bool) -> Option<(Scale, f64)> {
    let truth = model.truth_of(cell);
    if across_horizons && truth.depends_on_horizon() {
        let template = &model.design.plant_of(cell).system;
        return Some((Scale::Sqrt, (truth.family?.root_slope)(template, &cell.traits)?));
    }
    // A warm-up that grows with T adds a slope of its own.
    if across_horizons && cell.traits.tuned_to_horizon {
        return None;
    }
    Some((Scale::Log, cell.predicted?))
}
