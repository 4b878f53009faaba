//! The online Controller.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use lqrbench::{Briefing, Params, Seed, Value};
use lqrbench_core::internal::{Cost, semidefinite_within_rounding};
use lqrbench_learners::internal::Journaled;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{PyMatrix, entries};
use crate::kind::{Kind, registry};
use crate::learner::PlanFields;
use crate::raised::Raised;
use crate::refusal;

type Vector<'py> = Bound<'py, PyArray1<f64>>;

#[derive(FromPyObject)]
pub enum Parameter {
    Flag(bool),
    Count(u64),
    Negative(i64),
    Number(f64),
    Text(String),
    Matrix(PyMatrix),
}

/// The matrices and the numbers of a report, by name.
type Told = (BTreeMap<&'static str, PyMatrix>, BTreeMap<String, f64>);

#[pyclass(frozen, module = "lqrbench._native")]
pub struct Controller {
    inner: Mutex<Journaled>,
    raised: Raised,
}

impl Controller {
    /// Two threads must not share a controller, and waiting for each other under the GIL could deadlock.
    fn inner(&self) -> PyResult<MutexGuard<'_, Journaled>> {
        self.inner.try_lock().or_else(|error| match error {
            std::sync::TryLockError::Poisoned(poisoned) => Ok(PoisonError::into_inner(poisoned)),
            std::sync::TryLockError::WouldBlock => {
                Err(refusal("this controller is in use; give each loop its own"))
            }
        })
    }
}

#[pymethods]
impl Controller {
    /// `costs` is (Q, R, N, K0), `told` is (A, B), and `conditions` is (σ, W, T, the master seed, the seed's index).
    #[new]
    fn new(
        kind: &str,
        kinds: Vec<Kind>,
        costs: [PyMatrix; 4],
        told: (Option<PyMatrix>, Option<PyMatrix>),
        conditions: (f64, Option<PyMatrix>, u64, u64, u64),
        given: BTreeMap<String, Parameter>,
    ) -> PyResult<Self> {
        let (sigma, w, horizon, master, index) = conditions;
        let [q, r, n, k0] = costs.map(|matrix| matrix.0);
        let mut cost = Cost { q, r, n };
        cost.mend();
        let briefing = Briefing::new(cost.q, cost.r, k0, sigma, horizon).map_err(refusal)?;
        let briefing = briefing.with_cross_term(cost.n).map_err(refusal)?;
        let briefing = match w {
            Some(PyMatrix(w)) => {
                briefing.with_noise(semidefinite_within_rounding(&w).unwrap_or(w)).map_err(refusal)?
            }
            None => briefing,
        };
        let briefing = match told {
            (None, None) => briefing,
            (Some(a), None) => briefing.knowing_a(&a.0).map_err(refusal)?,
            (None, Some(b)) => briefing.knowing_b(&b.0).map_err(refusal)?,
            (Some(a), Some(b)) => briefing.knowing_both(&a.0, &b.0).map_err(refusal)?,
        };
        let mut params = Params::new();
        for (key, parameter) in given {
            let value = match parameter {
                Parameter::Flag(flag) => Value::Flag(flag),
                Parameter::Count(count) => Value::Count(count),
                Parameter::Negative(whole) => Value::Negative(whole),
                Parameter::Number(number) => Value::Number(number),
                Parameter::Text(text) => Value::Text(text),
                Parameter::Matrix(matrix) => Value::Matrix(matrix.0),
            };
            params.insert(key, value);
        }
        let raised = Raised::default();
        let recipe = raised.or(registry(kinds, &raised).recipe(kind, &params, &briefing).map_err(refusal))?;
        let controller =
            raised.or(Ok(lqrbench::Controller::new(&recipe, &briefing, Seed::new(master, index))))?;
        Ok(Self { inner: Mutex::new(Journaled::new(controller, &briefing)), raised })
    }

    fn act<'py>(&self, state: &Vector<'py>) -> PyResult<Vector<'py>> {
        let input = self.raised.or(self.inner()?.act(&entries(state)?).map_err(refusal))?;
        Ok(PyArray1::from_slice(state.py(), &input))
    }

    fn prime(&self, state: &Vector<'_>, input: &Vector<'_>, next: &Vector<'_>) -> PyResult<()> {
        self.raised
            .or(self.inner()?.prime(&entries(state)?, &entries(input)?, &entries(next)?).map_err(refusal))
    }

    fn applied(&self, input: &Vector<'_>) -> PyResult<()> {
        self.inner()?.applied(&entries(input)?).map_err(refusal)
    }

    fn report(&self) -> PyResult<Option<Told>> {
        let told = self.inner()?.controller.report().map(|report| {
            let matrices = [("gain", &report.gain), ("estimate", &report.estimate)];
            let matrices = matrices
                .into_iter()
                .filter_map(|(name, stack)| Some((name, PyMatrix(stack.as_ref()?.get(0)))));
            (
                matrices.collect(),
                report.numbers.iter().map(|(name, values)| (name.clone(), values[0])).collect(),
            )
        });
        self.raised.or(Ok(told))
    }

    fn plan(&self) -> PyResult<Option<PlanFields>> {
        Ok(self.inner()?.controller.plan().map(PlanFields::of))
    }

    fn has_acted(&self) -> PyResult<bool> {
        Ok(self.inner()?.has_acted())
    }

    fn journal<'py>(&self, py: Python<'py>) -> PyResult<Option<Vector<'py>>> {
        Ok(self.inner()?.journal().map(|journal| PyArray1::from_slice(py, journal)))
    }

    fn resume(&self, journal: &Vector<'_>) -> PyResult<()> {
        self.raised.or(self.inner()?.resume(&entries(journal)?).map_err(refusal))
    }
}
