//! A Python class as a [`Learner`].

use std::sync::{Arc, Mutex, PoisonError};

use lqrbench::{
    Abort, History, Known, Learner, Matrix, Plan, Recipe, Registry, Setup, SetupError, Status, Value,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::{Rows, matrix, refusal};

pyo3::import_exception!(lqrbench._learner, PlanError);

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

/// `_learner.Kind` in Python.
#[derive(FromPyObject)]
pub struct Kind {
    name: String,
    version: String,
    /// `"a"`, `"b"` or `"none"`; without it, the parameter `known` decides.
    known: Option<String>,
    growth: Option<f64>,
    greedy: bool,
    cross_term: bool,
    /// Takes the briefing and the parameters, and returns a function from a seed to a `plan` function.
    prepare: Py<PyAny>,
}

/// The built-in kinds and these.
pub fn registry(kinds: Vec<Kind>, raised: &Raised) -> Registry {
    let mut registry = Registry::default();
    for kind in kinds {
        let (name, version, raised) = (kind.name.clone(), kind.version.clone(), raised.clone());
        registry.register(&name, &version, move |setup| recipe(&kind, setup, &raised));
    }
    registry
}

fn recipe(kind: &Kind, setup: &mut Setup<'_>, raised: &Raised) -> Result<Recipe, SetupError> {
    let briefing = match kind.known.as_deref() {
        None => setup.chosen_briefing()?,
        Some("a") => setup.briefing(Known::A)?,
        Some("b") => setup.briefing(Known::B)?,
        Some(_) => setup.briefing(Known::Neither)?,
    };
    // The briefing has already taken the setting and the prior.
    let own = |key: &String| !["known", "a_prior", "b_prior"].contains(&key.to_lowercase().as_str());
    let params: Vec<_> =
        setup.keys().into_iter().filter(own).filter_map(|key| Some((setup.value(&key)?, key))).collect();
    let factory = raised.catch(|py| {
        let keywords = PyDict::new(py);
        for (value, key) in &params {
            match value {
                Value::Flag(flag) => keywords.set_item(key, flag),
                Value::Count(count) => keywords.set_item(key, count),
                Value::Number(number) => keywords.set_item(key, number),
                Value::Matrix(matrix) => keywords.set_item(key, matrix.to_rows()),
                other => keywords.set_item(key, other.to_string()),
            }?;
        }
        let n = briefing.n.clone().unwrap_or_else(|| Matrix::zeros(briefing.states(), briefing.inputs()));
        let matrices =
            [&briefing.q, &briefing.r, &n, &briefing.k0, &briefing.prior, &briefing.w].map(Matrix::to_rows);
        let told = (briefing.known == Known::A, briefing.known == Known::B);
        kind.prepare.call1(py, (matrices, briefing.sigma, briefing.horizon, told, keywords))
    });
    let factory = factory.ok_or_else(|| SetupError::parameter("kind", "raised an exception"))?;
    let (growth, raised) =
        (setup.value("growth").and_then(|growth| growth.as_number()).or(kind.growth), raised.clone());
    let recipe = Recipe::new(move |mut stream| {
        let (entropy, seed) = ((stream.uniform() * 2f64.powi(53)) as u64, stream.seed_index());
        PythonLearner {
            plan: raised.catch(|py| factory.call1(py, (entropy, seed))),
            seed,
            raised: raised.clone(),
        }
    });
    let recipe = if let Some(growth) = growth { recipe.with_growth(growth) } else { recipe };
    let recipe = if kind.cross_term { recipe.taking_cross_term() } else { recipe };
    Ok(if kind.greedy { recipe.greedy() } else { recipe })
}

struct PythonLearner {
    /// `None` if the constructor raised.
    plan: Option<Py<PyAny>>,
    seed: u64,
    raised: Raised,
}

/// The fields of Python's `Plan`, in order.
pub type PlanFields = (Rows, u64, f64, f64, String, Option<Rows>, Option<Rows>, u64);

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
            let (gain, steps, exploration, guard, status, estimate, covariance, solves): PlanFields =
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
