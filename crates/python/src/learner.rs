//! A Python class as a [`Learner`].

use std::collections::BTreeMap;

use lqrbench::{Abort, History, Learner, Matrix, Plan, Recipe, Status};
use pyo3::prelude::*;

use crate::raised::Raised;
use crate::{Rows, matrix, refusal};

pyo3::import_exception!(lqrbench._learner, PlanError);

/// `factory` takes a seed's entropy and index, and returns its `plan` function. `None` if it raises.
pub fn recipe(factory: Py<PyAny>, raised: Raised) -> Option<Recipe> {
    // A wrong parameter shows now, before any simulation.
    raised.catch(|py| factory.call1(py, (0, 0)))?;
    Some(Recipe::new(move |mut stream| {
        let (entropy, seed) = (crate::entropy(&mut stream), stream.seed_index());
        PythonLearner {
            plan: raised.catch(|py| factory.call1(py, (entropy, seed))),
            seed,
            raised: raised.clone(),
        }
    }))
}

struct PythonLearner {
    /// `None` if the constructor raised.
    plan: Option<Py<PyAny>>,
    seed: u64,
    raised: Raised,
}

/// The fields of Python's `Plan`, in order.
pub type PlanFields = (Rows, u64, f64, f64, String, Option<Rows>, Option<Rows>, u64, BTreeMap<String, f64>);

pub const STATUSES: [(&str, Status); 5] = [
    ("warming-up", Status::WarmingUp),
    ("playing", Status::Playing),
    ("aborted-state", Status::Aborted(Abort::State)),
    ("aborted-gain", Status::Aborted(Abort::Gain)),
    ("aborted-unsolvable", Status::Aborted(Abort::Unsolvable)),
];

impl Learner for PythonLearner {
    fn plan(&mut self, History { t, state, moments, guard_fired, .. }: &History) -> Plan {
        let call = |function: &Py<PyAny>, py: Python<'_>| {
            let sums = (moments.zz.to_rows(), moments.next_z.to_rows(), moments.samples);
            let answer = function.call1(py, (*t, state.as_slice(), sums, *guard_fired))?;
            let (gain, steps, exploration, guard, status, estimate, covariance, solves, numbers): PlanFields =
                answer.extract(py)?;
            let status = STATUSES.iter().find(|known| known.0 == status).ok_or_else(|| {
                refusal(format!(
                    "the plan's status is `{status}`; use one of {:?}",
                    STATUSES.map(|known| known.0)
                ))
            })?;
            let mut plan = Plan::new(matrix(&gain)?, steps).guarded(guard).with_status(status.1);
            if let Some(covariance) = covariance {
                plan = plan.exploring_with(matrix(&covariance)?);
            }
            for (name, value) in numbers {
                plan = plan.with_number(&name, value);
            }
            plan.exploration = exploration;
            plan.solves = solves;
            plan.estimate = estimate.as_ref().map(matrix).transpose()?;
            let inputs = moments.zz.rows() - state.rows();
            plan.check(state.rows(), inputs)
                .map_err(|error| PlanError::new_err(format!("for seed {} at t = {t}, {error}", self.seed)))?;
            Ok(plan)
        };
        // After an exception, a plan that cannot be played makes the engine stop.
        let planned = self.plan.as_ref().and_then(|function| self.raised.catch(|py| call(function, py)));
        planned.unwrap_or_else(|| Plan::new(Matrix::default(), 0))
    }
}
