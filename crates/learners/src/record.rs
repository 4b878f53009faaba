//! What is recorded at checkpoints beside regret.

use serde::{Deserialize, Serialize};

/// The most names that one learner may report numbers under.
pub(crate) const MOST_NUMBERS: usize = 64;

/// The other columns of the tables that a learner's numbers go into.
const TAKEN_NAMES: [&str; 11] = [
    "plant",
    "learner",
    "horizon",
    "seed",
    "t",
    "regret",
    "realized",
    "estimated_at",
    "estimate_error",
    "gain",
    "estimate",
];

/// Something that the harness can measure on any learner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// J(K)/J⋆ − 1 for the gain in force, which is infinite if that does not stabilize the plant.
    Suboptimality,
    /// ‖K − K⋆‖, in operator norm.
    GainError,
    /// The state's Euclidean norm, ‖x‖.
    StateNorm,
    /// Σ(J(Kₜ) − J⋆), which needs the gain of every step, and so a learner that plans, or a built-in one.
    PseudoRegret,
}

impl Quantity {
    /// All of them.
    pub const ALL: [Self; 4] = [Self::Suboptimality, Self::GainError, Self::StateNorm, Self::PseudoRegret];

    /// Its name in experiment files and in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Suboptimality => "suboptimality",
            Self::GainError => "gain_error",
            Self::StateNorm => "state_norm",
            Self::PseudoRegret => "pseudo_regret",
        }
    }
}

/// Whether a learner may report a number under this name.
pub fn is_free_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && name.chars().count() <= 64
        && name.chars().all(|c| c.is_alphanumeric() || " _-.".contains(c))
        && !TAKEN_NAMES.contains(&name)
        && Quantity::ALL.iter().all(|quantity| quantity.name() != name)
}
