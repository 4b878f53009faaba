//! The learners of one setting, on the plants of one regime.

use std::cell::OnceCell;

use lqrbench_core::Known;

use super::expectation::Expectation;
use super::standing::{self, Standing};
use super::yardstick::Yardstick;
use crate::analysis::{Analysis, Run, SETTINGS};
use crate::grouping::grouped;
use crate::model::{Cell, Design, PlantDesign};

/// The leagues of one regime, or of a whole experiment without any.
pub(super) struct Division<'a> {
    pub regime: Option<&'a str>,
    pub leagues: Vec<League<'a>>,
}

pub(super) struct League<'a> {
    pub regime: Option<&'a str>,
    pub setting: Known,
    /// Indices into the design's plants.
    pub plants: Vec<usize>,
    /// The learners that ran on every plant, in the order of the file.
    pub ranked: Vec<Expectation<'a>>,
    /// The others.
    pub unranked: Vec<Entrant<'a>>,
    /// The place in `ranked` of the learner that stands until another is shown to be better.
    reference: Option<usize>,
    pub yardstick: Yardstick,
    /// They take a bootstrap over all pairs, which the advice can do without.
    standings: OnceCell<Vec<Standing<'a>>>,
}

#[derive(Clone)]
pub(super) struct Entrant<'a> {
    pub name: &'a str,
    /// For each plant of the league, at its longest horizon.
    pub runs: Vec<Option<Run<'a>>>,
}

fn regime_of(plant: &PlantDesign) -> Option<&str> {
    plant.regime.as_ref().map(|regime| regime.name.as_str())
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
    fn new(analysis: &'a Analysis, regime: Option<&'a str>, setting: Known) -> Option<Self> {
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
        let ranked: Vec<Expectation<'a>> = ranked.into_iter().filter_map(Expectation::of).collect();
        let yardstick = Yardstick::new(analysis, &plants, setting, &ranked);
        Some(Self {
            regime,
            setting,
            plants,
            ranked,
            unranked,
            reference,
            yardstick,
            standings: OnceCell::new(),
        })
    }

    pub fn reference(&self) -> Option<&Expectation<'a>> {
        self.ranked.get(self.reference?)
    }

    /// Those of the ranked learners, by rising capped mean.
    pub fn standings(&self) -> &[Standing<'a>] {
        self.standings.get_or_init(|| standing::rank(self.ranked.clone(), self.reference))
    }

    pub fn standing_of(&self, name: &str) -> Option<&Standing<'a>> {
        self.standings().iter().find(|standing| standing.name() == name)
    }

    /// Those that a user can choose. Nobody can choose a policy that is told more than the setting gives.
    pub fn on_offer(&self) -> impl Iterator<Item = &Expectation<'a>> + Clone {
        let is_fair = |run: Run<'_>| {
            !run.cell.traits.told_truth && run.cell.known.is_none_or(|known| known == self.setting)
        };
        self.ranked.iter().filter(move |learner| learner.entrant.entered().all(is_fair))
    }

    /// Every learner, the ranked ones first.
    pub fn entrants(&self) -> impl Iterator<Item = &Entrant<'a>> {
        self.ranked.iter().map(|learner| &learner.entrant).chain(&self.unranked)
    }
}

fn name_of<'c>(design: &Design, cell: &'c Cell) -> &'c str {
    if cell.known == Some(Known::Both) { &cell.learner } else { design.shown_name(cell) }
}

impl<'a> Entrant<'a> {
    pub fn entered(&self) -> impl Iterator<Item = Run<'a>> {
        self.runs.iter().flatten().copied()
    }

    pub fn table_name(&self) -> Option<&'a str> {
        self.entered().next().map(|run| run.cell.table_name.as_str())
    }

    pub fn is_tuned(&self) -> bool {
        self.entered().any(|run| run.cell.candidates > 1)
    }

    /// Whether tuning has turned it into `greedy` on most of its plants.
    pub fn has_become_greedy(&self) -> bool {
        2 * self.entered().filter(|run| run.model.design.has_become_greedy(run.cell)).count()
            > self.entered().count()
    }

    /// With the mark of one that has.
    pub fn marked_name(&self) -> String {
        format!("{}{}", self.name, if self.has_become_greedy() { "°" } else { "" })
    }

    pub fn is_guest(&self, design: &Design) -> bool {
        design.is_guest(self.table_name().unwrap_or(self.name))
    }
}
