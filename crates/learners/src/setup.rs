//! Building a learner: reading its parameters, and handing it what it may know.

use std::collections::BTreeMap;
use std::sync::Arc;

use lqrbench_core::{Known, Matrix};

use crate::oracle::Oracle;
use crate::params::{canonical, suggest};
use crate::substitution::Substitution;
use crate::{Briefing, Params, SetupError, Value};

/// The parameters that a learner takes but cannot use as it is set up, each with words that follow "has no effect".
pub type IdleParams = BTreeMap<&'static str, &'static str>;

/// The parameters that give a learner's prior mean.
pub const PRIORS: [&str; 2] = ["A_prior", "B_prior"];

/// Why a prior has no effect on a learner that does estimate its matrix.
pub const HAS_NO_PRIOR: &str = "on a learner that fits without a prior; `greedy` is one that takes it";

/// What a learner's builder works from: its parameters, and what it may know.
///
/// - **Parameters.** Read them from here, as with [`Self::count`] or [`Self::positive`]. Each is then checked, shown in
///   the report, and suggested for a typo. A given parameter that is never read is refused as unknown.
/// - **Settings.** The setting says which of A and B the learner is told. [`Self::briefing`] fixes it, and
///   [`Self::chosen_briefing`] lets the experiment file choose by `known`.
/// - **Plants that it cannot handle.** Return [`SetupError::NotApplicable`]. An experiment reports that, and goes on.
pub struct Setup<'a> {
    given: &'a Params,
    base: &'a Briefing,
    /// The true plant, for the harness to reveal one matrix of, and for the declared reference policies.
    oracle: Option<&'a Oracle>,
    asked: Vec<String>,
    pub(crate) resolved: Params,
    pub(crate) idle: IdleParams,
    pub(crate) known: Option<Known>,
    /// The change of input behind the briefing that is handed out, if there is one.
    pub(crate) substitution: Option<Arc<Substitution>>,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(given: &'a Params, base: &'a Briefing, oracle: Option<&'a Oracle>) -> Self {
        Self {
            given,
            base,
            oracle,
            asked: Vec::new(),
            resolved: Params::new(),
            idle: IdleParams::new(),
            known: None,
            substitution: None,
        }
    }

    /// The briefing in the setting `known`, with the prior mean from `A_prior` and `B_prior`.
    ///
    /// # Errors
    /// [`SetupError`] if a prior is malformed, the matrix is not available, or the builder has already
    /// asked for another setting.
    pub fn briefing(&mut self, known: Known) -> Result<Briefing, SetupError> {
        if self.known.replace(known).is_some_and(|earlier| earlier != known) {
            return Err(SetupError::parameter("known", "was asked for in two settings; a learner has one"));
        }
        if known != Known::Neither && self.hides_state() {
            let reason = "it is told A or B, which say nothing of the outputs that it sees; take a learner that knows neither";
            return Err(SetupError::NotApplicable(reason.to_owned()));
        }
        let mut briefing = Briefing { known, ..self.base.clone() };
        for (name, told) in [("A", Known::A), ("B", Known::B)] {
            // The matrix that one setting tells is the one that the other must estimate.
            let other = if told == Known::A { Known::B } else { Known::A };
            let (first, width) = other.regressors(self.base.states(), self.base.inputs());
            let key = if told == Known::A { "A_prior" } else { "B_prior" };
            let prior = self.matrix(key)?;
            self.mark_idle(known.includes(told), &[key], "on a learner that is told that matrix");
            if !known.includes(told) {
                if let Some(prior) = prior {
                    briefing = briefing.with_block(key, first, &prior)?;
                }
            } else if let Some(Oracle { plant, .. }) = self.oracle {
                briefing.prior.set_block(0, first, &plant.theta().block(0, first, plant.states(), width));
            } else if !self.base.known.includes(told) {
                return Err(SetupError::parameter(
                    name,
                    "is missing, and this learner must be told it; give it",
                ));
            }
        }
        if known == Known::A {
            self.substitution = None;
        }
        Ok(match &self.substitution {
            Some(substitution) => substitution.briefing(briefing),
            None => briefing,
        })
    }

    /// The briefing in the setting that the parameter `known` names: `"a"`, `"b"`, `"both"` or `"none"`, the default.
    ///
    /// # Errors
    /// As [`Self::briefing`], and for any other word.
    pub fn chosen_briefing(&mut self) -> Result<Briefing, SetupError> {
        let settings = [("a", Known::A), ("b", Known::B), ("none", Known::Neither), ("both", Known::Both)];
        let default =
            settings.iter().find(|setting| setting.1 == self.base.known).map_or("none", |setting| setting.0);
        let choice = self.choice("known", &settings.map(|setting| setting.0), default)?;
        self.briefing(
            settings.iter().find(|setting| setting.0 == choice).map_or(Known::Neither, |setting| setting.1),
        )
    }

    /// As [`Self::chosen_briefing`], for a learner whose rule is about what it does not know.
    pub(crate) fn learning_briefing(&mut self) -> Result<Briefing, SetupError> {
        let briefing = self.chosen_briefing()?;
        if briefing.known == Known::Both {
            let reason = "it learns A or B, and with `known = \"both\"` has nothing to learn; take `optimal`";
            return Err(SetupError::NotApplicable(reason.to_owned()));
        }
        Ok(briefing)
    }

    /// As [`Self::chosen_briefing`], for a learner that has no use for A or B.
    pub(crate) fn model_free_briefing(&mut self) -> Result<Briefing, SetupError> {
        if self.choice("known", &["a", "b", "none", "both"], "none")? != "none" {
            let reason = "it has no use for a known matrix; take `known = \"none\"`";
            return Err(SetupError::NotApplicable(reason.to_owned()));
        }
        self.do_without_prior();
        self.briefing(Known::Neither)
    }

    /// Declares that the learner has no use for a prior mean. Call it before asking for the briefing.
    pub(crate) fn do_without_prior(&mut self) {
        self.mark_idle(true, &PRIORS, HAS_NO_PRIOR);
    }

    /// If `is_idle`, declares that these parameters have no effect, for a reason that follows those words.
    pub(crate) fn mark_idle(&mut self, is_idle: bool, keys: &[&'static str], reason: &'static str) {
        if is_idle {
            self.idle.extend(keys.iter().map(|&key| (key, reason)));
        }
    }

    /// Declares that the learner relies on K0 to stabilize the plant. Under `K0 = "none"`, where [`Briefing::k0`] is
    /// zero, it is then not applicable.
    ///
    /// # Errors
    /// [`SetupError::NotApplicable`] if no such gain is given.
    pub fn need_stabilizing_gain(&self) -> Result<(), SetupError> {
        if self.base.has_stabilizing_gain {
            return Ok(());
        }
        Err(SetupError::NotApplicable(
            "it needs a stabilizing gain, and the plant has `K0 = \"none\"`".to_owned(),
        ))
    }

    /// Any parameter, if it is given.
    pub fn value(&mut self, key: &str) -> Option<Value> {
        self.asked.push(key.to_owned());
        let value = self.given.iter().find(|(given, _)| canonical(given) == canonical(key))?.1.clone();
        self.record(key, value.clone());
        Some(value)
    }

    /// The names of all given parameters.
    pub fn keys(&self) -> Vec<String> {
        self.given.keys().cloned().collect()
    }

    /// Shows a derived value among the parameters in reports.
    pub fn record(&mut self, key: &str, value: Value) {
        self.resolved.insert(key.to_owned(), value);
    }

    /// A finite number that `accepts`, if it is given. `rule` describes such numbers.
    pub(crate) fn optional(
        &mut self,
        key: &str,
        rule: &str,
        accepts: impl Fn(f64) -> bool,
    ) -> Result<Option<f64>, SetupError> {
        let Some(value) = self.value(key).map(Value::unquoted) else { return Ok(None) };
        let number = value.as_number().filter(|&x| x.is_finite() && accepts(x));
        let number =
            number.ok_or_else(|| SetupError::parameter(key, format!("is `{value}`; give {rule}")))?;
        self.record(key, Value::Number(number));
        Ok(Some(number))
    }

    pub(crate) fn optional_positive(&mut self, key: &str) -> Result<Option<f64>, SetupError> {
        self.optional(key, "a finite, positive number", |x| x > 0.0)
    }

    pub(crate) fn or_default(&mut self, key: &str, given: Option<f64>, default: f64) -> f64 {
        self.record(key, Value::Number(given.unwrap_or(default)));
        given.unwrap_or(default)
    }

    /// A finite number of at least `least`.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] for any other value.
    pub fn at_least(&mut self, key: &str, least: f64, default: f64) -> Result<f64, SetupError> {
        let given = self.optional(key, &format!("a finite number of at least {least}"), |x| x >= least)?;
        Ok(self.or_default(key, given, default))
    }

    /// A finite, positive number.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] for any other value.
    pub fn positive(&mut self, key: &str, default: f64) -> Result<f64, SetupError> {
        let given = self.optional_positive(key)?;
        Ok(self.or_default(key, given, default))
    }

    /// A whole number of at least `least`.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] for any other value.
    pub fn count(&mut self, key: &str, least: u64, default: u64) -> Result<u64, SetupError> {
        let value = self.value(key).map_or(Value::Count(default), Value::unquoted);
        let refusal =
            || SetupError::parameter(key, format!("is `{value}`; give a whole number of at least {least}"));
        let count = value.as_count().filter(|&count| count >= least).ok_or_else(refusal)?;
        self.record(key, Value::Count(count));
        Ok(count)
    }

    /// True or false, and false unless it is given.
    pub(crate) fn flag(&mut self, key: &str) -> Result<bool, SetupError> {
        let flag = self.choice(key, &["true", "false"], "false")? == "true";
        self.record(key, Value::Flag(flag));
        Ok(flag)
    }

    /// One of some words, in any letter case.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] for any other value.
    pub fn choice<'c>(
        &mut self,
        key: &str,
        choices: &[&'c str],
        default: &str,
    ) -> Result<&'c str, SetupError> {
        let word = self.value(key).map_or_else(|| default.to_owned(), |value| value.to_string());
        let refusal = || {
            SetupError::parameter(key, format!("is `{word}`; {}", suggest(&word, choices.iter().copied())))
        };
        let choice =
            choices.iter().find(|choice| canonical(choice) == canonical(&word)).ok_or_else(refusal)?;
        self.record(key, Value::Text((*choice).to_owned()));
        Ok(choice)
    }

    /// A matrix, if it is given. A number counts as 1 × 1.
    ///
    /// # Errors
    /// [`SetupError::Parameter`] for any other value.
    pub fn matrix(&mut self, key: &str) -> Result<Option<Matrix>, SetupError> {
        self.value(key)
            .map(Value::unquoted)
            .map(|value| match (value.as_number(), value) {
                (Some(number), _) => Ok(Matrix::from([[number]])),
                (None, Value::Matrix(matrix)) => Ok(matrix),
                (None, other) => {
                    Err(SetupError::parameter(key, format!("is `{other}`; give a list of rows")))
                }
            })
            .transpose()
    }

    /// What every learner is told, whatever its setting.
    pub(crate) fn base(&self) -> &'a Briefing {
        self.base
    }

    /// The true plant. Only reference policies and the theorems' constants may look.
    pub(crate) fn oracle(&self, user: &str) -> Result<&'a Oracle, SetupError> {
        self.oracle.ok_or_else(|| {
            SetupError::NotApplicable(format!("{user} needs the true plant; run it in an experiment"))
        })
    }

    /// Whether the learner is shown outputs, and not the state.
    pub(crate) fn hides_state(&self) -> bool {
        self.oracle.is_some_and(Oracle::hides_state)
    }

    /// Declares that `user` rests on the paper's model.
    pub(crate) fn need_plain_plant(&self, user: &str) -> Result<(), SetupError> {
        match self.oracle.is_some_and(|oracle| oracle.scenario.is_some()) {
            true => Err(SetupError::NotApplicable(format!(
                "{user} is for a plant without a disturbance, changes or outputs"
            ))),
            false => Ok(()),
        }
    }

    /// Refuses the first of these parameters that is given.
    pub(crate) fn refuse_any(&mut self, keys: &[&str], problem: &str) -> Result<(), SetupError> {
        match keys.iter().find(|key| self.value(key).is_some()) {
            Some(key) => Err(SetupError::parameter(key, problem)),
            None => Ok(()),
        }
    }

    pub(crate) fn refuse_unread(&self) -> Result<(), SetupError> {
        let unread = |key: &&String| self.asked.iter().all(|asked| canonical(asked) != canonical(key));
        self.given.keys().find(unread).map_or(Ok(()), |key| {
            let advice = suggest(key, self.asked.iter().map(String::as_str));
            Err(SetupError::parameter(key, format!("is not a parameter of this learner; {advice}")))
        })
    }
}
