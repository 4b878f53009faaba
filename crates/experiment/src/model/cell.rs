//! One learner on one plant to one horizon.

use std::collections::BTreeMap;

use lqrbench_core::Known;
use lqrbench_learners::Params;
use lqrbench_learners::internal::{BUILT_IN_PREFIX, Traits, canonical, greedy_without};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cell {
    /// The name of the folder that holds its seeds. See [`Self::hash`].
    pub key: String,
    /// An index into the design's plants.
    pub plant: usize,
    pub learner: String,
    /// The name of the `[[learner]]` table, without the values of its sweeps.
    #[serde(rename = "family")]
    pub table_name: String,
    pub horizon: u64,
    pub kind: String,
    /// The parameters in the file.
    pub given: Params,
    /// Every parameter, defaults included.
    pub resolved: Params,
    /// `None` for a policy that estimates nothing.
    pub known: Option<Known>,
    /// The factor between the times at which it refits, if it has one.
    pub growth: Option<f64>,
    pub traits: Traits,
    /// How many candidates tuning chose it from; 1 without tuning.
    pub candidates: usize,
    /// The tuned parameters whose best value is at an end of those tried. Only a search beyond them notes these.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub edges: BTreeMap<String, Edge>,
    /// The closed-form slope against ln t, where one applies.
    pub predicted: Option<f64>,
    pub checkpoints: Vec<u64>,
}

/// Why a tuned value stayed at an end of its grid.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Edge {
    /// The parameter can be no smaller.
    Limit,
    /// The grid was extended no further, and a better value may lie beyond it.
    Open,
    /// It is not zero, but zero did as well.
    Idle,
}

impl Cell {
    /// What it shares with the cells that tuning chooses among: its `[[learner]]` table, plant, horizon and setting.
    pub fn rivalry(&self) -> (&str, usize, u64, Option<&str>) {
        (&self.table_name, self.plant, self.horizon, self.known.map(setting_name))
    }

    /// Its horizon, unless only the opening of its runs is wanted.
    pub fn last_step(&self) -> u64 {
        self.checkpoints.last().map_or(self.horizon, |&last| last)
    }

    /// Its kind, without what sets a built-in one apart from a user's own of that name.
    pub fn plain_kind(&self) -> &str {
        self.kind.strip_prefix(BUILT_IN_PREFIX).unwrap_or(&self.kind)
    }

    /// Whether tuning took from this built-in learner what sets it apart from `greedy`.
    pub fn is_tuned_into_greedy(&self) -> bool {
        let own_idea = greedy_without(self.plain_kind());
        self.edges.iter().any(|(key, edge)| *edge != Edge::Open && Some(canonical(key).as_str()) == own_idea)
    }

    /// Whether it is more than a reference with a given gain.
    pub fn is_meant_to_learn(&self) -> bool {
        !self.traits.plays_k0 && !self.traits.told_truth
    }

    /// Whether it acts or refits at every step.
    pub fn works_at_every_step(&self) -> bool {
        self.traits.acts || self.growth == Some(1.0)
    }

    /// Whether it explores early, by an amount that it takes from T. Its regret along one run then has no rate.
    pub fn explores_for_its_horizon(&self) -> bool {
        self.traits.tuned_to_horizon && self.traits.top_up.is_some()
    }

    /// Its setting, if that leaves it something to estimate.
    pub fn estimating(&self) -> Option<Known> {
        self.known.filter(|known| *known != Known::Both)
    }

    /// A resolved parameter that is a number.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.resolved.get(key)?.as_number()
    }
}

/// `B known`, `A known`, `both known` or `neither known`.
pub(crate) fn setting_name(known: Known) -> &'static str {
    match known {
        Known::B => "B known",
        Known::A => "A known",
        Known::Both => "both known",
        _ => "neither known",
    }
}
