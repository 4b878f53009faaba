//! What runs beside an experiment's own have found. The manifest keeps it, so that a report needs none of them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// So many seeds meet a chance of one in 10⁴ in 95% of runs.
pub(crate) const ENOUGH_SEEDS: u64 = 30_000;

/// Each finding stands under the key of the cell that it is about.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FollowUps {
    pub further: BTreeMap<String, Further>,
    /// Only for the rivals that are far behind their preset.
    pub behind_preset: BTreeMap<String, BehindPreset>,
}

impl FollowUps {
    pub fn is_empty(&self) -> bool {
        self.further.is_empty() && self.behind_preset.is_empty()
    }
}

/// A leading learner on one plant, on further seeds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Further {
    /// In all.
    pub seeds: u64,
    /// Fewer than the horizon, if only the opening of a leapt run was simulated.
    pub steps: u64,
    pub blow_ups: u64,
    /// The mean regret and its standard error, unless a seed blew up or the runs were cut short.
    pub mean: Option<(f64, f64)>,
}

/// The capped means of a rival and of its preset, on the same seeds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct BehindPreset {
    pub seeds: u64,
    /// `None` if it is infinite.
    pub own: Option<f64>,
    pub preset: f64,
}
