//! Results that are already in a folder: opening, joining and replaying them.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;

use lqrbench::internal::{self, Column, PartFiles, Replay, Wanted};
use lqrbench::{Error, Results};
use numpy::{PyArray1, PyArray2, PyArray3};
use pyo3::prelude::*;

use crate::arrays::array;
use crate::exception;
use crate::kind::{Kind, registry};
use crate::own_thread::on_own_thread;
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
    tables: BTreeMap<&'static str, Vec<(String, Cells)>>,
}

/// A column as an array, or for texts as a list.
struct Cells(Column);

impl<'py> IntoPyObject<'py> for Cells {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(match self.0 {
            // Signed, so that they can be subtracted.
            Column::Counts(counts) => {
                PyArray1::from_iter(py, counts.into_iter().map(u64::cast_signed)).into_any()
            }
            Column::Numbers(numbers) => PyArray1::from_vec(py, numbers).into_any(),
            Column::Texts(texts) => texts.into_pyobject(py)?,
        })
    }
}

impl Finished {
    pub fn of(results: &Results) -> Result<Self, Error> {
        let flatten = |PartFiles { plant, learner, horizon, files, seeds }| {
            (plant, learner, horizon, files, seeds.start, seeds.end)
        };
        let mut tables = BTreeMap::new();
        for (file, columns) in internal::tables(results) {
            tables.insert(
                file,
                columns.iter().map(|(name, column)| (name.clone(), Cells(column.clone()))).collect(),
            );
        }
        Ok(Self {
            table: results.to_string(),
            manifest: internal::manifest(results),
            warnings: results.warnings().to_vec(),
            first_failure: internal::first_failure(results),
            parts: internal::parts(results)?.into_iter().map(flatten).collect(),
            tables,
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
    states: Bound<'py, PyArray2<f64>>,
    outputs: Option<Bound<'py, PyArray2<f64>>>,
    inputs: Bound<'py, PyArray2<f64>>,
    noise: Bound<'py, PyArray2<f64>>,
    gains: Bound<'py, PyArray3<f64>>,
    radii: Bound<'py, PyArray1<f64>>,
    regrets: Bound<'py, PyArray1<f64>>,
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
    let (d, k) = path.size;
    let shown = path.shown;
    let in_rows = |values: Vec<f64>, width: usize| array(py, (values.len() / width, width), values);
    Ok(Replayed {
        title,
        ending,
        warning,
        states: in_rows(path.states, d),
        outputs: (!path.outputs.is_empty()).then(|| in_rows(path.outputs, shown)),
        inputs: in_rows(path.inputs, k),
        noise: in_rows(path.noise, d),
        gains: array(py, (path.gains.len() / (k * shown), k, shown), path.gains),
        radii: PyArray1::from_vec(py, path.radii),
        regrets: PyArray1::from_vec(py, path.regrets),
    })
}
