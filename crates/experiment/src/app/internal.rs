//! What the Python package builds on. It may change in any release.

use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lqrbench_core::Matrix;
use lqrbench_learners::Registry;
use lqrbench_learners::internal::{Oracle, Outputs, ScenarioSpec};

pub use super::cli::cli_with;
pub use super::replay::{Replay, Wanted};
pub use super::report::load;
use super::{Experiment, Library, Results, RunOptions};
use crate::analysis::Band;
use crate::error::{Error, Result};
pub use crate::model::floors;
use crate::model::{IN_PYTHON, Truth, UNNAMED};
pub use crate::render::figure::sane_height;
pub use crate::run::STACK_BYTES;
use crate::run::remote::{self, Remote};
pub use crate::run::remote::{Answer, Cluster, Shift};
use crate::spec::{self, Overrides, Source};
use crate::stats::{Estimate, Interval, binomial_interval};
pub use crate::store::Column;
use crate::store::{CellStore, Manifest, Piece};
use crate::text;

/// The experiment in TOML that a program made.
pub fn experiment(text: &str, registry: &Registry) -> Result<Experiment> {
    let source = Source::unnumbered(UNNAMED, text);
    let mut experiment = Experiment::read(&source, registry, Library::default(), Overrides::default())?;
    experiment.workload.model.design.command =
        format!("{IN_PYTHON}, with the same dict:\nlqrbench.run(spec)");
    Ok(experiment)
}

/// [`Experiment::leaderboard`] for such a text.
pub fn leaderboard(text: &str, registry: &Registry) -> Result<Experiment> {
    let source = Source::unnumbered("leaderboard", text);
    let mut experiment = Experiment::join_leaderboard(&source, "", registry, Overrides::default())?;
    experiment.workload.model.design.command =
        format!("{IN_PYTHON}, with the same arguments:\nlqrbench.leaderboard(learner)");
    Ok(experiment)
}

/// A plant as an experiment would read it.
pub struct ReadPlant {
    /// The plant with its scenario.
    pub oracle: Arc<Oracle>,
    /// The stabilizing gain that learners start from.
    pub k0: Matrix,
    /// What learners see, unless that is the state.
    pub outputs: Option<Outputs>,
}

/// The one plant of a text that has only `plant`.
pub fn plant(text: &str) -> Result<ReadPlant> {
    let source = Source::unnumbered("plant", text);
    let families = Library::default().families;
    let [design] = &spec::plant_designs(&source, "plant", &families)?[..] else {
        return Err(Error::spec("plant", "this is a sweep of several plants; give one value for each key"));
    };
    let truth = Truth::new(design, &families)?;
    if truth.depends_on_horizon() {
        let problem =
            format!("`{}` changes with the horizon and the seed; give its A and B instead", design.label);
        return Err(Error::spec("plant", problem));
    }
    let outputs = match &design.system.scenario {
        Some(ScenarioSpec::Outputs(outputs)) => Some(outputs.clone()),
        _ => None,
    };
    Ok(ReadPlant { oracle: truth.first(u64::MAX)?, k0: design.system.k0.clone(), outputs })
}

/// As [`Experiment::run`], with the seeds computed by `cluster`.
pub fn run_on_cluster(
    experiment: &Experiment,
    out: &Path,
    options: &RunOptions,
    cluster: &mut dyn Cluster,
) -> Result<Results> {
    experiment.run_on(&mut Remote::new(cluster), out, options)
}

/// Computes one of a [`Cluster`]'s orders on the calling thread.
pub fn fulfil(order: &str, registry: &Registry, shift: &Shift<'_>) -> Result<Answer> {
    let library = Library::default();
    remote::fulfil(order, registry, &library.families, library.probes(), shift)
}

/// The manifest of some results, as JSON. Their folder's own is replaced by the next run in it.
pub fn manifest(results: &Results) -> String {
    results.manifest.to_json()
}

/// Replays a seed of the results in `folder` that have this [`manifest`]. `watch` can stop it.
pub fn replay(
    folder: &Path,
    manifest: &str,
    registry: &Registry,
    wanted: &Wanted,
    watch: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<Replay> {
    super::replay::replay(folder, Manifest::parse(folder, manifest.as_bytes())?, registry, wanted, watch)
}

/// Some stored seeds of one cell.
pub struct PartFiles {
    /// The plant's label.
    pub plant: String,
    /// The learner's label.
    pub learner: String,
    /// The number of steps in the run.
    pub horizon: u64,
    /// The files of the curves and of the seeds.
    pub files: [PathBuf; 2],
    /// The seeds to take from them.
    pub seeds: Range<u64>,
}

/// The parts behind some results.
pub fn parts(results: &Results) -> Result<Vec<PartFiles>> {
    let design = &results.manifest.design;
    let mut parts = Vec::new();
    for cell in &design.cells {
        let store = CellStore::new(results.folder(), &cell.key);
        for Piece { part, seeds } in store.pieces(&results.manifest.seeds())? {
            parts.push(PartFiles {
                plant: design.plant_of(cell).label.clone(),
                learner: cell.learner.clone(),
                horizon: cell.horizon,
                files: store.files(&part),
                seeds,
            });
        }
    }
    Ok(parts)
}

/// The named columns of each table that was written, by the name of its CSV file.
pub fn tables(results: &Results) -> impl Iterator<Item = (&'static str, &[(String, Column)])> {
    results.tables.iter().map(|(file, table)| (*file, table.columns()))
}

/// The whole cause, for the first seed on which a learner failed.
pub fn first_failure(results: &Results) -> Option<String> {
    results.analysis.as_ref()?.runs().find_map(|run| Some(run.stats.failures.as_ref()?.cause.clone()))
}

/// The share of some seeds, with the ends of its exact 95% interval.
pub fn share(hits: u64, seeds: u64) -> [f64; 3] {
    let Interval { low, high } = binomial_interval(hits, seeds, 1);
    [hits as f64 / seeds as f64, low, high]
}

/// The ends of the 95% interval for a mean over so many seeds.
pub fn mean_interval(value: f64, se: f64, seeds: u64) -> [f64; 2] {
    let Interval { low, high } = Estimate { value, se, count: seeds }.interval();
    [low, high]
}

/// The statistics that `curves.csv` would have of these values, by the name of their column. `None` without any value.
pub fn curve_point(values: Vec<f64>) -> Option<[(&'static str, f64); 7]> {
    let Band { mean, q05, q25, median, q75, q95, .. } = Band::of(0, values)?;
    Some([
        ("mean", mean.value),
        ("se", mean.se),
        ("q05", q05),
        ("q25", q25),
        ("median", median),
        ("q75", q75),
        ("q95", q95),
    ])
}

/// A number as reports print it, to so many significant digits.
pub fn shown_number(value: f64, digits: i32) -> String {
    text::significant(value, digits)
}

/// A mean over so many seeds as reports print it, with its 95% interval.
pub fn shown_mean(value: f64, se: f64, seeds: u64) -> String {
    text::estimate(Estimate { value, se, count: seeds })
}
