//! What tuning chose, in forms that can stand in for it later.

use std::collections::BTreeMap;

use lqrbench_core::Known;
use lqrbench_learners::Params;
use serde::{Deserialize, Serialize};

use super::{Cell, Design, Edge};

/// The outcome for one set of rivals.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Winner {
    pub candidates: usize,
    /// Its values, or `None` if no candidate could be leapt.
    pub values: Option<Params>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub edges: BTreeMap<String, Edge>,
}

/// All that a run is under, but for its plant and its learner's parameters.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Occasion {
    pub regime: Option<String>,
    pub horizon: u64,
    /// The free steps of data.
    pub priming: u64,
    /// The name of the `[[learner]]` table.
    pub learner: String,
    pub known: Option<Known>,
}

impl Occasion {
    pub fn of(design: &Design, cell: &Cell) -> Self {
        Self {
            regime: design.plant_of(cell).regime.as_ref().map(|regime| regime.name.clone()),
            horizon: cell.horizon,
            priming: design.primed_steps(cell),
            learner: cell.table_name.clone(),
            known: cell.known,
        }
    }
}

/// One set of parameters, for one plant or for all.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Preset {
    /// The label of its plant, with the regime. `None` if it is for all plants.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plant: Option<String>,
    #[serde(flatten)]
    pub occasion: Occasion,
    pub kind: String,
    /// For one plant it has the swept parameters. For all, it has every parameter that its table gives.
    #[serde(flatten)]
    pub winner: Winner,
}
