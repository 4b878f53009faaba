//! The plant and the regret behind the Gymnasium environments.

use std::sync::{Mutex, MutexGuard, PoisonError};

use lqrbench::Seed;
use numpy::PyArray2;
use pyo3::prelude::*;

use crate::arrays::{array, entries, rows_of, stack};
use crate::plant::Plant;

#[pyclass(frozen, module = "lqrbench._native")]
pub struct Episodes {
    inner: Mutex<lqrbench_learners::internal::Episodes>,
    inputs: usize,
}

impl Episodes {
    fn inner(&self) -> MutexGuard<'_, lqrbench_learners::internal::Episodes> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Episodes {
    /// There must be at least one seed.
    #[new]
    fn new(plant: &Plant, master: u64, seeds: Vec<u64>) -> Self {
        let seeds: Vec<Seed> = seeds.into_iter().map(|index| Seed::new(master, index)).collect();
        let inner = Mutex::new(lqrbench_learners::internal::Episodes::new(&plant.0.oracle, &seeds));
        Self { inner, inputs: plant.0.oracle.plant.inputs() }
    }

    fn shown<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray2<f64>> {
        let shown = self.inner().shown().clone();
        rows_of(py, &shown)
    }

    /// Takes a row of inputs for each seed, and returns a row of its cost, regret and realized regret. Those two are
    /// infinite once a cost or an observation is beyond `largest`.
    fn step<'py>(
        &self,
        inputs: &Bound<'py, PyArray2<f64>>,
        largest: f64,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let u = stack(&entries(inputs)?, (self.inputs, 1));
        let charges = self.inner().step(&u, largest);
        Ok(array(inputs.py(), (charges.len(), 3), charges.into_flattened()))
    }
}
