//! A Python class as a [`BatchActor`].

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use lqrbench::{BatchActor, Briefing, Failure, Purpose, Recipe, Report, Seed, Stack};
use numpy::{PyArray2, PyArrayDyn};
use pyo3::intern;
use pyo3::prelude::*;

use crate::arrays::{entries, rows_of, stack};
use crate::raised::{RAISED, Raised};
use crate::refusal;

/// Held for the whole of a batch. Two batches at once hand the GIL back and forth at each NumPy call, and take
/// longer than one after the other.
pub type Turn = Arc<Mutex<()>>;

/// How a class that acts is to be run.
pub struct Manner {
    /// The most seeds in a batch.
    pub batch: usize,
    /// Whether it has an object for each seed.
    pub one_seed: bool,
    /// Whether an exception ends only its seed.
    pub fails_alone: bool,
}

/// The exploration noise of a batch's seeds.
#[pyclass(frozen, module = "lqrbench._native")]
pub struct Normals(Mutex<lqrbench::Normals>);

#[pymethods]
impl Normals {
    fn draw<'py>(&self, py: Python<'py>, count: usize) -> Bound<'py, PyArray2<f64>> {
        let drawn = self.0.lock().unwrap_or_else(PoisonError::into_inner).draw(count);
        rows_of(py, &drawn)
    }
}

/// `factory` takes the seeds' indices, entropies, [`Normals`] and `fails_alone`, and returns an `_actor.Adapter`. `None`
/// if it raises.
pub fn recipe(
    factory: Py<PyAny>,
    Manner { batch, one_seed, fails_alone }: Manner,
    briefing: &Briefing,
    turn: Turn,
    raised: Raised,
) -> Option<Recipe> {
    let (states, inputs) = (briefing.states(), briefing.inputs());
    let start = move |raised: &Raised, indices: Vec<u64>, entropies: Vec<u64>, normals, fails_alone: bool| {
        raised.catch(|py| {
            let adapter =
                factory.call1(py, (indices, entropies, Normals(Mutex::new(normals)), fails_alone))?;
            Ok((adapter.getattr(py, "observes")?.extract(py)?, adapter))
        })
    };
    // A wrong parameter shows now, before any simulation.
    start(
        &raised,
        vec![0],
        vec![0],
        lqrbench::Normals::new(&[Seed::new(0, 0)], Purpose::Exploration),
        false,
    )?;
    let recipe = Recipe::batched(move |seeds| {
        let entropies = seeds.streams().iter_mut().map(crate::entropy).collect();
        let (observes, adapter) =
            start(&raised, seeds.indices(), entropies, seeds.normals(), fails_alone).unzip();
        let observes = observes == Some(true);
        PythonActor { adapter, observes, one_seed, fails_alone, states, inputs, raised: raised.clone() }
    });
    // With as many seeds as states, the `K @ x` of a class for one seed would raise no error, and mix the seeds.
    let recipe = if one_seed { recipe } else { recipe.never_in_batches_of(states) };
    Some(recipe.hosted(batch, move |work| {
        let _turn = turn.lock().unwrap_or_else(PoisonError::into_inner);
        // Taking the GIL anew for each call would cost more than most calls.
        Python::attach(|_| work());
    }))
}

struct PythonActor {
    /// `None` if the constructor raised.
    adapter: Option<Py<PyAny>>,
    observes: bool,
    one_seed: bool,
    fails_alone: bool,
    states: usize,
    inputs: usize,
    raised: Raised,
}

impl PythonActor {
    fn call<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Option<T> {
        let adapter = self.adapter.as_ref()?;
        self.raised.catch(|py| call(adapter.bind(py)))
    }
}

impl BatchActor for PythonActor {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        let inputs = self.call(|adapter| {
            let py = adapter.py();
            let inputs = adapter.call_method1(intern!(py, "act"), (t, rows_of(py, x)))?;
            Ok(stack(&entries(inputs.cast::<PyArray2<f64>>()?)?, (self.inputs, 1)))
        });
        inputs.unwrap_or_else(|| Stack::zeros(x.seeds(), self.inputs, 1))
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        if self.observes {
            self.call(|adapter| {
                let py = adapter.py();
                let step = (rows_of(py, x), rows_of(py, u), rows_of(py, next));
                adapter.call_method1(intern!(py, "observe"), step).map(drop)
            });
        }
    }

    fn report(&mut self) -> Report {
        let (d, k) = (self.states, self.inputs);
        let report = self.call(|adapter| {
            let told: BTreeMap<String, Bound<'_, PyArrayDyn<f64>>> =
                adapter.call_method0("report")?.extract()?;
            let mut report = Report::default();
            for (name, array) in &told {
                let values = entries(array)?;
                report = match name.as_str() {
                    "gain" => report.with_gain(stack(&values, (k, d))),
                    "estimate" => report.with_estimate(stack(&values, (d, d + k))),
                    _ => report.with_number(name, values),
                };
            }
            report.check_names().map_err(refusal)?;
            Ok(report)
        });
        report.unwrap_or_default()
    }

    fn diverged(&mut self, place: usize) {
        self.call(|adapter| adapter.call_method1(intern!(adapter.py(), "diverged"), (place,)).map(drop));
    }

    fn failure(&self) -> Option<Failure> {
        // Once its exception has been raised to the caller, a Controller may be called again.
        if self.adapter.is_none() || self.raised.is_set() {
            return Some(Failure::new(0, RAISED));
        }
        if !self.fails_alone {
            return None;
        }
        let failures: BTreeMap<usize, String> =
            self.call(|adapter| adapter.getattr(intern!(adapter.py(), "failures"))?.extract())?;
        failures.into_iter().next().map(|(place, cause)| Failure::new(place, cause))
    }

    fn keeps_seeds_apart(&self) -> bool {
        self.one_seed
    }
}
