//! A parallel benchmark and statistics harness for learning to control linear-quadratic systems.
//!
//! An [`Experiment`] is read from TOML, run across cores, stored as it goes, and reported in Markdown.
//! To add a learner, implement [`Learner`], or [`Actor`] or [`BatchActor`] if it acts at every step. Put it in a
//! [`Registry`], and pass that to [`cli`] or to [`Experiment::load`].
//!
//! ```
//! use lqrbench::{Experiment, Overrides, Registry, RunOptions};
//!
//! let text = r#"
//!     horizon = 1e4
//!     seeds = 128
//!     plant = { name = "laplacian" }
//!     learner = { kind = "known-b" }
//! "#;
//! let out = tempfile::tempdir()?;
//! let experiment = Experiment::parse("example", text, &Registry::default(), Overrides::default())?;
//! let results = experiment.run(&out, &RunOptions::default())?;
//! println!("{results}");
//! let regret = results.finals()?.column("regret")?.f64()?.get(0);
//! assert!(regret > Some(0.0) && results.folder().join("report.md").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analysis;
mod app;
mod error;
mod grouping;
mod input;
mod model;
mod paper;
mod render;
mod risk;
mod run;
mod sections;
mod spec;
mod stats;
mod store;
mod study;
mod text;

pub use app::{Experiment, Results, RunOptions, cli, merge, report};
pub use error::Error;
pub use lqrbench_core::{
    Known, LeastSquares, Matrix, MatrixError, Moments, Normals, Plant, PlantError, Purpose, Riccati,
    RiccatiBatch, RiccatiError, Seed, Solution, Stack, Stream, StrongStability, Unstable,
};
pub use lqrbench_learners::{
    Abort, ActError, Actor, BatchActor, Briefing, ControlError, Controller, Failure, History, Learner,
    Params, Plan, PlanError, Recipe, Registry, Report, Seeds, Setup, SetupError, Status, Value,
};
/// The version of polars that [`Results`] gives its tables in.
pub use polars;
pub use spec::Overrides;
pub use store::Shard;

#[doc(hidden)]
pub use app::internal;
