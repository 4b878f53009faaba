//! Python classes as kinds of learner in the registry.

use lqrbench::{Known, Matrix, Recipe, Registry, Setup, SetupError, Value};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::actor::{Manner, Turn};
use crate::arrays::PyMatrix;
use crate::raised::{RAISED, Raised};
use crate::{actor, learner};

/// `_kind.Kind` in Python.
#[derive(FromPyObject)]
pub struct Kind {
    name: String,
    version: String,
    /// `"a"`, `"b"`, `"both"` or `"none"`; without it, the parameter `known` decides.
    known: Option<String>,
    growth: Option<f64>,
    greedy: bool,
    exploration_cost_power: Option<f64>,
    cross_term: bool,
    needs_k0: bool,
    /// The seeds in a batch, if it acts at every step.
    batch: Option<usize>,
    one_seed: bool,
    fails_alone: bool,
    /// Takes the briefing and the parameters, and returns a function that starts a learner.
    prepare: Py<PyAny>,
}

/// The built-in kinds and these.
pub fn registry(kinds: Vec<Kind>, raised: &Raised) -> Registry {
    let mut registry = Registry::default();
    let turn = Turn::default();
    for kind in kinds {
        let (name, version) = (kind.name.clone(), kind.version.clone());
        let (turn, raised) = (turn.clone(), raised.clone());
        registry.register(&name, &version, move |setup| recipe(&kind, setup, &turn, &raised));
    }
    registry
}

fn recipe(kind: &Kind, setup: &mut Setup<'_>, turn: &Turn, raised: &Raised) -> Result<Recipe, SetupError> {
    if kind.needs_k0 {
        setup.need_stabilizing_gain()?;
    }
    let briefing = match kind.known.as_deref() {
        None => setup.chosen_briefing()?,
        Some("a") => setup.briefing(Known::A)?,
        Some("b") => setup.briefing(Known::B)?,
        Some("both") => setup.briefing(Known::Both)?,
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
                Value::Negative(whole) => keywords.set_item(key, whole),
                Value::Number(number) => keywords.set_item(key, number),
                Value::Matrix(matrix) => keywords.set_item(key, PyMatrix::of(matrix)),
                other => keywords.set_item(key, other.to_string()),
            }?;
        }
        let n = briefing.n.clone().unwrap_or_else(|| Matrix::zeros(briefing.states(), briefing.inputs()));
        let matrices =
            [&briefing.q, &briefing.r, &n, &briefing.k0, &briefing.prior, &briefing.w].map(PyMatrix::of);
        let told = (
            briefing.known.includes(Known::A),
            briefing.known.includes(Known::B),
            briefing.has_stabilizing_gain,
        );
        kind.prepare.call1(py, (matrices, briefing.sigma, briefing.horizon, briefing.memory, told, keywords))
    });
    let recipe = factory.and_then(|factory| match kind.batch {
        Some(batch) => {
            let manner = Manner { batch, one_seed: kind.one_seed, fails_alone: kind.fails_alone };
            actor::recipe(factory, manner, &briefing, turn.clone(), raised.clone())
        }
        None => learner::recipe(factory, kind.fails_alone, raised.clone()),
    });
    let recipe = recipe.ok_or_else(|| SetupError::parameter("kind", "raised an exception"))?;
    // A class may mean something else by a parameter of this name.
    let parameter = setup.value("growth").and_then(|growth| growth.as_number());
    let growth = parameter.filter(|growth| *growth >= 1.0).or(kind.growth);
    let recipe = if let Some(growth) = growth { recipe.with_growth(growth) } else { recipe };
    let recipe = match kind.exploration_cost_power {
        Some(power) => recipe.with_exploration_cost(power),
        None => recipe,
    };
    // What has been raised, such as Ctrl-C, is never one seed's failure.
    let recipe = if kind.fails_alone { recipe.failing_alone_if(|cause| cause != RAISED) } else { recipe };
    let recipe = if kind.cross_term { recipe.taking_cross_term() } else { recipe };
    Ok(if kind.greedy { recipe.greedy() } else { recipe })
}
