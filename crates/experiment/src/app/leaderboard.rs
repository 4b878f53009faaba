//! The leaderboard that the program carries, with its rivals already tuned and the user's learners among them.

use lqrbench_learners::Registry;

use super::{Experiment, Library, tuning};
use crate::error::{Error, Result};
use crate::model::{Cell, Design, Model, PlantDesign, Preset};
use crate::spec::{self, Overrides, Source};

const FILE: &str =
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/leaderboard.toml"));
/// The `tuning/winners.json` of a run of that file.
const WINNERS: &str =
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/leaderboard-winners.json"));

impl Experiment {
    /// The published leaderboard, with your learners among its rivals and on the same seeds.
    ///
    /// `text` is TOML with the `learner` of an experiment file, such as `learner = { kind = "mine", rate = [1, 2] }`.
    /// Only the settings of your learners are run. The text may also give `plant`, `regimes`, `seeds` and `title`.
    ///
    /// A sweep may have as many candidates as the rivals' start with. It is tuned as theirs were, on other plants than
    /// the ranked ones. If you give plants too, it is tuned on each of those, and so are the rivals.
    ///
    /// # Errors
    /// [`Error::Spec`] as for [`Self::parse`], and for too large a sweep.
    pub fn leaderboard(text: &str, registry: &Registry, overrides: Overrides) -> Result<Self> {
        Self::join_leaderboard(&Source::new("leaderboard", text), "", registry, overrides)
    }

    /// `flags` is TOML with the keys that the command line adds.
    pub(super) fn join_leaderboard(
        guests: &Source,
        flags: &str,
        registry: &Registry,
        overrides: Overrides,
    ) -> Result<Self> {
        let (host, flags) = (Source::new("leaderboard", FILE), Source::unnumbered("leaderboard", flags));
        let mut joined = Self::build(registry, Library::default(), |vocabulary| {
            spec::read_joined(&host, [guests, &flags], vocabulary, overrides)
        })?;
        let design = &mut joined.workload.model.design;
        design.command = "# With your own learners, if any:\nlqrbench leaderboard".to_owned();
        check_fairness(design).map_err(|problem| Error::spec(&guests.origin, problem))?;
        keep_the_settings_of_guests(design);
        if let Some(ground) = &mut joined.tuning_ground {
            ground.workload.model.design.cells.retain(|cell| design.is_guest(&cell.table_name));
        }
        let mut presets = if design.is_tuned_on_its_plants() {
            joined.carried_winners(&host)?
        } else {
            warn_of_units(&mut joined.workload.model)?;
            spec::preset::carried().to_vec()
        };
        for Preset { occasion, .. } in &mut presets {
            occasion.learner = spec::host_name(&occasion.learner, &joined.design().guests);
        }
        joined.workload.model.design = tuning::with_presets(&joined.workload, &presets)?;
        Ok(joined)
    }

    /// The rivals' winners on those of its plants that are among the `host`'s tuning plants.
    fn carried_winners(&self, host: &Source) -> Result<Vec<Preset>> {
        let published = spec::plant_designs(host, "tuning_plant", &self.library.families)?;
        let is_published = |plant: &&PlantDesign| {
            published.iter().any(|other| other.label == plant.plain_label() && other.system == plant.system)
        };
        let labels: Vec<&String> =
            self.design().plants.iter().filter(is_published).map(|plant| &plant.label).collect();
        let mut winners: Vec<Preset> = serde_json::from_str(WINNERS)
            .map_err(|error| Error::spec("leaderboard-winners.json", error.to_string()))?;
        winners.retain(|winner| winner.plant.as_ref().is_some_and(|plant| labels.contains(&plant)));
        Ok(winners)
    }
}

/// The guests must apply somewhere, with no more candidates than the rivals.
fn check_fairness(design: &Design) -> std::result::Result<(), String> {
    for guest in &design.guests {
        let skipped = design.skipped.iter().find(|skipped| skipped.learner == *guest);
        if let Some(skipped) = skipped.filter(|_| design.cells.iter().all(|cell| cell.table_name != *guest)) {
            return Err(format!(
                "`{guest}` applies to none of the plants: {}; change it or the plants",
                skipped.reason
            ));
        }
    }
    let (guests, rivals): (Vec<_>, Vec<_>) = design
        .rivalries()
        .into_iter()
        .partition(|rivals| design.is_guest(&design.cells[rivals[0]].table_name));
    let budget = rivals.iter().map(Vec::len).max().unwrap_or(1);
    match guests.iter().find(|candidates| candidates.len() > budget) {
        Some(candidates) => Err(format!(
            "the sweep of `{}` has {} candidates, and the rivals start with {budget}; shorten its lists",
            design.cells[candidates[0]].table_name,
            candidates.len()
        )),
        None => Ok(()),
    }
}

/// On a plant in other units, beating the rivals' presets shows little.
fn warn_of_units(model: &mut Model) -> Result<()> {
    const REMEDY: &str = "give your learner a sweep, so that all are tuned on this plant";
    for plant in 0..model.design.plants.len() {
        spec::preset::warn_of_units(model, plant, model.design.longest_on(plant), REMEDY)?;
    }
    Ok(())
}

/// Drops the rivals that are told something else than any guest. A guest with nothing to estimate meets them all.
fn keep_the_settings_of_guests(design: &mut Design) {
    let settings: Vec<_> =
        design.cells.iter().filter(|cell| design.is_guest(&cell.table_name)).map(Cell::estimating).collect();
    if settings.is_empty() || settings.contains(&None) {
        return;
    }
    design.cells.retain(|cell| cell.estimating().is_none() || settings.contains(&cell.estimating()));
    design.skipped.retain(|skipped| design.cells.iter().any(|cell| cell.table_name == skipped.learner));
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::model::Occasion;

    fn joined(text: &str) -> Design {
        Experiment::leaderboard(text, &Registry::default(), Overrides::default()).unwrap().design().clone()
    }

    #[test]
    fn every_rival_comes_tuned_for_all_plants_and_for_each() {
        let plants = FILE.parse::<toml::Table>().unwrap()["tuning_plant"].to_string();
        let sweep = "{ kind = 'auto', name = 'mine', known = ['a', 'b', 'none'], growth = [2, 3] }";
        let on_each = format!("plant = {plants}\nlearner = {sweep}");
        for design in [joined(""), joined(&on_each)] {
            let rivalries = design.rivalries().into_iter().filter(|rivals| rivals.len() > 1);
            let mut untuned = rivalries.map(|rivals| &design.cells[rivals[0]].table_name);
            assert_eq!(untuned.find(|name| !design.is_guest(name)), None, "run `just carry-winners`");
            assert!(design.cells.iter().filter(|cell| cell.candidates >= 8).count() > design.cells.len() / 2);
        }
    }

    #[test]
    fn a_plant_in_other_units_gets_a_warning_where_the_rivals_have_their_presets() {
        let is_warned = |sigma: f64, growth: &str| {
            let plant = format!("plant = {{ name = 'two-state', sigma = {sigma} }}");
            let design = joined(&format!("{plant}\nlearner = {{ kind = 'auto', growth = {growth} }}"));
            design.plants.iter().flat_map(|plant| &plant.warnings).any(|warning| warning.contains("presets"))
        };
        assert_eq!(
            [is_warned(0.01, "2"), is_warned(1.0, "2"), is_warned(0.01, "[2, 3]")],
            [true, false, false]
        );
        assert!(joined("").plants.iter().all(|plant| plant.warnings.is_empty()));
    }

    #[test]
    fn a_rival_has_one_set_of_parameters_on_twelve_other_plants() {
        let design = joined("");
        let by_occasion = design.cells.iter().into_group_map_by(|cell| Occasion::of(&design, cell));
        assert!(by_occasion.values().all(|cells| cells.iter().map(|cell| &cell.given).all_equal()));
        let ranked = design.plants.iter().map(PlantDesign::plain_label).unique().collect_vec();
        assert!(
            ranked.len() >= 12 && design.tuning_plants.iter().all(|plant| !ranked.contains(&plant.as_str()))
        );
    }
}
