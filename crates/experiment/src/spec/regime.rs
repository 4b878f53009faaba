//! The horizons, the engine and the priming: those of the whole file, or of each `[[regime]]` table.

use std::collections::BTreeSet;

use lqrbench_learners::Value;
use lqrbench_learners::internal::Priming;

use super::field::{Field, TomlTable};
use super::{Overrides, limits};
use crate::error::Result;
use crate::model::{Engine, Family, PRIMING, PlantDesign, Regime, labelled};

const KEYS: [&str; 4] = ["name", "horizon", "engine", "priming"];

/// The conditions that every plant is run under.
pub(super) struct RegimeSpec<'a> {
    /// `None` in a file without regimes.
    name: Option<String>,
    /// Rising, and at least one.
    pub horizons: Vec<u64>,
    engine: Engine,
    /// By rising steps, of which there may be 0. Several are a sweep.
    primings: Vec<Priming>,
    priming_field: Option<Field<'a>>,
}

/// At least one: those that `wanted` names, or all.
pub(super) fn read<'a>(
    root: &TomlTable<'a>,
    wanted: Option<&Field<'_>>,
    overrides: Overrides,
) -> Result<Vec<RegimeSpec<'a>>> {
    let Some(field) = root.get("regime") else { return Ok(vec![RegimeSpec::new(None, root, overrides)?]) };
    let mut regimes: Vec<RegimeSpec<'a>> = Vec::new();
    for field in field.one_or_more(limits::REGIMES)? {
        let table = field.table()?.only(&KEYS)?;
        let name_field = table.require("name", "`name = \"cold\"`")?;
        let name = Some(name_field.name()?);
        if regimes.iter().any(|earlier| earlier.name == name) {
            return Err(name_field.fault("is that of an earlier regime; give each its own"));
        }
        regimes.push(RegimeSpec::new(name, &root.overlaid_with(&table), overrides)?);
    }
    if let Some(wanted) = wanted {
        let names = || regimes.iter().filter_map(|regime| regime.name.as_deref());
        let named = |name: &Field<'_>| Ok(Some(name.word(names())?.to_owned()));
        let wanted: Vec<_> = wanted.one_or_more(limits::REGIMES)?.iter().map(named).collect::<Result<_>>()?;
        regimes.retain(|regime| wanted.contains(&regime.name));
    }
    Ok(regimes)
}

impl<'a> RegimeSpec<'a> {
    fn new(name: Option<String>, table: &TomlTable<'a>, overrides: Overrides) -> Result<Self> {
        Ok(Self {
            name,
            horizons: horizons(table, overrides)?,
            engine: engine(table)?,
            primings: primings(table)?,
            priming_field: table.get("priming").cloned(),
        })
    }

    /// Refuses priming for a family that it would give away.
    pub fn check_secret(&self, family: Option<Family>) -> Result<()> {
        if let Some((priming, family)) = self.priming_field.as_ref().zip(family)
            && let Some(secret) = family.secret
        {
            let problem = format!("would give away {secret} that `{}` hides; remove it", family.name);
            return Err(priming.fault(problem));
        }
        Ok(())
    }

    pub fn sweeps_priming(&self) -> bool {
        self.primings.len() > 1
    }

    /// The runs of each learner on each plant.
    pub fn runs(&self) -> usize {
        self.horizons.len() * self.primings.len().max(1)
    }

    /// The plant as it is run in this regime: once, or once for each swept priming.
    pub fn place(&self, mut plant: PlantDesign) -> Result<Vec<PlantDesign>> {
        self.check_open_loop(&plant)?;
        if self.engine == Engine::Leap
            && let Some(cause) = plant.system.why_unleapt()
        {
            plant.warnings.push(format!("it is stepped, since {cause}."));
        }
        if !self.sweeps_priming() {
            return Ok(vec![self.with_name(plant)]);
        }
        Ok(self
            .primings
            .iter()
            .map(|&priming| self.with_name(with_priming(plant.clone(), priming)))
            .collect())
    }

    fn with_name(&self, mut plant: PlantDesign) -> PlantDesign {
        let Some(name) = self.name.clone() else { return plant };
        if let Some(kin) = &mut plant.kin {
            kin.name = format!("{} ({name})", kin.name);
            kin.rest = format!("{} {name}", kin.rest);
        }
        let label = format!("{} ({name})", plant.label);
        let regime =
            Regime { name, plant: plant.label, engine: self.engine, priming: shared(&self.primings) };
        PlantDesign { label, regime: Some(regime), ..plant }
    }

    /// Without a gain, priming runs the plant open loop.
    fn check_open_loop(&self, plant: &PlantDesign) -> Result<()> {
        let (Some(field), Some(priming), true) =
            (&self.priming_field, self.primings.last(), plant.system.lacks_k0)
        else {
            return Ok(());
        };
        let most_steps = limits::OPEN_LOOP_GROWTH.ln() / plant.system.a.spectral_radius().ln();
        if most_steps > 0.0 && priming.steps as f64 > most_steps {
            return Err(field.fault(format!(
                "runs {} without a stabilizing gain until its state swamps the noise; give at most {} steps, or a K0",
                plant.label,
                most_steps.floor()
            )));
        }
        Ok(())
    }
}

pub(super) fn engine(table: &TomlTable<'_>) -> Result<Engine> {
    let read = |field: &Field<'_>| field.choice(&[("step", Engine::Step), ("leap", Engine::Leap)]);
    Ok(table.read("engine", read)?.unwrap_or(Engine::Step))
}

/// The plant at one point of a sweep of priming.
fn with_priming(mut plant: PlantDesign, priming: Priming) -> PlantDesign {
    let steps = Value::Count(priming.steps);
    plant.label = labelled(&plant.label, [(PRIMING, &steps)]);
    if let Some(kin) = &mut plant.kin {
        kin.numbers.insert(PRIMING.to_owned(), steps);
    }
    PlantDesign { swept_priming: Some(priming), ..plant }
}

/// That of all plants. `None` too for no steps, and for a sweep.
pub(super) fn priming(table: &TomlTable<'_>) -> Result<Option<Priming>> {
    Ok(shared(&primings(table)?))
}

fn shared(primings: &[Priming]) -> Option<Priming> {
    match primings {
        &[only] if only.steps > 0 => Some(only),
        _ => None,
    }
}

fn primings(table: &TomlTable<'_>) -> Result<Vec<Priming>> {
    let Some(field) = table.get("priming") else { return Ok(Vec::new()) };
    let table = field.table()?.only(&["steps", "noise"])?;
    let noise = |noise: &Field<'_>| {
        noise.number("a standard deviation from 0 to 1e30", |x| (0.0..=limits::SCALE).contains(&x))
    };
    let steps = table.require("steps", "`{ steps = 100, noise = 1.0 }`")?.one_or_more(limits::PRIMINGS)?;
    let steps: BTreeSet<u64> =
        steps.iter().map(|steps| steps.count(0, limits::PRIMING_STEPS)).collect::<Result<_>>()?;
    let noise = table.read("noise", noise)?.unwrap_or(1.0);
    Ok(steps.into_iter().map(|steps| Priming { steps, noise }).collect())
}

fn horizons(table: &TomlTable<'_>, overrides: Overrides) -> Result<Vec<u64>> {
    let read = |field: &Field<'_>| -> Result<BTreeSet<u64>> {
        field.one_or_more(limits::HORIZONS)?.iter().map(|horizon| horizon.count(1, limits::HORIZON)).collect()
    };
    let given =
        overrides.horizon.map(|horizon| vec![horizon]).or(table.read("horizon", read)?.map(Vec::from_iter));
    given.ok_or_else(|| table.missing("horizon", "`horizon = 1e6`, above the first table"))
}
