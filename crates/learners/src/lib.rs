//! Learners for adaptive linear-quadratic control, and a [`Controller`] that runs one in your own loop.
//!
//! A learner implements the one method of [`Learner`], or acts at every step as an [`Actor`] or a
//! [`BatchActor`]. A [`Registry`] builds learners by kind from their
//! parameters and a [`Briefing`], which holds what they may know and never the whole plant.
//!
//! ```
//! use lqrbench_core::{Matrix, Seed};
//! use lqrbench_learners::{Briefing, Controller, Params, Registry};
//!
//! let (one, k0) = (Matrix::identity(1), Matrix::from([[-0.5]]));
//! let briefing = Briefing::new(one.clone(), one.clone(), k0, 1.0, 10_000)?.knowing_b(&one)?;
//! let algorithm_1 = Registry::default().recipe("known-b", &Params::new(), &briefing)?;
//! let mut controller = Controller::new(&algorithm_1, &briefing, Seed::new(0, 0));
//! assert_eq!(controller.act(&[2.0])?, [-1.0]); // It warms up under K0.
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Items under a module named `internal` may change in any release. A change to any other is in `CHANGELOG.md`.

mod actor;
mod batch_learner;
mod briefing;
mod controller;
mod engine;
mod error;
mod follower;
mod followers;
mod ground;
mod hindsight;
mod journal;
mod kinds;
mod learner;
mod oracle;
mod params;
mod parts;
mod plan_log;
mod recipe;
mod record;
mod registry;
mod report;
mod scenario;
mod setup;
mod substitution;
#[cfg(test)]
mod testing;
mod traits;

pub use actor::{Actor, BatchActor, Failure, Seeds};
pub use briefing::Briefing;
pub use controller::{ControlError, Controller};
pub use error::SetupError;
pub use learner::{Abort, History, Learner, Plan, PlanError, Status};
pub use params::{Params, Value};
pub use recipe::Recipe;
pub use registry::Registry;
pub use report::{ActError, Report};
pub use setup::Setup;

/// What the `lqrbench` crate runs experiments with. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::engine::{
        Arm, Ending, EngineError, Episodes, Job, MOST_ACTED_STEPS, Noise, Observer, Outcome, Point, Priming,
        ROUNDING_WARNING, SIMULATOR_VERSION, SeedPath, Stage, Supplied,
    };
    pub use crate::ground::{Comparator, Environment, Regret, Step};
    pub use crate::journal::{Journaled, ResumeError};
    pub use crate::kinds::{at_its_least, greedy_without};
    pub use crate::oracle::Oracle;
    pub use crate::params::{canonical, suggest};
    pub use crate::parts::theory::lemma_4_ratio;
    pub use crate::parts::{Phases, SignProblem, guard_multiple, log_odds};
    pub use crate::plan_log::Account;
    pub use crate::record::{Quantity, is_free_name};
    pub use crate::registry::{BUILT_IN_PREFIX, Prepared};
    pub use crate::scenario::{
        Change, Changes, Disturbance, Outputs, Recording, Scenario, ScenarioSpec, Signal,
    };
    pub use crate::setup::{HAS_NO_PRIOR, IdleParams, PRIORS};
    pub use crate::traits::{InputNoise, Phased, Rate, Safeguard, TopUp, Traits};
}
