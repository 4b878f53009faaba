//! The horizons, the engine and the priming: those of the whole file, or of each `[[regime]]` table.

use std::collections::BTreeSet;

use lqrbench_learners::internal::Priming;

use super::field::{Field, TomlTable};
use super::lineup::HEAVY_TAILS;
use super::{Overrides, limits};
use crate::error::Result;
use crate::model::{Engine, Family, PlantDesign, Regime};

const KEYS: [&str; 4] = ["name", "horizon", "engine", "priming"];

/// The conditions that every plant is run under once.
pub(super) struct RegimeSpec<'a> {
    /// `None` in a file without regimes.
    name: Option<String>,
    /// Rising, and at least one.
    pub horizons: Vec<u64>,
    engine: Engine,
    priming: Option<Priming>,
    priming_field: Option<Field<'a>>,
}

/// At least one.
pub(super) fn read<'a>(root: &TomlTable<'a>, overrides: Overrides) -> Result<Vec<RegimeSpec<'a>>> {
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
    Ok(regimes)
}

impl<'a> RegimeSpec<'a> {
    fn new(name: Option<String>, table: &TomlTable<'a>, overrides: Overrides) -> Result<Self> {
        Ok(Self {
            name,
            horizons: horizons(table, overrides)?,
            engine: engine(table)?,
            priming: priming(table)?,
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

    /// The plant as it is run in this regime.
    pub fn place(&self, mut plant: PlantDesign) -> Result<PlantDesign> {
        self.check_open_loop(&plant)?;
        if self.engine == Engine::Leap && !plant.system.noise.is_sub_gaussian() {
            plant.warnings.push(format!("it is stepped, since {HEAVY_TAILS}."));
        }
        let Some(name) = self.name.clone() else { return Ok(plant) };
        if let Some(kin) = &mut plant.kin {
            kin.name = format!("{} ({name})", kin.name);
            kin.rest = format!("{} {name}", kin.rest);
        }
        let label = format!("{} ({name})", plant.label);
        let regime = Regime { name, plant: plant.label, engine: self.engine, priming: self.priming };
        Ok(PlantDesign { label, regime: Some(regime), ..plant })
    }

    /// Without a gain, priming runs the plant open loop.
    fn check_open_loop(&self, plant: &PlantDesign) -> Result<()> {
        let (Some(field), Some(priming), true) = (&self.priming_field, self.priming, plant.system.lacks_k0)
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

/// `None` too for no steps.
pub(super) fn priming(table: &TomlTable<'_>) -> Result<Option<Priming>> {
    let Some(field) = table.get("priming") else { return Ok(None) };
    let table = field.table()?.only(&["steps", "noise"])?;
    let noise = |noise: &Field<'_>| {
        noise.number("a standard deviation from 0 to 1e30", |x| (0.0..=limits::SCALE).contains(&x))
    };
    let priming = Priming {
        steps: table.require("steps", "`{ steps = 100, noise = 1.0 }`")?.count(0, limits::PRIMING_STEPS)?,
        noise: table.read("noise", noise)?.unwrap_or(1.0),
    };
    Ok((priming.steps > 0).then_some(priming))
}

fn horizons(table: &TomlTable<'_>, overrides: Overrides) -> Result<Vec<u64>> {
    let read = |field: &Field<'_>| -> Result<BTreeSet<u64>> {
        field.one_or_more(limits::HORIZONS)?.iter().map(|horizon| horizon.count(1, limits::HORIZON)).collect()
    };
    let given =
        overrides.horizon.map(|horizon| vec![horizon]).or(table.read("horizon", read)?.map(Vec::from_iter));
    given.ok_or_else(|| table.missing("horizon", "`horizon = 1e6`, above the first table"))
}
