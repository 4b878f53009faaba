//! The true plants behind a design, each solved once.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use lqrbench_core::Known;
use lqrbench_learners::internal::{Oracle, ScenarioSpec};

use super::floor::affordable_slope;
use super::{Cell, Design, Family, Floor, NoFloor, PlantDesign};
use crate::error::{Error, Result};

/// The plants that one `[plant]` table stands for.
pub(crate) struct Truth {
    design: PlantDesign,
    pub family: Option<Family>,
    /// By horizon, or under `None` if that makes no difference.
    solved: Mutex<BTreeMap<Option<u64>, Vec<Arc<Oracle>>>>,
    slopes: Mutex<Vec<(Known, Option<f64>)>>,
}

impl Truth {
    /// # Errors
    /// [`Error::Spec`] if the plant's family is not among `families`.
    pub fn new(design: &PlantDesign, families: &[Family]) -> Result<Self> {
        let find = |name: &String| {
            let problem = format!("this program has no plant family `{name}`; upgrade lqrbench");
            let family = families.iter().find(|family| family.name == name);
            family.copied().ok_or(Error::spec(&design.label, problem))
        };
        let family = design.family.as_ref().map(find).transpose()?;
        Ok(Self { design: design.clone(), family, solved: Mutex::default(), slopes: Mutex::default() })
    }

    pub fn depends_on_horizon(&self) -> bool {
        self.family.is_some_and(|family| family.members.is_some())
    }

    /// Seed i meets plant i, modulo their number.
    pub fn plants(&self, horizon: u64) -> Result<Vec<Arc<Oracle>>> {
        let is_recorded = self.design.system.scenario.as_ref().is_some_and(ScenarioSpec::depends_on_horizon);
        let key = (is_recorded || self.depends_on_horizon()).then_some(horizon);
        let mut solved = self.solved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(plants) = solved.get(&key) {
            return Ok(plants.clone());
        }
        let PlantDesign { label, system, .. } = &self.design;
        let members = match self.family.and_then(|family| family.members) {
            Some(members) => members(system, horizon),
            None => vec![system.clone()],
        };
        let mut plants = Vec::new();
        for member in members {
            plants.push(Arc::new(member.solve(horizon).map_err(|problem| Error::spec(label, problem))?));
        }
        solved.insert(key, plants.clone());
        Ok(plants)
    }

    /// The plant of seed 0, which stands for the others wherever one is shown.
    pub fn first(&self, horizon: u64) -> Result<Arc<Oracle>> {
        Ok(self.plants(horizon)?.swap_remove(0))
    }

    /// c, the slope of refitting at every step, where there is one for all horizons and it is affordable.
    pub fn limit_slope(&self, known: Known) -> Option<f64> {
        if self.depends_on_horizon() || self.design.system.scenario.is_some() {
            return None;
        }
        let mut slopes = self.slopes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, slope)) = slopes.iter().find(|(setting, _)| *setting == known) {
            return slope;
        }
        let slope = affordable_slope(&self.first(1).ok()?.plant, known);
        slopes.push((known, slope));
        slope
    }

    pub fn floor(&self, known: Known) -> std::result::Result<Floor, NoFloor> {
        let oracle = (!self.depends_on_horizon())
            .then(|| self.first(1).ok())
            .flatten()
            .ok_or(NoFloor::PlantChanges)?;
        Floor::with_slope(&oracle, known, || self.limit_slope(known))
    }

    /// The slopes with B known and with A known, added up. With neither known, the fits cost about so much as well.
    pub fn both_slopes(&self) -> f64 {
        [Known::A, Known::B].into_iter().filter_map(|known| self.limit_slope(known)).sum()
    }
}

/// A design with a [`Truth`] for each of its plants. Copies share what has been solved.
#[derive(Clone)]
pub(crate) struct Model {
    pub design: Design,
    pub truths: Vec<Arc<Truth>>,
}

impl Model {
    pub fn new(design: Design, families: &[Family]) -> Result<Self> {
        let truths = design.plants.iter().map(|plant| Truth::new(plant, families).map(Arc::new));
        Ok(Self { truths: truths.collect::<Result<_>>()?, design })
    }

    pub fn truth_of(&self, cell: &Cell) -> &Truth {
        &self.truths[cell.plant]
    }
}
