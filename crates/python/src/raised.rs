//! Carrying a Python exception past the engines.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

/// The cause that a learner gives the engines for its failure.
pub const RAISED: &str = "Python raised an exception";

/// The first exception raised in a callback. The engines only learn that something failed, and the caller
/// raises this in their error's place, with its traceback.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    pub fn is_set(&self) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }

    /// Once there is an exception, Ctrl-C included, nothing more is called.
    pub fn catch<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        if self.is_set() {
            return None;
        }
        let error = match Python::attach(call) {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        None
    }

    /// The exception if there was one, and otherwise `outcome`.
    pub fn or<T>(&self, outcome: PyResult<T>) -> PyResult<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(outcome, Err)
    }
}
