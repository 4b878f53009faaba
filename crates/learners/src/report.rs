//! What a learner that acts at every step tells of itself, and the checks on what it hands over.

use std::collections::BTreeMap;

use lqrbench_core::Stack;

use crate::plan_log::Account;
use crate::record::{MOST_NUMBERS, is_free_name};

/// The state of a [`BatchActor`](crate::BatchActor) at a checkpoint. NaN stands for a seed with nothing to tell.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Report {
    /// The gains in force, k × d, which `suboptimality` and `gain_error` are measured on.
    pub gain: Option<Stack>,
    /// The estimates of [A B].
    pub estimate: Option<Stack>,
    /// A number for each seed, recorded under its name.
    pub numbers: BTreeMap<String, Vec<f64>>,
    /// By place, from a learner that keeps them.
    pub(crate) accounts: Vec<Option<Account>>,
    /// Σrrᵀ over the regressors r, from a learner that fits across lanes.
    pub(crate) gram: Option<Stack>,
}

/// Inputs or a report that cannot be used, or a learner that has failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum ActError {
    #[error(
        "{what} has the shape {found:?} but must have {expected:?}, as (seeds, rows, columns); correct the learner"
    )]
    Shape { what: String, found: (usize, usize, usize), expected: (usize, usize, usize) },
    #[error(
        "a number cannot be reported as `{0}`; use up to 64 letters, digits, spaces, `_`, `-` or `.`, start with a \
         letter, and take no name of the harness's own columns"
    )]
    Name(String),
    #[error(
        "the learner reports more than {MOST_NUMBERS} numbers; report fewer, under names that stay the same"
    )]
    TooManyNumbers,
    #[error("the learner failed: {0}")]
    Failed(String),
}

impl Report {
    /// Reports the gains in force.
    pub fn with_gain(self, gain: Stack) -> Self {
        Self { gain: Some(gain), ..self }
    }

    /// Reports the estimates of [A B].
    pub fn with_estimate(self, estimate: Stack) -> Self {
        Self { estimate: Some(estimate), ..self }
    }

    /// Reports a number for each seed.
    pub fn with_number(mut self, name: &str, values: Vec<f64>) -> Self {
        self.numbers.insert(name.to_owned(), values);
        self
    }

    pub(crate) fn account(&self, place: usize) -> Option<Account> {
        *self.accounts.get(place)?
    }

    #[doc(hidden)]
    pub fn check_names(&self) -> Result<(), ActError> {
        self.numbers
            .keys()
            .find(|name| !is_free_name(name))
            .map_or(Ok(()), |name| Err(ActError::Name(name.clone())))
    }

    pub(crate) fn check(&self, seeds: usize, states: usize, inputs: usize) -> Result<(), ActError> {
        for (what, stack, rows, cols) in [
            ("the reported gain", &self.gain, inputs, states),
            ("the reported estimate", &self.estimate, states, states + inputs),
        ] {
            // One matrix may stand for all the seeds.
            stack
                .iter()
                .try_for_each(|stack| check_shape(what, stack, (stack.seeds().min(1) * seeds, rows, cols)))?;
        }
        self.check_names()?;
        for (name, values) in &self.numbers {
            if values.len() != seeds {
                let what = format!("the reported `{name}`");
                return Err(ActError::Shape { what, found: (values.len(), 1, 1), expected: (seeds, 1, 1) });
            }
        }
        Ok(())
    }
}

pub(crate) fn check_inputs(u: &Stack, seeds: usize, inputs: usize) -> Result<(), ActError> {
    check_shape("the result of `act`", u, (seeds, inputs, 1))
}

fn check_shape(what: &str, stack: &Stack, expected: (usize, usize, usize)) -> Result<(), ActError> {
    let found = (stack.seeds(), stack.shape().0, stack.shape().1);
    if found == expected { Ok(()) } else { Err(ActError::Shape { what: what.to_owned(), found, expected }) }
}
