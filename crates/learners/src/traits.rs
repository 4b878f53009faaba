//! What a recipe declares about its learners, so that the harness need not know their kind.

use serde::{Deserialize, Serialize};

/// Manifests store these, so a new one needs a default that suits older results.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Traits {
    /// It ends up playing the least-squares gain without exploring.
    pub greedy: bool,
    /// It may give up learning, and play K0 for ever.
    pub can_abort: bool,
    /// Its guard is raised to a multiple of the warm-up's mean ‖x‖².
    pub guard_follows_warm_up: bool,
    /// It is told the whole plant.
    pub told_truth: bool,
    /// It plays K0 and nothing else.
    pub plays_k0: bool,
    /// Its warm-up grows with T, so that runs to different horizons are different policies.
    pub tuned_to_horizon: bool,
    /// Nobody has said when it refits, so it may have phases.
    pub schedule_unknown: bool,
    /// The input noise, over σ, of a warm-up under K0 whose data has to wear off before regret settles.
    pub warm_up_noise: Option<f64>,
}
