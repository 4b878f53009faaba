//! A plant as an experiment would read it.

use std::collections::BTreeMap;

use lqrbench::Matrix;
use lqrbench::internal::{self, ReadPlant};
use lqrbench_learners::internal::Outputs;
use pyo3::prelude::*;

use crate::arrays::PyMatrix;
use crate::exception;

#[pyclass(frozen, module = "lqrbench._native")]
pub struct Plant(pub ReadPlant);

#[pymethods]
impl Plant {
    /// `text` is TOML with the one key `plant`.
    #[new]
    fn new(py: Python<'_>, text: &str) -> PyResult<Self> {
        py.detach(|| internal::plant(text)).map(Self).map_err(exception)
    }

    fn matrices(&self) -> BTreeMap<&'static str, PyMatrix> {
        let plant = &self.0.oracle.plant;
        let n = plant.n().cloned().unwrap_or_else(|| Matrix::zeros(plant.states(), plant.inputs()));
        let mut named = vec![
            ("A", plant.a()),
            ("B", plant.b()),
            ("Q", plant.q()),
            ("R", plant.r()),
            ("N", &n),
            ("W", plant.w()),
            ("K0", &self.0.k0),
        ];
        if let Some(Outputs { c, v, q }) = &self.0.outputs {
            named.extend([("C", c), ("V", v), ("Q", q)]);
        }
        named.into_iter().map(|(name, matrix)| (name, PyMatrix::of(matrix))).collect()
    }

    /// The coefficients with B, with A and with neither known.
    fn floors(&self, py: Python<'_>) -> [Option<f64>; 3] {
        py.detach(|| internal::floors(&self.0.oracle))
    }

    /// About what a good policy pays for one step.
    fn step_cost(&self) -> f64 {
        self.0.oracle.step_cost()
    }

    /// The steps of its recorded disturbance, if it has one.
    fn longest_run(&self) -> Option<u64> {
        self.0.oracle.scenario.as_ref()?.longest_run()
    }
}
