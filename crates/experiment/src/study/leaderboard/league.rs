//! The learners of one setting, on the plants of one regime.

use lqrbench_core::Known;

use super::standing::{self, Standing};
use crate::analysis::{Analysis, Run, SETTINGS};
use crate::grouping::grouped;
use crate::model::{Cell, Design, PlantDesign};

/// The leagues of one regime, or of a whole experiment without any.
pub(super) struct Division<'a> {
    pub regime: Option<&'a str>,
    pub leagues: Vec<League<'a>>,
}

pub(super) struct League<'a> {
    pub setting: Known,
    /// Indices into the design's plants.
    pub plants: Vec<usize>,
    /// The learners that ran on every plant, by rising capped mean.
    pub standings: Vec<Standing<'a>>,
    /// The others.
    pub unranked: Vec<Entrant<'a>>,
    /// The learner that ratios are to. Without one, they are to the least on each plant.
    pub reference: Option<&'a str>,
}

pub(super) struct Entrant<'a> {
    pub name: &'a str,
    /// For each plant of the league, at its longest horizon.
    pub runs: Vec<Option<Run<'a>>>,
}

fn regime_of(plant: &PlantDesign) -> Option<&str> {
    plant.regime.as_ref().map(|regime| regime.name.as_str())
}

/// A plant's label without its regime.
pub(super) fn plain_label(plant: &PlantDesign) -> &str {
    plant.regime.as_ref().map_or(&plant.label, |regime| &regime.plant)
}

impl<'a> Division<'a> {
    pub fn all(analysis: &'a Analysis) -> Vec<Self> {
        let design = analysis.design();
        let is_estimated =
            |setting: &Known| design.cells.iter().any(|cell| cell.estimating() == Some(*setting));
        let mut settings: Vec<Known> = SETTINGS.into_iter().filter(is_estimated).collect();
        if settings.is_empty() {
            settings.push(Known::Both);
        }
        let mut regimes: Vec<Option<&str>> = design.plants.iter().map(regime_of).collect();
        regimes.dedup();
        let division = |regime| Self {
            regime,
            leagues: settings.iter().filter_map(|&setting| League::new(analysis, regime, setting)).collect(),
        };
        regimes.into_iter().map(division).collect()
    }
}

impl<'a> League<'a> {
    /// `None` if no learner of the setting ran in the regime.
    fn new(analysis: &'a Analysis, regime: Option<&str>, setting: Known) -> Option<Self> {
        let design = analysis.design();
        let is_of_setting = |cell: &Cell| cell.estimating().unwrap_or(Known::Both) == setting;
        let is_contested = |plant: &usize| {
            regime_of(&design.plants[*plant]) == regime
                && design.cells.iter().any(|cell| cell.plant == *plant && is_of_setting(cell))
        };
        let plants: Vec<usize> = (0..design.plants.len()).filter(is_contested).collect();
        let horizons: Vec<u64> = plants.iter().map(|&plant| design.longest_on(plant)).collect();

        // A learner with nothing to estimate is in every league. One that ran only in other regimes is listed too.
        let runs = analysis.runs().filter(|run| is_of_setting(run.cell) || run.cell.estimating().is_none());
        let entrants =
            grouped(runs.map(|run| (name_of(design, run.cell), run))).into_iter().map(|(name, runs)| {
                let on = |(&plant, &horizon)| {
                    runs.iter().rfind(|run| run.cell.plant == plant && run.cell.horizon == horizon).copied()
                };
                Entrant { name, runs: plants.iter().zip(&horizons).map(on).collect() }
            });
        if plants.is_empty() {
            return None;
        }
        let (ranked, unranked): (Vec<_>, Vec<_>) =
            entrants.partition(|entrant| entrant.runs.iter().all(Option::is_some));
        let reference = ranked.iter().position(|entrant| entrant.table_name() == design.reference.as_deref());
        Some(Self {
            setting,
            plants,
            reference: reference.map(|place| ranked[place].name),
            standings: standing::rank(ranked, reference),
            unranked,
        })
    }

    /// What ratios are to, in words.
    pub fn base(&self) -> String {
        self.reference.map_or("the least on each plant".to_owned(), |name| format!("that of {name}"))
    }

    /// Every learner, the ranked ones first.
    pub fn entrants(&self) -> impl Iterator<Item = &Entrant<'a>> {
        self.standings.iter().map(|standing| &standing.entrant).chain(&self.unranked)
    }
}

fn name_of<'c>(design: &Design, cell: &'c Cell) -> &'c str {
    if cell.known == Some(Known::Both) { &cell.learner } else { design.shown_name(cell) }
}

impl<'a> Entrant<'a> {
    pub fn entered(&self) -> impl Iterator<Item = Run<'a>> {
        self.runs.iter().flatten().copied()
    }

    fn table_name(&self) -> Option<&'a str> {
        self.entered().next().map(|run| run.cell.table_name.as_str())
    }

    pub fn is_guest(&self, design: &Design) -> bool {
        design.is_guest(self.table_name().unwrap_or(self.name))
    }
}
