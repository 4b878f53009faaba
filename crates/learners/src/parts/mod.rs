//! Pieces that several learners share.

mod batch_fitter;
mod certificate;
mod confidence;
mod determinant;
mod disturbance_action;
mod fits;
mod fitter;
mod input_noise;
mod main_loop;
mod optimism;
mod plan_rule;
mod safe;
mod schedule;
mod sign_problem;
pub(crate) mod theory;
mod unknown_sign;

pub(crate) use batch_fitter::{BatchFitter, RefitRule, Refitting, are_all_marked, keep_at_most, keep_marked};
pub(crate) use certificate::ConfidenceSets;
pub(crate) use confidence::{Ellipsoid, Radius};
pub(crate) use determinant::{Chooser, DeterminantRule, LastChoice, RuleDefaults};
pub(crate) use disturbance_action::Told;
pub(crate) use fits::Fits;
pub(crate) use fitter::Fitter;
pub(crate) use input_noise::{natural_noise, noise_cost, process_noise_suffices};
pub use main_loop::guard_multiple;
pub(crate) use main_loop::{MainLoop, Tuning};
pub(crate) use optimism::Optimist;
pub(crate) use plan_rule::{Choice, Gain, PlanRule, Seen};
pub(crate) use safe::{Exploration, SafeLoop};
pub use schedule::Phases;
pub(crate) use schedule::{Epochs, next_refit};
pub use sign_problem::SignProblem;
pub(crate) use unknown_sign::UnknownSign;
pub use unknown_sign::log_odds;

/// Why `exploration` has no effect on a learner that adds input noise only where the plant's own is not enough.
pub(crate) const NOISE_SUFFICES: &str = "with B known on this plant, whose own noise excites every state";
