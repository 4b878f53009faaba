//! The leaderboard that the program carries, with its rivals already tuned and the user's learners among them.

use lqrbench_learners::Registry;

use super::tuning::{self, Choice};
use super::{Experiment, Library};
use crate::error::{Error, Result};
use crate::model::{Cell, Design, PlantDesign};
use crate::spec::{self, Overrides, Source};

const FILE: &str =
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/leaderboard.toml"));
/// The `tuning/winners.json` of a run of that file.
const WINNERS: &str =
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/leaderboard-winners.json"));

impl Experiment {
    /// The published leaderboard, with your learners among its tuned rivals and on the same seeds.
    ///
    /// `text` is TOML with the `learner` of an experiment file, such as `learner = { kind = "mine", rate = [1, 2] }`.
    /// A sweep is tuned as the rivals' were, and may have as many candidates as theirs start with. Only the settings of
    /// your learners are run. The text may also give `plant`, `seeds` and `title`. On a plant that the leaderboard
    /// lacks, the rivals are tuned first.
    ///
    /// # Errors
    /// [`Error::Spec`] as for [`Self::parse`], and for too large a sweep.
    pub fn leaderboard(text: &str, registry: &Registry, overrides: Overrides) -> Result<Self> {
        Self::join_leaderboard(&Source::new("leaderboard", text), registry, overrides)
    }

    pub(super) fn join_leaderboard(
        guests: &Source,
        registry: &Registry,
        overrides: Overrides,
    ) -> Result<Self> {
        let (host, library) = (Source::new("leaderboard", FILE), Library::default());
        let mut joined = Self::build(registry, library, |vocabulary| {
            spec::read_joined(&host, guests, vocabulary, overrides)
        })?;
        let design = &mut joined.workload.model.design;
        design.command = "# With your own learners, if any:\nlqrbench leaderboard".to_owned();
        check_fairness(design).map_err(|problem| Error::spec(&guests.origin, problem))?;
        keep_the_settings_of_guests(design);

        let published = spec::plant_designs(&host, &joined.library.families)?;
        let mut choices: Vec<Choice> = serde_json::from_str(WINNERS)
            .map_err(|error| Error::spec("leaderboard-winners.json", error.to_string()))?;
        let is_published = |plant: &&PlantDesign| {
            let label = plant.regime.as_ref().map(|regime| &regime.plant);
            published.iter().any(|other| Some(&other.label) == label && other.system == plant.system)
        };
        let labels: Vec<&String> =
            joined.design().plants.iter().filter(is_published).map(|plant| &plant.label).collect();
        choices.retain(|choice| labels.contains(&&choice.plant));
        for choice in &mut choices {
            choice.learner = spec::host_name(&choice.learner, &joined.design().guests);
        }
        Ok(joined.with_design(tuning::settle(&joined.workload, &choices)?))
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
    use super::*;

    #[test]
    fn every_rival_comes_tuned() {
        let experiment = Experiment::leaderboard("", &Registry::default(), Overrides::default()).unwrap();
        let design = experiment.design();
        let untuned = design.rivalries().into_iter().find(|rivals| rivals.len() > 1);
        assert_eq!(untuned.map(|rivals| &design.cells[rivals[0]].learner), None, "run `just carry-winners`");
        assert!(design.cells.iter().filter(|cell| cell.candidates >= 8).count() > design.cells.len() / 2);
    }
}
