//! A parallel benchmark and statistics harness for learning to control linear-quadratic systems.
//!
//! An [`Experiment`] is read from TOML, run across cores, stored as it goes, and reported in Markdown.
//! To add a learner, implement [`Learner`], put it in a [`Registry`], and pass that to [`cli`] or to
//! [`Experiment::load`].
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
//! println!("{}", experiment.run(&out, &RunOptions::default())?);
//! assert!(out.path().join("report.md").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analysis;
mod app;
mod cli;
mod error;
mod input;
mod model;
mod paper;
mod render;
mod report;
mod run;
mod spec;
mod stats;
mod store;
mod studies;
mod text;

pub use analysis::Results;
pub use cli::cli;
pub use error::Error;
pub use lqrbench_core::{Known, Matrix, Moments, Plant, Purpose, Riccati, Seed, Stream};
pub use lqrbench_learners::{
    Abort, Briefing, Controller, History, Learner, Params, Plan, Recipe, Registry, Setup, SetupError, Status,
    Value,
};
pub use report::report;
pub use run::{Experiment, RunOptions};
pub use spec::Overrides;
pub use store::{Shard, merge};

/// What the Python package builds on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    use std::ops::Range;
    use std::path::{Path, PathBuf};

    use crate::error::Result;
    pub use crate::run::remote::{Answer, Cluster, fulfil, run_on_cluster};
    use crate::spec::Source;
    use crate::store::{CellStore, Piece};
    use crate::{Experiment, Overrides, Registry, Results};

    /// The experiment in TOML that a program made, whose line numbers would mean nothing to the user.
    pub fn experiment(text: &str, registry: &Registry) -> Result<Experiment> {
        let source = Source { numbered: false, ..Source::new("spec", text) };
        let mut experiment = Experiment::from_source(&source, registry, Overrides::default())?;
        experiment.model.design.command = "# In Python, with the same dict:\nlqrbench.run(spec)".to_owned();
        Ok(experiment)
    }

    /// (plant, learner, horizon, the files of a part's curves and seeds, the seeds to take from it).
    pub type PartFiles = (String, String, u64, [PathBuf; 2], Range<u64>);

    /// The parts behind some results, which `folder` holds.
    pub fn parts(results: &Results, folder: &Path) -> Result<Vec<PartFiles>> {
        let mut parts = Vec::new();
        for (cell, _) in results.each_cell() {
            let (store, plant) = (CellStore::new(folder, &cell.key), results.plant_label(cell));
            for Piece { part, seeds } in store.pieces(&results.manifest.seeds())? {
                parts.push((plant.to_owned(), cell.learner.clone(), cell.horizon, store.files(&part), seeds));
            }
        }
        Ok(parts)
    }
}
