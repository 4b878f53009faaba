//! The kinds of learner that experiment files can name.

use std::sync::Arc;

use lqrbench_core::Known;

use crate::oracle::Oracle;
use crate::params::{canonical, suggest};
use crate::setup::IdleParams;
use crate::substitution::Substitution;
use crate::traits::Traits;
use crate::{Briefing, Params, Recipe, Setup, SetupError, kinds};

type Builder = dyn Fn(&mut Setup<'_>) -> Result<Recipe, SetupError> + Send + Sync;

const IGNORES_CROSS_TERM: &str = "the cost has a cross term N, and this learner does not say that it takes one; use the \
    briefing's N, and declare `taking_cross_term()` in Rust or `cross_term = True` in Python";

const NEEDS_STATE: &str =
    "it needs the state, and is shown only outputs; take `arx`, or a learner of your own that acts";

/// Before a built-in kind, this names it even where a program has registered its own under that name.
pub const BUILT_IN_PREFIX: &str = "built-in-";

#[derive(Clone)]
struct Entry {
    kind: String,
    summary: String,
    version: String,
    builder: Arc<Builder>,
}

/// Builders of learners by kind, which is the name that an experiment file gives. The default holds the built-in ones.
///
/// A kind that you [register](Self::register) replaces a built-in one of that name, which is then `built-in-KIND`.
#[derive(Clone)]
pub struct Registry(Vec<Entry>);

/// A learner resolved for one plant and horizon.
#[doc(hidden)]
pub struct Prepared {
    pub recipe: Recipe,
    pub kind: String,
    pub version: String,
    /// Every parameter, defaults included.
    pub resolved: Params,
    pub idle: IdleParams,
    /// `None` for a policy that estimates nothing.
    pub known: Option<Known>,
    pub growth: Option<f64>,
    pub traits: Traits,
}

impl Default for Registry {
    fn default() -> Self {
        let entry = |&(kind, summary, builder): &kinds::Kind| Entry {
            kind: kind.to_owned(),
            summary: summary.to_owned(),
            version: String::new(),
            builder: Arc::new(move |setup| build_built_in(builder, setup)),
        };
        Self(kinds::BUILT_IN.iter().map(entry).collect())
    }
}

/// Has the learner work without the cost's cross term, where its setting allows that.
fn build_built_in(builder: kinds::Builder, setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.substitution = Substitution::of(setup.base()).map(Arc::new);
    let recipe = builder(setup)?;
    Ok(match setup.substitution.take() {
        Some(substitution) if setup.known.is_some() => recipe.behind(substitution),
        _ => recipe,
    })
}

impl Registry {
    /// Adds a kind, in place of any of that name. A built-in one can still be had as `built-in-KIND`.
    ///
    /// Stored seeds are reused only under the same `version`, and only if a few of them come out the same when they are
    /// run again. Those few can miss an edit that matters on rare seeds, so change `version` with the learner's code.
    /// `include_str!` of its source file is a version that cannot be forgotten.
    pub fn register(
        &mut self,
        kind: &str,
        version: &str,
        builder: impl Fn(&mut Setup<'_>) -> Result<Recipe, SetupError> + Send + Sync + 'static,
    ) -> &mut Self {
        self.0.retain(|entry| canonical(&entry.kind) != canonical(kind));
        let (summary, version) = ("Added by this program".to_owned(), format!("custom {version}"));
        let builder = move |setup: &mut Setup<'_>| {
            let mut recipe = builder(setup)?;
            if let Some(problem) = recipe.bad_declaration.take() {
                return Err(SetupError::Parameter { key: "kind".to_owned(), problem });
            }
            if setup.base().n.is_some() && !recipe.takes_cross_term {
                return Err(SetupError::NotApplicable(IGNORES_CROSS_TERM.to_owned()));
            }
            recipe.traits.schedule_unknown = recipe.growth.is_none();
            recipe.takes_outputs = recipe.traits.acts;
            Ok(recipe)
        };
        self.0.push(Entry { kind: kind.to_owned(), summary, version, builder: Arc::new(builder) });
        self
    }

    /// Each kind with a line about it.
    pub fn kinds(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|entry| (entry.kind.as_str(), entry.summary.as_str()))
    }

    /// Whether a program added this kind.
    #[doc(hidden)]
    pub fn is_added(&self, kind: &str) -> bool {
        self.0.iter().any(|entry| canonical(&entry.kind) == canonical(kind) && !entry.version.is_empty())
    }

    /// The recipe of a kind that is told `briefing`.
    ///
    /// # Errors
    /// [`SetupError`] for an unknown kind, a parameter that is bad, unknown or without effect, or a learner that needs
    /// to know more.
    pub fn recipe(&self, kind: &str, params: &Params, briefing: &Briefing) -> Result<Recipe, SetupError> {
        let Prepared { recipe, idle, known, .. } = self.prepare(kind, params, briefing, None)?;
        for (key, matrix) in [("A", Known::A), ("B", Known::B)] {
            if briefing.known.includes(matrix) && known.is_some_and(|known| !known.includes(matrix)) {
                return Err(SetupError::without_effect(
                    key,
                    "on this learner, whose setting does not tell it that matrix",
                ));
            }
        }
        match idle.iter().find(|(key, _)| params.keys().any(|given| canonical(given) == canonical(key))) {
            Some((key, reason)) => Err(SetupError::without_effect(key, reason)),
            None => Ok(recipe),
        }
    }

    #[doc(hidden)]
    pub fn prepare(
        &self,
        kind: &str,
        params: &Params,
        base: &Briefing,
        oracle: Option<&Oracle>,
    ) -> Result<Prepared, SetupError> {
        let entry = self.find(kind).ok_or_else(|| SetupError::UnknownKind {
            kind: kind.to_owned(),
            advice: suggest(kind, self.kinds().map(|kind| kind.0)),
        })?;
        let mut setup = Setup::new(params, base, oracle);
        let recipe = (entry.builder)(&mut setup)?;
        setup.refuse_unread()?;
        if setup.hides_state() && !recipe.takes_outputs {
            return Err(SetupError::NotApplicable(NEEDS_STATE.to_owned()));
        }
        Ok(Prepared {
            kind: entry.kind,
            version: entry.version,
            resolved: setup.resolved,
            idle: setup.idle,
            known: setup.known,
            growth: recipe.growth,
            traits: recipe.traits.clone(),
            recipe,
        })
    }

    fn find(&self, kind: &str) -> Option<Entry> {
        let kind = canonical(kind);
        if let Some(entry) = self.0.iter().find(|entry| canonical(&entry.kind) == kind) {
            return Some(entry.clone());
        }
        let plain = kind.strip_prefix(BUILT_IN_PREFIX)?;
        let built_in = Self::default().0.into_iter().find(|entry| entry.kind == plain)?;
        Some(Entry { kind, ..built_in })
    }
}

#[cfg(test)]
mod tests {
    use lqrbench_core::Matrix;

    use super::*;

    #[test]
    fn a_declared_value_that_is_out_of_range_is_refused() {
        let one = Matrix::identity(1);
        let briefing = Briefing::new(one.clone(), one, Matrix::zeros(1, 1), 1.0, 10).unwrap();
        let refusal = |declare: fn(Recipe) -> Recipe| {
            let mut registry = Registry::default();
            registry.register("mine", "1", move |setup| {
                Ok(declare(Registry::default().recipe("fixed", &Params::new(), setup.base())?))
            });
            registry.recipe("mine", &Params::new(), &briefing).err().map(|error| error.to_string())
        };
        assert_eq!(refusal(|recipe| recipe.with_growth(2.0).with_exploration_cost(0.5)), None);
        assert!(refusal(|recipe| recipe.with_growth(0.5)).unwrap().contains("growth of 0.5"));
        assert!(refusal(|recipe| recipe.with_exploration_cost(7.0)).unwrap().contains("power 7"));
    }
}
