//! Optimism in the face of uncertainty (Abbasi-Yadkori and Szepesvári, 2011): under the determinant rule,
//! play the gain of the model with the least optimal cost in the confidence set.

use crate::parts::{DeterminantRule, Fitter, Optimist, RuleDefaults};
use crate::{Briefing, Recipe, Setup, SetupError};

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    optimistic(setup, briefing, 0.0, 0)
}

/// OFU with a weight on the least-squares loss, and by default input noise in the first `noise_steps`.
pub(super) fn optimistic(
    setup: &mut Setup<'_>,
    briefing: Briefing,
    fit_weight: f64,
    noise_steps: u64,
) -> Result<Recipe, SetupError> {
    let optimist = Optimist::read(setup, &briefing, fit_weight)?;
    let fitter = Fitter::new(briefing, setup.positive("lambda", 1.0)?);
    Ok(Recipe::cloning(DeterminantRule::new(
        setup,
        fitter,
        optimist,
        RuleDefaults { min_gap: 10, noise_steps },
    )?))
}
