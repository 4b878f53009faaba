//! Setting every learner against a plant, to every horizon.

use std::collections::BTreeMap;

use lqrbench_core::{Known, Plant, phase_factor};
use lqrbench_learners::internal::{MOST_ACTED_STEPS, Prepared, Rate, TopUp};
use lqrbench_learners::{Params, Registry, SetupError};

use super::effects::{self, Effects, Placed};
use super::field::Field;
use super::learner::LearnerSpec;
use super::preset::{self, Filled};
use crate::error::Result;
use crate::model::{
    Cell, Design, Engine, Model, PlantDesign, Skipped, Truth, grid, labelled, needs_exploration,
};
use crate::text;

/// What each plant of an experiment is run with.
pub(super) struct Lineup<'a> {
    pub learners: Vec<LearnerSpec<'a>>,
    /// The user's own.
    pub checkpoints: Vec<u64>,
    pub registry: &'a Registry,
    pub effects: Effects,
}

impl Lineup<'_> {
    /// Adds the cells of the model's last plant, whose table is `field`, and notes the learners that do not apply to it.
    pub fn add_cells(&mut self, model: &mut Model, field: &Field<'_>, horizons: &[u64]) -> Result<()> {
        let plant = model.design.plants.len() - 1;
        let mut placed = Vec::new();
        for learner in &self.learners {
            for &horizon in horizons {
                let LearnerSpec { kind, table_name, label, params, .. } = learner;
                let entry =
                    Entry { plant, horizon, kind, table_name, label, params, checkpoints: &self.checkpoints };
                match self.cell(model, entry)? {
                    Ok(one) => {
                        self.effects.add(learner, &one.idle);
                        placed.push(one);
                    }
                    Err(SetupError::NotApplicable(reason)) => {
                        // The candidates of a search are not named one by one.
                        let learner =
                            if model.design.tuning_seeds.is_some() { table_name } else { label }.clone();
                        let skipped = Skipped { plant, learner, reason };
                        if !model.design.skipped.contains(&skipped) {
                            model.design.skipped.push(skipped);
                        }
                        break;
                    }
                    Err(error) => return Err(learner.refuse(&error)),
                }
            }
        }
        effects::check_priors(field, &placed)?;
        model.design.cells.extend(placed.into_iter().map(|one| one.cell));
        Ok(())
    }

    /// The entry's cell, with its preset if it asks for that. A user's own learner may mean anything by the word.
    fn cell(&self, model: &mut Model, entry: Entry<'_>) -> Result<std::result::Result<Placed, SetupError>> {
        let asked =
            if self.registry.is_added(entry.kind) { Ok(None) } else { preset::asked_for(entry.params) };
        let own = match asked {
            Ok(Some(own)) => own,
            Ok(None) => return entry.cell(model, self.registry),
            Err(error) => return Ok(Err(error)),
        };
        // The learner itself says which setting it is in. A short run is feasible whatever its schedule.
        let plain = Entry { params: &own, horizon: entry.horizon.min(MOST_ACTED_STEPS), ..entry };
        let plain = match plain.cell(model, self.registry)? {
            Ok(Placed { cell, .. }) => Cell { horizon: entry.horizon, ..cell },
            refusal => return Ok(refusal),
        };
        let Some(Filled { params, edges }) = preset_for(model, &plain, &own) else {
            return Entry { params: &own, ..entry }.cell(model, self.registry);
        };
        preset::warn_of_units(model, entry.plant, entry.horizon, "tune the rivals with `tuning_seeds`")?;
        Ok(Entry { params: &params, ..entry }
            .cell(model, self.registry)?
            .map(|Placed { cell, idle }| Placed { cell: Cell { edges, ..cell }, idle }))
    }
}

/// `own`, with the values that it leaves out from the preset of this built-in learner, if it has one.
pub(crate) fn preset_for(Model { design, .. }: &Model, cell: &Cell, own: &Params) -> Option<Filled> {
    let priming = design.primed_steps(cell);
    preset::Request { kind: cell.plain_kind(), known: cell.known, horizon: cell.horizon, priming }
        .fill_in(own)
}

/// A cell like `cell`, with other parameters. `None` if its learner refuses them.
pub(crate) fn with_params(
    model: &Model,
    registry: &Registry,
    cell: &Cell,
    params: &Params,
) -> Result<Option<Cell>> {
    let Cell { plant, horizon, kind, table_name, checkpoints, .. } = cell;
    let label = &labelled(table_name, params);
    let entry = Entry { plant: *plant, horizon: *horizon, kind, table_name, label, params, checkpoints };
    Ok(entry.cell(model, registry)?.ok().map(|placed| placed.cell))
}

/// What a cell is made from.
#[derive(Clone, Copy)]
struct Entry<'a> {
    plant: usize,
    horizon: u64,
    kind: &'a str,
    table_name: &'a str,
    label: &'a str,
    params: &'a Params,
    /// Beside the grid's.
    checkpoints: &'a [u64],
}

impl Entry<'_> {
    /// The inner error is the learner's.
    fn cell(&self, model: &Model, registry: &Registry) -> Result<std::result::Result<Placed, SetupError>> {
        let (plant, truth) = (&model.design.plants[self.plant], &model.truths[self.plant]);
        let (horizon, conditions) = (self.horizon, model.design.conditions_on(plant));
        let oracle = truth.first(horizon)?;
        let prepared = plant.system.prepare(registry, self.kind, self.params, &oracle, horizon);
        let prepared = prepared.and_then(|prepared| feasible(prepared, &model.design, plant, horizon));
        let checkpoints = if model.design.sparse_checkpoints && model.design.leaps_on(plant) {
            grid::sparse_checkpoints
        } else {
            grid::checkpoints
        };
        Ok(prepared.map(|mut prepared| {
            if oracle.scenario.is_none() && tops_up_for_ever(&oracle.plant, &prepared) {
                prepared.traits.exploration_cost = Some(Rate::ROOT);
            }
            // What a learner gains on such a comparator can outweigh what it spends on exploring.
            if oracle.scenario.as_ref().is_some_and(|scenario| scenario.can_be_beaten()) {
                prepared.traits.exploration_cost = None;
            }
            let mut cell = Cell {
                key: String::new(),
                plant: self.plant,
                learner: self.label.to_owned(),
                table_name: self.table_name.to_owned(),
                horizon,
                predicted: predict(truth, &prepared),
                kind: prepared.kind,
                given: self.params.clone(),
                resolved: prepared.resolved,
                known: prepared.known,
                growth: prepared.growth,
                traits: prepared.traits,
                candidates: 1,
                edges: BTreeMap::new(),
                checkpoints: checkpoints(horizon, prepared.growth, self.checkpoints),
            };
            cell.key = cell.compute_key(plant, &conditions, &prepared.version);
            Placed { cell, idle: prepared.idle }
        }))
    }
}

/// Under the leap engine, what cannot be leapt is stepped as far as is feasible.
fn feasible(
    learner: Prepared,
    design: &Design,
    plant: &PlantDesign,
    horizon: u64,
) -> std::result::Result<Prepared, SetupError> {
    let cause = match (learner.traits.acts, plant.system.why_unleapt()) {
        _ if horizon <= MOST_ACTED_STEPS || design.conditions_on(plant).engine == Engine::Step => {
            return Ok(learner);
        }
        (false, None) => return Ok(learner),
        (true, _) => "it acts at every step, so it cannot be leapt",
        (false, Some(cause)) => cause,
    };
    let remedy = design.way_around_regime(plant);
    Err(SetupError::NotApplicable(format!(
        "{cause}, and T = {} is beyond the {} to which it is stepped instead; {}",
        text::count(horizon),
        text::count(MOST_ACTED_STEPS),
        remedy.as_deref().unwrap_or("set `engine = \"step\"` to step it further")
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

/// Whether feedback never excites the inputs as much as the learner wants. The learner cannot tell beforehand.
fn tops_up_for_ever(plant: &Plant, learner: &Prepared) -> bool {
    let feedback_suffices = learner.known == Some(Known::A) && plant.nondegeneracy() > 0.0;
    matches!(learner.traits.top_up, Some(TopUp::Inputs(_))) && !feedback_suffices && needs_exploration(plant)
}
