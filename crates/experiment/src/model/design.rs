//! An experiment with every default resolved and every sweep expanded. The manifest stores it whole.

use itertools::Itertools;
use lqrbench_learners::internal::{MOST_ACTED_STEPS, Priming, Quantity};
use serde::{Deserialize, Serialize};

use super::{Cell, FollowUps, PlantDesign, setting_name};
use crate::grouping::grouped;
use crate::text;

/// How the command starts of an experiment that has no file, since Python made it.
pub(crate) const IN_PYTHON: &str = "# In Python";
/// The name of such an experiment, and its title unless it gives one.
pub(crate) const UNNAMED: &str = "spec";
/// A title that is made of labels lists at most so many of a kind.
const MOST_NAMED: usize = 3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    /// The file's name without its extension.
    pub name: String,
    pub title: String,
    /// The command that runs it.
    pub command: String,
    pub seeds: u64,
    /// A plant can have its own engine and priming, so read them through [`Self::conditions_on`].
    #[serde(flatten)]
    pub conditions: Conditions,
    /// Whether a leapt run has few checkpoints, since each cuts a leap short.
    pub sparse_checkpoints: bool,
    pub fit_from: Option<u64>,
    /// The names of the studies that it asks for.
    pub studies: Vec<String>,
    /// The work of a thorough search for aborts, if the file gives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub abort_budget: Option<u64>,
    /// The names in `record` that learners are to report themselves. They are recorded with or without it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub awaited_numbers: Vec<String>,
    /// The seeds on which each sweep's best candidate is chosen, if sweeps are for tuning.
    pub tuning_seeds: Option<u64>,
    /// Whether tuning goes on beyond the ends of the sweeps.
    pub extend_sweeps: bool,
    /// Whether tuning went by the plain mean, as it could in results of format 1.
    pub tuned_by_plain_mean: bool,
    /// The other plants on which one set of parameters was chosen for all of these. Without any, tuning is on each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tuning_plants: Vec<String>,
    /// Whether the learners were also tuned on each of those, for a second table.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_second_table: bool,
    /// The seeds, in all, of a learner that a leaderboard would advise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub leader_seeds: Option<u64>,
    /// The name of the `[[learner]]` table that a leaderboard measures the others by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The names of the tables that were added to the leaderboard that the program carries.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub guests: Vec<String>,
    pub plants: Vec<PlantDesign>,
    pub cells: Vec<Cell>,
    pub skipped: Vec<Skipped>,
    #[serde(default, skip_serializing_if = "FollowUps::is_empty")]
    pub follow_ups: FollowUps,
}

/// What the numbers of every cell depend on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Conditions {
    /// The master seed.
    pub seed: u64,
    pub engine: Engine,
    pub priming: Option<Priming>,
    /// Whether the leap engine gives up far sooner than otherwise on a seed that it cannot leap.
    pub give_up_early: bool,
    /// What is measured at checkpoints beside regret, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub record: Vec<Quantity>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Engine {
    Step,
    Leap,
}

/// A learner that does not apply to a plant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Skipped {
    pub plant: usize,
    pub learner: String,
    pub reason: String,
}

impl Design {
    pub fn is_from_python(&self) -> bool {
        self.command.starts_with(IN_PYTHON)
    }

    /// The title, or for an experiment with neither a title nor a file, its learners and plants.
    pub fn shown_title(&self) -> String {
        if !(self.is_from_python() && self.title == UNNAMED) {
            return self.title.clone();
        }
        let named = |names: Vec<&String>, plural: &str| match names.len() {
            0..=MOST_NAMED => text::listed(&names),
            count => format!("{count} {plural}"),
        };
        let learners = self.cells.iter().map(|cell| &cell.table_name).unique().collect();
        let plants = self.plants.iter().map(|plant| &plant.label).collect();
        format!("Regret of {} on {}", named(learners, "learners"), named(plants, "plants"))
    }

    /// The same design with these cells in place of its own.
    pub fn with_cells(&self, cells: Vec<Cell>) -> Self {
        Self { cells, ..self.clone() }
    }

    pub fn longest_horizon(&self) -> u64 {
        self.cells.iter().map(|cell| cell.horizon).max().unwrap_or(1)
    }

    pub fn plant_of(&self, cell: &Cell) -> &PlantDesign {
        &self.plants[cell.plant]
    }

    /// The longest horizon on the plant with this index, which regimes can make shorter than others'.
    pub fn longest_on(&self, plant: usize) -> u64 {
        let horizons = self.cells.iter().filter(|cell| cell.plant == plant).map(|cell| cell.horizon);
        match horizons.max() {
            Some(longest) if self.plants[plant].regime.is_some() => longest,
            _ => self.longest_horizon(),
        }
    }

    pub fn conditions_on(&self, plant: &PlantDesign) -> Conditions {
        let mut conditions = self.conditions.clone();
        if let Some(regime) = &plant.regime {
            (conditions.engine, conditions.priming) = (regime.engine, regime.priming);
        }
        if let Some(priming) = plant.swept_priming {
            conditions.priming = (priming.steps > 0).then_some(priming);
        }
        conditions
    }

    pub fn priming_of(&self, cell: &Cell) -> Option<Priming> {
        self.conditions_on(self.plant_of(cell)).priming
    }

    /// The free steps of data before a run of `cell`.
    pub fn primed_steps(&self, cell: &Cell) -> u64 {
        self.priming_of(cell).map_or(0, |priming| priming.steps)
    }

    /// Whether the `[[learner]]` table of this name was added to the leaderboard that the program carries.
    pub fn is_guest(&self, table_name: &str) -> bool {
        self.guests.iter().any(|guest| guest == table_name)
    }

    /// Whether its learners were tuned on the very plants that they are judged on.
    pub fn is_tuned_on_its_plants(&self) -> bool {
        self.tuning_seeds.is_some() && self.tuning_plants.is_empty()
    }

    /// Whether a cell is of a rival that tuning has turned into `greedy`. A user's own kind may share a rival's name.
    pub fn has_become_greedy(&self, cell: &Cell) -> bool {
        cell.is_tuned_into_greedy() && !self.is_guest(&cell.table_name)
    }

    /// How to avoid this plant's regime in the leaderboard that the program carries, which takes no engine or horizon.
    pub fn way_around_regime(&self, plant: &PlantDesign) -> Option<String> {
        let regime = &plant.regime.as_ref().filter(|_| !self.guests.is_empty())?.name;
        Some(format!("to leave out the regime `{regime}`, name the others with `regimes` or --regime"))
    }

    /// Whether any plant is leapt.
    pub fn leaps(&self) -> bool {
        self.plants.iter().any(|plant| self.leaps_on(plant))
    }

    /// Whether any plant would be leapt under the leap engine.
    pub fn could_leap(&self) -> bool {
        self.plants.iter().any(|plant| plant.system.why_unleapt().is_none())
    }

    pub fn leaps_on(&self, plant: &PlantDesign) -> bool {
        self.conditions_on(plant).engine == Engine::Leap && plant.system.why_unleapt().is_none()
    }

    /// Notes that a cell was taken out, since a seed of it could not be leapt. Its `cause` may not be known.
    pub fn sit_out(&mut self, cell: &Cell, cause: Option<&str>) {
        let setting = cell.known.map_or(String::new(), |known| format!("with {} ", setting_name(known)));
        let cause = cause.unwrap_or("a seed made too many plans, or had to be stepped for too long");
        let reason = format!("{setting}it cannot be leapt: {cause}");
        self.skipped.push(Skipped { plant: cell.plant, learner: self.shown_name(cell).to_owned(), reason });
    }

    /// A learner's name where the setting goes without saying. Tuning adds the setting to its label.
    pub fn shown_name<'c>(&self, cell: &'c Cell) -> &'c str {
        if self.tuning_seeds.is_some() { &cell.table_name } else { &cell.learner }
    }

    /// Whether the time that a cell takes grows with its horizon.
    pub fn is_stepped(&self, cell: &Cell) -> bool {
        !self.leaps_on(self.plant_of(cell))
            || (cell.works_at_every_step() && cell.horizon <= MOST_ACTED_STEPS)
    }

    /// The sets of cells that tuning chooses among, by index and in order.
    pub fn rivalries(&self) -> Vec<Vec<usize>> {
        grouped(self.cells.iter().map(Cell::rivalry).zip(0..)).into_values().collect()
    }
}
