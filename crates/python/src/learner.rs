//! A Python class as a [`Learner`].

use std::collections::BTreeMap;

use lqrbench::{Abort, History, Learner, Plan, Recipe, Status};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arrays::PyMatrix;
use crate::raised::{RAISED, Raised};
use crate::refusal;

/// `factory` takes a seed's entropy, its index and `fails_alone`, and returns its `plan` function. `None` if it raises.
pub fn recipe(factory: Py<PyAny>, fails_alone: bool, raised: Raised) -> Option<Recipe> {
    // A wrong parameter shows now, before any simulation.
    raised.catch(|py| factory.call1(py, (0, 0, false)))?;
    Some(Recipe::new(move |mut stream| {
        let (entropy, seed) = (crate::entropy(&mut stream), stream.seed_index());
        PythonLearner {
            plan: raised.catch(|py| factory.call1(py, (entropy, seed, fails_alone))),
            seed,
            fails_alone,
            raised: raised.clone(),
        }
    }))
}

struct PythonLearner {
    /// `None` if the constructor raised.
    plan: Option<Py<PyAny>>,
    seed: u64,
    fails_alone: bool,
    raised: Raised,
}

/// A plan as it crosses to and from Python, where it is the dict `_learner.PlanFields`.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct PlanFields {
    gain: PyMatrix,
    steps: u64,
    exploration: f64,
    guard: f64,
    status: String,
    estimate: Option<PyMatrix>,
    covariance: Option<PyMatrix>,
    solves: u64,
    report: BTreeMap<String, f64>,
}

const STATUSES: [(&str, Status); 5] = [
    ("warming-up", Status::WarmingUp),
    ("playing", Status::Playing),
    ("aborted-state", Status::Aborted(Abort::State)),
    ("aborted-gain", Status::Aborted(Abort::Gain)),
    ("aborted-unsolvable", Status::Aborted(Abort::Unsolvable)),
];

impl PlanFields {
    pub fn of(plan: &Plan) -> Self {
        let status = STATUSES.iter().find(|(_, status)| *status == plan.status);
        Self {
            gain: PyMatrix::of(&plan.gain),
            steps: plan.steps,
            exploration: plan.exploration,
            guard: plan.guard,
            status: status.map_or("playing", |(name, _)| name).to_owned(),
            estimate: plan.estimate.as_ref().map(PyMatrix::of),
            covariance: plan.covariance().map(PyMatrix::of),
            solves: plan.solves,
            report: plan.numbers().clone(),
        }
    }

    fn into_plan(self) -> PyResult<Plan> {
        let Some(&(_, status)) = STATUSES.iter().find(|(name, _)| *name == self.status) else {
            let names = STATUSES.map(|(name, _)| name);
            return Err(refusal(format!("the plan's status is `{}`; use one of {names:?}", self.status)));
        };
        let mut plan = Plan::new(self.gain.0, self.steps).guarded(self.guard).with_status(status);
        if let Some(covariance) = self.covariance {
            plan = plan.exploring_with(covariance.0);
        }
        for (name, &value) in &self.report {
            plan = plan.with_number(name, value);
        }
        plan.exploration = self.exploration;
        plan.solves = self.solves;
        plan.estimate = self.estimate.map(|estimate| estimate.0);
        Ok(plan)
    }
}

impl Learner for PythonLearner {
    fn plan(&mut self, History { t, state, moments, guard_fired, .. }: &History) -> Plan {
        let call = |function: &Py<PyAny>, py: Python<'_>| {
            let sums = (PyMatrix::of(&moments.zz), PyMatrix::of(&moments.next_z), moments.samples);
            let answer =
                function.call1(py, (*t, PyArray1::from_slice(py, state.as_slice()), sums, *guard_fired))?;
            if let Ok(cause) = answer.cast_bound::<PyString>(py) {
                return Ok(Plan::failed(&cause.to_cow()?));
            }
            let plan = answer.extract::<PlanFields>(py)?.into_plan()?;
            if self.fails_alone {
                // The engine checks it too, and ends the seed.
                return Ok(plan);
            }
            let inputs = moments.zz.rows() - state.rows();
            plan.check(state.rows(), inputs)
                .map_err(|error| refusal(format!("for seed {} at t = {t}, {error}", self.seed)))?;
            Ok(plan)
        };
        let planned = self.plan.as_ref().and_then(|function| self.raised.catch(|py| call(function, py)));
        planned.unwrap_or_else(|| Plan::failed(RAISED))
    }
}
