//! Setting every learner against a plant, to every horizon.

use lqrbench_core::{Known, phase_factor};
use lqrbench_learners::internal::{MOST_ACTED_STEPS, Prepared};
use lqrbench_learners::{Registry, SetupError};

use super::learner::LearnerSpec;
use crate::error::Result;
use crate::model::{Cell, Engine, Model, Skipped, System, Truth, grid};
use crate::text;

pub(super) const HEAVY_TAILS: &str = "noise with heavier tails than a Gaussian's cannot be leapt: the bound on the chance that a guard fires fails for it";

/// What each plant of an experiment is run with.
pub(super) struct Lineup<'a> {
    pub learners: Vec<LearnerSpec<'a>>,
    /// The user's own.
    pub checkpoints: Vec<u64>,
    pub registry: &'a Registry,
}

impl Lineup<'_> {
    /// Adds the cells of the model's last plant, and notes the learners that do not apply to it.
    pub fn add_cells(&self, Model { design, truths }: &mut Model, horizons: &[u64]) -> Result<()> {
        let index = design.plants.len() - 1;
        let plant = &design.plants[index];
        let (truth, conditions) = (&truths[index], design.conditions_on(plant));
        for learner in &self.learners {
            for &horizon in horizons {
                let oracle = truth.first(horizon)?;
                let prepared =
                    plant.system.prepare(self.registry, &learner.kind, &learner.params, &oracle, horizon);
                let prepared = match prepared
                    .and_then(|prepared| feasible(prepared, &plant.system, conditions.engine, horizon))
                {
                    Ok(prepared) => prepared,
                    Err(SetupError::NotApplicable(reason)) => {
                        design.skipped.push(Skipped { plant: index, learner: learner.label.clone(), reason });
                        break;
                    }
                    Err(error) => return Err(learner.refuse(&error)),
                };
                let predicted = predict(truth, &prepared);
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
                cell.key = cell.compute_key(plant, &conditions, &prepared.version);
                design.cells.push(cell);
            }
        }
        Ok(())
    }
}

/// Under the leap engine, what cannot be leapt is stepped as far as is feasible.
fn feasible(
    learner: Prepared,
    system: &System,
    engine: Engine,
    horizon: u64,
) -> std::result::Result<Prepared, SetupError> {
    let cause = match (learner.traits.acts, system.noise.is_sub_gaussian()) {
        _ if engine == Engine::Step || horizon <= MOST_ACTED_STEPS => return Ok(learner),
        (false, true) => return Ok(learner),
        (true, _) => "it acts at every step, so it cannot be leapt",
        (false, false) => HEAVY_TAILS,
    };
    Err(SetupError::NotApplicable(format!(
        "{cause}, and T = {} is beyond the {} to which it is stepped instead; set `engine = \"step\"` to step it further",
        text::count(horizon),
        text::count(MOST_ACTED_STEPS)
    )))
}

/// The closed-form slope against ln t, which only a greedy learner with a known growth has.
fn predict(truth: &Truth, learner: &Prepared) -> Option<f64> {
    if !learner.traits.greedy {
        return None;
    }
    let growth = learner.growth?;
    let slope =
        truth.limit_slope(learner.known.filter(|known| *known != Known::Both)?)? * phase_factor(growth);
    slope.is_finite().then_some(slope)
}
