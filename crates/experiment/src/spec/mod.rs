//! From the text of an experiment to its [`Model`]. All bad input is refused here, before any simulation.

pub(crate) mod catalogue;
mod effects;
mod field;
mod joined;
mod learner;
mod limits;
mod lineup;
mod matrix;
mod noise;
mod plant;
mod plant_file;
mod plant_sweep;
pub(crate) mod preset;
mod random;
mod record;
mod regime;
mod scenario;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use effects::Effects;
pub(crate) use field::Source;
use field::{Field, TomlTable};
pub(crate) use joined::read_joined;
pub(crate) use learner::host_name;
use lineup::Lineup;
pub(crate) use lineup::{preset_for, with_params};
use lqrbench_learners::Registry;
use lqrbench_learners::internal::{Oracle, Quantity, canonical};
use plant::PlantTable;
use plant_sweep::Variant;
use regime::RegimeSpec;

use crate::error::{Error, Result, tell};
use crate::model::{Conditions, Design, Family, FollowUps, Model, PlantDesign, Truth};
use crate::text::shell_word;

/// The plant families that belong to no paper.
pub(crate) const FAMILIES: &[Family] = &[random::FAMILY];

const KEYS: [&str; 21] = [
    "title",
    "horizon",
    "seeds",
    "seed",
    "engine",
    "give_up_early",
    "checkpoints",
    "sparse_checkpoints",
    "fit_from",
    "priming",
    "studies",
    "abort_budget",
    "record",
    "tuning_seeds",
    "tuning_plant",
    "extend_sweeps",
    "leader_seeds",
    "reference",
    "regime",
    "plant",
    "learner",
];

/// A leader gets at most this many times the others' seeds, so that a quick trial of a file stays quick.
const LEADER_FACTOR: u64 = 128;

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

/// What an experiment file can name.
#[derive(Clone, Copy)]
pub(crate) struct Vocabulary<'a> {
    pub registry: &'a Registry,
    pub families: &'a [Family],
    pub studies: &'a [&'a str],
}

/// An experiment as it was read.
pub(crate) struct Spec {
    pub model: Model,
    /// The same learners and regimes on the plants that their parameters are to be chosen on, if those are others.
    pub tuning_ground: Option<Model>,
}

pub(crate) fn read(source: &Source, vocabulary: Vocabulary<'_>, overrides: Overrides) -> Result<Spec> {
    let document = source.parse()?;
    let root = Field::root(source, &document).table()?.only(&KEYS)?;
    let reading = Reading { source, root, guests: None, vocabulary, overrides };
    let mut spec = reading.with_tuning_ground()?;
    spec.model.design.has_second_table = spec.tuning_ground.is_some();
    Ok(spec)
}

/// A file, with all that it is read by.
#[derive(Clone)]
struct Reading<'a> {
    source: &'a Source,
    root: TomlTable<'a>,
    /// What was brought to the file, if it is the leaderboard that the program carries.
    guests: Option<TomlTable<'a>>,
    vocabulary: Vocabulary<'a>,
    overrides: Overrides,
}

impl Reading<'_> {
    fn with_tuning_ground(&self) -> Result<Spec> {
        let model = model(self)?;
        let Some(plants) = self.root.get("tuning_plant") else {
            return Ok(Spec { model, tuning_ground: None });
        };
        let mut ground = self.clone();
        ground.root.entries.retain(|(key, _)| canonical(key) != "plant");
        ground.root.entries.push(("plant", plants.clone()));
        let mut ground = self::model(&ground)?;
        ground.design.tuning_plants.clear();
        let is_tuned_on =
            |ranked: &&PlantDesign| ground.design.plants.iter().any(|plant| plant.system == ranked.system);
        if let Some(plant) = model.design.plants.iter().find(is_tuned_on) {
            let problem =
                format!("has {}, which is ranked too; keep it in one of the two lists", plant.plain_label());
            return Err(plants.fault(problem));
        }
        Ok(Spec { model, tuning_ground: Some(ground) })
    }
}

fn model(reading: &Reading<'_>) -> Result<Model> {
    let &Reading { source, ref root, ref guests, vocabulary, overrides } = reading;
    let mut model = Model { design: outline(source, root, vocabulary, overrides)?, truths: Vec::new() };
    let regimes = regime::read(root, guests.as_ref().and_then(|guests| guests.get("regimes")), overrides)?;
    let horizons = || regimes.iter().flat_map(|regime| &regime.horizons);
    // The file's checkpoints are no mistake just because `--horizon` cuts the run short.
    let latest =
        horizons().max().filter(|_| overrides.horizon.is_none()).map_or(limits::HORIZON, |&most| most);
    let mut checkpoints = checkpoints(root, latest)?;
    let plants = variants(root, "plant", vocabulary.families)?;
    let learner_field =
        root.require("learner", "a `[[learner]]` table with `kind = \"…\"`, from `lqrbench list`")?;
    let mut learners = learner::read(learner_field, vocabulary.registry)?;
    model.design.reference = root.read("reference", |field| learner::table_named(field, &learners))?;
    if guests.is_some() {
        learner::keep_built_in(&mut learners, vocabulary.registry);
    }
    if let Some(field) = guests.as_ref().and_then(|guests| guests.get("learner")) {
        let guests = learner::admit(field, &mut learners, vocabulary.registry)?;
        model.design.reference = model.design.reference.map(|name| host_name(&name, &guests));
        model.design.guests = guests;
    }
    if let Some(field) = root.get("record") {
        let with_own_learners = learners.iter().any(|learner| vocabulary.registry.is_added(&learner.kind));
        record::read(field, with_own_learners, &mut model.design)?;
    }
    if regimes.iter().any(RegimeSpec::sweeps_priming) {
        // Such a sweep is about the first gain.
        checkpoints.push(1);
        record::add(Quantity::Suboptimality, &mut model.design);
    }
    let cells = plants.len() * learners.len() * regimes.iter().map(RegimeSpec::runs).max().unwrap_or(1);
    if cells > limits::CELLS {
        let problem = format!(
            "plants × learners × horizons × primings is {cells}, and the limit is {}; split the file",
            limits::CELLS
        );
        return Err(Error::spec(&source.origin, problem));
    }
    let mut designs: Vec<PlantDesign> = Vec::new();
    let fields = Vec::from_iter(plants.iter().map(|variant| variant.table.field.clone()));
    for variant in plants {
        let table = PlantTable::new(variant, vocabulary.families)?;
        regimes.iter().try_for_each(|regime| regime.check_secret(table.family))?;
        let plant = table.design()?;
        designs.push(PlantDesign { label: unused_label(&plant.label, &designs), ..plant });
    }
    if let Some(study) = model.design.studies.first()
        && let Some(place) = designs.iter().position(|plant| plant.system.scenario.is_some())
    {
        return Err(fields[place].at(format!(
            "`plant` has a disturbance, changes or outputs, and the study `{study}` rests on the theory of plants without them; \
             compare learners on it in a run with no study"
        )));
    }
    let mut lineup =
        Lineup { learners, checkpoints, registry: vocabulary.registry, effects: Effects::default() };
    for regime in &regimes {
        for (plant, field) in designs.iter().zip(&fields) {
            let truth = Arc::new(Truth::new(plant, vocabulary.families)?);
            regime.horizons.iter().rev().try_for_each(|&horizon| check_scenario(&truth, field, horizon))?;
            for placed in regime.place(plant.clone())? {
                model.truths.push(Arc::clone(&truth));
                model.design.plants.push(placed);
                lineup.add_cells(&mut model, field, &regime.horizons)?;
            }
        }
    }
    if model.design.cells.is_empty()
        && let Some(skipped) = model.design.skipped.first()
    {
        return Err(learner_field
            .at(format!("no learner applies: {}; change the learner or the plant", skipped.reason)));
    }
    lineup.effects.check(&lineup.learners, model.design.tuning_seeds.is_some())?;
    Ok(model)
}

/// Refuses, at the plant's `field`, a scenario that has no comparator, or whose recording does not suit the horizon.
fn check_scenario(truth: &Truth, field: &Field<'_>, horizon: u64) -> Result<()> {
    let oracle = truth.first(horizon).map_err(|error| match error {
        Error::Spec { problem, .. } => field.at(format!("`plant`: {problem}")),
        other => other,
    })?;
    let Some(steps) = oracle.scenario.as_ref().and_then(|scenario| scenario.longest_run()) else {
        return Ok(());
    };
    if steps < horizon {
        return Err(field.at(format!(
            "`plant.disturbance` has {steps} steps, and the horizon is {horizon}; record more, or shorten the horizon"
        )));
    }
    if oracle.plant.w().trace() == 0.0 && oracle.step_cost() == 0.0 {
        return Err(field.at(format!(
            "`plant.disturbance` costs nothing in its first {horizon} steps, and there is no noise; lengthen the horizon, \
             or raise `sigma`"
        )));
    }
    Ok(())
}

/// `label`, or `label (2)` and so on if an earlier plant has it.
fn unused_label(label: &str, earlier: &[PlantDesign]) -> String {
    let mut candidate = label.to_owned();
    let mut repeat = 1;
    while earlier.iter().any(|plant| plant.label == candidate) {
        repeat += 1;
        candidate = format!("{label} ({repeat})");
    }
    candidate
}

/// The validated plants of a file, which needs no learner and no K0. It tells what it takes from files, and warns.
pub(crate) fn plants(source: &Source, families: &[Family]) -> Result<Vec<Arc<Oracle>>> {
    let document = source.parse()?;
    let root = Field::root(source, &document).table()?.only(&KEYS)?;
    let plant = |variant: Variant<'_>| {
        let mut table = PlantTable::new(variant, families)?;
        if table.family.is_none_or(|family| family.members.is_none()) {
            let oracle = table.oracle()?;
            table.file.note.iter().for_each(|note| tell(note));
            table.warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
            return Ok(Arc::new(oracle));
        }
        let shortest = regime::read(&root, None, Overrides::default())?[0].horizons[0];
        Truth::new(&table.design()?, families)?.first(shortest)
    };
    variants(&root, "plant", families)?.into_iter().map(plant).collect()
}

/// The plants that a file lists under `key`, outside any regime.
pub(crate) fn plant_designs(source: &Source, key: &str, families: &[Family]) -> Result<Vec<PlantDesign>> {
    let document = source.parse()?;
    let variants = variants(&Field::root(source, &document).table()?, key, families)?;
    variants.into_iter().map(|variant| PlantTable::new(variant, families)?.design()).collect()
}

/// Every plant under `key`, with sweeps expanded.
fn variants<'a>(root: &TomlTable<'a>, key: &str, families: &[Family]) -> Result<Vec<Variant<'a>>> {
    let field = root.require(key, "a `[plant]` table with `name = \"…\"`, from `lqrbench list`")?;
    let mut variants = Vec::new();
    for table in field.one_or_more(limits::PLANTS)? {
        variants.extend(plant_sweep::expand(&table, families)?);
        if variants.len() > limits::PLANTS {
            return Err(
                table.at(format!("the sweeps give more than {} plants; shorten the lists", limits::PLANTS))
            );
        }
    }
    Ok(variants)
}

/// The design without its plants and learners.
fn outline(
    source: &Source,
    root: &TomlTable<'_>,
    vocabulary: Vocabulary<'_>,
    overrides: Overrides,
) -> Result<Design> {
    let stem = Path::new(&source.origin).file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.replace(field::is_hidden, "");
    let mut command = format!("lqrbench run {}", shell_word(&source.origin.replace(field::is_hidden, "?")));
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
    let seeds = seeds.ok_or_else(|| root.missing("seeds", "`seeds = 1024`, above the first table"))?;
    let studies = |field: &Field<'_>| {
        field
            .one_or_more(16)?
            .iter()
            .map(|study| Ok(study.word(vocabulary.studies.iter().copied())?.to_owned()))
            .collect()
    };
    let tuning_seeds = root.read("tuning_seeds", |seeds| seeds.count(1, limits::SEEDS))?;
    if tuning_seeds.is_none()
        && let Some(field) = root.get("tuning_plant").or(root.get("extend_sweeps"))
    {
        return Err(
            field.fault("is for tuning, which needs seeds; add `tuning_seeds = 64`, above the first table")
        );
    }
    let tuning_plants = tuning_plants(root, vocabulary.families)?;
    let flag = |key: &str| Ok(root.read(key, Field::flag)?.unwrap_or(false));
    let leader_seeds = root.read("leader_seeds", |seeds| seeds.count(1, limits::SEEDS))?;
    Ok(Design {
        title: root.read("title", Field::name)?.unwrap_or_else(|| name.clone()),
        name,
        command,
        seeds,
        conditions: Conditions {
            seed: root.read("seed", |seed| seed.count(0, u64::MAX))?.unwrap_or(0),
            engine: regime::engine(root)?,
            priming: regime::priming(root)?,
            give_up_early: flag("give_up_early")?,
            record: Vec::new(),
        },
        sparse_checkpoints: flag("sparse_checkpoints")?,
        fit_from: root.read("fit_from", |from| from.count(0, limits::HORIZON))?,
        studies: root.read("studies", studies)?.unwrap_or_default(),
        abort_budget: root.read("abort_budget", |budget| budget.count(1, limits::ABORT_BUDGET))?,
        awaited_numbers: Vec::new(),
        tuning_seeds,
        extend_sweeps: flag("extend_sweeps")?,
        tuned_by_plain_mean: false,
        tuning_plants,
        has_second_table: false,
        leader_seeds: leader_seeds.map(|wanted| wanted.min(LEADER_FACTOR * seeds)),
        reference: None,
        guests: Vec::new(),
        plants: Vec::new(),
        cells: Vec::new(),
        skipped: Vec::new(),
        follow_ups: FollowUps::default(),
    })
}

/// Their labels.
fn tuning_plants(root: &TomlTable<'_>, families: &[Family]) -> Result<Vec<String>> {
    if root.get("tuning_plant").is_none() {
        return Ok(Vec::new());
    }
    let label = |variant| Ok(PlantTable::new(variant, families)?.design()?.label);
    variants(root, "tuning_plant", families)?.into_iter().map(label).collect()
}

fn checkpoints(root: &TomlTable<'_>, latest: u64) -> Result<Vec<u64>> {
    let Some(field) = root.get("checkpoints") else { return Ok(Vec::new()) };
    if field.list().is_some_and(|items| items.is_empty()) {
        return Ok(Vec::new());
    }
    field.one_or_more(limits::CHECKPOINTS)?.iter().map(|checkpoint| checkpoint.count(1, latest)).collect()
}
