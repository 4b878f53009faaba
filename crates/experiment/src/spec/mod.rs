//! From the text of an experiment to its [`Design`]. All bad input is refused here, before any simulation.

pub(crate) mod catalogue;
mod field;
mod learner;
mod limits;
mod matrix;
mod plant;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::Path;

pub(crate) use field::Source;
use field::{Field, Table};
use learner::LearnerSpec;
use lqrbench_core::{Known, Plant, limit_slope, phase_factor};
use lqrbench_learners::internal::{Oracle, Priming, canonical};
use lqrbench_learners::{Registry, SetupError};
use plant::PlantTable;

use crate::error::{Error, Result};
use crate::model::{Cell, Conditions, Design, Engine, PlantDesign, Skipped};
use crate::studies::Study;

const KEYS: [&str; 12] = [
    "title",
    "horizon",
    "seeds",
    "seed",
    "engine",
    "checkpoints",
    "fit_from",
    "priming",
    "studies",
    "tuning_seeds",
    "plant",
    "learner",
];

fn is_top_level(key: &str) -> bool {
    KEYS.iter().any(|known| canonical(known) == canonical(key))
}

/// Values that replace those of the experiment file, as `--seeds` and `--horizon` do.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// The number of seeds.
    pub seeds: Option<u64>,
    /// One horizon, in place of the file's one or more.
    pub horizon: Option<u64>,
}

pub(crate) fn design(source: &Source, registry: &Registry, overrides: Overrides) -> Result<Design> {
    let document = source.parse()?;
    let root = Field::root(source, &document).table()?.only(&KEYS)?;
    let mut design = outline(source, &root, overrides)?;
    let horizons = horizons(&root, overrides)?;
    let checkpoints = checkpoints(
        &root,
        if overrides.horizon.is_some() { limits::HORIZON } else { horizons[horizons.len() - 1] },
    )?;
    let plants = plant_fields(&root)?;
    let learner_field = root.require("learner", "a `[[learner]]` table with `kind = \"known-b\"`")?;
    let learners = learner::read(learner_field)?;
    let cells = plants.len() * learners.len() * horizons.len();
    if cells > limits::CELLS {
        let problem = format!(
            "plants × learners × horizons is {cells}, and the limit is {}; split the file",
            limits::CELLS
        );
        return Err(Error::spec(&source.origin, problem));
    }
    for field in &plants {
        let mut plant = PlantTable::new(field)?.design()?;
        if let Some(priming) = root.get("priming").filter(|_| plant.system.construction) {
            return Err(priming.fault("would give away the sign that `lower-bound` hides; remove it"));
        }
        let base = plant.label.clone();
        for repeat in 2.. {
            if design.plants.iter().all(|earlier| earlier.label != plant.label) {
                break;
            }
            plant.label = format!("{base} ({repeat})");
        }
        add_cells(&mut design, plant, &learners, (&horizons, &checkpoints), registry)?;
    }
    match design.skipped.first().filter(|_| design.cells.is_empty()) {
        Some(skipped) => Err(learner_field
            .at(format!("no learner applies: {}; change the learner or the plant", skipped.reason))),
        None => Ok(design),
    }
}

/// The validated plants of a file, which needs no learner and no K0.
pub(crate) fn plants(source: &Source) -> Result<Vec<Plant>> {
    let document = source.parse()?;
    let root = Field::root(source, &document).table()?.only(&KEYS)?;
    let plant = |field: &Field<'_>| match PlantTable::new(field)? {
        table if table.is_construction() => {
            let horizon = horizons(&root, Overrides::default())?[0];
            Ok(table.design()?.system.plants(horizon).map_err(|error| field.at(error.to_string()))?.remove(0))
        }
        mut table => table.plant(),
    };
    plant_fields(&root)?.iter().map(plant).collect()
}

fn plant_fields<'a>(root: &Table<'a>) -> Result<Vec<Field<'a>>> {
    root.require("plant", "a `[plant]` table with `name = \"laplacian\"`")?.one_or_more(limits::PLANTS)
}

/// The design without its plants and learners.
fn outline(source: &Source, root: &Table<'_>, overrides: Overrides) -> Result<Design> {
    let stem = Path::new(&source.origin).file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.replace(field::is_hidden, "");
    let mut command = format!("lqrbench run {}", shell_word(&source.origin));
    for (flag, value, most) in
        [("--seeds", overrides.seeds, limits::SEEDS), ("--horizon", overrides.horizon, limits::HORIZON)]
    {
        match value {
            Some(value) if (1..=most).contains(&value) => command += &format!(" {flag} {value}"),
            Some(value) => {
                return Err(Error::spec(flag, format!("{value} is out of range; give 1 to {most}")));
            }
            None => {}
        }
    }
    let seeds = overrides.seeds.or(root.read("seeds", |seeds| seeds.count(1, limits::SEEDS))?);
    let engine =
        root.read("engine", |engine| engine.choice(&[("step", Engine::Step), ("leap", Engine::Leap)]))?;
    let studies =
        |field: &Field<'_>| field.one_or_more(16)?.iter().map(|study| study.choice(&Study::NAMED)).collect();
    Ok(Design {
        title: root.read("title", Field::name)?.unwrap_or_else(|| name.clone()),
        name,
        command,
        seeds: seeds.ok_or_else(|| root.missing("seeds", "`seeds = 1024`, above the first table"))?,
        conditions: Conditions {
            seed: root.read("seed", |seed| seed.count(0, u64::MAX))?.unwrap_or(0),
            engine: engine.unwrap_or(Engine::Step),
            priming: root.read("priming", priming)?.filter(|priming| priming.steps > 0),
        },
        fit_from: root.read("fit_from", |from| from.count(0, limits::HORIZON))?,
        studies: root.read("studies", studies)?.unwrap_or_default(),
        tuning_seeds: root.read("tuning_seeds", |seeds| seeds.count(1, limits::SEEDS))?,
        plants: Vec::new(),
        cells: Vec::new(),
        skipped: Vec::new(),
    })
}

fn shell_word(text: &str) -> String {
    let text = text.replace(field::is_hidden, "?");
    match text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        true => text,
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

fn priming(field: &Field<'_>) -> Result<Priming> {
    let table = field.table()?.only(&["steps", "noise"])?;
    let noise = |noise: &Field<'_>| {
        noise.number("a standard deviation from 0 to 1e30", |x| (0.0..=limits::SCALE).contains(&x))
    };
    Ok(Priming {
        steps: table.require("steps", "`{ steps = 100, noise = 1.0 }`")?.count(0, limits::PRIMING_STEPS)?,
        noise: table.read("noise", noise)?.unwrap_or(1.0),
    })
}

/// Rising, and at least one.
fn horizons(root: &Table<'_>, overrides: Overrides) -> Result<Vec<u64>> {
    let read = |field: &Field<'_>| -> Result<BTreeSet<u64>> {
        field.one_or_more(limits::HORIZONS)?.iter().map(|horizon| horizon.count(1, limits::HORIZON)).collect()
    };
    let given =
        overrides.horizon.map(|horizon| vec![horizon]).or(root.read("horizon", read)?.map(Vec::from_iter));
    given.ok_or_else(|| root.missing("horizon", "`horizon = 1e6`, above the first table"))
}

fn checkpoints(root: &Table<'_>, latest: u64) -> Result<Vec<u64>> {
    let Some(field) =
        root.get("checkpoints").filter(|field| field.list().is_none_or(|items| !items.is_empty()))
    else {
        return Ok(Vec::new());
    };
    field.one_or_more(limits::CHECKPOINTS)?.iter().map(|checkpoint| checkpoint.count(1, latest)).collect()
}

/// c, the slope of refitting at every step, where it exists and is affordable.
pub(crate) fn affordable_slope(plant: &Plant, known: Known) -> Option<f64> {
    (plant.states() <= limits::SLOPE_STATES)
        .then(|| limit_slope(plant, known))?
        .filter(|slope| slope.is_finite())
}

fn add_cells(
    design: &mut Design,
    plant: PlantDesign,
    learners: &[LearnerSpec<'_>],
    (horizons, checkpoints): (&[u64], &[u64]),
    registry: &Registry,
) -> Result<()> {
    let (index, system) = (design.plants.len(), &plant.system);
    let build = |&horizon: &u64| {
        Ok(Oracle::new(
            system.plants(horizon).map_err(|error| Error::spec(&plant.label, error.to_string()))?.remove(0),
        ))
    };
    // Only the construction depends on the horizon.
    let truths: Vec<Oracle> = horizons[..if system.construction { horizons.len() } else { 1 }]
        .iter()
        .map(build)
        .collect::<Result<_>>()?;
    let mut slopes: Vec<((usize, Known), Option<f64>)> = Vec::new();
    for learner in learners {
        for (position, &horizon) in horizons.iter().enumerate() {
            let which = position.min(truths.len() - 1);
            let prepared = match system.briefing(&truths[which].plant, horizon).and_then(|briefing| {
                registry.prepare(&learner.kind, &learner.params, &briefing, Some(&truths[which]))
            }) {
                Ok(prepared) => prepared,
                Err(SetupError::NotApplicable(reason)) => {
                    design.skipped.push(Skipped { plant: index, learner: learner.label.clone(), reason });
                    break;
                }
                Err(error) => return Err(learner.refuse(&error)),
            };
            let slope =
                prepared.known.filter(|_| prepared.traits.greedy && !system.construction).and_then(|known| {
                    if slopes.iter().all(|cached| cached.0 != (which, known)) {
                        slopes.push(((which, known), affordable_slope(&truths[which].plant, known)));
                    }
                    slopes.iter().find(|cached| cached.0 == (which, known))?.1
                });
            let mut cell = Cell {
                key: String::new(),
                plant: index,
                learner: learner.label.clone(),
                table_name: learner.family.clone(),
                horizon,
                kind: prepared.kind,
                given: learner.params.clone(),
                resolved: prepared.resolved,
                known: prepared.known,
                growth: prepared.growth,
                traits: prepared.traits,
                candidates: 1,
                predicted: slope
                    .zip(prepared.growth)
                    .map(|(slope, growth)| slope * phase_factor(growth))
                    .filter(|x| x.is_finite()),
                checkpoints: crate::model::grid::checkpoints(horizon, prepared.growth, checkpoints),
            };
            cell.key = cell.compute_key(system, &design.conditions, &prepared.version);
            design.cells.push(cell);
        }
    }
    design.plants.push(plant);
    Ok(())
}
