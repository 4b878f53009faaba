//! The native half of the Python package. Matrices cross as lists of rows, and `python/lqrbench` turns
//! them into arrays.

#![cfg(feature = "bindings")]

mod control;
mod learner;
mod run;

use lqrbench::Matrix;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    lqrbench,
    InputError,
    PyValueError,
    "Bad input. The message gives the cause and the fix."
);

type Rows = Vec<Vec<f64>>;

fn matrix(rows: &Rows) -> PyResult<Matrix> {
    Matrix::from_rows(rows)
        .ok_or_else(|| InputError::new_err("the rows of a matrix differ in length; make them equal"))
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

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add_class::<control::Controller>()?;
    module.add_function(wrap_pyfunction!(control::dare, module)?)?;
    module.add_function(wrap_pyfunction!(run::run, module)?)?;
    module.add_function(wrap_pyfunction!(run::fulfil, module)?)
}
