//! The Riccati solver and the online Controller.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use lqrbench::{Briefing, Matrix, Params, Plant, Seed, Value};
use pyo3::prelude::*;

use crate::learner::{Kind, PlanFields, Raised, STATUSES, registry};
use crate::{Rows, matrix, refusal};

/// (P, K).
#[pyfunction]
pub fn dare(py: Python<'_>, a: Rows, b: Rows, q: Rows, r: Rows, n: Option<Rows>) -> PyResult<(Rows, Rows)> {
    let (a, b, q, r) = (matrix(&a)?, matrix(&b)?, matrix(&q)?, matrix(&r)?);
    let n = n.as_ref().map(matrix).transpose()?.unwrap_or_else(|| Matrix::zeros(q.rows(), r.rows()));
    let plant = py.detach(|| Plant::with_cross_term(a, b, q, r, n)).map_err(refusal)?;
    Ok((plant.cost_to_go().to_rows(), plant.optimal_gain().to_rows()))
}

#[derive(FromPyObject)]
pub enum Parameter {
    Flag(bool),
    Count(u64),
    Number(f64),
    Text(String),
    Matrix(Rows),
}

#[pyclass(frozen, module = "lqrbench._native")]
pub struct Controller {
    inner: Mutex<lqrbench::Controller>,
    raised: Raised,
}

impl Controller {
    /// Two threads must not share a controller, and waiting for each other under the GIL could deadlock.
    fn inner(&self) -> PyResult<MutexGuard<'_, lqrbench::Controller>> {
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
    /// `costs` is (Q, R, N, K0), `told` is (A, B), and `conditions` is (σ, W, T, the seed).
    #[new]
    fn new(
        kind: &str,
        kinds: Vec<Kind>,
        costs: [Rows; 4],
        told: (Option<Rows>, Option<Rows>),
        conditions: (f64, Option<Rows>, u64, u64),
        given: BTreeMap<String, Parameter>,
    ) -> PyResult<Self> {
        let (sigma, w, horizon, seed) = conditions;
        let [q, r, n, k0] = costs.each_ref().map(matrix);
        let briefing = Briefing::new(q?, r?, k0?, sigma, horizon).map_err(refusal)?;
        let briefing = briefing.with_cross_term(n?).map_err(refusal)?;
        let briefing = match w {
            Some(w) => briefing.with_noise(matrix(&w)?).map_err(refusal)?,
            None => briefing,
        };
        let briefing = match told {
            (None, None) => briefing,
            (Some(a), None) => briefing.knowing_a(&matrix(&a)?).map_err(refusal)?,
            (None, Some(b)) => briefing.knowing_b(&matrix(&b)?).map_err(refusal)?,
            _ => return Err(refusal("with both A and B there is nothing to learn; give one, or use `dare`")),
        };
        let mut params = Params::new();
        for (key, parameter) in given {
            let value = match parameter {
                Parameter::Flag(flag) => Value::Flag(flag),
                Parameter::Count(count) => Value::Count(count),
                Parameter::Number(number) => Value::Number(number),
                Parameter::Text(text) => Value::Text(text),
                Parameter::Matrix(rows) => Value::Matrix(matrix(&rows)?),
            };
            params.insert(key, value);
        }
        let raised = Raised::default();
        let recipe = raised.or(registry(kinds, &raised).recipe(kind, &params, &briefing).map_err(refusal))?;
        let inner =
            raised.or(Ok(Mutex::new(lqrbench::Controller::new(&recipe, &briefing, Seed::new(seed, 0)))))?;
        Ok(Self { inner, raised })
    }

    fn act(&self, state: Vec<f64>) -> PyResult<Vec<f64>> {
        self.raised.or(self.inner()?.act(&state).map(<[f64]>::to_vec).map_err(refusal))
    }

    fn plan(&self) -> PyResult<Option<PlanFields>> {
        Ok(self.inner()?.plan().map(|plan| {
            let status =
                STATUSES.iter().find(|known| known.1 == plan.status).map_or("playing", |known| known.0);
            (
                plan.gain.to_rows(),
                plan.steps,
                plan.exploration,
                plan.guard,
                status.to_owned(),
                plan.estimate.as_ref().map(|estimate| estimate.to_rows()),
                plan.covariance().map(|covariance| covariance.to_rows()),
                plan.solves,
            )
        }))
    }
}
