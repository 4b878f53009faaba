//! Refusing what an experiment gives and no run of it would use.
//!
//! A parameter needs an effect in only one run, so that a table can sweep `known` or meet several plants.

use indexmap::IndexMap;
use lqrbench_learners::internal::{HAS_NO_PRIOR, IdleParams, PRIORS, canonical};
use lqrbench_learners::{SetupError, Value};

use super::field::Field;
use super::learner::LearnerSpec;
use crate::error::Result;
use crate::model::Cell;

/// A cell, with the parameters that its learner cannot use.
pub(super) struct Placed {
    pub cell: Cell,
    pub idle: IdleParams,
}

/// One parameter of one `[[learner]]` table, in the runs so far.
struct Effect {
    /// Why it has had no effect, or `None` once it has had one.
    idle: Option<&'static str>,
    first_value: Value,
    is_swept: bool,
}

/// By the name of the table and the key.
#[derive(Default)]
pub(super) struct Effects(IndexMap<(String, String), Effect>);

impl Effects {
    pub fn add(&mut self, learner: &LearnerSpec<'_>, idle: &IdleParams) {
        for (key, value) in &learner.params {
            let reason =
                idle.iter().find(|(name, _)| canonical(name) == canonical(key)).map(|(_, reason)| *reason);
            let first = || Effect { idle: reason, first_value: value.clone(), is_swept: false };
            let effect = self.0.entry((learner.table_name.clone(), key.clone())).or_insert_with(first);
            effect.idle = reason.and(effect.idle);
            effect.is_swept |= *value != effect.first_value;
        }
    }

    /// With `is_tuned`, a sweep only offers values to choose from, and it does no harm if they are all alike.
    pub fn check(&self, learners: &[LearnerSpec<'_>], is_tuned: bool) -> Result<()> {
        for ((table_name, key), effect) in &self.0 {
            if let Some(reason) = effect.idle
                && !(is_tuned && effect.is_swept)
                && let Some(learner) = learners.iter().find(|learner| learner.table_name == *table_name)
            {
                return Err(learner.refuse(&SetupError::without_effect(key, reason)));
            }
        }
        Ok(())
    }
}

/// Refuses a prior in a plant's table that is meant for learners which have no use for it, and that no other takes.
pub(super) fn check_priors(plant: &Field<'_>, cells: &[Placed]) -> Result<()> {
    let table = plant.table()?;
    for key in PRIORS {
        let is_taken =
            cells.iter().any(|Placed { cell, idle }| cell.known.is_some() && !idle.contains_key(key));
        let is_passed_over = cells.iter().any(|placed| placed.idle.get(key) == Some(&HAS_NO_PRIOR));
        if let Some(field) = table.get(key)
            && is_passed_over
            && !is_taken
        {
            return Err(field.fault(format!("has no effect {HAS_NO_PRIOR}. Remove it")));
        }
    }
    Ok(())
}
