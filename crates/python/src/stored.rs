//! Results that are already in a folder: opening, joining and replaying them.

use std::ops::ControlFlow;
use std::path::PathBuf;

use lqrbench::internal::{self, ColumnTypes, PartFiles, Replay, Wanted};
use lqrbench::{Error, Results};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::exception;
use crate::kind::{Kind, registry};
use crate::own_thread::on_own_thread;
use crate::packed::to_bytes;
use crate::raised::Raised;

/// (plant, learner, horizon, the files of its curves and seeds, first seed, end).
type Part = (String, String, u64, [PathBuf; 2], u64, u64);

/// The dict `_results.Finished` in Python.
#[derive(IntoPyObject)]
pub struct Finished {
    table: String,
    manifest: String,
    warnings: Vec<String>,
    first_failure: Option<String>,
    parts: Vec<Part>,
    types: ColumnTypes,
}

impl Finished {
    pub fn of(results: &Results) -> Result<Self, Error> {
        let flatten = |PartFiles { plant, learner, horizon, files, seeds }| {
            (plant, learner, horizon, files, seeds.start, seeds.end)
        };
        Ok(Self {
            table: results.to_string(),
            manifest: internal::manifest(results),
            warnings: results.warnings().to_vec(),
            first_failure: internal::first_failure(results),
            parts: internal::parts(results)?.into_iter().map(flatten).collect(),
            types: internal::column_types(results),
        })
    }
}

/// The report and the tables of `folder` are made anew in `scratch`.
#[pyfunction]
pub fn load(py: Python<'_>, folder: PathBuf, scratch: PathBuf) -> PyResult<Finished> {
    py.detach(|| Finished::of(&internal::load(&folder, &scratch)?)).map_err(exception)
}

#[pyfunction]
pub fn merge(py: Python<'_>, shards: Vec<PathBuf>, out: PathBuf) -> PyResult<Finished> {
    py.detach(|| Finished::of(&lqrbench::merge(&shards, &out)?)).map_err(exception)
}

/// `_replay.Request` in Python.
#[derive(FromPyObject)]
pub struct Request {
    folder: PathBuf,
    manifest: String,
    kinds: Vec<Kind>,
    learner: String,
    seed: u64,
    plant: Option<String>,
    horizon: Option<u64>,
    steps: Option<u64>,
}

/// The dict `_replay.Replayed` in Python.
#[derive(IntoPyObject)]
pub struct Replayed<'py> {
    title: String,
    ending: String,
    warning: Option<String>,
    size: (usize, usize),
    shown: usize,
    states: Bound<'py, PyByteArray>,
    outputs: Bound<'py, PyByteArray>,
    inputs: Bound<'py, PyByteArray>,
    noise: Bound<'py, PyByteArray>,
    gains: Bound<'py, PyByteArray>,
    radii: Bound<'py, PyByteArray>,
    regrets: Bound<'py, PyByteArray>,
}

#[pyfunction]
pub fn replay(py: Python<'_>, request: Request) -> PyResult<Replayed<'_>> {
    let Request { folder, manifest, kinds, learner, seed, plant, horizon, steps } = request;
    let raised = Raised::default();
    let registry = registry(kinds, &raised);
    let wanted = Wanted { learner: Some(learner), plant, horizon, seed, steps };
    let watch = |_| if raised.is_set() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let work = || internal::replay(&folder, &manifest, &registry, &wanted, watch);
    let Replay { title, path, ending, warning } = on_own_thread(py, &raised, work, |py| py.check_signals())?;
    Ok(Replayed {
        title,
        ending,
        warning,
        size: path.size,
        shown: path.shown,
        states: to_bytes(py, &path.states)?,
        outputs: to_bytes(py, &path.outputs)?,
        inputs: to_bytes(py, &path.inputs)?,
        noise: to_bytes(py, &path.noise)?,
        gains: to_bytes(py, &path.gains)?,
        radii: to_bytes(py, &path.radii)?,
        regrets: to_bytes(py, &path.regrets)?,
    })
}
