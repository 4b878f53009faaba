//! The native half of the Python package. `python/lqrbench` checks the user's arrays, and hands them over as floats.

#![cfg(feature = "bindings")]

mod actor;
mod arrays;
mod control;
mod episodes;
mod kind;
mod learner;
mod own_thread;
mod plant;
mod raised;
mod riccati;
mod run;
mod stored;

use std::collections::BTreeMap;
use std::ffi::OsString;

use lqrbench::{Registry, Stream};
use numpy::PyArray1;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    lqrbench,
    InputError,
    PyValueError,
    "Bad input. The message gives the cause and the fix."
);

/// A seed for NumPy's generator, from a learner's own stream.
fn entropy(stream: &mut Stream) -> u64 {
    (stream.uniform() * 2f64.powi(53)) as u64
}

fn refusal(error: impl ToString) -> PyErr {
    InputError::new_err(error.to_string())
}

fn exception(error: lqrbench::Error) -> PyErr {
    match error {
        _ if error.is_bad_input() => refusal(error),
        lqrbench::Error::Io { .. } | lqrbench::Error::Busy { .. } => PyOSError::new_err(error.to_string()),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}

#[pyfunction]
fn cli(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| lqrbench::internal::cli_with(arguments, &Registry::default()))
}

#[pyfunction]
fn mean_interval(value: f64, se: f64, seeds: u64) -> [f64; 2] {
    lqrbench::internal::mean_interval(value, se, seeds)
}

#[pyfunction]
fn share(hits: u64, seeds: u64) -> [f64; 3] {
    lqrbench::internal::share(hits, seeds)
}

#[pyfunction]
fn curve_point(values: &Bound<'_, PyArray1<f64>>) -> PyResult<BTreeMap<&'static str, f64>> {
    Ok(lqrbench::internal::curve_point(arrays::entries(values)?).into_iter().flatten().collect())
}

#[pyfunction]
fn sane_height(lines: Vec<Vec<f64>>, span: f64) -> f64 {
    lqrbench::internal::sane_height(&lines, span)
}

#[pyfunction]
fn shown_number(value: f64, digits: i32) -> String {
    lqrbench::internal::shown_number(value, digits)
}

#[pyfunction]
fn shown_mean(value: f64, se: f64, seeds: u64) -> String {
    lqrbench::internal::shown_mean(value, se, seeds)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add_class::<control::Controller>()?;
    module.add_class::<actor::Normals>()?;
    module.add_class::<plant::Plant>()?;
    module.add_class::<episodes::Episodes>()?;
    module.add_function(wrap_pyfunction!(riccati::dare, module)?)?;
    module.add_function(wrap_pyfunction!(riccati::dare_batch, module)?)?;
    module.add_function(wrap_pyfunction!(riccati::floor, module)?)?;
    module.add_function(wrap_pyfunction!(riccati::check_costs, module)?)?;
    module.add_function(wrap_pyfunction!(cli, module)?)?;
    module.add_function(wrap_pyfunction!(mean_interval, module)?)?;
    module.add_function(wrap_pyfunction!(curve_point, module)?)?;
    module.add_function(wrap_pyfunction!(share, module)?)?;
    module.add_function(wrap_pyfunction!(sane_height, module)?)?;
    module.add_function(wrap_pyfunction!(shown_number, module)?)?;
    module.add_function(wrap_pyfunction!(shown_mean, module)?)?;
    module.add_function(wrap_pyfunction!(stored::load, module)?)?;
    module.add_function(wrap_pyfunction!(stored::merge, module)?)?;
    module.add_function(wrap_pyfunction!(stored::replay, module)?)?;
    module.add_function(wrap_pyfunction!(run::run, module)?)?;
    module.add_function(wrap_pyfunction!(run::fulfil, module)?)
}
