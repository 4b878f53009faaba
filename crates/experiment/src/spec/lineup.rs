//! Setting every learner against a plant, to every horizon.

use lqrbench_core::{Known, Plant, limit_slope, phase_factor};
use lqrbench_learners::internal::Prepared;
use lqrbench_learners::{Registry, SetupError};

use super::learner::LearnerSpec;
use super::limits;
use crate::error::Result;
use crate::model::{Cell, Model, Skipped, grid};

/// What each plant of an experiment is run with.
pub(super) struct Lineup<'a> {
    pub learners: Vec<LearnerSpec<'a>>,
    pub horizons: Vec<u64>,
    /// The user's own.
    pub checkpoints: Vec<u64>,
    pub registry: &'a Registry,
}

impl Lineup<'_> {
    /// Adds the cells of the model's last plant, and notes the learners that do not apply to it.
    pub fn add_cells(&self, Model { design, truths }: &mut Model) -> Result<()> {
        let index = design.plants.len() - 1;
        let plant = &design.plants[index];
        let truth = &truths[index];
        let mut slopes = Slopes::default();
        for learner in &self.learners {
            for &horizon in &self.horizons {
                let oracle = truth.first(horizon)?;
                let prepared = match plant.system.prepare(
                    self.registry,
                    &learner.kind,
                    &learner.params,
                    &oracle,
                    horizon,
                ) {
                    Ok(prepared) => prepared,
                    Err(SetupError::NotApplicable(reason)) => {
                        design.skipped.push(Skipped { plant: index, learner: learner.label.clone(), reason });
                        break;
                    }
                    Err(error) => return Err(learner.refuse(&error)),
                };
                let predicted =
                    if truth.depends_on_horizon() { None } else { slopes.predict(&oracle.plant, &prepared) };
                let mut cell = Cell {
                    key: String::new(),
                    plant: index,
                    learner: learner.label.clone(),
                    table_name: learner.table_name.clone(),
                    horizon,
                    kind: prepared.kind,
                    given: learner.params.clone(),
                    resolved: prepared.resolved,
                    known: prepared.known,
                    growth: prepared.growth,
                    traits: prepared.traits,
                    candidates: 1,
                    predicted,
                    checkpoints: grid::checkpoints(horizon, prepared.growth, &self.checkpoints),
                };
                cell.key = cell.compute_key(plant, &design.conditions, &prepared.version);
                design.cells.push(cell);
            }
        }
        Ok(())
    }
}

/// One plant's [`affordable_slope`] in each setting that has been asked for.
#[derive(Default)]
struct Slopes {
    found: Vec<(Known, Option<f64>)>,
}

impl Slopes {
    /// The closed-form slope against ln t, which only a greedy learner with a known growth has.
    fn predict(&mut self, plant: &Plant, learner: &Prepared) -> Option<f64> {
        if !learner.traits.greedy {
            return None;
        }
        let growth = learner.growth?;
        let slope = self.limit(plant, learner.known?)? * phase_factor(growth);
        slope.is_finite().then_some(slope)
    }

    fn limit(&mut self, plant: &Plant, known: Known) -> Option<f64> {
        if let Some(&(_, slope)) = self.found.iter().find(|(setting, _)| *setting == known) {
            return slope;
        }
        let slope = affordable_slope(plant, known);
        self.found.push((known, slope));
        slope
    }
}

/// c, the slope of refitting at every step, where it exists and is affordable.
pub(crate) fn affordable_slope(plant: &Plant, known: Known) -> Option<f64> {
    if plant.states() > limits::SLOPE_STATES {
        return None;
    }
    limit_slope(plant, known).filter(|slope| slope.is_finite())
}
